//! Where tensors live: the host, a GPU, or a simulation of one.

use std::sync::{Arc, Mutex, PoisonError};

use array_api_core::{Device, Result, error};
use candle_core::{Device as Handle, DeviceLocation};

use crate::capabilities::{self, Capabilities, Kernel};

pub(crate) const CUDA_SIM: Device = Device::new("cuda-sim", 0);
pub(crate) const METAL_SIM: Device = Device::new("metal-sim", 0);
pub(crate) const PRETEND: Device = Device::new("pretend", 0);

/// The default is the host, which costs nothing to clone.
#[derive(Clone, Default)]
pub(crate) struct Place(Option<Arc<Gpu>>);

struct Gpu {
    device: Device,
    /// The CPU, for a simulation.
    handle: Handle,
    capabilities: &'static Capabilities,
}

impl Place {
    pub(crate) fn simulating(device: Device) -> Self {
        let capabilities =
            if device == METAL_SIM { &capabilities::METAL } else { &capabilities::CUDA };
        Self(Some(Arc::new(Gpu { device, handle: Handle::Cpu, capabilities })))
    }

    pub(crate) fn of(handle: &Handle) -> Self {
        let (device, capabilities) = match handle.location() {
            DeviceLocation::Cpu => return Self::default(),
            DeviceLocation::Cuda { gpu_id } => (Device::new("cuda", gpu_id), &capabilities::CUDA),
            DeviceLocation::Metal { gpu_id } => {
                (Device::new("metal", metal_ordinal(gpu_id)), &capabilities::METAL)
            }
        };
        Self(Some(Arc::new(Gpu { device, handle: handle.clone(), capabilities })))
    }

    pub(crate) fn open(device: Device) -> Result<Self> {
        // candle keeps apart the tensors of two handles to one GPU, so each is opened once.
        static OPENED: Mutex<Vec<Place>> = Mutex::new(Vec::new());
        let (kind, index) = (device.kind(), device.index());
        let (open, is_enabled): (fn(usize) -> _, _) = match kind {
            _ if device == Device::CPU => return Ok(Self::default()),
            _ if [CUDA_SIM, METAL_SIM, PRETEND].contains(&device) => {
                return Ok(Self::simulating(device));
            }
            "cuda" => (Handle::new_cuda, cfg!(feature = "cuda")),
            "metal" => (Handle::new_metal, cfg!(feature = "metal")),
            _ => return Err(error!(Device, "candle has no device {device}")),
        };
        if !is_enabled {
            return Err(error!(Device, "{device} needs the Cargo feature `{kind}` of array-api"));
        }
        let count = gpu_count(kind);
        if index >= count {
            return Err(error!(Device, "there is no {device}: this machine has {count} such GPUs"));
        }
        let mut opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(place) = opened.iter().find(|place| place.device() == device) {
            return Ok(place.clone());
        }
        let handle =
            open(index).map_err(|cause| error!(Device, "cannot open {device}: {cause}"))?;
        let place = Self::of(&handle);
        opened.push(place.clone());
        Ok(place)
    }

    /// The host and the real GPUs.
    pub(crate) fn all() -> Vec<Device> {
        let gpus = |kind| (0..gpu_count(kind)).map(move |index| Device::new(kind, index));
        [Device::CPU].into_iter().chain(gpus("cuda")).chain(gpus("metal")).collect()
    }

    #[inline]
    pub(crate) fn is_host(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn is_simulated(&self) -> bool {
        !self.is_host() && self.handle().is_cpu()
    }

    #[inline]
    pub(crate) fn device(&self) -> Device {
        self.0.as_ref().map_or(Device::CPU, |gpu| gpu.device)
    }

    pub(crate) fn handle(&self) -> &Handle {
        self.0.as_ref().map_or(&Handle::Cpu, |gpu| &gpu.handle)
    }

    pub(crate) fn capabilities(&self) -> &'static Capabilities {
        self.0.as_ref().map_or(&capabilities::CPU, |gpu| gpu.capabilities)
    }

    pub(crate) fn has_doubles(&self) -> bool {
        self.capabilities().has(Kernel::Binary, "f64")
    }
}

impl std::fmt::Debug for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.device())
    }
}

fn gpu_count(kind: &str) -> usize {
    if kind == "cuda" { cuda_count() } else { metal_ids().len() }
}

#[cfg(feature = "cuda")]
fn cuda_count() -> usize {
    candle_core::cuda::cudarc::driver::CudaContext::device_count().map_or(0, |count| count as usize)
}

#[cfg(not(feature = "cuda"))]
fn cuda_count() -> usize {
    0
}

/// candle opens a Metal GPU by its place in this list, but names it by its registry id.
#[cfg(feature = "metal")]
fn metal_ids() -> Vec<usize> {
    let gpus = candle_metal_kernels::metal::Device::all();
    gpus.iter().map(|gpu| gpu.registry_id() as usize).collect()
}

#[cfg(not(feature = "metal"))]
fn metal_ids() -> Vec<usize> {
    Vec::new()
}

fn metal_ordinal(id: usize) -> usize {
    metal_ids().iter().position(|&other| other == id).unwrap_or(id)
}
