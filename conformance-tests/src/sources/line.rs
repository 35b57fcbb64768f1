//! One written case, and the trials that it stands for: in every layout, and in every mode.

use array_api_core::ErrorKind;

use crate::compare::Tolerance;
use crate::expr::{Call, Expr};
use crate::factors;
use crate::layouts::Layout;
use crate::notation::{Fields, Parsed, excerpt, fields};
use crate::tensor::MAX_ELEMENTS;
use crate::trial::{Expected, Trial};
use crate::workbench::Mode;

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

const ERROR_KINDS: [ErrorKind; 12] = {
    use ErrorKind::*;
    [Shape, Axis, Index, DType, Value, Overflow, Memory, Linalg, Device, Unsupported, Io, Other]
};

/// `CALL -> EXPECTED ; OPTION ; ..`
pub(super) struct Line {
    pub(super) trial: Trial,
    /// Whether the standard defines the call, so that it also has to work in strict mode.
    is_standard: bool,
    keeps_layout: bool,
    tiled_to: Option<usize>,
}

#[derive(Default)]
struct Options {
    tolerance: Tolerance,
    mode: Mode,
    is_open: bool,
    keeps_layout: bool,
    tiled_to: Option<usize>,
    is_factors: bool,
}

impl Options {
    fn set(&mut self, name: &str, value: Option<&str>) -> Parsed<()> {
        let bound = || {
            let bound = value.and_then(|text| text.parse().ok());
            let bound = bound.filter(|bound| (0.0..f64::INFINITY).contains(bound));
            bound.ok_or_else(|| format!("`{name}` needs a finite number of 0 or more: `{name}=4`"))
        };
        match name {
            "ulps" => self.tolerance.ulps = Some(bound()?),
            "atol" => self.tolerance.absolute = Some(bound()?),
            "by_modulus" => self.tolerance.by_modulus = true,
            "any_order" => self.tolerance.any_order = true,
            "form_only" => self.tolerance.form_only = true,
            "factors" => self.is_factors = true,
            "open" => self.is_open = true,
            "strict" => self.mode = Mode::Strict,
            "as_written" => self.keeps_layout = true,
            "tiled" => self.tiled_to = Some(TILED),
            "threaded" => self.tiled_to = Some(THREADED),
            "" => return Err("an option is missing after `;`".to_owned()),
            _ => return Err(format!("there is no option {}", excerpt(name))),
        }
        if value.is_some() && !matches!(name, "ulps" | "atol") {
            return Err(format!("the option `{name}` takes no value"));
        }
        Ok(())
    }
}

/// What stands after the arrow, if it is not a value.
fn outcome(Call { name, args, keywords }: &Call) -> Parsed<Expected> {
    let dtype = |item: &Expr| if let Expr::DType(dtype) = item { Some(*dtype) } else { None };
    let expected = match (name.as_str(), &args[..]) {
        _ if !keywords.is_empty() => None,
        ("error", _) => {
            let written = if let [kind] = &args[..] { kind.to_string() } else { String::new() };
            let kind = ERROR_KINDS.into_iter().find(|kind| format!("{kind:?}") == written);
            Some(Expected::Error(
                kind.ok_or_else(|| format!("`error` takes one of {ERROR_KINDS:?}"))?,
            ))
        }
        ("panic", [Expr::Text(start)]) => Some(Expected::Panic(start.clone())),
        ("on_device", items) => {
            items.iter().map(dtype).collect::<Option<_>>().map(Expected::DTypesOnDevice)
        }
        _ => None,
    };
    expected.ok_or_else(|| NOT_AN_OUTCOME.to_owned())
}

const NOT_AN_OUTCOME: &str =
    "after `->` comes a value, `error(Kind)`, `panic(\"text\")` or `on_device(dtype, ..)`";

impl Line {
    pub(super) fn read(text: &str) -> Parsed<Self> {
        let Fields { call, expected: value, options: written } = fields(text)?;
        let mut options = Options::default();
        written.into_iter().try_for_each(|(name, value)| options.set(name, value))?;
        let Options { tolerance, mode, is_open, keeps_layout, tiled_to, is_factors } = options;

        let is_unevaluated =
            |part: &Expr| matches!(part, Expr::Call(_) | Expr::Variable(_) | Expr::Lambda(..));
        let expected = match (&value, &call) {
            (Expr::Call(written), _) => outcome(written)?,
            _ if value.count(is_unevaluated) > 0 => return Err(NOT_AN_OUTCOME.to_owned()),
            _ if !is_factors => Expected::Value(value, tolerance),
            (_, Expr::Call(Call { name, args, .. }))
                if factors::FUNCTIONS.contains(&name.as_str()) && !args.is_empty() =>
            {
                Expected::Factors { form: value, input: args[0].clone() }
            }
            _ => return Err(format!("`factors` needs a call of one of {:?}", factors::FUNCTIONS)),
        };
        if let Some(len) = tiled_to {
            let inputs = call.tensors();
            if inputs.len() > MAX_ELEMENTS / len || inputs.iter().any(|x| x.size() == 0) {
                return Err("only a few arrays, and no empty ones, can be tiled".to_owned());
            }
        }
        let has_result = !matches!(expected, Expected::Error(_) | Expected::Panic(_));
        let is_standard = has_result && !is_open && mode == Mode::Usual;
        Ok(Self { trial: Trial { call, mode, expected }, is_standard, keeps_layout, tiled_to })
    }

    fn largest_input(&self) -> usize {
        self.trial.call.tensors().iter().map(|x| x.size()).max().unwrap_or(0)
    }

    pub(super) fn trials(&self) -> Vec<Trial> {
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
        let shares_arrays = call.args.iter().any(|arg| matches!(arg, Expr::Call(_)))
            || self.trial.call.has_lambdas();
        (call.is_elementwise() || call.name.starts_with("__")) && !shares_arrays
    }

    /// The same elementwise call, on its 1-D inputs repeated many times over.
    fn tiled(&self) -> Option<Trial> {
        let Expected::Value(value, tolerance) = &self.trial.expected else { return None };
        let len = self.tiled_to?;
        let stretch = |expr: &Expr| expr.map_tensors(&mut |x| x.cycled_to(&[len]).into());
        Some(Trial::new(stretch(&self.trial.call), Expected::Value(stretch(value), *tolerance)))
    }

    /// The same case through the array's `method`, and through its assigning form.
    pub(super) fn through_method(mut self, function: &str, method: &str) -> Vec<Trial> {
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

    /// The name of `+` for `+=`.
    pub(super) fn plain_operator(assigning: &str) -> Option<String> {
        let operator = assigning.strip_prefix("__i")?.strip_suffix("__")?;
        OPERATORS[..OPERATORS.len() - 2].contains(&operator).then(|| format!("__{operator}__"))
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
