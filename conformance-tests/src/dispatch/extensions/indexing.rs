//! The extensions that give indices, or write at them.

use array_api::prelude::*;

use super::{Answer, Arguments, Dispatcher, Table};

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("at", at),
        ("diag_indices", |d, a| {
            d.several(d.xp.diag_indices(a[0].as_len(), a.required(1, "ndim").as_len())?)
        }),
        ("tril_indices", |d, a| {
            let found = d.xp.tril_indices(a[0].as_len(), triangle(a))?;
            d.several([found.rows, found.columns])
        }),
        ("triu_indices", |d, a| {
            let found = d.xp.triu_indices(a[0].as_len(), triangle(a))?;
            d.several([found.rows, found.columns])
        }),
        ("unravel_index", |d, a| {
            d.several(d.xp.unravel_index(d.array(&a[0]), a.required(1, "shape").as_shape())?)
        }),
    ]
}

/// `at(x, key, "operation", value)`
fn at<X: Namespace>(d: &Dispatcher<X>, a: &Arguments<'_>) -> Answer {
    let (part, mut value) = (d.xp.at(d.array(&a[0]), d.index(&a[1])), d.operand(&a[3]));
    let value = value.pass();
    d.one(match a[2].as_text() {
        "set" => part.set(value),
        "add" => part.add(value),
        "subtract" => part.subtract(value),
        "multiply" => part.multiply(value),
        "divide" => part.divide(value),
        "pow" => part.pow(value),
        "min" => part.min(value),
        "max" => part.max(value),
        _ => a[2].is_not("an update"),
    })
}

fn triangle(a: &Arguments<'_>) -> TriIndices {
    let options = a.with("m", TriIndices::default(), |_, m| TriIndices::columns(m.as_len()));
    a.with("k", options, |options, k| options.k(k.as_int()))
}
