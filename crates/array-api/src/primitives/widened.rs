//! Computing in floats of at least single precision, whatever the input.

use array_api_core::{DType, Kind, Result};

use crate::{
    NamespaceBase,
    call::{Call, Raw},
    rules::at_least_single,
};

/// An input that has been made floating, and at least single precision.
pub(crate) struct Widened<X: NamespaceBase> {
    pub(crate) x: Raw<X>,
    /// The dtype that it would have had, which results return to.
    dtype: DType,
}

impl<X: NamespaceBase> Widened<X> {
    /// Accepts any dtype, or in strict mode those that are `standard`.
    pub(crate) fn new(c: &Call<'_, X>, x: &Raw<X>, standard: Kind) -> Result<Self> {
        c.rules.accept(x.dtype, standard, Kind::ANY)?;
        let dtype = c.rules.floating_or_default(x.dtype);
        Ok(Self { x: c.cast_distinct(x, at_least_single(dtype))?, dtype })
    }

    /// Rounds a real result back to half precision, if the input had it.
    pub(crate) fn restore(&self, c: &Call<'_, X>, result: Raw<X>) -> Result<Raw<X>> {
        let narrowed = self.dtype != self.x.dtype && result.dtype == self.x.dtype;
        if narrowed { c.cast(&result, self.dtype) } else { Ok(result) }
    }
}
