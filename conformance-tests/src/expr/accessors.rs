//! An expression as the Rust value that its place calls for. Any other makes the case malformed.

use array_api_core::{DType, Device, Kind, Scalar};

use super::Expr;
use crate::tensor::Tensor;
use crate::unwinding::malformed;

impl Expr {
    /// Gives up on the case, because this is not `what` it should be.
    pub(crate) fn is_not(&self, what: &str) -> ! {
        malformed(format!("`{self}` is not {what}"))
    }

    /// The items of a tuple; anything else stands for a tuple of itself.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::Tuple(items) = self { items } else { std::slice::from_ref(self) }
    }

    pub(crate) fn as_scalar(&self) -> Scalar {
        if let Self::Scalar(scalar) = self { *scalar } else { self.is_not("a scalar") }
    }

    pub(crate) fn as_bool(&self) -> bool {
        if let Self::Scalar(Scalar::Bool(value)) = self {
            *value
        } else {
            self.is_not("True or False")
        }
    }

    pub(crate) fn as_int(&self) -> i64 {
        let Self::Scalar(Scalar::Int(value)) = *self else { self.is_not("an integer") };
        value.try_into().unwrap_or_else(|_| self.is_not("an integer of 64 bits"))
    }

    pub(crate) fn as_len(&self) -> usize {
        let len: u64 = self.as_int().try_into().unwrap_or_else(|_| self.is_not("a length"));
        // Where `usize` has 32 bits, a length that is too large stays too large.
        len.try_into().unwrap_or(usize::MAX)
    }

    pub(crate) fn as_float(&self) -> f64 {
        match *self {
            Self::Scalar(Scalar::Int(value)) => value as f64,
            Self::Scalar(Scalar::Float(value)) => value,
            _ => self.is_not("a real number"),
        }
    }

    pub(crate) fn as_ints(&self) -> Vec<i64> {
        self.items().iter().map(Self::as_int).collect()
    }

    pub(crate) fn as_shape(&self) -> Vec<usize> {
        self.items().iter().map(Self::as_len).collect()
    }

    pub(crate) fn as_text(&self) -> &str {
        if let Self::Text(text) = self { text } else { self.is_not("a string") }
    }

    /// The one of `choices` that this string names.
    pub(crate) fn as_choice<T, const N: usize>(&self, choices: [(&str, T); N]) -> T {
        let names = choices.each_ref().map(|&(name, _)| name);
        let chosen = choices.into_iter().find(|(name, _)| *name == self.as_text());
        chosen.map_or_else(|| self.is_not(&format!("one of {names:?}")), |(_, value)| value)
    }

    pub(crate) fn as_dtype(&self) -> DType {
        if let Self::DType(dtype) = self { *dtype } else { self.is_not("a dtype") }
    }

    pub(crate) fn as_device(&self) -> Device {
        if let Self::Device(device) = self { *device } else { self.is_not("a device") }
    }

    pub(crate) fn as_kind(&self) -> Kind {
        let kinds = self.items().iter().map(|kind| match kind {
            Self::DType(dtype) => Kind::from(*dtype),
            name => name.as_text().parse().unwrap_or_else(|_| name.is_not("a kind of dtype")),
        });
        kinds.reduce(Kind::or).unwrap_or_else(|| self.is_not("a kind of dtype"))
    }

    pub(crate) fn as_tensor(&self) -> &Tensor {
        if let Self::Tensor(tensor) = self { tensor } else { self.is_not("an array") }
    }
}
