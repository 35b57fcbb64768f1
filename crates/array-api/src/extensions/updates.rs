//! Changing or computing only some elements.

mod apply_where;
mod at;

use array_api_core::Result;

use self::apply_where::{Otherwise, apply_where, erased};
pub use self::at::{At, AtMut};
use crate::{Array, Index, NamespaceBase, args::Operand};

/// Changing or computing only some elements. An extension.
pub trait Updates: NamespaceBase {
    /// Names a part of `x`, to be changed by a method of [`At`], which gives the whole array back.
    /// A borrowed `x` is left as it is; an owned one is changed in place if it shares no memory.
    ///
    /// The index is any that [`Array::get`] takes, in strict mode too.
    #[doc = example!(
        "let counts = xp.zeros([3], DType::Int32)?;",
        "let counts = xp.at(counts, ix![[2, 0, 2]]).add(1)?;",
        "assert_eq!(counts.to_vec::<i32>()?, [1, 0, 2]);"
    )]
    fn at<'a>(
        &'a self,
        x: impl Operand<Self> + 'a,
        index: impl Into<Vec<Index<Self>>>,
    ) -> At<'a, Self> {
        At { xp: self, x: x.into_value(), index: index.into() }
    }

    /// `function` of the `arguments` where `condition` holds, and `fill` elsewhere.
    ///
    /// Unlike with `where_`, `function` never sees the other elements, so they cost nothing and put
    /// no NaN into a gradient. It gets the chosen elements as 1-D arrays, and gives one for each.
    ///
    /// # Errors
    /// If the shapes do not broadcast, or `function` fails or gives another length.
    #[doc = example!(
        "let (x, y) = (xp.asarray([6.0, 5.0], ())?, xp.asarray([2.0, 0.0], ())?);",
        "let ratio = xp.apply_where(xp.not_equal(&y, 0)?, [&x, &y], |[x, y]| xp.divide(x, y), 0)?;",
        "assert_eq!(ratio.to_vec::<f64>()?, [3.0, 0.0]);"
    )]
    fn apply_where<const N: usize>(
        &self,
        condition: impl AsRef<Array<Self>>,
        arguments: [impl AsRef<Array<Self>>; N],
        function: impl FnOnce([Array<Self>; N]) -> Result<Array<Self>>,
        fill: impl Operand<Self>,
    ) -> Result<Array<Self>> {
        let arguments = arguments.each_ref().map(AsRef::as_ref);
        let fill = Otherwise::Fill(fill.into_value());
        apply_where(self, "apply_where", condition.as_ref(), &arguments, erased(function), fill)
    }

    /// As [`apply_where`](Self::apply_where), with a second function for the other elements.
    ///
    /// # Errors
    /// If the shapes do not broadcast, or a function fails or gives another length.
    #[doc = example!(
        "let x = xp.asarray([4.0, -3.0], ())?;",
        "let y = xp.apply_where_else(xp.greater(&x, 0)?, [&x], |[x]| xp.sqrt(x), |[x]| xp.square(x))?;",
        "assert_eq!(y.to_vec::<f64>()?, [2.0, 9.0]);"
    )]
    fn apply_where_else<const N: usize>(
        &self,
        condition: impl AsRef<Array<Self>>,
        arguments: [impl AsRef<Array<Self>>; N],
        function: impl FnOnce([Array<Self>; N]) -> Result<Array<Self>>,
        otherwise: impl FnOnce([Array<Self>; N]) -> Result<Array<Self>>,
    ) -> Result<Array<Self>> {
        let arguments = arguments.each_ref().map(AsRef::as_ref);
        let (function, otherwise) = (erased(function), Otherwise::Apply(erased(otherwise)));
        apply_where(self, "apply_where_else", condition.as_ref(), &arguments, function, otherwise)
    }
}

impl<X: NamespaceBase> Updates for X {}
