//! A piece of work, and everyone's way of doing it.

use array_api_bench::{contender::Prepare, inputs::Input};

/// The backends, in the order of [`Row::ours`].
pub const BACKENDS: [&str; 3] = ["ndarray", "candle", "nalgebra"];

/// One row of the table.
pub struct Row {
    /// What the work is.
    pub name: &'static str,
    /// Its inputs, which Python calls `a`, `b` and `c`.
    pub inputs: Vec<Input>,
    /// The one generic expression, on each backend.
    pub ours: [Prepare; 3],
    /// Expressions for NumPy and PyTorch. An empty one is left out.
    pub python: [&'static str; 2],
    /// Hand-written Rust, by crate. Of several entries for one crate, the fastest counts.
    pub peers: Vec<(&'static str, Prepare)>,
    /// Whether the work is little more than reading the inputs and writing the result.
    pub streams: bool,
}

impl Row {
    /// Adds hand-written Rust.
    #[must_use]
    pub fn peer(mut self, name: &'static str, prepare: Prepare) -> Self {
        self.peers.push((name, prepare));
        self
    }

    /// Marks the row as bound by memory.
    #[must_use]
    pub fn streaming(self) -> Self {
        Self { streams: true, ..self }
    }
}

/// A [`Row`]: its name, its named inputs, our expression, and NumPy's and PyTorch's.
macro_rules! row {
    ($name:literal, [$($x:ident: $input:expr),*], |$xp:ident| $ours:expr, $numpy:literal, $torch:literal) => {
        $crate::row::Row {
            name: $name,
            inputs: vec![$($input),*],
            ours: [
                $crate::row::row!(@on NdArray, false, [$($x),*], $xp, $ours),
                $crate::row::row!(@on Candle, false, [$($x),*], $xp, $ours),
                $crate::row::row!(@on Nalgebra, true, [$($x),*], $xp, $ours),
            ],
            python: [$numpy, $torch],
            peers: Vec::new(),
            streams: false,
        }
    };
    (@on $X:ty, $column_major:literal, [$($x:ident),*], $xp:ident, $ours:expr) => {
        |inputs| {
            let $xp = <$X>::default();
            let Ok([$($x),*]) = <[_; _]>::try_from(inputs.arrays(&$xp, $column_major)?) else {
                anyhow::bail!("wrong number of inputs");
            };
            array_api_bench::contender::timed(move || -> array_api::Result<_> {
                let ($($x,)*) = ($(&$x,)*);
                $ours
            })
        }
    };
}

/// A [`Prepare`]: bindings made from the inputs before timing, then the timed expression.
macro_rules! with {
    (|$inputs:ident| $($x:ident $(: $type:ty)? = $value:expr),+ => $work:expr) => {
        |$inputs| {
            $(let $x $(: $type)? = $value;)+
            array_api_bench::contender::timed(move || $work)
        }
    };
}

pub(crate) use {row, with};
