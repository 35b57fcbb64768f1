//! What the rest of the suite sees of a namespace, whose type it does not know.

use array_api::Route;
use array_api_core::Result;

use crate::expr::{Call, Expr};
use crate::tensor::Tensor;

/// Calls a lambda, which is the first argument, on the second.
pub(crate) type Apply<'a> = &'a dyn Fn(&Expr, &Expr) -> Result<Expr>;

/// A namespace and the arrays made in it.
pub(crate) trait Workbench {
    /// Makes a row-major array, and returns its handle.
    fn upload(&self, x: &Tensor) -> Result<Expr>;
    /// Reads an array back, which makes the case malformed if it has more than `limit` elements.
    fn download(&self, handle: &Expr, limit: usize) -> Result<Tensor>;
    /// Calls a function of the library on evaluated arguments.
    fn call(&self, call: &Call, apply: Apply<'_>) -> Result<Expr>;
    /// The same, and says which way the call went.
    fn call_with_route(&self, call: &Call, apply: Apply<'_>) -> Result<(Expr, Route)>;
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
