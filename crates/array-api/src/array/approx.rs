//! The traits of the `approx` crate.

use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use array_api_core::{Complex64, DType, Element, Scalar, bf16, f16, with_element};

use crate::{Array, NamespaceBase, host};

/// Arrays of one shape and dtype are compared element by element, and complex ones part by part.
/// As with `==`, they may be on any device. Both are copied, and it panics if there is no room for that.
///
/// Tolerances are `f64`, and their defaults are those of `f64` whatever the dtype, because `approx`
/// asks for them before it sees an array. So name a tolerance for a narrower dtype.
#[doc = example!(
    "let x = xp.asarray([2.0f32, 3.0], ())?;",
    "approx::assert_abs_diff_eq!(xp.square(xp.sqrt(&x)?)?, x, epsilon = 1e-6);"
)]
impl<X: NamespaceBase> AbsDiffEq for Array<X> {
    type Epsilon = f64;

    fn default_epsilon() -> f64 {
        f64::default_epsilon()
    }

    fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
        let integers = |gap, _| gap <= epsilon;
        self.all_pairs(other, "abs_diff_eq", &integers, &|a, b| a.abs_diff_eq(&b, epsilon))
    }
}

impl<X: NamespaceBase> RelativeEq for Array<X> {
    fn default_max_relative() -> f64 {
        f64::default_max_relative()
    }

    fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
        let integers = |gap, size: f64| gap <= epsilon.max(size * max_relative);
        let floats = |a: f64, b| a.relative_eq(&b, epsilon, max_relative);
        self.all_pairs(other, "relative_eq", &integers, &floats)
    }
}

/// Units in the last place are those of the array's own dtype. Integers have none, so only `epsilon`
/// counts for them.
impl<X: NamespaceBase> UlpsEq for Array<X> {
    fn default_max_ulps() -> u32 {
        f64::default_max_ulps()
    }

    fn ulps_eq(&self, other: &Self, epsilon: f64, max_ulps: u32) -> bool {
        let dtype = self.dtype().to_real();
        let bits = |x: f64| match dtype {
            DType::Float16 => f16::from_f64(x).to_bits().into(),
            DType::BFloat16 => bf16::from_f64(x).to_bits().into(),
            DType::Float32 => (x as f32).to_bits().into(),
            _ => x.to_bits(),
        };
        let floats = |a: f64, b: f64| {
            let are_neighbours = || bits(a).abs_diff(bits(b)) <= max_ulps.into();
            a.abs_diff_eq(&b, epsilon) || (a.signum() == b.signum() && are_neighbours())
        };
        self.all_pairs(other, "ulps_eq", &|gap, _| gap <= epsilon, &floats)
    }
}

impl<X: NamespaceBase> Array<X> {
    /// `integers` gets the exact distance between two of them, and the greater magnitude.
    fn all_pairs(
        &self,
        other: &Self,
        name: &'static str,
        integers: &dyn Fn(f64, f64) -> bool,
        floats: &dyn Fn(f64, f64) -> bool,
    ) -> bool {
        let are_close = |a: Scalar, b: Scalar| match (a, b) {
            (Scalar::Bool(a), Scalar::Bool(b)) => a == b,
            (Scalar::Int(a), Scalar::Int(b)) => {
                integers(a.abs_diff(b) as f64, a.abs().max(b.abs()) as f64)
            }
            _ => {
                let [a, b] = [a, b].map(Complex64::from_scalar);
                floats(a.re, b.re) && floats(a.im, b.im)
            }
        };
        self.compare(other, name, &|x1, x2| {
            with_element!(x1.dtype(), T => {
                let mut pairs = host::to_vec::<T>(x1)?.into_iter().zip(host::to_vec::<T>(x2)?);
                Ok(pairs.all(|(a, b)| are_close(a.to_scalar(), b.to_scalar())))
            })
        })
    }
}
