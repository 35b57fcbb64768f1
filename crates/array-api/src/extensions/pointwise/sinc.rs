//! `sinc` and its derivative.

use std::f64::consts::PI;

use array_api_core::{BinaryOp::*, Kind, Result, Storage, UnaryOp::*};

use crate::{
    NamespaceBase,
    call::{Call, Raw},
    primitives::{Widened, detached, with_slope},
};

/// Nearer to 0 than this, the two terms of the derivative cancel, and its series is summed instead.
const SERIES_REACH: f64 = 0.5;
/// Enough for double precision within that reach.
const SERIES_TERMS: u32 = 11;

pub(super) fn sinc<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let x = detached(&wide.x);
    let (at_zero, one) = (c.binary_scalar(Equal, &x, 0)?, c.scalar(1, x.dtype)?);
    let phase = c.binary_scalar(Multiply, &x, PI)?;
    let mut y = c.select(&at_zero, &one, &c.binary(Divide, &c.unary(Sin, &phase)?, &phase)?)?;
    if wide.x.storage.has_gradient() {
        let is_near = c.binary_scalar(Less, &c.unary(Abs, &x)?, SERIES_REACH)?;
        let slope = c.select(&is_near, &slope_near_zero(c, &x)?, &slope_elsewhere(c, &x)?)?;
        y = with_slope(c, &y, &wide.x, &slope)?;
    }
    wide.restore(c, y)
}

/// The sum over k ≥ 1 of `2k (-π²)^k x^(2k-1) / (2k+1)!`.
fn slope_near_zero<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Raw<X>> {
    let (square, mut sum) = (c.unary(Square, x)?, c.scalar(0, x.dtype)?);
    for k in (1..=SERIES_TERMS).rev() {
        let factorial: f64 = (1..=2 * k + 1).map(f64::from).product();
        let coefficient = f64::from(2 * k) * (-PI * PI).powf(k.into()) / factorial;
        sum = c.binary_scalar(Add, &c.binary(Multiply, &sum, &square)?, coefficient)?;
    }
    c.binary(Multiply, &sum, x)
}

/// `(cos(πx) - sinc(x)) / x`. Whole periods come off before π rounds the argument.
fn slope_elsewhere<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Raw<X>> {
    let sin_pi = |x: &Raw<X>| c.unary(Sin, &c.binary_scalar(Multiply, x, PI)?);
    let periods = c.unary(Round, &c.binary_scalar(Multiply, x, 0.5)?)?;
    let rest = c.binary(Subtract, x, &c.binary_scalar(Multiply, &periods, 2)?)?;
    let cosine = sin_pi(&c.binary(Subtract, &c.scalar(0.5, x.dtype)?, &c.unary(Abs, &rest)?)?)?;
    let sinc = c.binary(Divide, &c.binary_scalar(Divide, &sin_pi(&rest)?, PI)?, x)?;
    c.binary(Divide, &c.binary(Subtract, &cosine, &sinc)?, x)
}
