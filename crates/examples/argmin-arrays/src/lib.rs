//! The traits of `argmin-math`, written once for every backend.
//!
//! [argmin](https://docs.rs/argmin) is a library of optimizers. Its solvers ask a parameter type for
//! arithmetic through these traits, which it implements by hand for each array library. [`Param`] has
//! them for ndarray, nalgebra, faer and candle at once. `tests/minima.rs` runs argmin's own solvers on it.
//!
//! The traits cannot return an error, so these panic as operators do if two shapes do not fit.

use argmin_math::{
    ArgminAdd, ArgminConj, ArgminDiv, ArgminDot, ArgminEye, ArgminInv, ArgminL1Norm, ArgminL2Norm,
    ArgminMinMax, ArgminMul, ArgminSignum, ArgminSub, ArgminTranspose, ArgminZeroLike,
};
use array_api::{Array, Device, Result, prelude::*};

/// A real vector or matrix for argmin. Rust lets only the crate that defines a trait implement it for
/// another crate's type, so inside `argmin-math` this wrapper would not be needed.
#[derive(Clone, Debug, PartialEq)]
pub struct Param<X: Namespace>(pub Array<X>);

impl<X: Namespace> Param<X> {
    #[track_caller]
    fn map(&self, function: impl FnOnce(X, &Array<X>) -> Result<Array<X>>) -> Self {
        Self(or_panic(function(self.0.namespace(), &self.0)))
    }

    /// The one element, brought to the host.
    #[track_caller]
    fn number(&self) -> f64 {
        or_panic(self.0.to_device(Device::CPU).and_then(|x| x.item()))
    }
}

#[track_caller]
fn or_panic<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

macro_rules! arithmetic {
    ($($Trait:ident $method:ident $symbol:tt),*) => {$(
        impl<X: Namespace> $Trait<Self, Self> for Param<X> {
            fn $method(&self, other: &Self) -> Self {
                Self(&self.0 $symbol &other.0)
            }
        }

        impl<X: Namespace> $Trait<f64, Self> for Param<X> {
            fn $method(&self, other: &f64) -> Self {
                Self(&self.0 $symbol *other)
            }
        }

        impl<X: Namespace> $Trait<Param<X>, Param<X>> for f64 {
            fn $method(&self, other: &Param<X>) -> Param<X> {
                Param(*self $symbol &other.0)
            }
        }
    )*};
}
arithmetic!(ArgminAdd add +, ArgminSub sub -, ArgminMul mul *, ArgminDiv div /);

/// The inner product.
impl<X: Namespace> ArgminDot<Self, f64> for Param<X> {
    fn dot(&self, other: &Self) -> f64 {
        self.map(|xp, x| xp.tensordot(x, &other.0, x.ndim())).number()
    }
}

/// The matrix product, or of two vectors the outer one.
impl<X: Namespace> ArgminDot<Self, Self> for Param<X> {
    fn dot(&self, other: &Self) -> Self {
        let are_vectors = self.0.ndim() == 1 && other.0.ndim() == 1;
        self.map(|xp, x| if are_vectors { xp.outer(x, &other.0) } else { x.matmul(&other.0) })
    }
}

impl<X: Namespace> ArgminL1Norm<f64> for Param<X> {
    fn l1_norm(&self) -> f64 {
        self.map(|xp, x| xp.sum(x.abs()?, ())).number()
    }
}

impl<X: Namespace> ArgminL2Norm<f64> for Param<X> {
    fn l2_norm(&self) -> f64 {
        self.map(|xp, x| xp.vector_norm(x, ())).number()
    }
}

impl<X: Namespace> ArgminZeroLike for Param<X> {
    fn zero_like(&self) -> Self {
        self.map(|xp, x| xp.zeros_like(x, ()))
    }
}

impl<X: Namespace> ArgminConj for Param<X> {
    fn conj(&self) -> Self {
        self.map(|xp, x| xp.conj(x))
    }
}

/// As Rust's `signum`, by which a zero has the sign of its sign bit.
impl<X: Namespace> ArgminSignum for Param<X> {
    fn signum(self) -> Self {
        self.map(|xp, x| xp.where_(xp.isnan(x)?, x, xp.copysign(1.0, x)?))
    }
}

impl<X: Namespace> ArgminMinMax for Param<X> {
    fn min(x: &Self, y: &Self) -> Self {
        x.map(|xp, x| xp.minimum(x, &y.0))
    }

    fn max(x: &Self, y: &Self) -> Self {
        x.map(|xp, x| xp.maximum(x, &y.0))
    }
}

/// `eye` has no array to take a namespace from, so it makes its matrix in the default one.
impl<X: Namespace + Default> ArgminEye for Param<X> {
    fn eye(n: usize) -> Self {
        Self(or_panic(X::default().eye(n, ())))
    }

    fn eye_like(&self) -> Self {
        self.map(|xp, x| xp.eye(x.len_of(0)?, x.dtype()))
    }
}

impl<X: Namespace> ArgminTranspose<Self> for Param<X> {
    fn t(self) -> Self {
        if self.0.ndim() < 2 { self } else { self.map(|_, x| x.mt()) }
    }
}

impl<X: Namespace> ArgminInv<Self> for Param<X> {
    fn inv(&self) -> Result<Self, argmin_math::Error> {
        Ok(Self(self.0.namespace().inv(&self.0)?))
    }
}
