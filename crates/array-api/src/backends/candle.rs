//! What only candle has: GPUs, and simulations of them.

use array_api_candle::{CandleBackend, candle_core};
use array_api_core::{Device, Result};

use crate::{NamespaceBase, NamespaceOf};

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
