//! Makes a trial's call on a subject, and decides whether the outcome is right.

use std::cell::RefCell;

use array_api_core::{DType, Error, ErrorKind};
use array_api_spec::standard;

use crate::compare::{self, Comparison, Difference, Tolerance};
use crate::evaluate::{Evaluator, Usage};
use crate::expr::Expr;
use crate::factors;
use crate::subject::Subject;
use crate::tensor::word;
use crate::trial::{Expected, Trial};
use crate::unwinding::{Interruption, catch, malformed};
use crate::verdict::{Evidence, Verdict};
use crate::workbench::{Missing, Mode};

/// Functions that only talk about dtypes, and so answer on any device.
const QUERIES: [&str; 5] = ["can_cast", "finfo", "iinfo", "isdtype", "result_type"];

/// Judges the trials of one case on one subject.
pub(crate) struct Judge<'a> {
    /// The function under test.
    pub(crate) function: &'a str,
    pub(crate) subject: &'a Subject,
    /// A backend that has only the shared kernels. It gives the wording of errors, and no value.
    pub(crate) kernels: &'a Subject,
    /// Whether the case is from a user's file. The suite's own are known to be well formed.
    pub(crate) is_users: bool,
    pub(crate) usage: RefCell<Usage>,
}

enum Actual {
    Value(Expr),
    Error(Error),
    Panic(String),
}

impl Judge<'_> {
    pub(crate) fn verdict(&self, trial: &Trial) -> Verdict {
        let actual = self.observe(self.subject, trial, &self.usage);
        if matches!(&actual, Actual::Error(error) if error.downcast_ref::<Missing>().is_some()) {
            return Verdict::Missing;
        }
        let (expected, difference) = match self.lacking_dtype(&trial.call) {
            Some(dtype) => match self.check_refusal(trial, dtype, &actual) {
                Ok(()) => return Verdict::Refused,
                Err(difference) => (&Expected::Error(ErrorKind::DType), difference),
            },
            None => match self.compare(trial, &actual) {
                Ok(()) => return Verdict::Passed,
                Err(difference) => (&trial.expected, difference),
            },
        };
        let mode = match trial.mode {
            Mode::Usual => "",
            Mode::Strict => ", in strict mode",
            Mode::Owned => ", with operands passed by value",
        };
        Verdict::Failed(Box::new(Evidence {
            call: format!("{}{mode}", trial.call),
            expected: expected.to_string(),
            actual: match actual {
                Actual::Value(value) => value.to_string(),
                Actual::Error(error) => format!("{error:?}"),
                Actual::Panic(message) => format!("panic: {message}"),
            },
            reason: explain(&trial.call, difference),
        }))
    }

    fn observe(&self, subject: &Subject, trial: &Trial, usage: &RefCell<Usage>) -> Actual {
        let outcome = catch(&mut || {
            let workbench = subject.workbench(trial.mode);
            let evaluator = Evaluator::new(&*workbench, self.function, usage);
            let value = evaluator.read(&trial.call);
            if trial.mode != Mode::Owned
                && let Some((before, after)) = evaluator.changed_input()?
            {
                panic!("the call changed its input {before} to {after}");
            }
            value
        });
        match outcome {
            Ok(Ok(value)) => Actual::Value(value),
            Ok(Err(error)) => Actual::Error(error),
            Err(Interruption::Panic(message)) => Actual::Panic(message),
            Err(Interruption::Malformed(problem)) => malformed(problem),
        }
    }

    /// A dtype that the call would need an array of, and that the device lacks.
    fn lacking_dtype(&self, call: &Expr) -> Option<DType> {
        let device = self.subject.profile();
        let is_query = matches!(call, Expr::Call(call) if QUERIES.contains(&call.name.as_str()));
        let mut lacking = None;
        call.walk(&mut |expr| match expr {
            Expr::Tensor(x) if !device.has(x.dtype) => lacking = Some(x.dtype),
            Expr::DType(dtype) if !device.has(*dtype) && !is_query => lacking = Some(*dtype),
            _ => {}
        });
        lacking
    }

    /// A call that needs a dtype which the device lacks must get an error of kind `DType`.
    fn check_refusal(&self, trial: &Trial, lacking: DType, actual: &Actual) -> Comparison {
        let flaw = match actual {
            Actual::Error(error) if error.kind() == ErrorKind::DType => {
                if self.is_users {
                    // The arguments may not have been looked at yet, and may be malformed.
                    self.observe(self.kernels, trial, &RefCell::default());
                }
                return Ok(());
            }
            Actual::Error(_) => "the error is of another kind",
            _ => "the call was not refused",
        };
        Err(Difference::new(format!("the device has no {lacking}, but {flaw}")))
    }

    fn compare(&self, trial: &Trial, actual: &Actual) -> Comparison {
        let (device, differ) = (self.subject.profile(), |what: &str| Err(Difference::new(what)));
        match (&trial.expected, actual) {
            (Expected::Panic(start), Actual::Panic(message)) if message.starts_with(start) => {
                Ok(())
            }
            (Expected::Panic(_), _) => differ("an operator must panic with its function's message"),
            (_, Actual::Panic(_)) => differ("a panic"),
            (Expected::Error(kind), Actual::Error(error)) if error.kind() == *kind => {
                self.check_message(trial, error)
            }
            (Expected::Error(_), Actual::Error(_)) => differ("the error is of another kind"),
            (Expected::Error(_), _) => differ("the call was not refused"),
            (_, Actual::Error(_)) if self.is_users && trial.mode == Mode::Strict => {
                differ("strict mode refuses the call; add `; open` to leave that mode out")
            }
            (_, Actual::Error(_)) => differ("the call was refused"),
            (Expected::Value(value, tolerance), Actual::Value(actual)) => {
                let on_gpu = tolerance.absolute_on_gpu.filter(|_| !device.is_cpu);
                let tolerance = Tolerance { absolute: on_gpu.or(tolerance.absolute), ..*tolerance };
                compare::values(value, actual, tolerance, device)
            }
            (Expected::DTypesOnDevice(dtypes), Actual::Value(actual)) => {
                let present = dtypes.iter().filter(|&&dtype| device.has(dtype));
                let present = Expr::Tuple(present.map(|&dtype| Expr::DType(dtype)).collect());
                compare::values(&present, actual, Tolerance::default(), device)
            }
            (Expected::Outcomes(len, cycle), Actual::Value(actual)) => {
                compare::outcomes(cycle, *len, actual)
            }
            (Expected::Factors { form, input }, Actual::Value(actual)) => {
                compare::values(form, actual, Tolerance::form_only(), device)?;
                self.check_factors(trial, input, actual)
            }
        }
    }

    fn check_factors(&self, trial: &Trial, input: &Expr, factors: &Expr) -> Comparison {
        // A matrix that the case computes is read from the backend: that is what was factored.
        let computed = || Trial { call: input.clone(), ..trial.clone() };
        let input = match input {
            Expr::Tensor(written) => written.clone(),
            _ => match self.observe(self.subject, &computed(), &RefCell::default()) {
                Actual::Value(Expr::Tensor(input)) => input,
                _ => return Err(Difference::new("the input matrix cannot be read")),
            },
        };
        factors::check(trial.call.functions()[0], &input, &factors.tensors())
    }

    fn check_message(&self, trial: &Trial, error: &Error) -> Comparison {
        let message = error.to_string();
        // The array's methods have names of their own in Rust, and `Other` is a caller's error.
        let may_have_written = |function: &str| {
            standard().function(function).is_some_and(|f| f.chapter == "array_object")
                || message.starts_with(&format!("{function}: "))
        };
        // A user's line need not say which of its calls fails.
        let suspects = if self.is_users { trial.call.functions() } else { vec![self.function] };
        if error.kind() != ErrorKind::Other && !suspects.into_iter().any(may_have_written) {
            return Err(Difference::new("the message does not begin with the function's name"));
        }
        // A message may name a default dtype, and those differ on a device that lacks some.
        if trial.mode != Mode::Usual || !self.subject.profile().has_every_dtype() {
            return Ok(());
        }
        match self.observe(self.kernels, trial, &RefCell::default()) {
            Actual::Error(usual) if usual.to_string() != message => {
                Err(Difference::new(format!("on other backends the message is `{usual}`")))
            }
            _ => Ok(()),
        }
    }
}

/// Adds the operands of the element that differs, where the call is elementwise.
fn explain(whole: &Expr, Difference { what, position }: Difference) -> String {
    let (Some(position), Expr::Call(call)) = (position, whole) else { return what };
    let inputs = whole.tensors();
    let is_elementwise = call.is_elementwise() || call.name == "astype";
    let is_direct = whole.functions().len() == 1 && !inputs.is_empty();
    if !is_elementwise || !is_direct || inputs.iter().any(|x| x.shape != inputs[0].shape) {
        return what;
    }
    let operands: Vec<_> = inputs.iter().map(|x| word(x.dtype, x.get(position))).collect();
    format!("{what}, for the input {}", operands.join(", "))
}
