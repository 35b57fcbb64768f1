//! Copies of strided 2-D blocks, typed only by the size of an element.

mod transpose;

use std::array;

use bytemuck::{Pod, Zeroable};

use super::{
    memory::{
        Block, BlockMut,
        fill::{recast, write_each},
    },
    simd::vectorized,
};
use crate::engine::memory::fill::Slots as _;

/// An element as plain bits. It has no alignment, as `complex64` lacks that of `u64`.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(crate) struct Bits<T: Copy>(pub(crate) T);

// SAFETY: it is a `T` with less alignment.
#[allow(unsafe_code)]
unsafe impl<T: Pod> Zeroable for Bits<T> {}
// SAFETY: as for `Zeroable`.
#[allow(unsafe_code)]
unsafe impl<T: Pod> Pod for Bits<T> {}

/// Runs `$body` with `$T` standing for the [`Bits`] of elements of `$size` bytes.
macro_rules! with_bits {
    ($size:expr, $T:ident => $body:expr) => {
        $crate::engine::copy::with_bits!(@arms $size, $T, $body; 1 u8, 2 u16, 4 u32, 8 u64, 16 u128)
    };
    (@arms $size:expr, $T:ident, $body:expr; $($bytes:literal $type:ty),*) => {
        match $size {
            $($bytes => {
                type $T = $crate::engine::copy::Bits<$type>;
                $body
            })*
            size => unreachable!("no dtype has {size} bytes"),
        }
    };
}
pub(crate) use with_bits;

/// Copies a block to another of the same shape, and returns that one for reading.
#[inline]
#[allow(unsafe_code)]
pub(crate) fn copy_block<'t>(from: Block<'_>, mut to: BlockMut<'t>) -> Block<'t> {
    assert!(from.size == to.size && from.cols == to.cols && from.rows == to.rows);
    if from.is_packed() && to.is_packed() {
        let bytes = from.runs::<u8>(true).get(0);
        return to.fill_runs(true, |_, run| run.fill_from(bytes));
    }
    if to.cols == 1 || (to.rows > 1 && to.down.abs() < to.across.abs()) {
        with_bits!(to.size, T => copy_as::<T>(from.transposed(), to.transposed()));
    } else {
        with_bits!(to.size, T => copy_as::<T>(from, to.part(0..from.rows, 0..from.cols)));
    }
    // SAFETY: `copy_as` writes every element, and the unique borrow ends here.
    unsafe { Block::new(*to) }
}

/// Copies from the element at `corner` of `from` on, where its last row and column are followed by its
/// first. `to` is no larger than `from`.
#[allow(unsafe_code)]
pub(crate) fn copy_wrapping<'t>(
    from: Block<'_>,
    corner: [usize; 2],
    mut to: BlockMut<'t>,
) -> Block<'t> {
    // The places in `to` before the wrap and after it, each with where they start in `from`.
    let halves = |start: usize, whole: usize, len: usize| {
        let before = len.min(whole - start);
        [(0..before, start), (before..len, 0)].into_iter().filter(|half| !half.0.is_empty())
    };
    for (rows, top) in halves(corner[0], from.rows, to.rows) {
        for (cols, left) in halves(corner[1], from.cols, to.cols) {
            copy_block(
                from.part(top..top + rows.len(), left..left + cols.len()),
                to.part(rows.clone(), cols),
            );
        }
    }
    // SAFETY: the halves cover `to`, and the unique borrow ends here.
    unsafe { Block::new(*to) }
}

/// Rows shorter than this are not worth a loop of their own.
const SHORT: usize = 8;

/// Rows up to this long are not worth a call of `memcpy`.
const FEW: usize = 4 * SHORT;

/// Writes every element of `to`, which has the shape of `from`.
#[inline(never)]
fn copy_as<T: Pod>(from: Block<'_>, mut to: BlockMut<'_>) {
    let (size, cols, rows) = (size_of::<T>() as isize, from.cols, from.rows);
    if to.across != size {
        return one_by_one::<T>(from, to);
    }
    let crossing = from.down == size && rows > 1;
    let from_packed = crossing && from.across == rows as isize * size;
    // A vector holds too few of the widest elements for shuffles to pay.
    let to_packed = crossing && size < 16 && to.down == cols as isize * size;
    match (cols, rows) {
        (SHORT..=FEW, 2..) if from.across == size => few_groups::<T>(from, to),
        (SHORT.., _) if from.across == size => {
            let runs = from.runs::<T>(false);
            to.fill_runs(false, |row, run| run.fill_from(runs.get(row)));
        }
        (SHORT.., _) if from.across == 0 => repeat_firsts::<T>(from, to),
        (SHORT.., _) if from.across == -size => reverse_rows::<T>(from.mirrored(), to),
        (SHORT.., 2) if from_packed => deinterleave::<T, 2>(from, to),
        (SHORT.., 3) if from_packed => deinterleave::<T, 3>(from, to),
        (SHORT.., 4) if from_packed => deinterleave::<T, 4>(from, to),
        (2, SHORT..) if to_packed => interleave::<T, 2>(from, to),
        (3, SHORT..) if to_packed => interleave::<T, 3>(from, to),
        (4, SHORT..) if to_packed => interleave::<T, 4>(from, to),
        (2, SHORT..) if to.is_packed() => short_rows::<T, 2>(from, to),
        (3, SHORT..) if to.is_packed() => short_rows::<T, 3>(from, to),
        (4, SHORT..) if to.is_packed() && !crossing => short_rows::<T, 4>(from, to),
        _ if crossing => {
            let (done_cols, done_rows) = transpose::whole_squares::<T>(from, &mut to);
            for (rows, cols) in [(0..done_rows, done_cols..cols), (done_rows..rows, 0..cols)] {
                if !rows.is_empty() && !cols.is_empty() {
                    one_by_one::<T>(from.part(rows.clone(), cols.clone()), to.part(rows, cols));
                }
            }
        }
        _ => one_by_one::<T>(from, to),
    }
}

fn one_by_one<T: Pod>(from: Block<'_>, mut to: BlockMut<'_>) {
    let (cols, rows) = (from.cols, from.rows);
    let (from, mut to) = if cols < SHORT && cols < rows {
        (from.transposed(), to.transposed())
    } else {
        (from, to.part(0..rows, 0..cols))
    };
    // This takes the checks out of the loops.
    assert!(from.size == size_of::<T>() && to.size == size_of::<T>());
    assert!(from.rows == to.rows && from.cols == to.cols);
    for row in 0..from.rows {
        for col in 0..from.cols {
            to.set(row, col, from.get::<T>(row, col));
        }
    }
}

/// For a packed `to`.
fn short_rows<T: Pod, const COLS: usize>(from: Block<'_>, mut to: BlockMut<'_>) {
    let rows = recast::<T, [T; COLS]>(to.runs(true).next().expect("it is one run"));
    assert!(from.size == size_of::<T>() && from.cols == COLS && from.rows == rows.len());
    write_each(rows, |row| array::from_fn(|col| from.get(row, col)));
}

/// Copies contiguous rows of [`SHORT`] to [`FEW`] elements in groups, of which the last may overlap.
fn few_groups<T: Pod>(from: Block<'_>, mut to: BlockMut<'_>) {
    let (runs, last) = (from.runs::<T>(false), from.cols - SHORT);
    vectorized(
        #[inline(always)]
        move |_| {
            for (row, run) in to.runs::<T>(false).enumerate() {
                let source = runs.get(row);
                let mut copy = |at: usize| _ = run[at..][..SHORT].fill_from(&source[at..][..SHORT]);
                for at in [0, SHORT, 2 * SHORT] {
                    if at < last {
                        copy(at);
                    }
                }
                copy(last);
            }
        },
    );
}

/// Fills each row of `to` with the first element of that row of `from`.
fn repeat_firsts<T: Pod>(from: Block<'_>, mut to: BlockMut<'_>) {
    vectorized(
        #[inline(always)]
        move |_| {
            let from = from.part(0..to.rows, 0..1);
            assert!(from.size == size_of::<T>());
            for (row, run) in to.runs::<T>(false).enumerate() {
                let first = from.get(row, 0);
                write_each(run, |_| first);
            }
        },
    );
}

fn reverse_rows<T: Pod>(from: Block<'_>, mut to: BlockMut<'_>) {
    let runs = from.runs::<T>(false);
    vectorized(
        #[inline(always)]
        move |_| {
            for (row, run) in to.runs::<T>(false).enumerate() {
                for (slot, &value) in run.iter_mut().zip(runs.get(row).iter().rev()) {
                    slot.write(value);
                }
            }
        },
    );
}

/// `from` is packed column after column, and `to` has contiguous rows.
fn deinterleave<T: Pod, const ROWS: usize>(from: Block<'_>, mut to: BlockMut<'_>) {
    let columns = from.transposed().runs::<T>(true).get(0).as_chunks::<ROWS>().0;
    vectorized(
        #[inline(always)]
        move |_| {
            let mut runs = to.runs::<T>(false);
            let mut next_row = || &mut runs.next().expect("it has `ROWS` rows")[..columns.len()];
            let rows: &mut [_; ROWS] = &mut array::from_fn(|_| next_row());
            for col in 0..columns.len() {
                for row in 0..ROWS {
                    rows[row][col].write(columns[col][row]);
                }
            }
        },
    );
}

/// `from` has contiguous columns, and `to` is packed.
fn interleave<T: Pod, const COLS: usize>(from: Block<'_>, mut to: BlockMut<'_>) {
    let runs = from.transposed().runs::<T>(false);
    let rows = recast::<T, [T; COLS]>(to.runs(true).next().expect("it is one run"));
    vectorized(
        #[inline(always)]
        move |_| {
            let cols: [&[T]; COLS] = array::from_fn(|col| &runs.get(col)[..rows.len()]);
            write_each(
                rows,
                #[inline(always)]
                |row| array::from_fn(|col| cols[col][row]),
            );
        },
    );
}
