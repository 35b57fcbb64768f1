//! The extensions that take a function.
//!
//! A lambda has one variable, so a closure of several arguments gets them as a tuple.

use array_api::prelude::*;
use array_api::{Array, Result};

use super::{Answer, Arguments, Dispatcher, Table};
use crate::expr::Expr;

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("apply_along_axis", |d, a| {
            d.one(d.xp.apply_along_axis(of_array(d, a), a[1].as_int(), d.array(&a[2])))
        }),
        ("apply_over_axes", |d, a| {
            let lambda = a.lambda(0);
            let function = |x: &Array<X>, axis| {
                Ok(d.array(&lambda(Expr::Tuple(vec![d.keep(x.clone()), Expr::scalar(axis)]))?))
            };
            d.one(d.xp.apply_over_axes(function, a[1].as_ints(), d.array(&a[2])))
        }),
        ("apply_over_margins", |d, a| {
            d.one(d.xp.apply_over_margins(of_array(d, a), a[1].as_ints(), d.array(&a[2])))
        }),
        ("apply_where", apply_where),
        ("apply_where_else", apply_where),
        ("par_apply_along_axis", |d, a| {
            // A lambda cannot leave the evaluator's thread, so the function is given by name.
            let (xp, sorts) = (&d.xp, a[0].as_choice([("max", false), ("sort", true)]));
            let function =
                |lane: &Array<X>| if sorts { xp.sort(lane, ()) } else { xp.max(lane, ()) };
            d.one(xp.par_apply_along_axis(function, a[1].as_int(), d.array(&a[2]), |_, _| {}))
        }),
        ("vectorize", |d, a| {
            let lambda = a.lambda(0);
            let function = |point: &[Array<X>]| Ok(d.arrays(lambda(tuple(d, point))?.items()));
            let mut outputs = d.xp.vectorize(function, a[1].as_text(), d.arrays(a.rest(2)))?;
            if outputs.len() == 1 { d.one(Ok(outputs.remove(0))) } else { d.several(outputs) }
        }),
    ]
}

/// The first argument, as a function from an array to an array.
fn of_array<X: Namespace>(
    d: &Dispatcher<X>,
    a: &Arguments<'_>,
) -> impl Fn(&Array<X>) -> Result<Array<X>> {
    let lambda = a.lambda(0);
    move |x| Ok(d.array(&lambda(d.keep(x.clone()))?))
}

fn tuple<X: Namespace>(d: &Dispatcher<X>, arrays: &[Array<X>]) -> Expr {
    Expr::Tuple(arrays.iter().map(|x| d.keep(x.clone())).collect())
}

fn apply_where<X: Namespace>(d: &Dispatcher<X>, a: &Arguments<'_>) -> Answer {
    d.one(match a[1].items() {
        [x] => apply_where_to(d, a, [d.array(x)]),
        [x, y] => apply_where_to(d, a, [d.array(x), d.array(y)]),
        _ => a[1].is_not("one or two arrays"),
    })
}

fn apply_where_to<X: Namespace, const N: usize>(
    d: &Dispatcher<X>,
    a: &Arguments<'_>,
    arrays: [Array<X>; N],
) -> Result<Array<X>> {
    let branch = |position| {
        let lambda = a.lambda(position);
        move |chosen: [Array<X>; N]| Ok(d.array(&lambda(tuple(d, &chosen))?))
    };
    if a.name() == "apply_where" {
        let mut fill = d.operand(a.required(3, "fill_value"));
        d.xp.apply_where(d.array(&a[0]), arrays, branch(2), fill.pass())
    } else {
        d.xp.apply_where_else(d.array(&a[0]), arrays, branch(2), branch(3))
    }
}
