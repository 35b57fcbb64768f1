//! The backend that adds a caller's writable memory to a borrowing one.
//!
//! It cannot be `Borrowing` itself. `Array` is invariant in its lifetimes, so with one backend for
//! both, an array that was borrowed before a closure could never meet the one inside it.

use std::{marker::PhantomData, sync::Arc};

use array_api_core::{
    Backend, Borrowing, Buffer, DType, Device, Foreign, Loan, MaybeBorrowed, Op, Outcome,
    RegionMut, Result, Storage, Stored, error,
};

use super::Borrowed;
use crate::{
    Array, NamespaceOf,
    args::{Operand, Value},
    call::call,
};

/// The namespace inside [`with_array_mut`](crate::NativeMut::with_array_mut). Its arrays may write
/// to a caller's memory for `'m`, and read other memory that is borrowed for `'a`.
///
/// A [`Borrowed`] array can be an [`Operand`] here as it is: to the right of an operator, as the value
/// of a write, or in an element-wise function. For any other use, `asarray` brings it in with no copy.
#[doc = example!(
    "use array_api::{Native, NativeMut};",
    "let (mut state, swap) = ([1.0, 2.0], [[0.0, 1.0], [1.0, 0.0]]);",
    "state.with_array_mut(|y| {",
    "    let matrix = y.namespace().asarray(swap.borrow_array()?, ())?;",
    "    *y = matrix.matmul(&*y)?;",
    "    Ok(())",
    "})?;",
    "assert_eq!(state, [2.0, 1.0]);"
)]
///
/// # Nothing borrowed leaves the closure
/// [`into_owned`](Array::into_owned) and `to_dlpack` copy the caller's memory. An array that could
/// still read it can be neither returned nor stored, whether it is a clone:
/// ```compile_fail
/// # use array_api::NativeMut;
/// let _ = [1.0].with_array_mut(|y| Ok(y.clone()));
/// ```
/// ```compile_fail,E0521
/// # use array_api::NativeMut;
/// let mut kept = None;
/// let _ = [1.0].with_array_mut(|y| Ok(kept = Some(y.clone())));
/// ```
/// or lazy:
/// ```compile_fail
/// # use array_api::NativeMut;
/// let _ = [1.0].with_array_mut(|y| Ok(y.lazy() * 2.0));
/// ```
/// or a view whose own borrow has been dropped:
/// ```compile_fail
/// # use array_api::NativeMut;
/// let _ = [1.0].with_array_mut(|y| y.view().into_owned());
/// ```
/// What is computed from them can leave:
/// ```
/// # use array_api::NativeMut;
/// let _ = [1.0].with_array_mut(|y| (y.lazy() * 2.0).eval()?.into_owned());
/// ```
pub type BorrowedMut<'m, 'a, B> = NamespaceOf<BorrowingMut<'m, 'a, B>>;

/// The backend of [`BorrowedMut`].
#[derive(Clone, Debug)]
pub struct BorrowingMut<'m, 'a, B> {
    inner: Borrowing<'a, B>,
    memory: PhantomData<&'m mut ()>,
}

/// The storage of [`BorrowedMut`].
#[derive(Clone)]
pub enum MaybeWritable<'m, 'a, S> {
    /// A caller's memory. Like any other, it is written only while one array has it.
    Writable(Arc<RegionMut<'m>>),
    Other(MaybeBorrowed<'a, S>),
}

use MaybeWritable::{Other, Writable};

impl<'a, B> BorrowingMut<'_, 'a, B> {
    pub(super) fn new(owner: B) -> Self {
        Self { inner: Borrowing::new(owner), memory: PhantomData }
    }
}

impl<'m, 'a, B: Backend> Backend for BorrowingMut<'m, 'a, B> {
    type Storage = MaybeWritable<'m, 'a, B::Storage>;

    fn name(&self) -> &'static str {
        self.inner.name()
    }

    fn wrap(&self, buffer: Buffer) -> Result<Self::Storage> {
        self.inner.wrap(buffer).map(Other)
    }

    fn download(&self, array: &Stored<Self::Storage>) -> Result<Buffer> {
        self.inner.download(&other(array)?)
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        self.inner.relies_on_kernels()
    }

    fn adopt(&self, memory: &Foreign) -> Option<Self::Storage> {
        self.inner.adopt(memory).map(Other)
    }

    fn device(&self) -> Device {
        self.inner.device()
    }

    fn devices(&self) -> Vec<Device> {
        self.inner.devices()
    }

    fn on(&self, device: Device) -> Result<Self> {
        self.inner.owner().on(device).map(Self::new)
    }

    fn native_dtype(&self, dtype: DType) -> &'static str {
        self.inner.native_dtype(dtype)
    }

    fn supports(&self, dtype: DType) -> bool {
        self.inner.supports(dtype)
    }

    fn move_with_gradient(
        &self,
        array: &Stored<Self::Storage>,
        to: &Self,
    ) -> Result<Stored<Self::Storage>> {
        Ok(self.inner.move_with_gradient(&other(array)?, &to.inner)?.map_storage(Other))
    }

    fn is_readable(&self) -> bool {
        self.inner.is_readable()
    }

    #[inline]
    fn run(
        &self,
        op: &Op<'_>,
        inputs: &[&Stored<Self::Storage>],
    ) -> Result<Outcome<Self::Storage>> {
        if self.relies_on_kernels() && !inputs.iter().any(|x| x.storage.has_gradient()) {
            return Ok(Outcome::Declined);
        }
        let inputs: Vec<_> = inputs.iter().map(|x| other(x)).collect::<Result<_>>()?;
        Ok(self.inner.run(op, &Vec::from_iter(&inputs))?.map_storage(Other))
    }
}

/// `x` as the inner backend sees it.
fn other<'a, S: Storage>(
    x: &Stored<MaybeWritable<'_, 'a, S>>,
) -> Result<Stored<MaybeBorrowed<'a, S>>> {
    let Other(storage) = &x.storage else {
        return Err(error!(Unsupported, "borrowed memory cannot meet a gradient: `detach`"));
    };
    Ok(Stored { storage: storage.clone(), dtype: x.dtype, layout: x.layout.clone() })
}

/// It exposes nothing, so DLPack gets a copy.
impl<S: Storage> Storage for MaybeWritable<'_, '_, S> {
    #[inline]
    fn lend(&self) -> Option<Loan<'_>> {
        match self {
            Writable(region) => Some(region.as_region().into()),
            Other(storage) => storage.lend(),
        }
    }

    #[inline]
    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        match self {
            Writable(region) => Arc::get_mut(region).map(RegionMut::reborrow),
            Other(storage) => storage.lend_mut(),
        }
    }

    fn is_exposed(&self) -> bool {
        matches!(self, Other(storage) if storage.is_exposed())
    }

    fn has_other_owner(&self) -> bool {
        matches!(self, Other(storage) if storage.has_other_owner())
    }

    fn freeze(&self) -> bool {
        !matches!(self, Other(storage) if !storage.freeze())
    }

    fn has_gradient(&self) -> bool {
        matches!(self, Other(storage) if storage.has_gradient())
    }

    fn without_gradient(&self) -> Self {
        match self {
            Other(storage) => Other(storage.without_gradient()),
            writable => writable.clone(),
        }
    }
}

impl<'a, B: Backend> Array<BorrowedMut<'_, 'a, B>> {
    /// This array without its borrows, so that it can leave the closure. A computed result is moved;
    /// a caller's memory is copied.
    ///
    /// # Errors
    /// If the copy cannot be allocated.
    #[doc = example!(
        "use array_api::NativeMut;",
        "let before = vec![1.0, 2.0].with_array_mut(|y| y.clone().into_owned())?;",
        "assert_eq!(before.to_vec::<f64>()?, [1.0, 2.0]);"
    )]
    pub fn into_owned(self) -> Result<Array<NamespaceOf<B>>> {
        self.into_borrowed()?.into_owned()
    }

    /// This array, in a copy if it reads the writable memory.
    pub(super) fn into_borrowed(self) -> Result<Array<Borrowed<'a, B>>> {
        let Self { xp, raw: Stored { storage, dtype, layout }, .. } = self;
        call(&xp.with_backend(xp.backend.inner.clone()), "into_owned", |c| match storage {
            Other(storage) => Ok(Stored { storage, dtype, layout }),
            Writable(region) => {
                let view = region.as_region().view(&layout)?;
                c.store(array_api_kernels::run(&Op::Cast { dtype }, &[view])?)
            }
        })
    }
}

impl<'x, B: Backend> Array<Borrowed<'x, B>> {
    /// The same array, where it can meet a writable one. O(1).
    pub(crate) fn beside_writable<'m, 'a>(self) -> Array<BorrowedMut<'m, 'a, B>>
    where
        'x: 'a,
    {
        let xp = self.xp.with_backend(BorrowingMut::new(self.xp.backend.owner().clone()));
        Array::new(xp, self.raw.map_storage(Other))
    }
}

impl<'m, 'a, 'x: 'a, B: Backend> Operand<BorrowedMut<'m, 'a, B>> for Array<Borrowed<'x, B>> {
    fn into_value<'v>(self) -> Value<'v, BorrowedMut<'m, 'a, B>>
    where
        Self: 'v,
    {
        Value::Owned(self.beside_writable())
    }
}

impl<'m, 'a, 'x: 'a, B: Backend> Operand<BorrowedMut<'m, 'a, B>> for &Array<Borrowed<'x, B>> {
    fn into_value<'v>(self) -> Value<'v, BorrowedMut<'m, 'a, B>>
    where
        Self: 'v,
    {
        Value::Owned(self.clone().beside_writable())
    }
}
