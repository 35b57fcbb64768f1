//! Reading and writing parts of an array.

pub(crate) mod access;
mod selection;

use std::ops::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

use array_api_core::Result;

use crate::{
    Array, NamespaceBase,
    args::{IntList, Integer, Operand},
    array::slice_copies::call_for_view,
    call::call_with,
};

/// One entry of an index. [`ix!`](crate::ix) makes a list of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Index<X: NamespaceBase> {
    /// One position, counted from the end if negative. The axis is dropped.
    At(i128),
    /// Python's `start:stop:step`.
    Slice {
        /// The first position. The default is the end that the step leads away from.
        start: Option<i128>,
        /// The position to stop short of. By default the slice runs to the other end.
        stop: Option<i128>,
        /// The difference between neighbours.
        step: i128,
    },
    /// As many whole axes as the other entries leave.
    Ellipsis,
    /// A new axis of length 1.
    NewAxis,
    /// An array of positions, or a mask.
    Array(Array<X>),
    /// Positions, as in a 1-D array.
    List(Vec<i128>),
}

/// A Rust range of integers, read as a Python slice.
pub trait IndexRange: sealed::IndexRange {}

mod sealed {
    pub trait IndexRange {
        /// The start, the end, and whether the end is included.
        fn ends(self) -> (Option<i128>, Option<i128>, bool);
    }
}

macro_rules! ranges {
    ($($($I:ident)? => $range:ty, |$this:pat_param| $ends:expr;)*) => {$(
        impl$(<$I: Integer>)? IndexRange for $range {}
        impl$(<$I: Integer>)? sealed::IndexRange for $range {
            fn ends(self) -> (Option<i128>, Option<i128>, bool) {
                let $this = self;
                $ends
            }
        }

        impl<X: NamespaceBase $(, $I: Integer)?> From<$range> for Index<X> {
            fn from(range: $range) -> Self {
                Self::stepped(range, 1)
            }
        }
    )*};
}
ranges! {
    => RangeFull, |_| (None, None, false);
    I => Range<I>, |range| (Some(range.start.widen()), Some(range.end.widen()), false);
    I => RangeFrom<I>, |range| (Some(range.start.widen()), None, false);
    I => RangeTo<I>, |range| (None, Some(range.end.widen()), false);
    I => RangeInclusive<I>, |range| (Some(range.start().widen()), Some(range.end().widen()), true);
    I => RangeToInclusive<I>, |range| (None, Some(range.end.widen()), true);
}

impl<X: NamespaceBase> Index<X> {
    /// The slice from the start of `range` toward its end, by `step`.
    pub fn stepped(range: impl IndexRange, step: impl Integer) -> Self {
        let ((start, end, included), step) = (range.ends(), step.widen());
        let stop = match end {
            // One past the last position in either direction has no number of its own.
            Some(end) if included => {
                Some(end + step.signum()).filter(|stop| (*stop < 0) == (end < 0))
            }
            other => other,
        };
        Self::Slice { start, stop, step }
    }
}

impl<X: NamespaceBase, L: IntList> From<L> for Index<X> {
    fn from(positions: L) -> Self {
        let list = positions.list();
        if L::IS_BARE { Self::At(list[0]) } else { Self::List(list.into_vec()) }
    }
}

impl<X: NamespaceBase> From<Array<X>> for Index<X> {
    fn from(array: Array<X>) -> Self {
        Self::Array(array)
    }
}

impl<X: NamespaceBase> From<&Array<X>> for Index<X> {
    fn from(array: &Array<X>) -> Self {
        Self::Array(array.clone())
    }
}

/// An index for [`Array::get`] and [`Array::set`], with Python's meaning.
///
/// | Python | Here |
/// |---|---|
/// | `x[0, -1]` | `ix![0, -1]` |
/// | `x[1:, :3, :]` | `ix![1.., ..3, ..]` |
/// | `x[::-1]`, `x[3:0:-2]` | `ix![..;-1]`, `ix![3..0;-2]` |
/// | `x[..., None]` | `ix![..., NewAxis]` |
/// | `x[mask]`, `x[rows, [0, 2]]` | `ix![&mask]`, `ix![&rows, [0, 2]]` |
///
/// With a negative step the range still runs from its start to its end, unlike in ndarray's `s!`.
#[doc = example!(
    "let x = xp.arange(0, 5, ())?;",
    "assert_eq!(x.get(ix![3..0;-2])?.to_vec::<i64>()?, [3, 1]);",
    "assert_eq!(x.get(ix![NewAxis, ...])?.shape(), [1, 5]);"
)]
#[macro_export]
macro_rules! ix {
    (@[$($done:expr,)*]) => { [$($done),*] };
    (@[$($done:expr,)*] ... $(, $($rest:tt)*)?) => {
        $crate::ix!(@[$($done,)* $crate::Index::Ellipsis,] $($($rest)*)?)
    };
    (@[$($done:expr,)*] NewAxis $(, $($rest:tt)*)?) => {
        $crate::ix!(@[$($done,)* $crate::Index::NewAxis,] $($($rest)*)?)
    };
    (@[$($done:expr,)*] $range:expr; $step:expr $(, $($rest:tt)*)?) => {
        $crate::ix!(@[$($done,)* {
            #[allow(clippy::reversed_empty_ranges)]
            let range = $range;
            $crate::Index::stepped(range, $step)
        },] $($($rest)*)?)
    };
    (@[$($done:expr,)*] $entry:expr $(, $($rest:tt)*)?) => {
        $crate::ix!(@[$($done,)* {
            #[allow(clippy::reversed_empty_ranges)]
            let entry = $entry;
            $crate::Index::from(entry)
        },] $($($rest)*)?)
    };
    (@$($malformed:tt)*) => { compile_error!("malformed index") };
    ($($entries:tt)*) => { $crate::ix!(@[] $($entries)*) };
}

impl<X: NamespaceBase> Array<X> {
    /// The part that `index` names: a view, unless the index holds arrays or lists.
    ///
    /// Axes that the index leaves out are taken whole, slices are cut to the axis, and arrays may
    /// stand beside slices, all as in NumPy. Strict mode refuses these.
    ///
    /// # Errors
    /// If a position is out of range, a step is 0, there are too many entries or two ellipses, a
    /// mask does not fit, or index arrays do not broadcast.
    #[doc = example!(
        "let x = xp.asarray([[1, 2, 3], [4, 5, 6]], ())?;",
        "assert_eq!(x.get(ix![-1, 1..])?.to_vec::<i32>()?, [5, 6]);",
        "assert_eq!(x.get(ix![xp.greater(&x, 4)?])?.to_vec::<i32>()?, [5, 6]);",
        "assert_eq!(x.get(ix![[0, 1], [2, 0]])?.to_vec::<i32>()?, [3, 4]);"
    )]
    pub fn get(&self, index: impl AsRef<[Index<X>]>) -> Result<Self> {
        call_for_view(&self.xp, "get", self, |c| access::get(c, c.input(self)?, index.as_ref()))
    }

    /// Writes `value`, broadcast and converted to this array's dtype, to the part that `index`
    /// names. Where an index repeats a position, the last value stays.
    ///
    /// Only this array changes. `x.get(ix![0])?.set(ix![1], 7)?` writes to a temporary and leaves `x`
    /// as it was: write `x.set(ix![0, 1], 7)?`.
    ///
    /// # Errors
    /// As for [`get`](Self::get), and if `value` does not broadcast, is complex for a real array, or
    /// is a scalar outside an integer dtype's range. The array is then unchanged.
    #[doc = example!(
        "let mut x = xp.zeros([2, 2], DType::Int8)?;",
        "x.set(ix![.., 0], 7)?;",
        "assert_eq!(x.to_vec::<i8>()?, [7, 0, 7, 0]);"
    )]
    pub fn set(&mut self, index: impl AsRef<[Index<X>]>, value: impl Operand<X>) -> Result<()> {
        call_with(&self.xp, "set", |c| {
            let write = |x: &mut _| access::set(c, x, index.as_ref(), value.into_value(), None);
            self.slice_copies.write(c, &mut self.raw, write)
        })
    }
}
