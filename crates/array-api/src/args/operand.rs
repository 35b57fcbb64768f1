use std::borrow::Cow;

use array_api_core::{DType, Result, Scalar};

use crate::{
    Array, ErrorKind, NamespaceBase,
    call::{Call, Raw},
    rules,
};

/// An operand of an element-wise function: `&Array`, `Array` (whose buffer may be reused), or a
/// Rust scalar, which takes the precision of the array that it meets.
pub trait Operand<X: NamespaceBase> {
    /// This operand, with its form known at run time.
    fn into_value<'a>(self) -> Value<'a, X>
    where
        Self: 'a;
}

/// An [`Operand`] whose form is known only at run time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'a, X: NamespaceBase> {
    /// A borrowed array.
    Borrowed(&'a Array<X>),
    /// An array whose buffer may be reused.
    Owned(Array<X>),
    /// A weak scalar.
    Scalar(Scalar),
}

impl<X: NamespaceBase> Value<'_, X> {
    pub(crate) fn as_array(&self) -> Option<&Array<X>> {
        match self {
            Self::Borrowed(array) => Some(array),
            Self::Owned(array) => Some(array),
            Self::Scalar(_) => None,
        }
    }
}

/// An operand that an options value keeps.
#[derive(Clone, Debug)]
pub(crate) enum OwnedOperand<X: NamespaceBase> {
    Array(Array<X>),
    Scalar(Scalar),
}

impl<X: NamespaceBase> OwnedOperand<X> {
    pub(crate) fn new(operand: impl Operand<X>) -> Self {
        match operand.into_value() {
            Value::Borrowed(array) => Self::Array(array.clone()),
            Value::Owned(array) => Self::Array(array),
            Value::Scalar(scalar) => Self::Scalar(scalar),
        }
    }

    pub(crate) fn value(&self) -> Value<'_, X> {
        match self {
            Self::Array(array) => Value::Borrowed(array),
            Self::Scalar(scalar) => Value::Scalar(*scalar),
        }
    }
}

impl<X: NamespaceBase> Operand<X> for Value<'_, X> {
    #[inline]
    fn into_value<'a>(self) -> Value<'a, X>
    where
        Self: 'a,
    {
        self
    }
}

impl<X: NamespaceBase> Operand<X> for &Array<X> {
    #[inline]
    fn into_value<'a>(self) -> Value<'a, X>
    where
        Self: 'a,
    {
        Value::Borrowed(self)
    }
}

impl<X: NamespaceBase> Operand<X> for Array<X> {
    #[inline]
    fn into_value<'a>(self) -> Value<'a, X>
    where
        Self: 'a,
    {
        Value::Owned(self)
    }
}

macro_rules! scalar_operands {
    ($($scalar:ty),*) => {$(
        impl<X: NamespaceBase> Operand<X> for $scalar {
            #[inline]
            fn into_value<'a>(self) -> Value<'a, X> {
                Value::Scalar(self.into())
            }
        }
    )*};
}
super::for_scalar_types!(scalar_operands);

/// An operand that has passed [`Call::input`].
pub(crate) enum Admitted<'a, X: NamespaceBase> {
    Array(Cow<'a, Raw<X>>),
    Scalar(Scalar),
}

impl<X: NamespaceBase> Call<'_, X> {
    #[inline]
    pub(crate) fn admit<'a>(&self, value: Value<'a, X>) -> Result<Admitted<'a, X>> {
        Ok(match value {
            Value::Borrowed(array) => Admitted::Array(Cow::Borrowed(self.input(array)?)),
            Value::Owned(array) => {
                self.input(&array)?;
                Admitted::Array(Cow::Owned(array.raw))
            }
            Value::Scalar(scalar) => Admitted::Scalar(scalar),
        })
    }

    /// The dtype of an operand on its own.
    #[inline]
    pub(crate) fn lone_dtype(&self, x: &Admitted<'_, X>) -> Result<DType> {
        match x {
            Admitted::Array(x) => Ok(x.dtype),
            Admitted::Scalar(scalar) => {
                let what = || format!("the scalar {scalar} with no array beside it");
                self.rules.require_specified(false, ErrorKind::DType, what)?;
                Ok(self.rules.default_for(*scalar))
            }
        }
    }

    /// The dtype that two operands promote to.
    #[inline]
    pub(crate) fn common_dtype(&self, x1: &Admitted<'_, X>, x2: &Admitted<'_, X>) -> Result<DType> {
        match (x1, x2) {
            (Admitted::Array(x1), Admitted::Array(x2)) => self.rules.promote(x1.dtype, x2.dtype),
            (Admitted::Scalar(scalar), other) | (other, Admitted::Scalar(scalar)) => {
                self.rules.promote_scalar(self.lone_dtype(other)?, *scalar)
            }
        }
    }

    /// The operand as an array. A scalar takes `dtype`; an array keeps its own.
    #[inline]
    pub(crate) fn realize<'a>(&self, x: Admitted<'a, X>, dtype: DType) -> Result<Cow<'a, Raw<X>>> {
        match x {
            Admitted::Array(x) => Ok(x),
            Admitted::Scalar(scalar) => {
                rules::check_scalar(scalar, dtype)?;
                Ok(Cow::Owned(self.scalar(scalar, dtype)?))
            }
        }
    }
}
