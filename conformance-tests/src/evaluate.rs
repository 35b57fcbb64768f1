//! Evaluates an expression on a namespace. Nothing here is generic.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use array_api::{Counter, Route};
use array_api_core::{Error, ErrorKind, Result, Scalar};

use crate::expr::{Call, Expr};
use crate::tensor::Tensor;

/// Inputs up to this size are read back after a call, to see that it left them alone.
const REREAD: usize = 128;

/// A namespace and the arrays made in it, behind one object-safe face.
pub(crate) trait Session {
    /// Makes a row-major array, and returns its handle.
    fn upload(&self, x: &Tensor) -> Result<Expr>;
    fn download(&self, handle: &Expr) -> Result<Tensor>;
    /// Calls a function of the library on evaluated arguments.
    fn call(&self, call: &Call, evaluator: &Evaluator<'_>) -> Result<Expr>;
    fn counter(&self) -> &Counter;
}

/// How a call is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    #[default]
    Usual,
    Strict,
    /// Operands are passed by value, so that their memory may be reused.
    Owned,
}

/// The library has no such function yet.
#[derive(Debug)]
pub(crate) struct Missing(pub(crate) String);

impl std::fmt::Display for Missing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} is not implemented", self.0)
    }
}

impl std::error::Error for Missing {}

pub(crate) struct Evaluator<'a> {
    session: &'a dyn Session,
    /// The function under test.
    function: &'a str,
    inputs: RefCell<Vec<(Expr, Tensor)>>,
    routes: Cell<BTreeSet<Route>>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(session: &'a dyn Session, function: &'a str) -> Self {
        Self { session, function, inputs: RefCell::default(), routes: Cell::default() }
    }

    /// The value of `expr`, with its arrays read back.
    pub(crate) fn read(&self, expr: &Expr) -> Result<Expr> {
        self.download(self.evaluate(expr)?)
    }

    /// The ways that calls of the function under test went.
    pub(crate) fn take_routes(&self) -> BTreeSet<Route> {
        self.routes.take()
    }

    /// An input that no longer has its values: as it was, and as it is.
    pub(crate) fn changed_input(&self) -> Result<Option<(Tensor, Tensor)>> {
        for (handle, before) in self.inputs.take() {
            let after = self.session.download(&handle)?;
            let is_same = |i| crate::compare::is_identical(before.get(i), after.get(i));
            if before.to_bytes() != after.cycle() && !(0..before.size()).all(is_same) {
                return Ok(Some((before, after)));
            }
        }
        Ok(None)
    }

    /// Calls a lambda.
    pub(crate) fn apply(&self, function: &Expr, argument: &Expr) -> Result<Expr> {
        let Expr::Lambda(name, body) = function else { panic!("{function} is not a function") };
        self.evaluate(&body.bind(name, argument))
    }

    fn evaluate(&self, expr: &Expr) -> Result<Expr> {
        match expr {
            Expr::Tensor(x) => {
                let handle = self.session.upload(x)?;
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
        Ok(match (call.name.as_str(), &call.args[..]) {
            ("let", [value, function]) => self.apply(function, value)?,
            ("pick", [Expr::Tuple(items), Expr::Scalar(Scalar::Int(i))]) => {
                items[*i as usize].clone()
            }
            ("choose", [Expr::Scalar(Scalar::Bool(holds)), yes, no]) => {
                if *holds { yes } else { no }.clone()
            }
            ("same", [left, right]) => Expr::scalar(left.to_string() == right.to_string()),
            ("among", [item, Expr::Tuple(items)]) => {
                Expr::scalar(items.iter().any(|other| other.to_string() == item.to_string()))
            }
            ("fail", [Expr::Text(message)]) => return Err(Error::new(ErrorKind::Other, message)),
            ("dtypes_of", [result]) => {
                let result = self.download(result.clone())?;
                Expr::Tuple(result.tensors().iter().map(|x| Expr::DType(x.dtype)).collect())
            }
            (summary @ ("sample" | "digest"), [handle]) => {
                let x = self.session.download(handle)?;
                let checksum = (summary == "digest").then(|| Expr::scalar(x.checksum()));
                Expr::Tuple(
                    [Expr::ints(&x.shape), x.sample().into()].into_iter().chain(checksum).collect(),
                )
            }
            (name, _) if name == self.function => {
                self.session.counter().reset();
                let value = self.session.call(call, self)?;
                let mut routes = self.routes.take();
                routes.insert(self.session.counter().total().route);
                self.routes.set(routes);
                value
            }
            _ => self.session.call(call, self)?,
        })
    }

    fn download(&self, value: Expr) -> Result<Expr> {
        Ok(match value {
            Expr::Handle(_) => self.session.download(&value)?.into(),
            Expr::Tuple(items) => {
                Expr::Tuple(items.into_iter().map(|x| self.download(x)).collect::<Result<_>>()?)
            }
            plain => plain,
        })
    }
}
