use std::fmt::Debug;

use crate::{Buffer, DType, Device, Foreign, Layout, Op, Result, Storage, error};

/// What an array library provides to become a namespace.
///
/// A backend keeps flat runs of elements. Shapes, strides and dtypes are kept beside them, in a
/// [`Stored`], so every view is O(1) on every backend and needs no adapter code. Two methods are
/// required; with them and a [`Storage`] every function works, through the shared kernels. All
/// arguments have been validated before they get here.
///
/// A value of this type stands for one device, and should be cheap to clone.
pub trait Backend: Clone + Debug + Send + Sync {
    /// A handle to elements in the backend's own container: [`Shared`](crate::Shared) will do for
    /// host memory.
    type Storage: Storage;

    /// The backend's name, such as `ndarray`.
    fn name(&self) -> &'static str;

    /// Takes `buffer` over as the backend's own container, or uploads it to the device.
    ///
    /// # Errors
    /// If the device cannot take it.
    fn wrap(&self, buffer: Buffer) -> Result<Self::Storage>;

    /// Copies an array to the host, in row-major order. It is asked on every device but the CPU,
    /// and wherever [`Storage::lend`] declines.
    ///
    /// # Errors
    /// If the transfer fails.
    fn download(&self, array: &Stored<Self::Storage>) -> Result<Buffer> {
        let _ = array;
        Err(error!(Unsupported, "{} can neither lend nor download this array", self.name()))
    }

    /// Holds another library's memory, with no copy. `None` if the container cannot. With
    /// [`Shared`](crate::Shared) storage, `Some(Shared::new(memory.clone()))` does it.
    fn adopt(&self, memory: &Foreign) -> Option<Self::Storage> {
        let _ = memory;
        None
    }

    /// The device that this value puts arrays on.
    fn device(&self) -> Device {
        Device::CPU
    }

    /// Every device that [`on`](Self::on) accepts.
    fn devices(&self) -> Vec<Device> {
        vec![self.device()]
    }

    /// The same backend on another device.
    ///
    /// # Errors
    /// If there is no such device.
    fn on(&self, device: Device) -> Result<Self> {
        if device == self.device() {
            Ok(self.clone())
        } else {
            Err(error!(Device, "{} has no device {device}", self.name()))
        }
    }

    /// Whether the device can hold arrays of `dtype`.
    fn supports(&self, dtype: DType) -> bool {
        let _ = dtype;
        true
    }

    /// The backend's own name for the type that it keeps elements of `dtype` in.
    fn native_dtype(&self, dtype: DType) -> &'static str {
        crate::with_element!(dtype, T => std::any::type_name::<T>())
    }

    /// Moves an array that [has a gradient](Storage::has_gradient) to the device of `to`, keeping it.
    ///
    /// # Errors
    /// If the transfer fails, or cannot keep the gradient.
    fn move_with_gradient(
        &self,
        array: &Stored<Self::Storage>,
        to: &Self,
    ) -> Result<Stored<Self::Storage>> {
        let (_, device) = (array, to.device());
        Err(error!(Unsupported, "no gradient reaches {device}: `detach` the array first"))
    }

    /// Whether a caller may read elements without first moving them to the CPU.
    fn is_readable(&self) -> bool {
        true
    }

    /// Offers the backend an operation. If it declines, a shared kernel does the work.
    ///
    /// Accept where the backend is right and no slower than the kernel, and always where the data
    /// is on a GPU or carries a gradient. Each variant of [`Op`] describes its inputs and outputs.
    /// If the outputs differ from that in number, dtype or shape, the user's call fails.
    ///
    /// # Errors
    /// If the operation fails, or must not go to the kernels.
    #[inline]
    fn run(
        &self,
        op: &Op<'_>,
        inputs: &[&Stored<Self::Storage>],
    ) -> Result<Outcome<Self::Storage>> {
        let _ = (op, inputs);
        Ok(Outcome::Declined)
    }

    /// Whether the device is the CPU, and the backend has no operations of its own for arrays with no
    /// gradient. Those need not be offered to [`run`](Self::run) then.
    #[inline]
    #[doc(hidden)]
    fn relies_on_kernels(&self) -> bool {
        false
    }

    /// Comes before [`run`](Self::run) for `Assign`, `Put` and `PutRows`, with the array that is to be written.
    /// That is `None` among the inputs. True if the backend has done the write.
    #[inline]
    #[doc(hidden)]
    fn update(
        &self,
        op: &Op<'_>,
        inputs: &[Option<&Stored<Self::Storage>>],
        target: &mut Stored<Self::Storage>,
    ) -> Result<bool> {
        let _ = (op, inputs, target);
        Ok(false)
    }
}

/// An array as an adapter sees it: storage, and how to read it.
#[derive(Clone, Debug)]
pub struct Stored<S> {
    /// The elements.
    pub storage: S,
    /// Their dtype, which the container need not be able to express.
    pub dtype: DType,
    /// Which of them make up the array.
    pub layout: Layout,
}

impl<S> Stored<S> {
    /// The length of each axis.
    #[inline]
    pub fn shape(&self) -> &[usize] {
        self.layout.shape()
    }

    /// The number of axes.
    #[inline]
    pub fn ndim(&self) -> usize {
        self.layout.ndim()
    }

    /// The number of elements.
    #[inline]
    pub fn size(&self) -> usize {
        self.layout.size()
    }

    /// The same storage under another layout.
    #[inline]
    #[must_use]
    pub fn with_layout(&self, layout: Layout) -> Self
    where
        S: Clone,
    {
        Self { storage: self.storage.clone(), dtype: self.dtype, layout }
    }

    /// The same array with its storage converted.
    #[inline]
    pub fn map_storage<T>(self, convert: impl FnOnce(S) -> T) -> Stored<T> {
        Stored { storage: convert(self.storage), dtype: self.dtype, layout: self.layout }
    }
}

/// A backend's answer to [`Backend::run`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome<S> {
    /// Left to the shared kernels.
    Declined,
    /// The outputs, from one operation of the backend's own.
    Native(Vec<Stored<S>>),
    /// The outputs, from several operations of the backend's own.
    Composed(Vec<Stored<S>>),
    /// The outputs, for which the backend itself called a shared kernel.
    Kernel(Vec<Stored<S>>),
}

impl<S> Outcome<S> {
    /// The same outcome with the storage of each output converted.
    pub fn map_storage<T>(self, convert: impl Fn(S) -> T) -> Outcome<T> {
        let all = |outputs: Vec<Stored<S>>| {
            outputs.into_iter().map(|output| output.map_storage(&convert)).collect()
        };
        match self {
            Self::Declined => Outcome::Declined,
            Self::Native(outputs) => Outcome::Native(all(outputs)),
            Self::Composed(outputs) => Outcome::Composed(all(outputs)),
            Self::Kernel(outputs) => Outcome::Kernel(all(outputs)),
        }
    }
}
