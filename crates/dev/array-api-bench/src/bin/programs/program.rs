//! A whole program, and the ways to run it.

use array_api_bench::{contender::Prepare, inputs::Input};

/// A way to run a program, which is a column of the table.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Way {
    Eager,
    Fused,
    ByHand,
    Numpy,
    Torch,
    Jax,
}

pub struct Program {
    /// The path of the module that has it.
    pub module: &'static str,
    pub title: &'static str,
    /// Only programs on large arrays count toward the means.
    pub is_large: bool,
    pub inputs: Vec<Input>,
    /// The one generic function, eager and fused.
    pub generic: Vec<(Way, Prepare)>,
    pub by_hand: Prepare,
}

impl Program {
    /// The name of its module, and of its function in each Python file.
    pub fn name(&self) -> &'static str {
        self.module.rsplit_once("::").map_or(self.module, |(_, name)| name)
    }

    /// Whether its title or its name contains `part`, in any case.
    pub fn is_called(&self, part: &str) -> bool {
        let part = part.to_lowercase();
        self.title.to_lowercase().contains(&part) || self.name().contains(&part)
    }
}

/// The [`Program`] of a module that has the functions `generic` and `by_hand`, from its title and
/// the inputs that both take.
macro_rules! program {
    ($title:literal, $($x:ident: $input:expr),+ $(,)?) => {
        $crate::program::Program {
            module: module_path!(),
            title: $title,
            is_large: true,
            inputs: vec![$($input),+],
            generic: vec![
                program!(@way Eager, [$($x),+] => generic($(&$x),+)),
                program!(@way Fused, [$($x),+] => generic($(&$x.lazy()),+)?.eval()),
            ],
            by_hand: |inputs| {
                let [$($x),+] = std::array::from_fn(|index| index);
                $(let $x = inputs.array($x)?;)+
                array_api_bench::contender::timed(move || by_hand($(&$x),+))
            },
        }
    };
    (@way $way:ident, [$($x:ident),+] => $work:expr) => {
        ($crate::program::Way::$way, |inputs| {
            let arrays = inputs.arrays(&array_api::prelude::NdArray::default(), false)?;
            let Ok([$($x),+]) = <[_; _]>::try_from(arrays) else {
                anyhow::bail!("wrong number of inputs");
            };
            array_api_bench::contender::timed(move || -> array_api::Result<_> { $work })
        })
    };
}

pub(crate) use program;
