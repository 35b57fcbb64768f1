//! The loop of complex powers, which is vectorized where a run has one common exponent.
//!
//! Each formula takes the steps that [`pow`] does, and leaves it the special cases. So the bits are
//! the same either way.

use std::mem::MaybeUninit;

use num_complex::{Complex, Complex64};

use super::{
    arithmetic::{quotient, root},
    exponential::pow,
    narrow, narrow_attempt, widen,
};
use crate::{
    engine::memory::fill::write_each,
    math::{
        real::{Fma, Real},
        repeated,
        two_pass::{self, Attempt},
    },
};

pub(super) fn pow_slices<'o, T: Real>(
    z: &[Complex<T>],
    w: &[Complex<T>],
    output: &'o mut [MaybeUninit<Complex<T>>],
) -> &'o [Complex<T>] {
    match repeated(w).map(widen).filter(|w| w.im == 0.0).map(|w| w.re) {
        Some(-2.0) => powers::<T, -4>(z, w, output),
        Some(-1.0) => powers::<T, -2>(z, w, output),
        Some(-0.5) => powers::<T, -1>(z, w, output),
        Some(0.5) => powers::<T, 1>(z, w, output),
        Some(1.0) => powers::<T, 2>(z, w, output),
        Some(2.0) => powers::<T, 4>(z, w, output),
        Some(3.0) => powers::<T, 6>(z, w, output),
        Some(4.0) => powers::<T, 8>(z, w, output),
        _ => write_each(output, |index| any_power(z[index], w[index])),
    }
}

fn any_power<T: Real>(z: Complex<T>, w: Complex<T>) -> Complex<T> {
    narrow(pow(widen(z), widen(w)))
}

/// For exponents that are all `HALVES / 2`.
#[inline(never)]
fn powers<'o, T: Real, const HALVES: i32>(
    z: &[Complex<T>],
    w: &[Complex<T>],
    output: &'o mut [MaybeUninit<Complex<T>>],
) -> &'o [Complex<T>] {
    two_pass::map(
        (z, w),
        output,
        #[inline(always)]
        |fma, z, _| narrow_attempt(power::<HALVES>(fma, widen(z))),
        any_power,
    )
}

#[inline(always)]
fn power<const HALVES: i32>(fma: Fma, z: Complex64) -> Attempt<Complex64> {
    let (power, outside) = match HALVES.abs() {
        // A fused modulus would round otherwise than the scalar one.
        1 => root(Fma(false), z),
        2 => (z, false),
        4 => (z * z, false),
        6 => (z * (z * z), false),
        8 => ((z * z) * (z * z), false),
        _ => unreachable!("no loop has such an exponent"),
    };
    let is_finite = power.re.is_finite() & power.im.is_finite();
    let is_special = (z.im == 0.0) & if HALVES == 1 { z.re == 0.0 } else { z.re >= 0.0 };
    // The products of a quotient are exact, fused or not.
    let (result, unfit) =
        if HALVES < 0 { quotient::<f64>(fma, Complex::ONE, power) } else { (power, false) };
    (result, outside | !is_finite | is_special | unfit)
}
