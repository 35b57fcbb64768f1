//! Sorting.

use array_api_core::{Kind, Op, Result};

use self::options::Sort;
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call},
};

pub mod options {
    use crate::args::{Along, Integer, unit_is_default};

    /// The options of `sort` and `argsort`. An axis converts directly. There is no `stable`,
    /// because every sort is.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Sort {
        pub(crate) axis: Along,
        pub(crate) descending: bool,
    }

    impl Sort {
        /// Sorts along `axis`. The default is the last.
        pub fn axis(axis: impl Into<Along>) -> Self {
            Self { axis: axis.into(), descending: false }
        }

        /// Puts the greatest first. Equal elements still keep their order.
        #[must_use]
        pub fn descending(self) -> Self {
            Self { descending: true, ..self }
        }
    }

    impl<I: Integer> From<I> for Sort {
        fn from(axis: I) -> Self {
            Self::axis(axis)
        }
    }

    unit_is_default!(Sort);
}

/// Sorting. Every sort is stable, and NaN counts as greater than any number.
pub trait Sorting: NamespaceBase {
    /// The `int64` indices that sort each lane along an axis.
    ///
    /// # Errors
    /// If the axis is out of range.
    #[doc = example!("assert_eq!(xp.argsort(xp.asarray([30, 10, 20], ())?, ())?.to_vec::<i64>()?, [1, 2, 0]);")]
    fn argsort(&self, x: impl AsRef<Array<Self>>, options: impl Into<Sort>) -> Result<Array<Self>> {
        call(self, "argsort", |c| {
            let x = c.input(&x)?;
            let (axis, descending) = validate(c, x, options.into())?;
            c.run(Op::ArgSort { axis, descending }, &[x])
        })
    }

    /// Each lane along an axis, sorted.
    ///
    /// # Errors
    /// If the axis is out of range.
    #[doc = example!(
        "let x = xp.asarray([[1, 4], [3, 2]], ())?;",
        "assert_eq!(xp.sort(&x, Sort::axis(0).descending())?.to_vec::<i32>()?, [3, 4, 1, 2]);"
    )]
    fn sort(&self, x: impl AsRef<Array<Self>>, options: impl Into<Sort>) -> Result<Array<Self>> {
        call(self, "sort", |c| {
            let x = c.input(&x)?;
            let (axis, descending) = validate(c, x, options.into())?;
            c.run(Op::Sort { axis, descending }, &[x])
        })
    }
}

impl<X: NamespaceBase> Sorting for X {}

fn validate<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, options: Sort) -> Result<(usize, bool)> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::ANY)?;
    Ok((options.axis.resolve(-1, x.shape())?, options.descending))
}
