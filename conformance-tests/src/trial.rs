//! One call, what it must give, and the judgement of it.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use array_api::Route;
use array_api_core::{DType, Error};
use array_api_spec::Outcome;

use crate::compare::{self, Comparison, Difference, Tolerance};
use crate::evaluate::{Evaluator, Missing, Mode};
use crate::expr::Expr;
use crate::subject::{Profile, Subject};
use crate::tensor::word;
use crate::{factors, minimal};

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub(crate) call: Expr,
    pub(crate) mode: Mode,
    pub(crate) expected: Expected,
}

#[derive(Clone, Debug)]
pub(crate) enum Expected {
    Value(Expr, Tolerance),
    /// The dtypes among these that the device has.
    DTypesOnDevice(Vec<DType>),
    /// So many elements, which meet a cycle of special cases.
    Outcomes(usize, Vec<Outcome>),
    /// Factors with the dtypes and shapes of `form`, which decompose `input`.
    Factors {
        form: Expr,
        input: Expr,
    },
    /// What the shared kernels give.
    Reference(Tolerance),
    /// An error of the kind with this name.
    Error(String),
    /// A panic whose message starts with this text.
    Panic(String),
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Passed,
    /// The call needs a dtype that the device lacks, and was rightly refused.
    Refused,
    Missing,
    Failed(Box<Evidence>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) call: String,
    pub(crate) expected: String,
    pub(crate) actual: String,
    pub(crate) reason: String,
}

impl Verdict {
    /// A failure that no single call is to blame for.
    pub(crate) fn failed(reason: impl Into<String>) -> Self {
        Self::Failed(Box::new(Evidence { reason: reason.into(), ..Evidence::default() }))
    }
}

enum Actual {
    Value(Expr),
    Error(Error),
    Panic(String),
}

impl Trial {
    pub(crate) fn new(call: Expr, expected: Expected) -> Self {
        Self { call, mode: Mode::Usual, expected }
    }

    pub(crate) fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..self.clone() }
    }

    /// Makes the call, and adds the ways that `function` went to `routes`.
    pub(crate) fn judge(
        &self,
        function: &str,
        subject: &Subject,
        routes: &mut BTreeSet<Route>,
    ) -> Verdict {
        let device = subject.profile();
        let actual = self.observe(function, subject, routes);
        if matches!(&actual, Actual::Error(error) if error.downcast_ref::<Missing>().is_some()) {
            return Verdict::Missing;
        }
        let (expected, comparison) = match self.lacking_dtype(device) {
            Some(_) if matches!(actual, Actual::Error(_)) => return Verdict::Refused,
            Some(dtype) => (None, Err(Difference::new(format!("the device has no {dtype}")))),
            None => (Some(&self.expected), self.compare(function, &actual, device)),
        };
        let Err(difference) = comparison else { return Verdict::Passed };
        let mode = match self.mode {
            Mode::Usual => "",
            Mode::Strict => ", in strict mode",
            Mode::Owned => ", with operands passed by value",
        };
        Verdict::Failed(Box::new(Evidence {
            call: format!("{}{mode}", self.call),
            expected: expected.map_or("a refusal".to_owned(), |_| self.describe_expected(function)),
            actual: actual.describe(),
            reason: self.explain(difference),
        }))
    }

    fn observe(&self, function: &str, subject: &Subject, routes: &mut BTreeSet<Route>) -> Actual {
        let outcome = catch_panic(&mut || {
            let session = subject.session(self.mode);
            let evaluator = Evaluator::new(&*session, function);
            let value = evaluator.read(&self.call);
            routes.append(&mut evaluator.take_routes());
            if self.mode != Mode::Owned
                && let Some((before, after)) = evaluator.changed_input()?
            {
                panic!("the call changed its input {before} to {after}");
            }
            value
        });
        match outcome {
            Ok(Ok(value)) => Actual::Value(value),
            Ok(Err(error)) => Actual::Error(error),
            Err(message) => Actual::Panic(message),
        }
    }

    fn on_reference(&self, function: &str) -> Actual {
        self.observe(function, minimal(), &mut BTreeSet::new())
    }

    /// A dtype that the call would need an array of, and that the device lacks.
    fn lacking_dtype(&self, device: &Profile) -> Option<DType> {
        let is_query =
            matches!(&self.call, Expr::Call(call) if QUERIES.contains(&call.name.as_str()));
        let mut lacking = None;
        self.call.walk(&mut |expr| match expr {
            Expr::Tensor(x) if !device.has(x.dtype) => lacking = Some(x.dtype),
            Expr::DType(dtype) if !device.has(*dtype) && !is_query => lacking = Some(*dtype),
            _ => {}
        });
        lacking
    }

    fn compare(&self, function: &str, actual: &Actual, device: &Profile) -> Comparison {
        let differ = |what: &str| Err(Difference::new(what));
        match (&self.expected, actual) {
            (Expected::Panic(start), Actual::Panic(message)) if message.starts_with(start) => {
                Ok(())
            }
            (Expected::Panic(_), _) => differ("an operator must panic with its function's message"),
            (_, Actual::Panic(_)) => differ("a panic"),
            (Expected::Reference(tolerance), _) => match (self.on_reference(function), actual) {
                (Actual::Value(a), Actual::Value(b)) => compare::values(&a, b, *tolerance, device),
                (Actual::Error(a), Actual::Error(b)) if a.kind() == b.kind() => Ok(()),
                _ => differ("the backend and the shared kernels disagree"),
            },
            (Expected::Error(kind), Actual::Error(error)) => {
                self.check_error(function, kind, error, device)
            }
            (Expected::Error(_), _) => differ("the call was not refused"),
            (_, Actual::Error(_)) => differ("the call was refused"),
            (Expected::Value(value, tolerance), Actual::Value(actual)) => {
                compare::values(value, actual, *tolerance, device)
            }
            (Expected::DTypesOnDevice(dtypes), Actual::Value(actual)) => {
                let present =
                    dtypes.iter().filter(|&&dtype| device.has(dtype)).map(|&d| Expr::DType(d));
                compare::values(
                    &Expr::Tuple(present.collect()),
                    actual,
                    Tolerance::default(),
                    device,
                )
            }
            (Expected::Outcomes(len, cycle), Actual::Value(actual)) => {
                compare::outcomes(cycle, *len, actual)
            }
            (Expected::Factors { form, input }, Actual::Value(actual)) => {
                compare::values(form, actual, Tolerance::form_only(), device)?;
                let input = Self::new(input.clone(), self.expected.clone()).on_reference(function);
                let Actual::Value(Expr::Tensor(input)) = input else {
                    return differ("no input matrix");
                };
                factors::check(function, &input, &actual.tensors())
            }
        }
    }

    fn check_error(
        &self,
        function: &str,
        kind: &str,
        error: &Error,
        device: &Profile,
    ) -> Comparison {
        let message = error.to_string();
        if format!("{:?}", error.kind()) != kind {
            return Err(Difference::new("the error is of another kind"));
        }
        // The array's methods have names of their own in Rust, and `Other` is a caller's error.
        let is_function = array_api_spec::standard()
            .function(function)
            .is_none_or(|f| f.chapter != "array_object");
        if is_function && kind != "Other" && !message.starts_with(&format!("{function}: ")) {
            return Err(Difference::new("the message does not begin with the function's name"));
        }
        // A message may name a default dtype, and those differ on a device that lacks some.
        let is_comparable = self.mode == Mode::Usual && device.has_every_dtype();
        match is_comparable.then(|| self.on_reference(function)) {
            Some(Actual::Error(usual)) if usual.to_string() != message => {
                Err(Difference::new(format!("on other backends the message is `{usual}`")))
            }
            _ => Ok(()),
        }
    }

    fn describe_expected(&self, function: &str) -> String {
        match &self.expected {
            Expected::Value(value, Tolerance { form_only: true, .. }) => {
                format!("the form of {value}")
            }
            Expected::Value(value, tolerance) => {
                let ulps = tolerance.ulps.map(|ulps| format!(" within {ulps} ulps"));
                let absolute = tolerance.absolute.map(|bound| format!(" within {bound:e}"));
                format!("{value}{}{}", ulps.unwrap_or_default(), absolute.unwrap_or_default())
            }
            Expected::DTypesOnDevice(dtypes) => format!("those of {dtypes:?} that the device has"),
            Expected::Outcomes(_, cycle) => {
                let words: Vec<_> = cycle.iter().take(48).map(compare::describe).collect();
                format!("the standard's special case: {}", words.join(" "))
            }
            Expected::Factors { form, .. } => {
                format!("factors of the input, in the form of {form}")
            }
            Expected::Reference(_) => {
                format!("{}, as from the shared kernels", self.on_reference(function).describe())
            }
            Expected::Error(kind) => format!("an error of kind {kind}"),
            Expected::Panic(start) => format!("a panic that starts with `{start}`"),
        }
    }

    /// Adds the operands of the element that differs, where the call is elementwise.
    fn explain(&self, Difference { what, position }: Difference) -> String {
        let (Some(position), Expr::Call(call)) = (position, &self.call) else { return what };
        let function = array_api_spec::standard().function(&call.name);
        let is_elementwise =
            function.is_some_and(|f| f.chapter == "elementwise" || f.name == "astype");
        let inputs = self.call.tensors();
        let is_direct = call.args.iter().all(|arg| !matches!(arg, Expr::Call(_)));
        if !is_elementwise || !is_direct || inputs.iter().any(|x| x.shape != inputs[0].shape) {
            return what;
        }
        let operands: Vec<_> = inputs.iter().map(|x| word(x.dtype, x.get(position))).collect();
        format!("{what}, for the input {}", operands.join(", "))
    }
}

/// Functions that only talk about dtypes, and so answer on any device.
const QUERIES: [&str; 5] = ["can_cast", "finfo", "iinfo", "isdtype", "result_type"];

impl Actual {
    fn describe(&self) -> String {
        match self {
            Self::Value(value) => value.to_string(),
            Self::Error(error) => format!("{error:?}"),
            Self::Panic(message) => format!("panic: {message}"),
        }
    }
}

/// Runs `work`, and turns a panic into its message, which is then not printed.
pub(crate) fn catch_panic<T>(work: &mut dyn FnMut() -> T) -> Result<T, String> {
    thread_local!(static IS_CATCHING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CATCHING.get() {
                usual(info);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(was_catching);
    outcome.map_err(|payload| match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast_ref::<&str>().copied().unwrap_or("no message").to_owned(),
    })
}
