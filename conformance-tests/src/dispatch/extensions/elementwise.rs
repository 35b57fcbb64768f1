//! The extensions that work on each element alone.

use array_api::prelude::*;

use super::Table;
use crate::expr::Expr;

pub(super) fn table<X: Namespace>() -> Table<X> {
    vec![
        ("angle", |d, a| d.one(d.xp.angle(d.array(&a[0])))),
        ("deg2rad", |d, a| d.one(d.xp.deg2rad(d.array(&a[0])))),
        ("isclose", |d, a| {
            // Rust takes both tolerances or neither, so a lone one gets NumPy's default beside it.
            let or =
                |given: Option<&Expr>, usual: f64| d.operand(given.unwrap_or(&Expr::scalar(usual)));
            let options = match (a.get("rtol"), a.get("atol")) {
                (None, None) => IsClose::default(),
                (rtol, atol) => IsClose::within(or(rtol, 1e-5).pass(), or(atol, 1e-8).pass()),
            };
            let options = a.with_flag("equal_nan", options, IsClose::equal_nan);
            d.one(d.xp.isclose(d.operand(&a[0]).pass(), d.operand(&a[1]).pass(), options))
        }),
        ("nan_to_num", |d, a| {
            let fill = a.with("fill_value", NanFill::default(), |_, value| value.as_float().into());
            d.one(d.xp.nan_to_num(d.array(&a[0]), fill))
        }),
        ("rad2deg", |d, a| d.one(d.xp.rad2deg(d.array(&a[0])))),
        ("sinc", |d, a| d.one(d.xp.sinc(d.array(&a[0])))),
    ]
}
