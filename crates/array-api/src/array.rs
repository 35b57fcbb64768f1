//! The array object.

#[cfg(feature = "approx")]
mod approx;
mod display;
mod equality;
pub(crate) mod index;
mod methods;
mod native;
mod operators;
mod reading;
pub(crate) mod slice_copies;

use array_api_core::{Backend, DType, Device, Op, Result, Storage, Stored, ensure};
pub use index::{Index, IndexRange};
pub use reading::Elements;
use slice_copies::{SliceCopies, call_for_view};

use crate::{
    NamespaceBase,
    args::Integer,
    call::{Raw, call, call_with},
    shapes,
};

/// An array of the namespace `X`, with its dtype and rank known at run time.
///
/// Arrays are values. Clones and views share memory and take O(1) time, and a write copies first if
/// the memory is shared, so it never shows in another array. If writes keep having to copy an array
/// for that reason, its small slices are handed out as copies, which leaves it unshared.
///
/// # Operators
/// `+ - * / % & | ^ << >>`, their assigning forms, and unary `-` and `!` call the function of that
/// meaning, and **panic** with its message where it would give an error. The right side is any
/// [`Operand`](crate::args::Operand). The left side is an array or an `f64`, `i64`, `bool` or
/// `Complex64`: one type of each kind, so that literals infer. An operator uses the settings of its
/// left array, but is strict, or refuses host fallback, if either array does.
///
/// The standard's other operators are methods, such as [`matmul`](Self::matmul) and
/// [`less`](Self::less). `==` gives one `bool`: whether the shapes, the dtypes and all elements are equal.
#[doc = example!(
    "let mut x = xp.asarray([1.0f32, 2.0], ())?;",
    "x += 2.0 * &x;",
    "assert_eq!(x.to_string(), \"[3. 6.]\");"
)]
#[derive(Clone)]
pub struct Array<X: NamespaceBase> {
    pub(crate) xp: X,
    pub(crate) raw: Raw<X>,
    pub(crate) slice_copies: SliceCopies,
}

impl<X: NamespaceBase> Array<X> {
    #[inline]
    pub(crate) fn new(xp: X, raw: Raw<X>) -> Self {
        Self { xp, raw, slice_copies: SliceCopies::default() }
    }

    /// The namespace that made this array, with its settings.
    #[doc = example!(
        "let x = xp.strict().ones([2], ())?;",
        "assert!(x.namespace().is_strict());"
    )]
    pub fn namespace(&self) -> X {
        self.xp.clone()
    }

    /// The length of each axis.
    #[doc = example!("assert_eq!(xp.ones([2, 3], ())?.shape(), [2, 3]);")]
    #[inline]
    pub fn shape(&self) -> &[usize] {
        self.raw.shape()
    }

    /// The length of one axis, counted from the end if it is negative: Python's `x.shape[axis]`.
    ///
    /// # Errors
    /// If the axis is out of range.
    #[doc = example!("assert_eq!(xp.ones([2, 3], ())?.len_of(-1)?, 3);")]
    pub fn len_of(&self, axis: impl Integer) -> Result<usize> {
        let axis = shapes::axis(axis.widen(), self.shape());
        Ok(self.shape()[axis.map_err(|error| error.in_function("len_of"))?])
    }

    /// The number of axes.
    #[doc = example!("assert_eq!(xp.ones([2, 3], ())?.ndim(), 2);")]
    #[inline]
    pub fn ndim(&self) -> usize {
        self.raw.ndim()
    }

    /// The number of elements.
    #[doc = example!("assert_eq!(xp.ones([2, 3], ())?.size(), 6);")]
    #[inline]
    pub fn size(&self) -> usize {
        self.raw.size()
    }

    /// The type of the elements.
    #[doc = example!("assert_eq!(xp.asarray([1u8], ())?.dtype(), DType::UInt8);")]
    #[inline]
    pub fn dtype(&self) -> DType {
        self.raw.dtype
    }

    /// Where the elements are.
    #[doc = example!("assert_eq!(xp.ones([1], ())?.device(), array_api::Device::CPU);")]
    #[inline]
    pub fn device(&self) -> Device {
        self.xp.parts().backend.device()
    }

    /// The transpose of a matrix, as a view: the standard's `T`.
    ///
    /// # Errors
    /// Unless the array has two axes.
    #[doc = example!("assert_eq!(xp.ones([2, 3], ())?.t()?.shape(), [3, 2]);")]
    pub fn t(&self) -> Result<Self> {
        call_for_view(&self.xp, "T", self, |c| {
            ensure!(self.ndim() == 2, Shape, "expected a matrix, got shape {:?}", self.shape());
            Ok(c.transpose(&self.raw))
        })
    }

    /// The transpose of each matrix in a stack, as a view: the standard's `mT`.
    ///
    /// # Errors
    /// If the array has fewer than two axes.
    #[doc = example!("assert_eq!(xp.ones([5, 2, 3], ())?.mt()?.shape(), [5, 3, 2]);")]
    pub fn mt(&self) -> Result<Self> {
        call_for_view(&self.xp, "mT", self, |c| {
            shapes::matrix(self.shape()).map(|_| c.transpose(&self.raw))
        })
    }

    /// A row-major copy that shares no memory with this array. `clone` is all that value semantics
    /// need; a copy lets go of the rest of a large buffer, or of memory that others can write.
    ///
    /// # Errors
    /// If the copy cannot be allocated.
    #[doc = example!(
        "let column = xp.eye(3, ())?.get(ix![.., 1])?.copy()?;",
        "assert_eq!(*column.as_slice::<f64>()?, [0.0, 1.0, 0.0]);"
    )]
    pub fn copy(&self) -> Result<Self> {
        call(&self.xp, "copy", |c| c.pack(&self.raw))
    }

    /// The same values, with no gradient tracked through them. An array that has a gradient, or
    /// shares its memory with a caller's candle tensor, is copied, so that it stays as it is when a
    /// variable is set. Any other is cloned, in O(1).
    ///
    /// # Errors
    /// If the copy cannot be allocated.
    #[doc = example!("assert_eq!(xp.ones([2], ())?.detach()?.to_vec::<f64>()?, [1.0, 1.0]);")]
    pub fn detach(&self) -> Result<Self> {
        call(&self.xp, "detach", |c| {
            let storage = match &self.raw.storage {
                storage if storage.has_gradient() => storage.without_gradient(),
                storage if storage.has_other_owner() => storage.clone(),
                _ => return Ok(self.raw.clone()),
            };
            let distinct = Stored { storage, layout: self.raw.layout.unbroadcast(), ..self.raw };
            c.broadcast(&c.pack(&distinct)?, self.shape())
        })
    }

    /// This array on another of its namespace's devices; O(1) if it is there already. It keeps its
    /// gradient.
    ///
    /// # Errors
    /// If the backend has no such device, or the device lacks the dtype.
    #[doc = example!(
        "let x = xp.ones([2], ())?.to_device(array_api::Device::CPU)?;",
        "assert_eq!(x.to_vec::<f64>()?, [1.0, 1.0]);"
    )]
    pub fn to_device(&self, device: Device) -> Result<Self> {
        if device == self.device() {
            return Ok(self.clone());
        }
        let there = self.xp.on(device).map_err(|error| error.in_function("to_device"))?;
        if !self.raw.storage.has_gradient() {
            return self.transfer(&there, "to_device");
        }
        call(&there, "to_device", |c| {
            c.rules.requested(self.dtype())?;
            let transfers = |device| u64::from(device != Device::CPU && self.size() > 1);
            let (downloads, uploads) = (transfers(self.device()), transfers(device));
            c.charge(crate::Cost { downloads, uploads, ..Default::default() });
            self.xp.parts().backend.move_with_gradient(&self.raw, c.backend())
        })
    }

    /// A copy in any namespace, by way of the host.
    pub(crate) fn transfer<Y: NamespaceBase>(
        &self,
        to: &Y,
        name: &'static str,
    ) -> Result<Array<Y>> {
        let copy: Stored<_> = call_with(&self.xp, name, |c| {
            to.parts().settings.rules.requested(self.dtype())?;
            let is_tracked = self.raw.storage.has_gradient();
            ensure!(
                !is_tracked,
                Unsupported,
                "the gradient would be lost: `detach` the array first"
            );
            array_api_kernels::run(&Op::Pack, &[c.read(&self.raw)?.view()?])
        })?;
        call(to, name, |c| c.store(copy))
    }
}

impl<X: NamespaceBase> AsRef<Self> for Array<X> {
    #[inline]
    fn as_ref(&self) -> &Self {
        self
    }
}
