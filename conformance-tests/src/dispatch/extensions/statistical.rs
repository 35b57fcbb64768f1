//! The extensions that summarize or normalize along axes.

use array_api::prelude::*;

use super::{Answer, Arguments, Dispatcher, Table};
use crate::expr::Expr;

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("average", |d, a| {
            d.one(d.xp.average(d.array(&a[0]), d.array(a.required(1, "weights")), a.reduce()))
        }),
        ("cov", |d, a| {
            let mut options = Covariance::axis(a.along());
            options = a.with("correction", options, |o, by| o.correction(by.as_float()));
            options = a.with("fweights", options, |o, counts| o.fweights(d.array(counts)));
            options = a.with("aweights", options, |o, trust| o.aweights(d.array(trust)));
            d.one(d.xp.cov(d.array(&a[0]), options))
        }),
        ("logsumexp", |d, a| d.one(d.xp.logsumexp(d.array(&a[0]), a.reduce()))),
        ("median", |d, a| d.one(d.xp.median(d.array(&a[0]), a.reduce()))),
        ("nanmax", |d, a| d.one(d.xp.nanmax(d.array(&a[0]), a.reduce()))),
        ("nanmean", |d, a| d.one(d.xp.nanmean(d.array(&a[0]), a.reduce()))),
        ("nanmin", |d, a| d.one(d.xp.nanmin(d.array(&a[0]), a.reduce()))),
        ("nansum", |d, a| d.one(d.xp.nansum(d.array(&a[0]), a.accumulate()))),
        ("quantile", quantile),
        ("softmax", |d, a| d.one(d.xp.softmax(d.array(&a[0]), a.axes("axis")))),
    ]
}

fn quantile<X: Namespace>(d: &Dispatcher<X>, a: &Arguments<'_>) -> Answer {
    let methods = [
        ("linear", QuantileMethod::Linear),
        ("lower", QuantileMethod::Lower),
        ("higher", QuantileMethod::Higher),
        ("nearest", QuantileMethod::Nearest),
        ("midpoint", QuantileMethod::Midpoint),
    ];
    let (x, options) =
        (d.array(&a[0]), Quantile::from(a.reduce()).method(a.choice("method", methods)));
    d.one(match a.required(1, "q") {
        q @ Expr::Scalar(_) => d.xp.quantile(x, q.as_float(), options),
        Expr::Tuple(q) => {
            d.xp.quantile(x, q.iter().map(Expr::as_float).collect::<Vec<_>>(), options)
        }
        q => d.xp.quantile(x, d.array(q), options),
    })
}
