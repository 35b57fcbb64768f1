//! What only candle has: gradients, GPUs, and simulations of those.

use array_api_candle::{
    CandleBackend,
    candle_core::{self, Tensor, Var},
};
use array_api_core::{DType, Device, Error, Kind, Result, ensure};

use crate::{Array, NamespaceBase, NamespaceOf, call::call_with, chapters::Creation};

fn check_real(what: &str, dtype: DType) -> Result<()> {
    ensure!(dtype.is(Kind::REAL_FLOATING), DType, "{what} must be real floating, not {dtype}");
    Ok(())
}

impl NamespaceOf<CandleBackend> {
    /// The namespace of an NVIDIA GPU.
    ///
    /// # Errors
    /// Without the Cargo feature `cuda`, or if there is no such GPU.
    #[doc = example!("assert!(Candle::cuda(99).is_err());")]
    pub fn cuda(index: usize) -> Result<Self> {
        Self::default().on(Device::new("cuda", index)).map_err(|error| error.in_function("cuda"))
    }

    /// The namespace of an Apple GPU, which has no `float64` or `complex128`.
    ///
    /// # Errors
    /// Without the Cargo feature `metal`, or if there is no such GPU.
    #[doc = example!("assert!(Candle::metal(99).is_err());")]
    pub fn metal(index: usize) -> Result<Self> {
        Self::default().on(Device::new("metal", index)).map_err(|error| error.in_function("metal"))
    }

    /// The namespace that takes the tensors of one of candle's own devices.
    #[doc = example!(
        "use array_api::candle_core::{Device, Tensor};",
        "let tensor = Tensor::new(&[1f32, 2.0], &Device::Cpu).unwrap();",
        "assert_eq!(Candle::from_device(tensor.device()).from_native(tensor)?.shape(), [2]);"
    )]
    pub fn from_device(device: &candle_core::Device) -> Self {
        Self::new(CandleBackend::from_handle(device))
    }

    /// `function(x)`, which must have one element, and its gradient with respect to `x`. candle's
    /// `backward` computes it. Neither result is tracked, so an optimizer can keep them.
    ///
    /// # Errors
    /// If `x` or the value is not real floating, `function` fails, or a step has no backward pass.
    #[doc = example!(
        "let xp = Candle::default();",
        "let x = xp.asarray([1.0, 3.0], ())?;",
        "let (value, gradient) = xp.value_and_grad(|x| xp.sum(x * x, ()), &x)?;",
        "assert_eq!((value.item::<f64>()?, gradient.to_vec::<f64>()?), (10.0, vec![2.0, 6.0]));"
    )]
    pub fn value_and_grad(
        &self,
        function: impl FnOnce(&Array<Self>) -> Result<Array<Self>>,
        x: impl AsRef<Array<Self>>,
    ) -> Result<(Array<Self>, Array<Self>)> {
        let x = x.as_ref();
        let variable = call_with(self, "value_and_grad", |c| {
            check_real("x", c.input(x)?.dtype)?;
            Var::from_tensor(&x.detach()?.into_native()?).map_err(Error::other)
        })?;
        let value = function(&self.from_native(variable.as_tensor().clone())?)?;
        let differentiate = || {
            check_real("the value", value.dtype())?;
            ensure!(
                value.size() == 1,
                Shape,
                "the value has shape {:?}, and is no number",
                value.shape()
            );
            let gradients =
                value.clone().into_native::<Tensor>()?.backward().map_err(Error::other)?;
            let gradient = match gradients.get(&variable) {
                Some(gradient) => self.from_native(gradient.detach())?,
                None => self.zeros_like(x, ())?,
            };
            Ok((value.detach()?, gradient.detach()?))
        };
        differentiate().map_err(|error: Error| error.in_function("value_and_grad"))
    }

    /// The device `cuda-sim:0`, which needs no GPU. It runs CUDA's route on CPU tensors, with the
    /// same kernels, limits and transfers.
    #[doc = example!(
        "let xp = Candle::simulated_cuda().without_host_fallback();",
        "assert!(xp.exp(xp.eye(2, ())?).is_ok() && xp.inv(xp.eye(2, ())?).is_err());"
    )]
    pub fn simulated_cuda() -> Self {
        Self::new(CandleBackend::simulated_cuda())
    }

    /// The device `metal-sim:0`: as [`simulated_cuda`](Self::simulated_cuda), for Metal.
    #[doc = example!("assert_eq!(Candle::simulated_metal().ones([2], ())?.dtype(), DType::Float32);")]
    pub fn simulated_metal() -> Self {
        Self::new(CandleBackend::simulated_metal())
    }

    /// The device `pretend:0`: a simulated CUDA device whose arrays cannot be read until they are
    /// moved to the CPU. It shows where code assumes that its data is on the host.
    #[doc = example!(
        "let x = Candle::pretend().ones([], ())?;",
        "assert!(x.item::<f64>().is_err());",
        "assert_eq!(x.to_device(array_api::Device::CPU)?.item::<f64>()?, 1.0);"
    )]
    pub fn pretend() -> Self {
        Self::new(CandleBackend::pretend())
    }
}
