//! A checked description of elements that are passed between libraries.
#![allow(unsafe_code)]

use std::{any::Any, sync::Arc};

use array_api_core::{
    Buffer, Container, DType, Foreign, Layout, Op, Region, Result, Shared, Storage, Stored, View,
    element_count, ensure, error, with_element,
};
use array_api_kernels as kernels;

use super::owner::Owner;
use crate::host;

/// Strided elements in host memory, and whatever keeps them alive. A clone is another handle.
#[derive(Clone, Debug)]
pub struct Memory(Arc<Described>);

#[derive(Debug)]
struct Described {
    /// The layout is known to lie inside the storage.
    elements: Stored<Foreign>,
    is_copy: bool,
}

impl Memory {
    pub(super) fn new(elements: Stored<Foreign>, is_copy: bool) -> Result<Self> {
        elements.storage.region().view(&elements.layout)?;
        Ok(Self(Arc::new(Described { elements, is_copy })))
    }

    /// A read-only, row-major copy.
    pub(super) fn copy_of(view: View<'_>) -> Result<Self> {
        Self::owning(kernels::run(&Op::Pack, &[view])?)
    }

    fn owning(array: Stored<Buffer>) -> Result<Self> {
        let Stored { storage, dtype, layout } = array;
        // SAFETY: `expose` has a condition only for writable memory, and this is read-only.
        let storage = unsafe { Shared::new(storage).expose(false) };
        let storage = storage.ok_or_else(|| error!(Other, "a buffer could not be lent"))?;
        let is_copy = layout.size() > 0;
        Self::new(Stored { storage, dtype, layout }, is_copy)
    }

    /// Describes the elements whose first is at `first`, and whose strides are in **bytes**.
    ///
    /// Elements that are misaligned, and `bool`s that are neither 0 nor 1, are
    /// [copied](Self::is_copy) at once. Elements that overlap each other are read-only.
    ///
    /// # Errors
    /// If the pointer is null, the rank is above 64, or an address overflows.
    ///
    /// # Safety
    /// Until `owner` is dropped, the bytes of each element must be initialized and in one
    /// allocation, and be fit to write if `writable`. The conditions of
    /// [`to_dlpack_mut`](crate::Array::to_dlpack_mut) apply to every write to them.
    pub unsafe fn from_raw_parts(
        first: *mut u8,
        dtype: DType,
        shape: &[usize],
        byte_strides: &[isize],
        writable: bool,
        owner: impl Any + Send + Sync,
    ) -> Result<Self> {
        let ranks_agree = shape.len() == byte_strides.len();
        ensure!(ranks_agree, Shape, "strides {byte_strides:?} do not fit shape {shape:?}");
        if element_count(shape)? == 0 {
            let storage = with_element!(dtype, T => Buffer::from(Vec::<T>::new()));
            return Self::owning(Stored { storage, dtype, layout: Layout::row_major(shape)? });
        }
        // The stride of an axis of length 1 is never used, and producers put anything there.
        let axes = shape.iter().zip(byte_strides);
        let steps: Vec<_> = axes.map(|(&len, &step)| if len > 1 { step } else { 0 }).collect();
        check_addresses(first, dtype, shape, &steps)?;

        let (size, alignment) =
            (dtype.bytes() as isize, with_element!(dtype, T => align_of::<T>()));
        if !first.addr().is_multiple_of(alignment) || steps.iter().any(|step| step % size != 0) {
            // SAFETY: the contract has each element's bytes initialized and in one allocation while
            // `owner` lives. A `bool` is one byte, so it is never misaligned and does not get here.
            return unsafe { Self::realigned(first, dtype, shape, &steps) };
        }
        let strides: Vec<_> = steps.iter().map(|step| step / size).collect();
        if dtype == DType::Bool {
            // SAFETY: the contract has each element's byte initialized and in one allocation while
            // `owner` lives, and any byte is a `u8`.
            let (bytes, layout) = unsafe { Region::strided(first, DType::UInt8, shape, &strides) }?;
            let range = kernels::index_range(bytes.view(&layout.unbroadcast())?)?;
            if range.is_some_and(|(_, greatest)| greatest > 1) {
                return Self::owning(kernels::run(&Op::Cast { dtype }, &[bytes.view(&layout)?])?);
            }
        }
        // SAFETY: the contract has each element's bytes initialized and in one allocation while
        // `owner` lives. They are aligned, and each `bool` is 0 or 1, as checked above.
        let (region, layout) = unsafe { Region::strided(first, dtype, shape, &strides) }?;
        let writable = writable && !layout.may_overlap();
        // SAFETY: the contract keeps the elements valid until `owner` is dropped, for writing too
        // if `writable`, and keeps each write apart from other accesses and from loans.
        let storage = unsafe { Foreign::new(region, writable, Arc::new(Owner::new(owner))) };
        Self::new(Stored { storage, dtype, layout }, false)
    }

    /// Copies elements byte by byte.
    ///
    /// # Safety
    /// The bytes of each element must be initialized and in one allocation, and the dtype must not
    /// be `bool`.
    unsafe fn realigned(
        first: *const u8,
        dtype: DType,
        shape: &[usize],
        steps: &[isize],
    ) -> Result<Self> {
        // Without its axes of length 1, a shape has room for one more.
        let axes = shape.iter().copied().zip(steps.iter().copied()).filter(|&(len, _)| len > 1);
        let (lens, steps): (Vec<_>, Vec<_>) = axes.chain([(dtype.bytes(), 1)]).unzip();
        // SAFETY: `lens` and `steps` name just the bytes of the elements, which the contract has
        // initialized and in one allocation, and any byte is a `u8`.
        let (region, layout) = unsafe { Region::strided(first, DType::UInt8, &lens, &steps) }?;
        let bytes = host::to_vec::<u8>(region.view(&layout)?)?;
        let storage = with_element!(dtype, T => {
            let mut elements = kernels::try_vec::<T>(bytes.len() / size_of::<T>())?;
            // SAFETY: each chunk is as long as a `T`, and any bytes make a number.
            let read = |chunk: &[u8]| unsafe { chunk.as_ptr().cast::<T>().read_unaligned() };
            elements.extend(bytes.chunks_exact(size_of::<T>()).map(read));
            Buffer::from(elements)
        });
        Self::owning(Stored { storage, dtype, layout: Layout::row_major(shape)? })
    }

    pub(super) fn elements(&self) -> &Stored<Foreign> {
        &self.0.elements
    }

    /// The address of element `[0, 0, ..]`. Write through it only if the memory
    /// [is writable](Self::is_writable).
    pub fn as_ptr(&self) -> *mut u8 {
        let Stored { storage, layout, .. } = self.elements();
        let view = storage.region().view(layout).expect("the layout was checked at the start");
        view.as_ptr().cast_mut()
    }

    /// The type of the elements.
    pub fn dtype(&self) -> DType {
        self.elements().dtype
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        self.elements().shape()
    }

    /// The step along each axis, in elements.
    pub fn strides(&self) -> &[isize] {
        self.elements().layout.strides()
    }

    /// Whether the elements may be written.
    pub fn is_writable(&self) -> bool {
        self.elements().storage.is_writable()
    }

    /// The same elements, for reading only.
    #[must_use]
    #[doc(hidden)]
    pub fn read_only(&self) -> Self {
        let elements = self.elements().clone().map_storage(|storage| storage.read_only());
        Self(Arc::new(Described { elements, is_copy: self.is_copy() }))
    }

    /// Whether these are not the elements that were offered, but a copy of them.
    pub fn is_copy(&self) -> bool {
        self.0.is_copy
    }

    /// Whether a clone of this value, or a managed tensor made from one, is alive.
    #[doc(hidden)]
    pub fn has_other_handles(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

fn check_addresses(first: *const u8, dtype: DType, shape: &[usize], steps: &[isize]) -> Result<()> {
    ensure!(!first.is_null(), Value, "the data pointer for shape {shape:?} is null");
    let (mut low, mut high) = (first.addr() as i128, first.addr() as i128 + dtype.bytes() as i128);
    for (&len, &step) in shape.iter().zip(steps) {
        let reach = (len as i128 - 1) * step as i128;
        *(if reach < 0 { &mut low } else { &mut high }) += reach;
    }
    ensure!(
        low > 0 && high <= usize::MAX as i128 && high - low <= isize::MAX as i128,
        Memory,
        "shape {shape:?} with strides of {steps:?} bytes overflows the address space"
    );
    Ok(())
}
