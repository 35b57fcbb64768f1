//! A call's arguments, as the Rust values that the library takes.
//!
//! An argument of the wrong type is a fault in the case, and panics.

use std::ops::Index;

use array_api::options::{Along, Axes, Reduce};
use array_api::{DType, Kind, Scalar};
use array_api_spec::{Parameter, Passing, standard};

use crate::evaluate::Evaluator;
use crate::expr::{Call, Expr};
use crate::tensor::to_complex;

pub(super) struct Arguments<'a> {
    pub(super) call: &'a Call,
    pub(super) evaluator: &'a Evaluator<'a>,
}

impl Index<usize> for Arguments<'_> {
    type Output = Expr;

    fn index(&self, position: usize) -> &Expr {
        &self.call.args[position]
    }
}

impl Arguments<'_> {
    pub(super) fn name(&self) -> &str {
        &self.call.name
    }

    /// The argument for a parameter, whether it came by name or by position.
    pub(super) fn given(&self, name: &str) -> Option<&Expr> {
        let by_name =
            self.call.keywords.iter().find(|(key, _)| key == name).map(|(_, value)| value);
        by_name.or_else(|| {
            let parameters = &standard().function(self.name())?.parameters;
            let is_it = |p: &Parameter| p.name == name && p.passing != Passing::Keyword;
            self.call.args.get(parameters.iter().position(is_it)?)
        })
    }

    /// The same, with Python's `None` counting as not given.
    pub(super) fn get(&self, name: &str) -> Option<&Expr> {
        self.given(name).filter(|value| !matches!(value, Expr::None))
    }

    /// Applies `set` to `options` if the argument is given.
    pub(super) fn with<T>(&self, name: &str, options: T, set: impl FnOnce(T, &Expr) -> T) -> T {
        match self.get(name) {
            Some(value) => set(options, value),
            None => options,
        }
    }

    /// Applies `set` to `options` if the argument is `True`.
    pub(super) fn with_flag<T>(&self, name: &str, options: T, set: fn(T) -> T) -> T {
        if self.get(name).is_some_and(Expr::as_bool) { set(options) } else { options }
    }

    pub(super) fn dtype(&self) -> Option<DType> {
        self.get("dtype").map(Expr::as_dtype)
    }

    pub(super) fn along(&self) -> Along {
        self.get("axis").map_or_else(Along::default, |axis| axis.as_int().into())
    }

    pub(super) fn axes(&self, name: &str) -> Axes {
        self.get(name).map(Expr::as_ints).into()
    }

    pub(super) fn reduce(&self) -> Reduce {
        self.with_flag("keepdims", Reduce::axis(self.axes("axis")), Reduce::keepdims)
    }
}

impl Expr {
    /// The items of a tuple; anything else stands for a tuple of itself.
    pub(super) fn items(&self) -> &[Self] {
        if let Self::Tuple(items) = self { items } else { std::slice::from_ref(self) }
    }

    pub(super) fn as_scalar(&self) -> Scalar {
        if let Self::Scalar(scalar) = self { *scalar } else { panic!("{self} is not a scalar") }
    }

    pub(super) fn as_bool(&self) -> bool {
        if let Scalar::Bool(value) = self.as_scalar() {
            value
        } else {
            panic!("{self} is not a bool")
        }
    }

    pub(super) fn as_int(&self) -> i64 {
        let value =
            if let Scalar::Int(value) = self.as_scalar() { value.try_into().ok() } else { None };
        value.unwrap_or_else(|| panic!("{self} is not an i64"))
    }

    pub(super) fn as_len(&self) -> usize {
        self.as_int().try_into().unwrap_or_else(|_| panic!("{self} is not a length"))
    }

    pub(super) fn as_float(&self) -> f64 {
        to_complex(self.as_scalar()).re
    }

    pub(super) fn as_ints(&self) -> Vec<i64> {
        self.items().iter().map(Self::as_int).collect()
    }

    pub(super) fn as_shape(&self) -> Vec<usize> {
        self.items().iter().map(Self::as_len).collect()
    }

    pub(super) fn as_text(&self) -> &str {
        if let Self::Text(text) = self { text } else { panic!("{self} is not text") }
    }

    pub(super) fn as_dtype(&self) -> DType {
        if let Self::DType(dtype) = self { *dtype } else { panic!("{self} is not a dtype") }
    }

    pub(super) fn as_kind(&self) -> Kind {
        let kinds = self.items().iter().map(|kind| match kind {
            Self::DType(dtype) => Kind::from(*dtype),
            name => name.as_text().parse().unwrap_or_else(|error| panic!("{error}")),
        });
        kinds.reduce(Kind::or).expect("a kind is given")
    }
}
