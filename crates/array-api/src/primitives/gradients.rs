//! Steering a gradient where the steps that give a value would give a poor one.

use array_api_core::{BinaryOp::*, Result, Storage, Stored};

use crate::{
    NamespaceBase,
    call::{Call, Raw},
};

/// The same elements, with no gradient and no copy.
pub(crate) fn detached<S: Storage>(x: &Stored<S>) -> Stored<S> {
    if !x.storage.has_gradient() {
        return x.clone();
    }
    Stored { storage: x.storage.without_gradient(), dtype: x.dtype, layout: x.layout.clone() }
}

/// `value`, with `slope` added to its derivative by `x`. It is NaN where `slope` or `x` is not finite.
pub(crate) fn with_slope<X: NamespaceBase>(
    c: &Call<'_, X>,
    value: &Raw<X>,
    x: &Raw<X>,
    slope: &Raw<X>,
) -> Result<Raw<X>> {
    let change = c.binary(Multiply, &detached(slope), &c.binary(Subtract, x, &detached(x))?)?;
    // This difference is +0, and subtracting that keeps even the sign of a zero.
    c.binary(Subtract, value, &c.binary(Subtract, &detached(&change), &change)?)
}
