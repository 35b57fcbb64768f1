//! nalgebra's matrices and views, in each version that has a Cargo feature.
#![allow(unsafe_code)]

use std::ops::Range;

use array_api_core::{Backend, Element, Region, RegionMut, Result};

use super::{Borrowed, BorrowedMut, FromArray, Native, NativeMut};
use crate::{Array, NamespaceOf};

/// The axes of a matrix that its array has, given the lengths that its type fixes: a vector has one.
fn kept_axes(fixed: [Option<usize>; 2]) -> Range<usize> {
    match fixed {
        [_, Some(1)] => 0..1,
        [Some(1), _] => 1..2,
        _ => 0..2,
    }
}

/// The shape and strides of the array of a matrix.
fn axes_of(
    fixed: [Option<usize>; 2],
    (rows, columns): (usize, usize),
    (down, across): (usize, usize),
) -> (array_api_core::Dims, array_api_core::Strides) {
    let axes = kept_axes(fixed);
    ([rows, columns][axes.clone()].into(), [down as isize, across as isize][axes].into())
}

/// The shape of a matrix whose type fixes these lengths, and its elements column by column.
fn into_columns<B: Backend, T: Element>(
    array: Array<Borrowed<'_, B>>,
    fixed: [Option<usize>; 2],
) -> Result<([usize; 2], Vec<T>)> {
    let (axes, mut shape) = (kept_axes(fixed), [1, 1]);
    array.check_axes(&fixed[axes.clone()])?;
    shape[axes.clone()].copy_from_slice(array.shape());
    Ok((shape, array.into_elements(&[1, 0][2 - axes.len()..])?))
}

macro_rules! version {
    ($nalgebra:ident, $Backend:ty) => {
        const _: () = {
            use $nalgebra::{
                DefaultAllocator, Dim, Matrix, OMatrix, Storage, StorageMut, allocator::Allocator,
            };

            impl<T: Element, R: Dim, C: Dim, S: Storage<T, R, C>> Native for Matrix<T, R, C, S>
            where
                DefaultAllocator: Allocator<R, C>,
            {
                type Backend = $Backend;
                type Owned = OMatrix<T, R, C>;

                fn borrow_array(&self) -> Result<Array<Borrowed<'_, $Backend>>> {
                    let fixed = [R::try_to_usize(), C::try_to_usize()];
                    let (shape, strides) = axes_of(fixed, self.shape(), self.strides());
                    let first = self.as_ptr().cast();
                    // SAFETY: these are the matrix's elements, which `self` borrows.
                    let lent = unsafe { Region::strided(first, T::DTYPE, &shape, &strides) };
                    let (region, layout) = lent.map_err(|error| error.in_function("borrow_array"))?;
                    NamespaceOf::default().borrow_region(region, layout)
                }
            }

            impl<T: Element, R: Dim, C: Dim, S: StorageMut<T, R, C>> NativeMut for Matrix<T, R, C, S>
            where
                DefaultAllocator: Allocator<R, C>,
            {
                fn with_array_mut<'a, V>(
                    &mut self,
                    change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, $Backend>>) -> Result<V>,
                ) -> Result<V> {
                    let fixed = [R::try_to_usize(), C::try_to_usize()];
                    let (shape, strides) = axes_of(fixed, self.shape(), self.strides());
                    let first = self.as_mut_ptr().cast();
                    // SAFETY: these are the matrix's elements, which `self` borrows uniquely until the end.
                    let lent = unsafe { RegionMut::strided(first, T::DTYPE, &shape, &strides) };
                    let (region, layout) = lent.map_err(|error| error.in_function("with_array_mut"))?;
                    NamespaceOf::default().with_region_mut(region, layout, change)
                }
            }

            impl<B: Backend, T: Element, R: Dim, C: Dim> FromArray<B> for OMatrix<T, R, C>
            where
                DefaultAllocator: Allocator<R, C>,
            {
                fn try_from_array(array: Array<Borrowed<'_, B>>) -> Result<Self> {
                    let fixed = [R::try_to_usize(), C::try_to_usize()];
                    let ([rows, columns], elements) = into_columns(array, fixed)?;
                    Ok(Self::from_vec_generic(R::from_usize(rows), C::from_usize(columns), elements))
                }
            }
        };
    };
}

#[cfg(feature = "nalgebra")]
use array_api_nalgebra::{NalgebraBackend, nalgebra as nalgebra_0_35};

#[cfg(feature = "nalgebra")]
version!(nalgebra_0_35, NalgebraBackend);
#[cfg(feature = "nalgebra-0_34")]
version!(nalgebra_0_34, super::VecBackend);
#[cfg(feature = "nalgebra-0_33")]
version!(nalgebra_0_33, super::VecBackend);
