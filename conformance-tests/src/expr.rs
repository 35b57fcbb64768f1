//! Calls and values. One type serves for both: evaluation turns calls into values.

mod accessors;

use std::fmt;

use array_api_core::{DType, Device, Scalar};
use array_api_spec::standard;

use crate::tensor::Tensor;

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    None,
    Ellipsis,
    Scalar(Scalar),
    Text(String),
    DType(DType),
    Device(Device),
    /// Start, stop and step.
    Slice([Option<isize>; 3]),
    Tuple(Vec<Expr>),
    /// An array in the suite's hands.
    Tensor(Tensor),
    /// An array in the library's hands, by its place in the workbench.
    Handle(usize),
    Variable(String),
    /// A function of one variable.
    Lambda(String, Box<Expr>),
    Call(Call),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) name: String,
    pub(crate) args: Vec<Expr>,
    pub(crate) keywords: Vec<(String, Expr)>,
}

impl Call {
    pub(crate) fn keyword(&self, name: &str) -> Option<&Expr> {
        self.keywords.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// The arguments that came by position, and then those that came by name.
    pub(crate) fn arguments(&self) -> impl Iterator<Item = &Expr> {
        self.args.iter().chain(self.keywords.iter().map(|(_, value)| value))
    }

    /// The same call, on what `replace` makes of each argument.
    pub(crate) fn map_arguments(&self, replace: &mut dyn FnMut(&Expr) -> Expr) -> Self {
        Self {
            name: self.name.clone(),
            args: self.args.iter().map(&mut *replace).collect(),
            keywords: self.keywords.iter().map(|(key, arg)| (key.clone(), replace(arg))).collect(),
        }
    }

    pub(crate) fn is_elementwise(&self) -> bool {
        standard().function(&self.name).is_some_and(|function| function.chapter == "elementwise")
    }
}

impl Expr {
    pub(crate) fn call(name: &str, args: impl IntoIterator<Item = Self>) -> Self {
        Self::Call(Call {
            name: name.to_owned(),
            args: args.into_iter().collect(),
            keywords: Vec::new(),
        })
    }

    pub(crate) fn scalar(value: impl Into<Scalar>) -> Self {
        Self::Scalar(value.into())
    }

    pub(crate) fn ints(values: &[usize]) -> Self {
        Self::Tuple(values.iter().map(|&value| Self::scalar(value)).collect())
    }

    /// Calls `visit` on this expression and on all inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Tuple(items) => items.iter().for_each(|item| item.walk(visit)),
            Self::Lambda(_, body) => body.walk(visit),
            Self::Call(call) => call.arguments().for_each(|arg| arg.walk(visit)),
            _ => {}
        }
    }

    /// How many of this expression's parts, itself included, pass `test`.
    pub(crate) fn count(&self, test: impl Fn(&Self) -> bool) -> usize {
        let mut count = 0;
        self.walk(&mut |expr| count += usize::from(test(expr)));
        count
    }

    pub(crate) fn has_handles(&self) -> bool {
        self.count(|expr| matches!(expr, Self::Handle(_))) > 0
    }

    pub(crate) fn has_lambdas(&self) -> bool {
        self.count(|expr| matches!(expr, Self::Lambda(..))) > 0
    }

    /// The names of the functions that it calls, from the outermost inwards.
    pub(crate) fn functions(&self) -> Vec<&str> {
        let mut found = Vec::new();
        self.walk(&mut |expr| {
            if let Self::Call(call) = expr {
                found.push(call.name.as_str());
            }
        });
        found
    }

    /// The arrays that are written out in this expression.
    pub(crate) fn tensors(&self) -> Vec<&Tensor> {
        let mut found = Vec::new();
        self.walk(&mut |expr| {
            if let Self::Tensor(tensor) = expr {
                found.push(tensor);
            }
        });
        found
    }

    /// A copy in which each part that `replace` has an answer for is replaced by it.
    pub(crate) fn rewrite(&self, replace: &mut dyn FnMut(&Self) -> Option<Self>) -> Self {
        replace(self).unwrap_or_else(|| match self {
            Self::Tuple(items) => Self::Tuple(items.iter().map(|x| x.rewrite(replace)).collect()),
            Self::Lambda(name, body) => Self::Lambda(name.clone(), Box::new(body.rewrite(replace))),
            Self::Call(call) => Self::Call(call.map_arguments(&mut |arg| arg.rewrite(replace))),
            leaf => leaf.clone(),
        })
    }

    /// A copy with each array replaced by what `replace` makes of it.
    pub(crate) fn map_tensors(&self, replace: &mut dyn FnMut(&Tensor) -> Self) -> Self {
        self.rewrite(&mut |expr| if let Self::Tensor(x) = expr { Some(replace(x)) } else { None })
    }

    /// A copy with `value` wherever the variable `name` stands, unless an inner lambda hides it.
    pub(crate) fn bind(&self, name: &str, value: &Self) -> Self {
        self.rewrite(&mut |expr| match expr {
            Self::Variable(variable) if variable == name => Some(value.clone()),
            Self::Lambda(variable, _) if variable == name => Some(expr.clone()),
            _ => None,
        })
    }
}

impl From<Tensor> for Expr {
    fn from(tensor: Tensor) -> Self {
        Self::Tensor(tensor)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("None"),
            Self::Ellipsis => f.write_str("..."),
            Self::Scalar(Scalar::Bool(value)) => f.write_str(if *value { "True" } else { "False" }),
            Self::Scalar(Scalar::Complex(z)) => write!(f, "complex({:?}, {:?})", z.re, z.im),
            Self::Scalar(scalar) => scalar.fmt(f),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::DType(dtype) => dtype.fmt(f),
            Self::Device(device) => device.fmt(f),
            Self::Slice(ends) => f.write_str(
                &ends.map(|end| end.map(|n| n.to_string()).unwrap_or_default()).join(":"),
            ),
            Self::Tuple(items) => {
                let words: Vec<_> = items.iter().map(Self::to_string).collect();
                write!(f, "({}{})", words.join(", "), if words.len() == 1 { "," } else { "" })
            }
            Self::Tensor(tensor) => tensor.fmt(f),
            Self::Handle(_) => f.write_str("<array>"),
            Self::Variable(name) => f.write_str(name),
            Self::Lambda(name, body) => write!(f, "{name} => {body}"),
            Self::Call(Call { name, args, keywords }) => {
                let keywords = keywords.iter().map(|(key, arg)| format!("{key}={arg}"));
                let words: Vec<_> = args.iter().map(Self::to_string).chain(keywords).collect();
                write!(f, "{name}({})", words.join(", "))
            }
        }
    }
}
