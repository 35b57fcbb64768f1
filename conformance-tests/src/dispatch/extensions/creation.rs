//! The extensions that make arrays.

use array_api::prelude::*;

use super::{Arguments, Table};
use crate::expr::Expr;

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("create_diagonal", |d, a| {
            d.one(d.xp.create_diagonal(d.array(&a[0]), a.get("offset").map_or(0, Expr::as_int)))
        }),
        ("eye_batch", |d, a| {
            let options = a.with("columns", Eye::default(), |_, n| Eye::columns(n.as_len()));
            let options = a.with("k", options, |o, k| o.k(k.as_int()));
            let options = a.with("dtype", options, |o, dtype| o.dtype(dtype.as_dtype()));
            d.one(d.xp.eye_batch(a[0].as_shape(), a[1].as_len(), options))
        }),
        ("linspace_between", |d, a| {
            let (mut start, mut stop) = (d.operand(&a[0]), d.operand(&a[1]));
            let count = a.required(2, "num").as_len();
            d.one(d.xp.linspace_between(start.pass(), stop.pass(), count, spacing(a)))
        }),
        ("logspace", |d, a| {
            let (mut start, mut stop) = (d.operand(&a[0]), d.operand(&a[1]));
            let count = a.required(2, "num").as_len();
            let options =
                a.with("base", Logspace::default(), |_, base| Logspace::base(base.as_float()));
            d.one(d.xp.logspace(start.pass(), stop.pass(), count, options.spacing(spacing(a))))
        }),
        ("one_hot", |d, a| {
            let options =
                a.with("dtype", OneHot::axis(a.along()), |o, dtype| o.dtype(dtype.as_dtype()));
            d.one(d.xp.one_hot(d.array(&a[0]), a.required(1, "num_classes").as_len(), options))
        }),
    ]
}

fn spacing(a: &Arguments<'_>) -> Spacing {
    let options = a.with("endpoint", Spacing::axis(a.along()), |o, end| o.endpoint(end.as_bool()));
    a.with("dtype", options, |o, dtype| o.dtype(dtype.as_dtype()))
}
