//! The extensions that change an array's shape.

use array_api::prelude::*;

use super::{Arguments, Table};
use crate::expr::Expr;

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("atleast_nd", |d, a| {
            d.one(d.xp.atleast_nd(d.array(&a[0]), a.required(1, "ndim").as_len()))
        }),
        ("pad", |d, a| {
            d.one(d.xp.pad(d.array(&a[0]), widths(a.required(1, "pad_width")), padding(a)))
        }),
        ("sliding_window_view", |d, a| {
            let window = a.required(1, "window_shape").as_shape();
            d.one(d.xp.sliding_window_view(d.array(&a[0]), window, a.axes("axis")))
        }),
    ]
}

fn widths(given: &Expr) -> PadWidths {
    let pair = |pair: &Expr| match pair.items() {
        [before, after] => (before.as_len(), after.as_len()),
        _ => pair.is_not("a pair of widths"),
    };
    match given.items() {
        [width @ Expr::Scalar(_)] => width.as_len().into(),
        [Expr::Scalar(_), _] => pair(given).into(),
        pairs => pairs.iter().map(pair).collect::<Vec<_>>().into(),
    }
}

fn padding(a: &Arguments<'_>) -> PadMode {
    let constant = a.with("constant_values", PadMode::default(), |_, value| {
        PadMode::constant(value.as_scalar())
    });
    let modes = [
        ("constant", constant),
        ("edge", PadMode::Edge),
        ("reflect", PadMode::Reflect),
        ("symmetric", PadMode::Symmetric),
        ("wrap", PadMode::Wrap),
    ];
    a.choice("mode", modes)
}
