//! An input of an operation, ready for candle's kernels.

use array_api_core::{DType, Op, Result, Storage};

use super::cast;
use crate::{
    Array,
    place::Place,
    transfer::{self, is_computable},
    translation::{carrier, layout_of},
    value::Value,
    views,
};

/// An untracked array. Its broadcast axes stay at length 1 until an operation needs them whole.
#[derive(Clone)]
pub(crate) struct Operand {
    pub(crate) distinct: Value,
    pub(crate) shape: Vec<usize>,
    pub(crate) dtype: DType,
}

impl Operand {
    /// `x` is not complex.
    pub(crate) fn new(place: &Place, x: &Array) -> Result<Self> {
        let (shape, dtype) = (x.shape().to_vec(), x.dtype);
        if x.size() == 0 {
            return Ok(Self {
                distinct: Value::empty(place, &shape, carrier(dtype)),
                shape,
                dtype,
            });
        }
        let mut x = x.with_layout(x.layout.unbroadcast());
        // Only the shared kernels read the narrow integers, and the overlapping windows that an
        // untracked CPU tensor may come in with. Memory that another library can write might change
        // before a backward pass reads it.
        let is_windowed =
            place.is_host() && layout_of(x.storage.tensor())?.unbroadcast().may_overlap();
        if !is_computable(&x) || is_windowed || x.storage.is_exposed() {
            let dtype = if is_computable(&x) { dtype } else { DType::Int64 };
            x = transfer::run_kernel(place, &Op::Cast { dtype }, &[&x])?.remove(0);
        }
        // On the host an operand outlives the call, in a backward pass.
        let tensor = if place.is_host() { x.storage.share() } else { x.storage.tensor() };
        let distinct = views::resolve(&Value::new(place, tensor.detach()), &x.layout);
        Ok(Self { distinct: distinct.known_as(x.storage.constant()), shape, dtype })
    }

    pub(crate) fn size(&self) -> usize {
        self.shape.iter().product()
    }

    /// The distinct elements, converted.
    pub(crate) fn cast(&self, dtype: DType) -> Value {
        cast::convert(&self.distinct, self.dtype, dtype)
    }

    /// All the elements, converted.
    pub(crate) fn whole_as(&self, dtype: DType) -> Value {
        self.cast(dtype).broadcast(&self.shape)
    }

    /// The distinct matrices of a stack, each of them whole.
    pub(crate) fn matrices(&self) -> Value {
        let lead = self.shape.len() - 2;
        self.distinct.broadcast(&[&self.distinct.shape()[..lead], &self.shape[lead..]].concat())
    }

    pub(crate) fn whole(&self) -> Value {
        self.distinct.broadcast(&self.shape)
    }
}
