//! A node of candle's graph whose value is already computed.

use std::sync::{Mutex, PoisonError};

use array_api_core::Result;
use candle_core::{
    CpuStorage, CudaStorage, CustomOp3, Error, Layout, MetalStorage, Shape, Storage, Tensor, bail,
};

use crate::translation::fault;

pub(super) const MOST_PARENTS: usize = 3;

/// From the node's value and its gradient to the gradient of each parent. One left out is zero.
type Backward = Box<dyn Fn(&Tensor, &Tensor) -> Result<Vec<Option<Tensor>>> + Send + Sync>;

/// `value`, as the result of an operation on one to three tracked `parents`.
pub(super) fn attach(value: Tensor, parents: &[Tensor], backward: Backward) -> Result<Tensor> {
    let is_packed =
        value.elem_count() == 0 || (value.is_contiguous() && value.layout().start_offset() == 0);
    let value = if is_packed { value } else { value.force_contiguous().map_err(fault)? };
    // candle holds the parents' locks while it asks for the value, so that is read beforehand.
    let storage = value.storage_and_layout().0.try_clone(value.layout()).map_err(fault)?;
    let value = Mutex::new(Some((storage, value.shape().clone())));
    let node = Node { value, parents: parents.len(), backward };
    let parent = |place: usize| parents.get(place).unwrap_or(&parents[0]);
    parent(0).apply_op3(parent(1), parent(2), node).map_err(fault)
}

struct Node {
    value: Mutex<Option<(Storage, Shape)>>,
    parents: usize,
    backward: Backward,
}

impl Node {
    fn take(&self) -> candle_core::Result<(Storage, Shape)> {
        let value = self.value.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(value) = value else { bail!("a node is computed once") };
        Ok(value)
    }
}

macro_rules! forward {
    ($method:ident, $Storage:ty, $Variant:ident) => {
        fn $method(
            &self,
            _: &$Storage,
            _: &Layout,
            _: &$Storage,
            _: &Layout,
            _: &$Storage,
            _: &Layout,
        ) -> candle_core::Result<($Storage, Shape)> {
            match self.take()? {
                (Storage::$Variant(storage), shape) => Ok((storage, shape)),
                _ => bail!("a node and its parents are on different devices"),
            }
        }
    };
}

impl CustomOp3 for Node {
    fn name(&self) -> &'static str {
        "array-api"
    }

    forward!(cpu_fwd, CpuStorage, Cpu);
    forward!(cuda_fwd, CudaStorage, Cuda);
    forward!(metal_fwd, MetalStorage, Metal);

    fn bwd(
        &self,
        first: &Tensor,
        second: &Tensor,
        third: &Tensor,
        result: &Tensor,
        grad: &Tensor,
    ) -> candle_core::Result<(Option<Tensor>, Option<Tensor>, Option<Tensor>)> {
        let mut grads = (self.backward)(result, grad).map_err(Error::wrap)?.into_iter();
        // candle panics if a tracked tensor gets no gradient at all.
        let mut next = |place: usize, parent: &Tensor| match grads.next().flatten() {
            None if place < self.parents => parent.zeros_like().map(Some),
            grad => Ok(grad),
        };
        Ok((next(0, first)?, next(1, second)?, next(2, third)?))
    }
}
