//! Places in an array's memory, which give no right to touch it.

use std::ops::Range;

use array_api_core::{DType, Layout, View};

/// A place in an array, or beside it. In debug builds it knows where the array begins and ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Address {
    pointer: *mut u8,
    #[cfg(debug_assertions)]
    bounds: [usize; 2],
}

// SAFETY: an address is only a number. Whoever reads or writes through it must argue for that.
#[allow(unsafe_code)]
unsafe impl Send for Address {}
// SAFETY: as for `Send`.
#[allow(unsafe_code)]
unsafe impl Sync for Address {}

impl Address {
    /// `bounds` gives the array's bytes, counted from `pointer`.
    #[inline(always)]
    fn new(pointer: *mut u8, bounds: impl FnOnce() -> [isize; 2]) -> Self {
        #[cfg(not(debug_assertions))]
        let _ = bounds;
        Self {
            pointer,
            #[cfg(debug_assertions)]
            bounds: bounds().map(|bytes| pointer.addr().wrapping_add_signed(bytes)),
        }
    }

    /// The element of an array whose indices are all zero, which is at `first`.
    #[inline(always)]
    pub(super) fn of_array(first: *mut u8, dtype: DType, layout: &Layout) -> Self {
        Self::new(first, || {
            let Range { start, end } = layout.span();
            let from_first = |position: usize| position.wrapping_sub(layout.offset()) as isize;
            [start, end].map(|position| from_first(position).wrapping_mul(dtype.bytes() as isize))
        })
    }

    /// The element of `view` whose indices are all zero.
    #[inline(always)]
    pub(crate) fn of_view(view: &View<'_>) -> Self {
        Self::of_array(view.as_ptr().cast_mut(), view.dtype(), view.layout())
    }

    /// The start of a slice, for reading.
    #[inline(always)]
    pub(crate) fn of_slice<T>(slice: &[T]) -> Self {
        Self::new(slice.as_ptr().cast_mut().cast(), || [0, size_of_val(slice) as isize])
    }

    /// The start of a slice, for reading and writing.
    #[inline(always)]
    pub(crate) fn of_slice_mut<T>(slice: &mut [T]) -> Self {
        let bytes = size_of_val(slice) as isize;
        Self::new(slice.as_mut_ptr().cast(), || [0, bytes])
    }

    /// The place `bytes` further on, which may be outside the array.
    #[inline(always)]
    #[must_use]
    pub(crate) fn offset(mut self, bytes: isize) -> Self {
        self.pointer = self.pointer.wrapping_offset(bytes);
        self
    }

    /// A pointer to `count` values of `T`. Debug builds assert that they are aligned and in bounds.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn checked<T>(self, count: usize) -> *mut T {
        #[cfg(debug_assertions)]
        {
            let (start, [low, high]) = (self.pointer.addr(), self.bounds);
            let is_inside = low <= start && start <= high && count * size_of::<T>() <= high - start;
            assert!(is_inside || count == 0, "an access leaves its array");
            assert!(self.pointer.cast::<T>().is_aligned(), "an access is not aligned");
        }
        let _ = count;
        self.pointer.cast()
    }

    /// The place as a number, to compare it or to test its alignment.
    #[inline(always)]
    pub(crate) fn number(self) -> usize {
        self.pointer.addr()
    }
}

/// A grid of `rows` × `cols` elements of `size` bytes. Steps are in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plane {
    pub(crate) start: Address,
    pub(crate) size: usize,
    pub(crate) cols: usize,
    pub(crate) rows: usize,
    /// From one element of a row to the next.
    pub(crate) across: isize,
    /// From one row to the next.
    pub(crate) down: isize,
}

impl Plane {
    /// Rows that follow each other with no gaps.
    #[inline(always)]
    pub(crate) fn packed(start: Address, size: usize, cols: usize, rows: usize) -> Self {
        Self { start, size, cols, rows, across: size as isize, down: (size * cols) as isize }
    }

    /// A single row.
    #[inline(always)]
    pub(crate) fn line(start: Address, size: usize, cols: usize, across: isize) -> Self {
        Self { start, size, cols, rows: 1, across, down: 0 }
    }

    /// The place of an element, which need not be in the grid.
    #[inline(always)]
    pub(crate) fn at(&self, row: usize, col: usize) -> Address {
        let down = (row as isize).wrapping_mul(self.down);
        self.start.offset(down).offset((col as isize).wrapping_mul(self.across))
    }

    /// Some of the rows and columns.
    #[inline(always)]
    pub(crate) fn part(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        assert!(rows.end <= self.rows && cols.end <= self.cols);
        Self { start: self.at(rows.start, cols.start), rows: rows.len(), cols: cols.len(), ..self }
    }

    #[inline(always)]
    pub(crate) fn transposed(self) -> Self {
        Self { cols: self.rows, rows: self.cols, across: self.down, down: self.across, ..self }
    }

    /// Whether each row is contiguous.
    #[inline(always)]
    pub(crate) fn has_runs(&self) -> bool {
        self.cols <= 1 || self.across == self.size as isize
    }

    /// Whether the whole grid is contiguous, row after row.
    #[inline(always)]
    pub(crate) fn is_packed(&self) -> bool {
        self.has_runs() && (self.rows <= 1 || self.down == (self.cols * self.size) as isize)
    }

    /// Whether an inner loop should work on the elements where they are: in one call, or few enough.
    #[inline(always)]
    pub(crate) fn has_long_runs(&self) -> bool {
        const LONG: usize = 64;
        self.is_packed() || (self.cols >= LONG && self.has_runs())
    }

    /// The number of contiguous runs of `T`, and the length of each. A run is a row, or the whole
    /// grid if `joined`. It panics unless the runs are contiguous and aligned for `T`.
    #[inline(always)]
    pub(super) fn runs_of<T>(&self, joined: bool) -> (usize, usize) {
        assert!(if joined { self.is_packed() } else { self.has_runs() });
        let (count, cols) =
            if joined { (1, self.rows * self.cols) } else { (self.rows, self.cols) };
        let step = if count > 1 { self.down as usize } else { 0 };
        let is_aligned = (self.start.number() | step).is_multiple_of(align_of::<T>());
        assert!(is_aligned && self.size.is_multiple_of(size_of::<T>()));
        (count, cols * (self.size / size_of::<T>()))
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use array_api_core::{Region, Slice};

    use super::*;

    fn is_refused(access: impl FnOnce() -> *mut u32 + std::panic::UnwindSafe) -> bool {
        std::panic::catch_unwind(|| access().addr()).is_err()
    }

    #[test]
    fn an_access_must_stay_between_the_ends_of_its_view() {
        let data = [0u32; 8];
        let middle = Layout::row_major(&[8]).unwrap().sliced(0, Slice::range(2..6));
        let backwards = middle.sliced(0, Slice::reversed(4));
        let last = Address::of_view(&Region::new(&data).view(&backwards).unwrap());
        assert_eq!(last.offset(-12).checked::<u32>(4).cast_const(), &raw const data[2]);
        assert!(is_refused(|| last.checked(2)));
        assert!(is_refused(|| last.offset(-16).checked(1)));
        assert!(is_refused(|| last.offset(-2).checked(1)));
    }
}
