//! `apply_where` and `apply_where_else`.

use array_api_core::{DType, Kind, Op, Result, UnaryOp, ensure, error};

use crate::{
    Array, NamespaceBase,
    args::{Admitted, Value},
    call::{Raw, call_with},
    shapes,
};

pub(super) type Branch<'a, X> = Box<dyn FnOnce(&[Array<X>]) -> Result<Array<X>> + 'a>;

pub(super) fn erased<'a, X: NamespaceBase, const N: usize>(
    function: impl FnOnce([Array<X>; N]) -> Result<Array<X>> + 'a,
) -> Branch<'a, X> {
    Box::new(|arguments| function(std::array::from_fn(|i| arguments[i].clone())))
}

pub(super) enum Otherwise<'a, X: NamespaceBase> {
    Fill(Value<'a, X>),
    Apply(Branch<'a, X>),
}

pub(super) fn apply_where<X: NamespaceBase>(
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
