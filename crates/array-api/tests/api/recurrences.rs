//! A loop that reads some parts of an array and writes others allocates in proportion to the array.

use array_api::{Array, Result, prelude::*};

use crate::allocations;

on_each_backend!(live_slices_do_not_make_every_write_copy, slices_go_back_to_being_views);

const N: usize = 400;

/// How many arrays of `N × N` this thread allocates in `body`.
fn arrays_allocated(body: impl FnOnce() -> Result<()>) -> Result<usize> {
    Ok(allocations::during(body)?.total / (N * N * size_of::<f64>()))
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
