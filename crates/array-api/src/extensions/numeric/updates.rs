//! Changing or computing only some elements.

use array_api_core::{BinaryOp, DType, Kind, Op, Result, UnaryOp, ensure, error};

use super::lenient;
use crate::{
    Array, ErrorKind, Index, NamespaceBase,
    args::{Admitted, Operand, Value},
    array::index::access,
    call::{Call, Raw, call_with},
    chapters::elementwise::evaluate::check_exponent,
    rules::Rules,
    shapes,
};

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

/// A part of an array, about to be changed: see [`Updates::at`].
///
/// Where the index names a position several times, each of its values is applied, in order. The
/// result keeps the array's dtype.
#[derive(Debug)]
#[must_use = "nothing changes until a method is called"]
pub struct At<'a, X: NamespaceBase> {
    xp: &'a X,
    x: Value<'a, X>,
    index: Vec<Index<X>>,
}

macro_rules! updates {
    ($($(#[$doc:meta])* $name:ident $operation:expr, $expected:literal;)*) => {$(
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
    )*};
}

#[allow(clippy::should_implement_trait, reason = "these can fail, and operators cannot")]
impl<X: NamespaceBase> At<'_, X> {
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

    fn finish(self, operation: Option<BinaryOp>, value: Value<'_, X>) -> Result<Array<X>> {
        let Self { xp, x, index } = self;
        let raw = call_with(&lenient(xp), "at", |c| {
            let x = c.admit(x)?;
            let dtype = c.lone_dtype(&x)?;
            let common = check_update(xp.parts().settings.rules, dtype, &value, operation)?;
            let mut x = c.unexposed(c.realize(x, dtype)?.into_owned())?;
            let Some(op) = operation else {
                return access::set(c, &mut x, &index, value, None).map(|()| x);
            };
            if common != dtype {
                x = c.cast(&x, common)?;
            }
            let value = c.realize(c.admit(value)?, common)?.into_owned();
            check_exponent(c, op, common, &value)?;
            combine(c, &mut x, &index, op, value)?;
            c.cast(&x, dtype)
        })?;
        Ok(Array { xp: xp.clone(), raw })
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
    rules
        .portable(common == dtype, ErrorKind::DType, || format!("writing {common} into {dtype}"))?;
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

type Branch<'a, X> = Box<dyn FnOnce(&[Array<X>]) -> Result<Array<X>> + 'a>;

fn erased<'a, X: NamespaceBase, const N: usize>(
    function: impl FnOnce([Array<X>; N]) -> Result<Array<X>> + 'a,
) -> Branch<'a, X> {
    Box::new(|arguments| function(std::array::from_fn(|i| arguments[i].clone())))
}

enum Otherwise<'a, X: NamespaceBase> {
    Fill(Value<'a, X>),
    Apply(Branch<'a, X>),
}

fn apply_where<X: NamespaceBase>(
    xp: &X,
    name: &'static str,
    condition: &Array<X>,
    arguments: &[&Array<X>],
    function: Branch<'_, X>,
    otherwise: Otherwise<'_, X>,
) -> Result<Array<X>> {
    // A closure's own error goes out as it came, without this function's name.
    let mut failure = None;
    let result = call_with(xp, name, |c| {
        let (condition, arguments) = (c.input(condition)?, c.inputs(arguments)?);
        c.rules.accept(condition.dtype, Kind::BOOL, Kind::ANY)?;
        let mut all: Vec<_> = arguments.iter().map(|x| x.shape()).collect();
        all.push(condition.shape());
        if let Otherwise::Fill(fill) = &otherwise {
            all.extend(fill.as_array().map(Array::shape));
        }
        let shape = shapes::broadcast(&all)?;
        let flat = |x: &Raw<X>| c.flatten(&c.broadcast(x, &shape)?);
        let mask = flat(&c.cast(condition, DType::Bool)?)?;
        let arguments: Vec<_> = arguments.into_iter().map(flat).collect::<Result<_>>()?;

        let mut evaluate = |branch: Branch<'_, X>, mask: &Raw<X>| {
            let positions = c.run(Op::Nonzero, &[mask])?;
            let pick = |x| Ok(c.output(c.gather(x, &positions, 0)?));
            let chosen: Vec<_> = arguments.iter().map(pick).collect::<Result<_>>()?;
            let values = branch(&chosen).map_err(|cause| {
                let stand_in = error!(Other, "{cause}");
                failure = Some(cause);
                stand_in
            })?;
            let (values, count) = (c.input(&values)?, positions.size());
            let given = values.shape();
            let fits = given.is_empty() || given == [count];
            ensure!(fits, Shape, "the function gave shape {given:?} for {count} elements");
            Ok::<_, crate::Error>((positions, c.broadcast(values, &[count])?))
        };
        let mut pieces = vec![evaluate(function, &mask)?];
        let first = Admitted::Array(std::borrow::Cow::Owned(pieces[0].1.clone()));
        let mut result = match otherwise {
            Otherwise::Fill(fill) => {
                let fill = c.admit(fill)?;
                let dtype = c.common_dtype(&first, &fill)?;
                c.unexposed(flat(&c.cast(&*c.realize(fill, dtype)?, dtype)?)?)?
            }
            Otherwise::Apply(branch) => {
                pieces.push(evaluate(branch, &c.unary(UnaryOp::LogicalNot, &mask)?)?);
                c.full(mask.shape(), 0, c.rules.promote(pieces[0].1.dtype, pieces[1].1.dtype)?)?
            }
        };
        for (positions, values) in &pieces {
            let inputs = [None, Some(positions), Some(&c.cast(values, result.dtype)?)];
            c.run_into(Op::Put { combine: None }, &inputs, &mut result)?;
        }
        Ok(c.output(c.reshape(&result, &shape)?))
    });
    failure.map_or(result, Err)
}
