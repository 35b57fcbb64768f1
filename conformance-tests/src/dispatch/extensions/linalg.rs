//! The extensions that multiply or factor matrices.

use array_api::prelude::*;

use super::Table;

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("einsum", |d, a| d.one(d.xp.einsum(a[0].as_text(), d.arrays(a.rest(1))))),
        ("kron", |d, a| d.one(d.xp.kron(d.array(&a[0]), d.array(&a[1])))),
        ("lstsq", |d, a| {
            let fit = d.xp.lstsq(d.array(&a[0]), d.array(&a[1]), d.rtol(a))?;
            d.several([fit.solution, fit.residuals, fit.rank, fit.singular_values])
        }),
        ("lu", |d, a| d.xp.lu(d.array(&a[0])).and_then(|lu| d.several([lu.p, lu.l, lu.u]))),
    ]
}
