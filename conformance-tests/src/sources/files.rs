//! The cases that are written out in `cases/`, each tried in every layout.

use array_api_spec::standard;

use super::{Case, Plan};
use crate::compare::Tolerance;
use crate::evaluate::Mode;
use crate::expr::{Call, Expr};
use crate::layouts::Layout;
use crate::notation::parse;
use crate::trial::{Expected, Trial};

/// Tiled input is at least this long, so that it fills several vectors and blocks.
const TILED: usize = 4099;
/// The same for input that the kernels split between threads.
const THREADED: usize = (1 << 18) + 37;
/// Inputs of more elements are tried in two layouts, and not in all.
const SMALL: usize = 20_000;

/// The operators that Rust has, less their underscores. All but the last two can also assign.
const OPERATORS: [&str; 12] = [
    "add", "sub", "mul", "truediv", "mod", "and", "or", "xor", "lshift", "rshift", "neg", "invert",
];

struct File {
    source: &'static str,
    /// Where a function of this file is reported, if the standard does not list it.
    chapter: &'static str,
    text: &'static str,
}

macro_rules! files {
    (oracle: $($generated:ident)*; written: $($written:ident)*) => {
        &[
            $(files!("oracle", $generated, "oracle/"),)*
            $(files!(stringify!($written), $written, ""),)*
        ]
    };
    ($source:expr, $name:ident, $folder:literal) => {
        File {
            source: $source,
            chapter: stringify!($name),
            text: include_str!(concat!("../../cases/", $folder, stringify!($name), ".cases")),
        }
    };
}

const FILES: &[File] = files! {
    oracle: creation data_type elementwise indexing linear_algebra manipulation searching set
        sorting statistical utility linalg fft array_object extensions structural numeric building;
    written: constants objects corners bad_input regressions backend_traps
};

/// Each `[function]` of a file, with the lines under it.
fn split(
    file: &'static File,
) -> impl Iterator<Item = (&'static str, impl Iterator<Item = &'static str>)> {
    file.text.split("\n[").skip(1).map(|section| {
        let (function, body) = section.split_once(']').expect("a heading ends with a bracket");
        (function, body.lines().filter(|line| !line.is_empty() && !line.starts_with('#')))
    })
}

/// Every function that has a section, and the chapter of its file.
pub(super) fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().flat_map(|file| split(file).map(|(function, _)| (file.chapter, function)))
}

pub(super) fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut counts = std::collections::BTreeMap::new();
    for file in FILES {
        for (function, lines) in split(file) {
            let twin = standard().functions().find(|f| f.same_as.as_deref() == Some(function));
            for line in lines {
                let count = counts.entry((function, file.source)).or_insert(0);
                *count += 1;
                let label = format!("{}/{count}", file.source);
                cases.push(Case::new(function, &label, move || {
                    Plan::Trials(Line::read(line).trials())
                }));
                // Only the oracle's lines are sure to be one plain call that has a result.
                if let Some(twin) =
                    twin.filter(|_| file.source == "oracle" && !line.contains("-> error"))
                {
                    let plan =
                        move || Plan::Trials(Line::read(line).through_method(function, &twin.name));
                    cases.push(Case::new(&twin.name, &format!("as_{function}/{count}"), plan));
                }
            }
        }
    }
    cases
}

/// `CALL -> EXPECTED ; OPTION ; ..`
struct Line {
    trial: Trial,
    /// Whether the standard defines the call, so that it also has to work in strict mode.
    is_standard: bool,
    keeps_layout: bool,
    tiled_to: Option<usize>,
}

impl Line {
    fn read(text: &str) -> Self {
        let mut fields = text.split(" ; ");
        let (call, expected) =
            fields.next().and_then(|f| f.rsplit_once(" -> ")).expect("a case has an arrow");
        let (call, value) = (parse(call), parse(expected));
        let (mut tolerance, mut mode) = (Tolerance::default(), Mode::Usual);
        let (mut is_open, mut keeps_layout, mut tiled_to, mut is_factors) =
            (false, false, None, false);
        for option in fields {
            let (name, number) = option.split_once('=').unwrap_or((option, ""));
            let bound = || Some(number.parse().expect("a tolerance is a number"));
            match name {
                "ulps" => tolerance.ulps = bound(),
                "atol" => tolerance.absolute = bound(),
                "by_modulus" => tolerance.by_modulus = true,
                "any_order" => tolerance.any_order = true,
                "form_only" => tolerance.form_only = true,
                "factors" => is_factors = true,
                "open" => is_open = true,
                "strict" => mode = Mode::Strict,
                "as_written" => keeps_layout = true,
                "tiled" => tiled_to = Some(TILED),
                "threaded" => tiled_to = Some(THREADED),
                _ => panic!("`{option}` is not an option"),
            }
        }
        let expected = match (&value, &call) {
            (Expr::Call(Call { name, args, .. }), _) => match (name.as_str(), &args[..]) {
                ("error", [kind]) => Expected::Error(kind.to_string()),
                ("panic", [Expr::Text(start)]) => Expected::Panic(start.clone()),
                ("on_device", dtypes) => Expected::DTypesOnDevice(
                    dtypes
                        .iter()
                        .map(|dtype| dtype.to_string().parse().expect("a dtype"))
                        .collect(),
                ),
                _ => panic!("`{value}` is not an expected outcome"),
            },
            (_, Expr::Call(call)) if is_factors => {
                Expected::Factors { form: value, input: call.args[0].clone() }
            }
            _ => Expected::Value(value, tolerance),
        };
        let has_result = !matches!(expected, Expected::Error(_) | Expected::Panic(_));
        let is_standard = has_result && !is_open && mode == Mode::Usual;
        Self { trial: Trial { call, mode, expected }, is_standard, keeps_layout, tiled_to }
    }

    fn largest_input(&self) -> usize {
        self.trial.call.tensors().iter().map(|x| x.size()).max().unwrap_or(0)
    }

    fn trials(&self) -> Vec<Trial> {
        let Trial { call, mode, .. } = &self.trial;
        let is_small = self.largest_input() <= SMALL;
        let in_layout =
            |layout: &Layout| Some(Trial { call: layout.apply(call)?, ..self.trial.clone() });
        let mut trials = vec![self.trial.clone()];
        if self.keeps_layout || *mode == Mode::Strict {
            return trials;
        }
        let others = Layout::ALL[1..].iter().filter_map(in_layout);
        trials.extend(others.take(if is_small { usize::MAX } else { 1 }));
        if self.is_standard && is_small {
            trials.push(self.trial.in_mode(Mode::Strict));
        }
        if self.may_consume_operands() && is_small {
            let owned = [Layout::Contiguous, Layout::Reversed, Layout::Broadcast]
                .iter()
                .filter_map(in_layout);
            trials.extend(owned.map(|trial| trial.in_mode(Mode::Owned)));
        }
        trials.extend(self.tiled());
        trials
    }

    fn may_consume_operands(&self) -> bool {
        let Expr::Call(call) = &self.trial.call else { return false };
        let is_elementwise =
            standard().function(&call.name).is_some_and(|f| f.chapter == "elementwise");
        let shares_arrays = call.args.iter().any(|arg| matches!(arg, Expr::Call(_)));
        (is_elementwise || call.name.starts_with("__")) && !shares_arrays
    }

    /// The same elementwise call, on its 1-D inputs repeated many times over.
    fn tiled(&self) -> Option<Trial> {
        let Expected::Value(value, tolerance) = &self.trial.expected else { return None };
        let len = self.tiled_to?;
        let stretch = |expr: &Expr| expr.map_tensors(&mut |x| x.cycled_to(&[len]).into());
        Some(Trial::new(stretch(&self.trial.call), Expected::Value(stretch(value), *tolerance)))
    }

    /// The same case through the array's `method`, and through its assigning form.
    fn through_method(mut self, function: &str, method: &str) -> Vec<Trial> {
        let renamed = |call: &Expr, name: &str| {
            call.rewrite(&mut |expr| match expr {
                Expr::Call(call) if call.name == function => {
                    Some(Expr::call(name, call.args.clone()))
                }
                _ => None,
            })
        };
        let assigning = self.assigning_form(method).map(|name| renamed(&self.trial.call, &name));
        self.trial.call = renamed(&self.trial.call, method);
        let is_operator = OPERATORS.contains(&method.trim_matches('_'));
        let mut trials = vec![self.trial.clone()];
        trials.extend(
            (is_operator && self.may_consume_operands()).then(|| self.trial.in_mode(Mode::Owned)),
        );
        if let Some(call) = assigning {
            self.trial.call = call;
            trials.extend(self.trials());
        }
        trials
    }

    /// The name of `+=` for `+`, if the result can take the place of the left operand.
    fn assigning_form(&self, method: &str) -> Option<String> {
        let (Expr::Call(call), Expected::Value(Expr::Tensor(result), _)) =
            (&self.trial.call, &self.trial.expected)
        else {
            return None;
        };
        let [Expr::Tensor(left), _] = &call.args[..] else { return None };
        let operator = method.trim_matches('_');
        let fits = left.dtype == result.dtype && left.shape == result.shape;
        (fits && OPERATORS.contains(&operator)).then(|| format!("__i{operator}__"))
    }
}
