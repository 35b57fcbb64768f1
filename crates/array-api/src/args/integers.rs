use array_api_core::{Dims, Result, element_count, ensure};
use smallvec::SmallVec;

/// Integers of any Rust type, held exactly.
pub(crate) type List = SmallVec<[i128; 2]>;

/// Any Rust integer of up to 64 bits.
pub trait Integer: Copy + sealed::Integer {}

/// One integer, or an array, slice or `Vec` of them.
pub trait IntList: sealed::IntList {}

mod sealed {
    pub trait Integer {
        fn widen(self) -> i128;
    }

    pub trait IntList {
        /// Whether this is a bare integer rather than a list.
        const IS_BARE: bool = false;

        fn list(&self) -> super::List;
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Integer for $integer {}
        impl sealed::Integer for $integer {
            #[inline]
            fn widen(self) -> i128 {
                self as i128
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

impl<I: Integer> IntList for I {}
impl<I: Integer> sealed::IntList for I {
    const IS_BARE: bool = true;

    #[inline]
    fn list(&self) -> List {
        List::from_slice(&[self.widen()])
    }
}

/// A shape: a `usize`, an array, slice or `Vec` of them, or `()` for a 0-d array.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape(pub(crate) Dims);

impl From<usize> for Shape {
    fn from(len: usize) -> Self {
        Self(Dims::from_slice(&[len]))
    }
}

macro_rules! lists {
    ($($(const $n:ident)? => $list:ty, $shape:ty;)*) => {$(
        impl<I: Integer $(, const $n: usize)?> IntList for $list {}
        impl<I: Integer $(, const $n: usize)?> sealed::IntList for $list {
            fn list(&self) -> List {
                self.iter().map(|integer| integer.widen()).collect()
            }
        }

        impl$(<const $n: usize>)? From<$shape> for Shape {
            #[inline]
            fn from(shape: $shape) -> Self {
                Self(Dims::from_slice(&shape[..]))
            }
        }
    )*};
}
lists! {
    const N => [I; N], [usize; N];
    const N => &[I; N], &[usize; N];
    => &[I], &[usize];
    => Vec<I>, Vec<usize>;
    => &Vec<I>, &Vec<usize>;
}

/// A shape in which one length may be `-1`, to be worked out: an [`IntList`], or `()` for 0-d.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NewShape(List);

impl<L: IntList> From<L> for NewShape {
    fn from(shape: L) -> Self {
        Self(shape.list())
    }
}

crate::options::unit_is_default!(Shape, NewShape);

impl NewShape {
    /// The shape, for an array that now has the shape `old`.
    pub(crate) fn resolve(&self, old: &[usize]) -> Result<Dims> {
        let given = &self.0[..];
        let unknowns = given.iter().filter(|&&len| len == -1).count();
        ensure!(
            unknowns <= 1 && given.iter().all(|&len| len >= -1),
            Shape,
            "shape {given:?} may have one length of -1, and no other negative one"
        );
        let length = |len: &i128| usize::try_from(len.unsigned_abs()).unwrap_or(usize::MAX);
        let mut shape: Dims = given.iter().map(length).collect();
        let (size, known) = (element_count(old)?, element_count(&shape)?);
        let fits = match given.iter().position(|&len| len == -1) {
            Some(_) if known == 0 => false,
            Some(unknown) => {
                shape[unknown] = size / known;
                size.is_multiple_of(known)
            }
            None => known == size,
        };
        ensure!(fits, Shape, "shape {old:?} cannot become {given:?}");
        Ok(shape)
    }
}
