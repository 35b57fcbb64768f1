//! `at` and `at_mut`, and the changes that they can make.

use array_api_core::{BinaryOp, DType, Op, Result};

use crate::{
    Array, ErrorKind, Index, NamespaceBase,
    args::{Operand, Value},
    array::{index::access, slice_copies::SliceCopies},
    call::{Call, Raw, call_with},
    elementwise::check_exponent,
    namespace::lenient,
    rules::Rules,
};

/// A part of an array, about to be changed: see [`Updates::at`](super::Updates::at).
///
/// Where the index names a position several times, each of its values is applied, in order. The
/// result keeps the array's dtype.
#[derive(Debug)]
#[must_use = "nothing changes until a method is called"]
pub struct At<'a, X: NamespaceBase> {
    pub(super) xp: &'a X,
    pub(super) x: Value<'a, X>,
    pub(super) index: Vec<Index<X>>,
}

/// A part of an array, about to be changed in place: see [`Array::at_mut`].
///
/// Its methods are those of [`At`]. On an error the array is unchanged.
#[derive(Debug)]
#[must_use = "nothing changes until a method is called"]
pub struct AtMut<'a, X: NamespaceBase> {
    x: &'a mut Array<X>,
    index: Vec<Index<X>>,
}

impl<X: NamespaceBase> Array<X> {
    /// Names a part of this array, to be changed in place by a method of [`AtMut`]. It is
    /// [`at`](super::Updates::at) for an array that cannot be moved, such as one behind a `&mut`.
    #[doc = example!(
        "let mut counts = xp.zeros([3], DType::Int32)?;",
        "counts.at_mut(ix![[2, 0, 2]]).add(1)?;",
        "assert_eq!(counts.to_vec::<i32>()?, [1, 0, 2]);"
    )]
    pub fn at_mut(&mut self, index: impl Into<Vec<Index<X>>>) -> AtMut<'_, X> {
        AtMut { x: self, index: index.into() }
    }
}

macro_rules! updates {
    ($($(#[$doc:meta])* $name:ident $operation:expr, $expected:literal;)*) => {
        #[allow(clippy::should_implement_trait, reason = "these can fail, and operators cannot")]
        impl<X: NamespaceBase> At<'_, X> {$(
            $(#[$doc])*
            ///
            /// # Errors
            /// If the index or the shape of `value` does not fit, or the dtype cannot hold the result.
            #[doc = example!(
                "let x = xp.asarray([8.0, 3.0], ())?;",
                concat!("let y = xp.at(&x, ix![[1, 1]]).", stringify!($name), "(2.0)?;"),
                concat!("assert_eq!(y.to_vec::<f64>()?, [8.0, ", $expected, "]);")
            )]
            pub fn $name(self, value: impl Operand<X>) -> Result<Array<X>> {
                self.finish($operation, value.into_value())
            }
        )*}

        #[allow(clippy::should_implement_trait, reason = "these can fail, and operators cannot")]
        impl<X: NamespaceBase> AtMut<'_, X> {$(
            $(#[$doc])*
            ///
            /// # Errors
            /// If the index or the shape of `value` does not fit, or the dtype cannot hold the result.
            #[doc = example!(
                "let mut x = xp.asarray([8.0, 3.0], ())?;",
                concat!("x.at_mut(ix![[1, 1]]).", stringify!($name), "(2.0)?;"),
                concat!("assert_eq!(x.to_vec::<f64>()?, [8.0, ", $expected, "]);")
            )]
            pub fn $name(self, value: impl Operand<X>) -> Result<()> {
                self.finish($operation, value.into_value())
            }
        )*}
    };
}

updates! {
    /// Replaces the part with `value`, converted as by [`Array::set`].
    set None, "2.0";
    /// Adds `value` to the part.
    add Some(BinaryOp::Add), "7.0";
    /// Subtracts `value` from the part.
    subtract Some(BinaryOp::Subtract), "-1.0";
    /// Multiplies the part by `value`.
    multiply Some(BinaryOp::Multiply), "12.0";
    /// Divides the part by `value`.
    divide Some(BinaryOp::Divide), "0.75";
    /// Raises the part to the power `value`.
    pow Some(BinaryOp::Pow), "81.0";
    /// Lowers the part to `value`, where that is less.
    min Some(BinaryOp::Minimum), "2.0";
    /// Raises the part to `value`, where that is greater.
    max Some(BinaryOp::Maximum), "3.0";
}

impl<X: NamespaceBase> At<'_, X> {
    fn finish(self, operation: Option<BinaryOp>, value: Value<'_, X>) -> Result<Array<X>> {
        let Self { xp, x, index } = self;
        let mut slice_copies = x.as_array().map(|x| x.slice_copies.clone()).unwrap_or_default();
        let raw = call_with(&lenient(xp), "at", |c| {
            let x = c.admit(x)?;
            let dtype = c.lone_dtype(&x)?;
            let common = check_update(xp.parts().settings.rules, dtype, &value, operation)?;
            let mut x = c.unexposed(c.realize(x, dtype)?.into_owned())?;
            let update = Update { index: &index, operation, value, common };
            update.apply(c, &mut x, &mut slice_copies).map(|()| x)
        })?;
        Ok(Array { xp: xp.clone(), raw, slice_copies })
    }
}

impl<X: NamespaceBase> AtMut<'_, X> {
    fn finish(self, operation: Option<BinaryOp>, value: Value<'_, X>) -> Result<()> {
        let Self { x: Array { xp, raw, slice_copies }, index } = self;
        call_with(&lenient(xp), "at_mut", |c| {
            let common = check_update(xp.parts().settings.rules, raw.dtype, &value, operation)?;
            Update { index: &index, operation, value, common }.apply(c, raw, slice_copies)
        })
    }
}

/// A change that has passed [`check_update`], which gave `common`.
struct Update<'a, X: NamespaceBase> {
    index: &'a [Index<X>],
    operation: Option<BinaryOp>,
    value: Value<'a, X>,
    common: DType,
}

impl<X: NamespaceBase> Update<'_, X> {
    fn apply(self, c: &Call<'_, X>, x: &mut Raw<X>, copies: &mut SliceCopies) -> Result<()> {
        let Self { index, operation, value, common } = self;
        let Some(op) = operation else {
            return copies.write(c, x, |x| access::set(c, x, index, value, None));
        };
        let value = c.realize(c.admit(value)?, common)?.into_owned();
        check_exponent(c, op, common, &value)?;
        if common == x.dtype {
            return copies.write(c, x, |x| combine(c, x, index, op, value));
        }
        let mut wide = c.cast(x, common)?;
        combine(c, &mut wide, index, op, value)?;
        c.run_into(Op::Cast { dtype: x.dtype }, &[Some(&wide)], x)
    }
}

/// The dtype that an array of `dtype` is combined with `value` in.
fn check_update<X: NamespaceBase>(
    rules: Rules,
    dtype: DType,
    value: &Value<'_, X>,
    operation: Option<BinaryOp>,
) -> Result<DType> {
    rules.standard_dtype(dtype)?;
    let common = match (value, value.as_array()) {
        (Value::Scalar(scalar), _) => rules.promote_scalar(dtype, *scalar)?,
        (_, array) => rules.promote(dtype, array.map_or(dtype, Array::dtype))?,
    };
    rules.require_specified(common == dtype, ErrorKind::DType, || {
        format!("writing {common} into {dtype}")
    })?;
    if let Some(op) = operation {
        rules.check_store(rules.binary(op, common)?, dtype)?;
    }
    Ok(common)
}

fn combine<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &mut Raw<X>,
    index: &[Index<X>],
    op: BinaryOp,
    value: Raw<X>,
) -> Result<()> {
    if index.iter().any(|entry| matches!(entry, Index::Array(_) | Index::List(_))) {
        return access::set(c, x, index, Value::Owned(c.output(value)), Some(op));
    }
    // Slices repeat no position, so they need no list of positions.
    let part = access::get(c, x, index)?;
    let combined = c.binary(op, &part, &c.broadcast(&value, part.shape())?)?;
    drop(part);
    access::set(c, x, index, Value::Owned(c.output(combined)), None)
}
