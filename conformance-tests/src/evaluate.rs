//! Evaluates an expression in a workbench. Nothing here is generic.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use array_api::Route;
use array_api_core::{Error, ErrorKind, Result};

use crate::expr::{Call, Expr};
use crate::tensor::{MAX_ELEMENTS, Tensor, is_identical};
use crate::unwinding::malformed;
use crate::workbench::Workbench;

/// Inputs up to this size are read back after a call, to see that it left them alone.
const REREAD: usize = 128;
/// Naming a value copies it to each use, and nested names could make it grow without bound.
const MAX_PARTS: usize = 1 << 20;

/// A function of the notation itself: its name, its number of arguments and what it does.
type Builtin = (&'static str, usize, fn(&Evaluator<'_>, &[Expr]) -> Result<Expr>);

const BUILTINS: &[Builtin] = &[
    ("let", 2, |evaluator, args| evaluator.apply(&args[1], &args[0])),
    ("pick", 2, |_, args| {
        let Expr::Tuple(items) = &args[0] else { args[0].is_not("a tuple") };
        let item = items.get(args[1].as_len()).cloned();
        Ok(item.unwrap_or_else(|| args[1].is_not(&format!("a place among {} items", items.len()))))
    }),
    ("choose", 3, |_, args| Ok(args[if args[0].as_bool() { 1 } else { 2 }].clone())),
    ("same", 2, |_, args| Ok(Expr::scalar(spelling(&args[0]) == spelling(&args[1])))),
    ("among", 2, |_, args| {
        Ok(Expr::scalar(args[1].items().iter().any(|item| spelling(item) == spelling(&args[0]))))
    }),
    ("fail", 1, |_, args| Err(Error::new(ErrorKind::Other, args[0].as_text()))),
    ("dtypes_of", 1, |evaluator, args| {
        let result = evaluator.download(args[0].clone())?;
        Ok(Expr::Tuple(result.tensors().iter().map(|x| Expr::DType(x.dtype)).collect()))
    }),
    ("sample", 1, |evaluator, args| {
        let x = evaluator.download_array(&args[0])?;
        Ok(Expr::Tuple(vec![Expr::ints(&x.shape), x.sample().into()]))
    }),
    ("digest", 1, |evaluator, args| {
        let x = evaluator.download_array(&args[0])?;
        Ok(Expr::Tuple(vec![Expr::ints(&x.shape), x.sample().into(), Expr::scalar(x.checksum())]))
    }),
];

/// Whether `function` belongs to the notation, and not to the library.
pub(crate) fn is_builtin(function: &str) -> bool {
    BUILTINS.iter().any(|(name, ..)| *name == function)
}

fn spelling(value: &Expr) -> String {
    if value.has_handles() {
        malformed("`same` and `among` do not compare arrays");
    }
    value.to_string()
}

/// What was seen of the calls of one function.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    pub(crate) routes: BTreeSet<Route>,
    pub(crate) gives_arrays: bool,
}

pub(crate) struct Evaluator<'a> {
    workbench: &'a dyn Workbench,
    /// The function under test.
    function: &'a str,
    usage: &'a RefCell<Usage>,
    inputs: RefCell<Vec<(Expr, Tensor)>>,
    elements_read: Cell<usize>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator that adds what it sees of `function` to `usage`.
    pub(crate) fn new(
        workbench: &'a dyn Workbench,
        function: &'a str,
        usage: &'a RefCell<Usage>,
    ) -> Self {
        Self { workbench, function, usage, inputs: RefCell::default(), elements_read: Cell::new(0) }
    }

    /// The value of `expr`, with its arrays read back.
    pub(crate) fn read(&self, expr: &Expr) -> Result<Expr> {
        self.download(self.evaluate(expr)?)
    }

    /// An input that no longer has its values: as it was, and as it is.
    pub(crate) fn changed_input(&self) -> Result<Option<(Tensor, Tensor)>> {
        for (handle, before) in self.inputs.take() {
            let after = self.workbench.download(&handle, REREAD)?;
            let is_same = |i| is_identical(before.get(i), after.get(i));
            if before.to_bytes() != after.cycle() && !(0..before.size()).all(is_same) {
                return Ok(Some((before, after)));
            }
        }
        Ok(None)
    }

    fn apply(&self, function: &Expr, argument: &Expr) -> Result<Expr> {
        let Expr::Lambda(name, body) = function else { function.is_not("a function") };
        // A function that could be given itself could recur for ever.
        if argument.has_lambdas() {
            malformed("a function cannot be given a name");
        }
        let uses = body.count(|expr| matches!(expr, Expr::Variable(variable) if variable == name));
        if uses.saturating_mul(argument.count(|_| true)) > MAX_PARTS {
            malformed(format!("the uses of `{name}` would have more than {MAX_PARTS} parts"));
        }
        self.evaluate(&body.bind(name, argument))
    }

    fn evaluate(&self, expr: &Expr) -> Result<Expr> {
        match expr {
            Expr::Tensor(x) => {
                let handle = self.workbench.upload(x)?;
                if x.size() <= REREAD {
                    self.inputs.borrow_mut().push((handle.clone(), x.clone()));
                }
                Ok(handle)
            }
            Expr::Tuple(items) => self.evaluate_all(items).map(Expr::Tuple),
            Expr::Call(Call { name, args, keywords }) => {
                let args = self.evaluate_all(args)?;
                let keywords = keywords.iter().map(|(key, x)| Ok((key.clone(), self.evaluate(x)?)));
                self.call(&Call {
                    name: name.clone(),
                    args,
                    keywords: keywords.collect::<Result<_>>()?,
                })
            }
            value => Ok(value.clone()),
        }
    }

    fn evaluate_all(&self, items: &[Expr]) -> Result<Vec<Expr>> {
        items.iter().map(|item| self.evaluate(item)).collect()
    }

    fn call(&self, call: &Call) -> Result<Expr> {
        if let Some(&(name, count, builtin)) = BUILTINS.iter().find(|(name, ..)| *name == call.name)
        {
            if call.args.len() != count || !call.keywords.is_empty() {
                malformed(format!("`{name}` takes no keywords, and its arguments number {count}"));
            }
            return builtin(self, &call.args);
        }
        let apply = |function: &Expr, argument: &Expr| self.apply(function, argument);
        if call.name != self.function {
            return self.workbench.call(call, &apply);
        }
        let (value, route) = self.workbench.call_with_route(call, &apply)?;
        let mut usage = self.usage.borrow_mut();
        usage.routes.insert(route);
        usage.gives_arrays |= value.has_handles();
        Ok(value)
    }

    fn download(&self, value: Expr) -> Result<Expr> {
        Ok(match value {
            Expr::Handle(_) => self.download_array(&value)?.into(),
            Expr::Tuple(items) => {
                Expr::Tuple(items.into_iter().map(|x| self.download(x)).collect::<Result<_>>()?)
            }
            plain => plain,
        })
    }

    fn download_array(&self, handle: &Expr) -> Result<Tensor> {
        let x = self.workbench.download(handle, MAX_ELEMENTS - self.elements_read.get())?;
        self.elements_read.set(self.elements_read.get() + x.size());
        Ok(x)
    }
}
