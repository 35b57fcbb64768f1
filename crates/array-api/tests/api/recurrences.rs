//! A loop that reads some parts of an array and writes others allocates in proportion to the array.
#![allow(unsafe_code)]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use array_api::{Array, Result, prelude::*};

on_each_backend!(live_slices_do_not_make_every_write_copy, slices_go_back_to_being_views);

thread_local!(static ALLOCATED: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get().wrapping_add(layout.size()));
        // SAFETY: `GlobalAlloc` has the caller pass a layout whose size is not zero.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: `start` came from `alloc` with this layout, and so from the system's allocator.
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const N: usize = 400;

/// How many arrays of `N × N` this thread allocates in `body`.
fn arrays_allocated(body: impl FnOnce() -> Result<()>) -> Result<usize> {
    let before = ALLOCATED.get();
    body()?;
    Ok(ALLOCATED.get().wrapping_sub(before) / (N * N * size_of::<f64>()))
}

fn live_slices_do_not_make_every_write_copy<X: Namespace>(xp: &X) -> Result<()> {
    type Read<X> = fn(&Array<X>, usize) -> Result<Array<X>>;
    type Write<X> = fn(Array<X>, usize, Array<X>) -> Result<Array<X>>;
    let reads: [Read<X>; 7] = [
        |u, t| u.get(ix![.., t]),
        |u, t| u.t()?.get(ix![t]),
        |u, t| u.namespace().moveaxis(u, 1, 0)?.get(ix![t]),
        |u, t| u.namespace().reshape(u, [-1], ())?.get(ix![t..;N]),
        |u, t| u.namespace().asarray(u, ())?.get(ix![.., t]),
        |u, t| u.namespace().astype(u, u.dtype())?.get(ix![.., t]),
        |u, t| u.namespace().broadcast_to(u, [N, N])?.get(ix![.., t]),
    ];
    let writes: [Write<X>; 3] = [
        |mut u, t, column| u.set(ix![.., t], column).map(|()| u),
        |u, t, column| u.namespace().at(u, ix![.., t]).set(column),
        |u, t, column| u.namespace().at(u, ix![.., t]).add(column),
    ];
    for (read, write) in reads.iter().flat_map(|read| writes.map(|write| (read, write))) {
        let mut u = xp.zeros([N, N], ())?;
        u.set(ix![.., 1], 1.0)?;
        let allocated = arrays_allocated(|| {
            for t in 2..N {
                let (a, b) = (read(&u, t - 2)?, read(&u, t - 1)?);
                u = write(u, t, 2.0 * &b - &a)?;
                assert_eq!(b.get(ix![0])?.item::<f64>()?, (t - 1) as f64);
            }
            assert_eq!(
                u.get(ix![-1])?.to_vec::<f64>()?,
                xp.arange(0.0, N as f64, ())?.to_vec::<f64>()?
            );
            Ok(())
        })?;
        assert!(allocated < 16, "{allocated} times the array, in {N} steps");
    }
    Ok(())
}

fn slices_go_back_to_being_views<X: Namespace>(xp: &X) -> Result<()> {
    let mut u = xp.zeros([N, N], ())?;
    for row in 0..3 {
        let before = u.get(ix![row])?;
        u.set(ix![row], 1.0)?;
        assert_eq!(before.to_vec::<f64>()?, [0.0; N]);
    }
    let allocated = arrays_allocated(|| (0..1000).try_for_each(|_| u.get(ix![..N / 8]).map(drop)))?;
    assert!(allocated <= 5, "{allocated} times the array");
    Ok(())
}
