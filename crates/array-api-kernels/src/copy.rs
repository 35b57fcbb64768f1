//! Copies of strided 2-D blocks, typed only by the size of an element.

mod transpose;

use crate::simd::vectorized;

/// An element as plain bits. It has no alignment, as `complex64` lacks that of `u64`.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(crate) struct Bits<T: Copy>(pub(crate) T);

/// Runs `$body` with `$T` standing for the [`Bits`] of elements of `$size` bytes.
macro_rules! with_bits {
    ($size:expr, $T:ident => $body:expr) => {
        $crate::copy::with_bits!(@arms $size, $T, $body; 1 u8, 2 u16, 4 u32, 8 u64, 16 u128)
    };
    (@arms $size:expr, $T:ident, $body:expr; $($bytes:literal $type:ty),*) => {
        match $size {
            $($bytes => {
                type $T = $crate::copy::Bits<$type>;
                $body
            })*
            size => unreachable!("no dtype has {size} bytes"),
        }
    };
}
pub(crate) use with_bits;

/// A 2-D block of memory, without its extents. Steps are in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plane {
    pub(crate) start: *mut u8,
    /// From one element of a row to the next.
    pub(crate) across: isize,
    /// From one row to the next.
    pub(crate) down: isize,
}

impl Plane {
    /// Rows of `cols` elements of `size` bytes, with no gaps.
    #[inline]
    pub(crate) fn packed(start: *mut u8, size: usize, cols: usize) -> Self {
        Self { start, across: size as isize, down: (size * cols) as isize }
    }

    /// A single row.
    #[inline]
    pub(crate) fn line(start: *const u8, across: isize) -> Self {
        Self { start: start.cast_mut(), across, down: 0 }
    }

    #[inline(always)]
    pub(crate) fn at<T>(self, row: usize, col: usize) -> *mut T {
        self.start.wrapping_offset(row as isize * self.down + col as isize * self.across).cast()
    }

    #[inline]
    pub(crate) fn skip(self, rows: usize, cols: usize) -> Self {
        Self { start: self.at(rows, cols), ..self }
    }

    #[inline]
    pub(crate) fn transposed(self) -> Self {
        Self { start: self.start, across: self.down, down: self.across }
    }

    /// Whether each row is contiguous.
    #[inline]
    pub(crate) fn has_runs(self, size: usize, cols: usize) -> bool {
        cols == 1 || self.across == size as isize
    }

    /// Whether the whole block is contiguous, row after row.
    #[inline]
    pub(crate) fn is_packed(self, size: usize, cols: usize, rows: usize) -> bool {
        self.has_runs(size, cols) && (rows == 1 || self.down == (cols * size) as isize)
    }
}

/// Copies `rows` × `cols` elements of `size` bytes.
///
/// # Safety
/// They must be readable in `from` and writable in `to`, and the two must share none.
#[inline]
pub(crate) unsafe fn copy_plane(size: usize, from: Plane, to: Plane, cols: usize, rows: usize) {
    // SAFETY: the caller's promise. Packed blocks have no gaps.
    unsafe {
        if from.is_packed(size, cols, rows) && to.is_packed(size, cols, rows) {
            to.start.copy_from_nonoverlapping(from.start, size * cols * rows);
        } else if cols == 1 || (rows > 1 && to.down.abs() < to.across.abs()) {
            with_bits!(size, T => copy_as::<T>(from.transposed(), to.transposed(), rows, cols));
        } else {
            with_bits!(size, T => copy_as::<T>(from, to, cols, rows));
        }
    }
}

/// Rows shorter than this are not worth a loop of their own.
const SHORT: usize = 8;

/// # Safety
/// As [`copy_plane`].
#[inline(never)]
unsafe fn copy_as<T: Copy>(from: Plane, to: Plane, cols: usize, rows: usize) {
    let size = size_of::<T>() as isize;
    // SAFETY: each routine touches just the block's elements, given the steps matched here.
    unsafe {
        if to.across != size {
            return one_by_one::<T>(from, to, cols, rows);
        }
        let crossing = from.down == size && rows > 1;
        let from_packed = crossing && from.across == rows as isize * size;
        let to_packed = crossing && to.down == cols as isize * size;
        match (cols, rows) {
            (SHORT.., _) if from.across == size => {
                (0..rows).for_each(|row| {
                    to.at::<T>(row, 0).copy_from_nonoverlapping(from.at(row, 0), cols);
                });
            }
            (SHORT.., _) if from.across == 0 => with_step::<T, 0>(from, to, cols, rows),
            (SHORT.., _) if from.across == -size => with_step::<T, -1>(from, to, cols, rows),
            (SHORT.., 2) if from_packed => deinterleave::<T, 2>(from, to, cols),
            (SHORT.., 3) if from_packed => deinterleave::<T, 3>(from, to, cols),
            (SHORT.., 4) if from_packed => deinterleave::<T, 4>(from, to, cols),
            (2, SHORT..) if to_packed => interleave::<T, 2>(from, to, rows),
            (3, SHORT..) if to_packed => interleave::<T, 3>(from, to, rows),
            (4, SHORT..) if to_packed => interleave::<T, 4>(from, to, rows),
            _ if crossing => {
                let (done_cols, done_rows) = transpose::whole_blocks::<T>(from, to, cols, rows);
                let (right, below) = (cols - done_cols, rows - done_rows);
                one_by_one::<T>(from.skip(0, done_cols), to.skip(0, done_cols), right, done_rows);
                one_by_one::<T>(from.skip(done_rows, 0), to.skip(done_rows, 0), cols, below);
            }
            _ => one_by_one::<T>(from, to, cols, rows),
        }
    }
}

/// # Safety
/// As [`copy_plane`].
unsafe fn one_by_one<T: Copy>(from: Plane, to: Plane, cols: usize, rows: usize) {
    let (from, to, cols, rows) = if cols < SHORT && cols < rows {
        (from.transposed(), to.transposed(), rows, cols)
    } else {
        (from, to, cols, rows)
    };
    for row in 0..rows {
        for col in 0..cols {
            // SAFETY: the element is in the block.
            unsafe { to.at::<T>(row, col).write(*from.at(row, col)) };
        }
    }
}

/// # Safety
/// As [`copy_plane`]. Along a row, `to` steps by one element and `from` by `STEP`.
unsafe fn with_step<T: Copy, const STEP: isize>(from: Plane, to: Plane, cols: usize, rows: usize) {
    vectorized(
        #[inline(always)]
        move |_| {
            for row in 0..rows {
                let (from, to) = (from.at::<T>(row, 0), to.at::<T>(row, 0));
                // SAFETY: the elements are in the block.
                unsafe {
                    let first = *from;
                    for col in 0..cols {
                        let value =
                            if STEP == 0 { first } else { *from.offset(col as isize * STEP) };
                        to.add(col).write(value);
                    }
                }
            }
        },
    );
}

/// # Safety
/// As [`copy_plane`]. `from` is packed column after column, and `to` has contiguous rows.
unsafe fn deinterleave<T: Copy, const ROWS: usize>(from: Plane, to: Plane, cols: usize) {
    vectorized(
        #[inline(always)]
        move |_| {
            let rows: [*mut T; ROWS] = std::array::from_fn(|row| to.at(row, 0));
            for col in 0..cols {
                for (index, row) in rows.iter().enumerate() {
                    // SAFETY: the element is in the block.
                    unsafe { row.add(col).write(*from.start.cast::<T>().add(col * ROWS + index)) };
                }
            }
        },
    );
}

/// # Safety
/// As [`copy_plane`]. `from` has contiguous columns, and `to` is packed.
unsafe fn interleave<T: Copy, const COLS: usize>(from: Plane, to: Plane, rows: usize) {
    vectorized(
        #[inline(always)]
        move |_| {
            let cols: [*mut T; COLS] = std::array::from_fn(|col| from.at(0, col));
            for row in 0..rows {
                for (index, col) in cols.iter().enumerate() {
                    // SAFETY: the element is in the block.
                    unsafe { to.start.cast::<T>().add(row * COLS + index).write(*col.add(row)) };
                }
            }
        },
    );
}
