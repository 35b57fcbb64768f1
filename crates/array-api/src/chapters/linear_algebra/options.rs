//! The optional arguments of [`LinearAlgebra`](super::LinearAlgebra).

use crate::args::{IntList, Integer, List};

/// Which axes `tensordot` sums over. A count pairs the last axes of the first array with the
/// first axes of the second, a tuple of two lists names them, and `()` is a count of 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contract(pub(super) Contraction);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Contraction {
    Count(i128),
    Pairs([List; 2]),
}

impl Default for Contract {
    fn default() -> Self {
        2.into()
    }
}

impl<I: Integer> From<I> for Contract {
    fn from(count: I) -> Self {
        Self(Contraction::Count(count.widen()))
    }
}

impl<A: IntList, B: IntList> From<(A, B)> for Contract {
    fn from((first, second): (A, B)) -> Self {
        Self(Contraction::Pairs([first.list(), second.list()]))
    }
}

crate::options::unit_is_default!(Contract);
