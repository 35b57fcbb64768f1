//! Initializing memory from safe code.
//!
//! Whoever is handed uninitialized memory gives it back as an initialized slice, which safe code can
//! get only by writing all of it. These functions check that it is the same memory, and join such
//! proofs for parts into one for the whole.
#![allow(unsafe_code)]

use std::{
    convert::Infallible,
    mem::MaybeUninit,
    ops::Range,
    ptr, slice,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

use array_api_core::Element;

use crate::engine::parallel::{self, THRESHOLD};

/// What the standard library offers for slices of `MaybeUninit` only after our minimum Rust.
pub(crate) trait Slots<T> {
    /// Sets the elements to `values`, which must be as many.
    fn fill_from(&mut self, values: &[T]) -> &mut [T]
    where
        T: Copy;

    /// # Safety
    /// Every element must have been written.
    unsafe fn assume_written(&mut self) -> &mut [T];
}

impl<T> Slots<T> for [MaybeUninit<T>] {
    #[inline(always)]
    fn fill_from(&mut self, values: &[T]) -> &mut [T]
    where
        T: Copy,
    {
        // SAFETY: a `MaybeUninit<T>` is laid out as a `T`, and the copy writes every element.
        unsafe {
            self.copy_from_slice(&*(ptr::from_ref(values) as *const Self));
            self.assume_written()
        }
    }

    #[inline(always)]
    unsafe fn assume_written(&mut self) -> &mut [T] {
        // SAFETY: a `MaybeUninit<T>` is laid out as a `T`, and the caller has written each.
        unsafe { &mut *(ptr::from_mut(self) as *mut [T]) }
    }
}

/// Sets each element to the `value` of its index.
#[inline(always)]
pub(crate) fn write_each<T>(
    memory: &mut [MaybeUninit<T>],
    mut value: impl FnMut(usize) -> T,
) -> &mut [T] {
    // An index is what lets the compiler drop the checks on the caller's slices of this length.
    #[allow(clippy::needless_range_loop)]
    for index in 0..memory.len() {
        memory[index].write(value(index));
    }
    // SAFETY: the loop has written every element.
    unsafe { memory.assume_written() }
}

/// Sets each element to zero.
#[inline]
pub(crate) fn zeroed<T: Element>(memory: &mut [MaybeUninit<T>]) -> &mut [T] {
    // SAFETY: all-zero bytes are the zero of every element type.
    unsafe {
        memory.as_mut_ptr().write_bytes(0, memory.len());
        memory.assume_written()
    }
}

/// The same memory as room for as many `B` as fit. It panics if that is not aligned.
#[inline(always)]
pub(crate) fn recast<A, B>(memory: &mut [MaybeUninit<A>]) -> &mut [MaybeUninit<B>] {
    let (len, start) = (size_of_val(memory) / size_of::<B>(), memory.as_mut_ptr().cast());
    assert!(<*mut MaybeUninit<B>>::is_aligned(start));
    // SAFETY: the new slice is aligned and lies in the old one, and neither needs any valid value.
    unsafe { slice::from_raw_parts_mut(start, len) }
}

/// Calls `write`, and panics unless it has succeeded with all of `memory`, or failed.
#[inline(always)]
pub(super) fn try_write_with<T, E>(
    memory: &mut [MaybeUninit<T>],
    write: impl FnOnce(&mut [MaybeUninit<T>]) -> Result<&[T], E>,
) -> Result<(), E> {
    let whole = ptr::slice_from_raw_parts(memory.as_ptr().cast::<T>(), memory.len());
    assert!(ptr::eq(write(memory)?, whole), "a kernel has left memory unwritten");
    Ok(())
}

/// [`try_write_with`], for what cannot fail.
#[inline(always)]
pub(super) fn write_with<T>(
    memory: &mut [MaybeUninit<T>],
    write: impl FnOnce(&mut [MaybeUninit<T>]) -> &[T],
) {
    let Ok(()) = try_write_with::<T, Infallible>(
        memory,
        #[inline(always)]
        |memory| Ok(write(memory)),
    );
}

/// Memory that is initialized one piece after another.
pub(crate) struct Filler<'a, T> {
    memory: &'a mut [MaybeUninit<T>],
    written: usize,
}

impl<'a, T> Filler<'a, T> {
    #[inline(always)]
    pub(crate) fn new(memory: &'a mut [MaybeUninit<T>]) -> Self {
        Self { memory, written: 0 }
    }

    /// How many elements are still to be written.
    #[inline(always)]
    pub(crate) fn remaining(&self) -> usize {
        self.memory.len() - self.written
    }

    /// Has `write` initialize the next `count` elements.
    #[inline(always)]
    pub(crate) fn next(&mut self, count: usize, write: impl FnOnce(&mut [MaybeUninit<T>]) -> &[T]) {
        write_with(&mut self.memory[self.written..][..count], write);
        self.written += count;
    }

    /// [`Filler::next`], for what can fail.
    #[inline(always)]
    pub(crate) fn try_next<E>(
        &mut self,
        count: usize,
        write: impl FnOnce(&mut [MaybeUninit<T>]) -> Result<&[T], E>,
    ) -> Result<(), E> {
        try_write_with(&mut self.memory[self.written..][..count], write)?;
        self.written += count;
        Ok(())
    }

    /// The elements that have been written.
    #[inline(always)]
    pub(crate) fn finish(self) -> &'a mut [T] {
        // SAFETY: `written` grows only over elements that are known to be initialized.
        unsafe { self.memory[..self.written].assume_written() }
    }
}

/// Has `write` initialize each piece of `len` elements in turn. It is told which elements they are.
#[inline(always)]
pub(crate) fn in_pieces<T>(
    memory: &mut [MaybeUninit<T>],
    len: usize,
    mut write: impl FnMut(Range<usize>, &mut [MaybeUninit<T>]) -> &[T],
) -> &mut [T] {
    let mut filler = Filler::new(memory);
    while filler.remaining() > 0 {
        let (start, count) = (filler.written, len.min(filler.remaining()));
        filler.next(
            count,
            #[inline(always)]
            |piece| write(start..start + count, piece),
        );
    }
    filler.finish()
}

/// Initializes the memory of some units, or fails.
type Task<'t, T, E> =
    dyn Fn(Range<usize>, &mut [MaybeUninit<T>]) -> Result<&mut [T], E> + Sync + 't;

/// Has `task` initialize `count` units of `memory`, on several threads if `work` is worth it.
/// `start_of` gives the element at which a unit starts, and the end for `count`.
#[inline(never)]
pub(crate) fn in_parallel_units<'a, T: Send, E: Send>(
    memory: &'a mut [MaybeUninit<T>],
    (count, start_of): (usize, &(dyn Fn(usize) -> usize + Sync)),
    work: usize,
    task: &Task<'_, T, E>,
) -> Result<&'a mut [T], E> {
    let (written, failure) = (AtomicUsize::new(0), Mutex::new(None));
    let take = |rest: &mut _, units: Range<usize>| {
        parallel::take_front(rest, start_of(units.end) - start_of(units.start))
    };
    parallel::for_parts(&mut *memory, count, work, &take, &|units, part| match try_write_with(
        part,
        |part| task(units, part).map(|part| &*part),
    ) {
        Ok(()) => _ = written.fetch_add(part.len(), Ordering::Relaxed),
        Err(error) => *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error),
    });
    failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err)?;
    assert_eq!(written.into_inner(), memory.len());
    // SAFETY: the parts are disjoint, each is initialized, and their lengths add up to the whole.
    Ok(unsafe { memory.assume_written() })
}

/// Has `task` initialize parts of `memory` that start at multiples of `unit`, on several threads if
/// `work` is worth it. It is told which elements they are.
#[inline(always)]
pub(crate) fn try_in_parallel<T: Send, E: Send>(
    memory: &mut [MaybeUninit<T>],
    unit: usize,
    work: usize,
    task: impl Fn(Range<usize>, &mut [MaybeUninit<T>]) -> Result<&mut [T], E> + Sync,
) -> Result<&mut [T], E> {
    let len = memory.len();
    if work < THRESHOLD {
        return task(0..len, memory);
    }
    let start_of = |number: usize| len.min(number * unit);
    let units = (len.div_ceil(unit), &start_of as _);
    in_parallel_units(memory, units, work, &|units, part| {
        task(start_of(units.start)..start_of(units.end), part)
    })
}

/// [`try_in_parallel`], for what cannot fail.
#[inline(always)]
pub(crate) fn in_parallel<T: Send>(
    memory: &mut [MaybeUninit<T>],
    unit: usize,
    work: usize,
    task: impl Fn(Range<usize>, &mut [MaybeUninit<T>]) -> &mut [T] + Sync,
) -> &mut [T] {
    let Ok(written) =
        try_in_parallel::<T, Infallible>(memory, unit, work, |range, part| Ok(task(range, part)));
    written
}
