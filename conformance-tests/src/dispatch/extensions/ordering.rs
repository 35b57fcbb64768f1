//! The extensions that put elements in order, or find the distinct ones.

use array_api::prelude::*;

use super::Table;

pub(super) fn sets<X: Namespace>() -> Table<X> {
    vec![
        ("nunique", |d, a| d.one(d.xp.nunique(d.array(&a[0])))),
        ("setdiff1d", |d, a| {
            let options =
                a.with_flag("assume_unique", SetDiff::default(), |_| SetDiff::assume_unique());
            d.one(d.xp.setdiff1d(d.array(&a[0]), d.array(&a[1]), options))
        }),
        ("union1d", |d, a| d.one(d.xp.union1d(d.array(&a[0]), d.array(&a[1])))),
    ]
}

pub(super) fn sorting<X: Namespace>() -> Table<X> {
    vec![
        ("argpartition", |d, a| {
            d.one(d.xp.argpartition(
                d.array(&a[0]),
                a.required(1, "kth").as_int(),
                a.along_or_flat(),
            ))
        }),
        ("partition", |d, a| {
            d.one(d.xp.partition(d.array(&a[0]), a.required(1, "kth").as_int(), a.along_or_flat()))
        }),
    ]
}
