//! The only code that launches candle's kernels, each after a look at the device's table.

mod arithmetic;
mod indexing;
mod simulation;

use std::sync::Arc;

use array_api_core::{Result, bf16, f16};
use candle_core::{DType as Native, Device, Tensor, WithDType};

use crate::{capabilities::Kernel, place::Place, translation::fault};

type Launched = candle_core::Result<Tensor>;

/// A tensor, or the first failure on the way to it. A failure keeps its shape and dtype and passes
/// through every operation, so formulas read as formulas and are checked once, by `finish`.
///
/// Operands broadcast against each other. Masks are `u8`, and indices `i64`.
#[derive(Clone)]
pub(crate) struct Value {
    place: Place,
    shape: Vec<usize>,
    dtype: Native,
    tensor: Result<Tensor, Arc<str>>,
    /// How many kernels went into it.
    launches: u8,
    /// The value of every element, if the host knows it.
    constant: Option<f64>,
}

impl Value {
    pub(crate) fn new(place: &Place, tensor: Tensor) -> Self {
        Self::made(place, tensor.dims().to_vec(), tensor.dtype(), Ok(tensor))
    }

    fn made(place: &Place, shape: Vec<usize>, dtype: Native, tensor: Launched) -> Self {
        let tensor = tensor.map_err(|cause| cause.to_string().into());
        Self { place: place.clone(), shape, dtype, tensor, launches: 0, constant: None }
    }

    pub(crate) fn number(place: &Place, value: f64, dtype: Native) -> Self {
        let handle = place.handle();
        let tensor = match dtype {
            Native::U8 => Tensor::new(value as u8, handle),
            Native::U32 => Tensor::new(value as u32, handle),
            Native::I64 => Tensor::new(value as i64, handle),
            Native::F16 => Tensor::new(f16::from_f64(value), handle),
            Native::BF16 => Tensor::new(bf16::from_f64(value), handle),
            Native::F32 => Tensor::new(value as f32, handle),
            _ => Tensor::new(value, handle),
        };
        Self::made(place, vec![], dtype, tensor).known_as(Some(value))
    }

    pub(crate) fn integer(place: &Place, value: i64) -> Self {
        Self::made(place, vec![], Native::I64, Tensor::new(value, place.handle()))
    }

    /// A vector of `dtype`, from elements on the host.
    pub(crate) fn upload<T: WithDType>(place: &Place, elements: Vec<T>, dtype: Native) -> Self {
        let len = elements.len();
        let host = Tensor::from_vec(elements, len, &Device::Cpu);
        let tensor = host.and_then(|x| x.to_dtype(dtype)?.to_device(place.handle()));
        Self::made(place, vec![len], dtype, tensor)
    }

    /// The elements in row-major order, on the host.
    pub(crate) fn download(&self) -> Result<Vec<f64>> {
        let host = self.flatten().finish()?.to_device(&Device::Cpu);
        host.and_then(|x| x.to_dtype(Native::F64)?.to_vec1()).map_err(fault)
    }

    /// A view of one element, because a GPU may refuse to allocate none.
    pub(crate) fn empty(place: &Place, shape: &[usize], dtype: Native) -> Self {
        Self::number(place, 0.0, dtype).flatten().narrow(0, 0, 0).reshape(shape)
    }

    /// A scalar of this dtype.
    pub(crate) fn scalar(&self, value: f64) -> Self {
        Self::number(&self.place, value, self.dtype)
    }

    /// `value` in this shape and dtype.
    pub(crate) fn filled(&self, value: f64) -> Self {
        self.scalar(value).broadcast(&self.shape)
    }

    pub(crate) fn known_as(self, constant: Option<f64>) -> Self {
        Self { constant, ..self }
    }

    pub(crate) fn failed(&self, reason: &str) -> Self {
        Self { tensor: Err(reason.into()), ..self.clone() }
    }

    pub(crate) fn finish(self) -> Result<Tensor> {
        self.tensor.map_err(fault)
    }

    pub(crate) fn tensor(&self) -> Option<&Tensor> {
        self.tensor.as_ref().ok()
    }

    pub(crate) fn place(&self) -> &Place {
        &self.place
    }

    pub(crate) fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub(crate) fn rank(&self) -> usize {
        self.shape.len()
    }

    pub(crate) fn size(&self) -> usize {
        self.shape.iter().product()
    }

    pub(crate) fn dtype(&self) -> Native {
        self.dtype
    }

    pub(crate) fn launches(&self) -> u8 {
        self.launches
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        self.constant
    }

    /// Runs a kernel on `inputs`. The first one's dtype selects it.
    fn launch(
        kernel: Kernel,
        inputs: &[&Self],
        (shape, dtype): (Vec<usize>, Native),
        run: impl FnOnce(&[&Tensor]) -> Launched,
    ) -> Self {
        let Self { place, dtype: selector, .. } = inputs[0];
        let refusal =
            |what: &str| format!("{} has no {kernel:?} kernel for {what}", place.device()).into();
        let tensors: Result<Vec<_>, _> = inputs.iter().map(|x| x.tensor.as_ref()).collect();
        let tensor = match tensors {
            Err(earlier) => Err(earlier.clone()),
            _ if !place.capabilities().has(kernel, selector.as_str()) => {
                Err(refusal(selector.as_str()))
            }
            _ if inputs.iter().any(|x| x.size() == 0) => Err(refusal("an empty tensor")),
            Ok(tensors) => run(&tensors).map_err(|cause| cause.to_string().into()),
        };
        let launches = inputs.iter().fold(1u8, |sum, x| sum.saturating_add(x.launches));
        Self { place: place.clone(), shape, dtype, tensor, launches, constant: None }
    }

    fn form(&self) -> (Vec<usize>, Native) {
        (self.shape.clone(), self.dtype)
    }

    fn view(&self, shape: Vec<usize>, make: impl FnOnce(&Tensor) -> Launched) -> Self {
        let tensor =
            self.tensor.clone().and_then(|x| make(&x).map_err(|cause| cause.to_string().into()));
        Self { place: self.place.clone(), shape, tensor, ..*self }
    }

    fn shape_with(&self, axis: usize, len: usize) -> Vec<usize> {
        let mut shape = self.shape.clone();
        shape[axis] = len;
        shape
    }

    /// A row-major copy in storage of its own.
    pub(crate) fn copy(&self) -> Self {
        Self::launch(Kernel::Copy, &[self], self.form(), |x| x[0].force_contiguous())
    }

    pub(crate) fn contiguous(&self) -> Self {
        if self.tensor().is_none_or(Tensor::is_contiguous) { self.clone() } else { self.copy() }
    }

    pub(crate) fn reshape(&self, shape: &[usize]) -> Self {
        if self.shape == shape {
            return self.clone();
        }
        self.contiguous().view(shape.to_vec(), |x| x.reshape(shape))
    }

    pub(crate) fn flatten(&self) -> Self {
        self.reshape(&[self.size()])
    }

    pub(crate) fn broadcast(&self, shape: &[usize]) -> Self {
        if self.shape == shape {
            return self.clone();
        }
        self.view(shape.to_vec(), |x| x.broadcast_as(shape))
    }

    pub(crate) fn narrow(&self, axis: usize, start: usize, len: usize) -> Self {
        self.view(self.shape_with(axis, len), |x| x.narrow(axis, start, len))
    }

    pub(crate) fn squeeze(&self, axis: usize) -> Self {
        self.view([&self.shape[..axis], &self.shape[axis + 1..]].concat(), |x| x.squeeze(axis))
    }

    pub(crate) fn unsqueeze(&self, axis: usize) -> Self {
        self.view([&self.shape[..axis], &[1], &self.shape[axis..]].concat(), |x| x.unsqueeze(axis))
    }

    pub(crate) fn permute(&self, order: &[usize]) -> Self {
        if order.is_sorted() {
            return self.clone();
        }
        self.view(order.iter().map(|&axis| self.shape[axis]).collect(), |x| x.permute(order))
    }

    pub(crate) fn swap_axes(&self, first: usize, second: usize) -> Self {
        let mut order: Vec<_> = (0..self.rank()).collect();
        order.swap(first, second);
        self.permute(&order)
    }

    /// Swaps the last two axes.
    pub(crate) fn transpose(&self) -> Self {
        self.swap_axes(self.rank() - 2, self.rank() - 1)
    }

    /// Joins `parts`, of which at least one is not empty.
    pub(crate) fn concat(parts: &[Self], axis: usize) -> Self {
        let shape = parts[0].shape_with(axis, parts.iter().map(|x| x.shape[axis]).sum());
        let parts: Vec<_> = parts.iter().filter(|x| x.size() > 0).map(Self::contiguous).collect();
        if let [only] = &parts[..] {
            return only.clone();
        }
        let inputs: Vec<_> = parts.iter().collect();
        Self::launch(Kernel::Copy, &inputs, (shape, parts[0].dtype), |x| Tensor::cat(x, axis))
    }
}
