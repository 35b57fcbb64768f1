//! `logsumexp` and `softmax`: sums of exponentials, shifted so that they do not overflow.

use array_api_core::{BinaryOp::*, Kind, ReduceOp, Result, Storage, UnaryOp::*};

use crate::{
    NamespaceBase,
    call::{Call, Raw},
    lazy::Composition,
    options::{Axes, Reduce},
    primitives::{Widened, detached},
};

fn real_floating<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Widened<X>> {
    c.rules.accept(x.dtype, Kind::REAL_FLOATING, Kind::REAL_VALUED | Kind::BOOL)?;
    Widened::new(c, x, Kind::REAL_FLOATING)
}

pub(super) struct LogSumExp(pub(super) Reduce);

impl Composition<1> for LogSumExp {
    fn run<X: NamespaceBase>(&self, c: &Call<'_, X>, [x]: [&Raw<X>; 1]) -> Result<Raw<X>> {
        let options = &self.0;
        let (wide, axes) = (real_floating(c, x)?, options.resolve(x.shape())?);
        let (x, dtype) = (&wide.x, wide.x.dtype);
        let result = if x.size() == 0 {
            c.unary(Log, &c.reduce(ReduceOp::Sum, x, &axes)?)?
        } else {
            let greatest = c.reduce(ReduceOp::Max, x, &axes)?;
            // The result does not depend on the shift, so a gradient through it would be all rounding.
            let shift = detached(&greatest);
            let shift = c.select(&c.unary(IsFinite, &shift)?, &shift, &c.scalar(0, dtype)?)?;
            let shifted = c.binary(Subtract, x, &c.unsqueeze(&shift, &axes)?)?;
            // The greatest terms are exactly 1. Summed apart, they do not swallow the small ones.
            let ones = c.cast(&c.binary_scalar(Equal, &shifted, 0)?, dtype)?;
            let small = c.binary_in_place(c.unary_in_place(shifted, Exp)?, Subtract, &ones)?;
            let ties = c.binary_scalar(Subtract, &c.reduce(ReduceOp::Sum, &ones, &axes)?, 1)?;
            let excess = c.binary(Add, &c.reduce(ReduceOp::Sum, &small, &axes)?, &ties)?;
            let total = c.binary(Add, &c.unary(Log1p, &excess)?, &shift)?;
            // An infinite element takes the whole gradient.
            c.select(&c.binary_scalar(Equal, &greatest, f64::INFINITY)?, &greatest, &total)?
        };
        options.finish(wide.restore(c, result)?, &axes)
    }
}

/// `exp(x - shift)`. Only this part of `softmax` is fused, because its result is needed twice.
struct ShiftedExp;

impl Composition<2> for ShiftedExp {
    fn run<X: NamespaceBase>(&self, c: &Call<'_, X>, [x, shift]: [&Raw<X>; 2]) -> Result<Raw<X>> {
        c.unary_in_place(c.binary(Subtract, x, shift)?, Exp)
    }
}

pub(super) fn softmax<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, axes: Axes) -> Result<Raw<X>> {
    let (wide, axes) = (real_floating(c, x)?, Reduce::axis(axes).resolve(x.shape())?);
    if x.size() == 0 {
        return wide.restore(c, wide.x.clone());
    }
    let folded = |op, x: &Raw<X>| c.unsqueeze(&c.reduce(op, x, &axes)?, &axes);
    let exponentials = |x: &Raw<X>, shift: &Raw<X>| c.fused(&ShiftedExp, [x, shift]);
    let (values, mut shift) = (detached(&wide.x), folded(ReduceOp::Max, &wide.x)?);
    if shift.storage.has_gradient() {
        // Through the shift, the greatest element's gradient is minus the sum of the others. That
        // is accurate where its own two terms cancel, and the less accurate way anywhere else.
        let fixed = detached(&shift);
        let total = folded(ReduceOp::Sum, &exponentials(&values, &fixed)?)?;
        shift = c.select(&c.binary_scalar(Less, &total, 2)?, &shift, &fixed)?;
    }
    let terms = exponentials(&wide.x, &shift)?;
    let total = folded(ReduceOp::Sum, &terms)?;
    wide.restore(c, c.binary_in_place(terms, Divide, &total)?)
}
