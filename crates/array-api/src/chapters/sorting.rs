//! Sorting.

pub(crate) mod options;

use array_api_core::{Kind, Op, Result};

use self::options::Sort;
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call},
};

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
