//! The extensions that compute. Keywords have the names that NumPy or array-api-extra gives them.

use array_api::prelude::*;
use array_api::{Array, Result};

use super::{Answer, Arguments, Dispatcher};
use crate::expr::Expr;

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn numeric(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x, y) = (&self.xp, || self.array(&a[0]), || self.array(&a[1]));
        self.one(match a.name() {
            "angle" => xp.angle(x()),
            "argpartition" => xp.argpartition(x(), a[1].as_int(), lanes(a)),
            "at" => self.at(a),
            "average" => xp.average(x(), y(), a.reduce()),
            "cov" => {
                let mut options = Covariance::axis(a.along());
                options = a.with("correction", options, |o, by| o.correction(by.as_float()));
                options = a.with("fweights", options, |o, counts| o.fweights(self.array(counts)));
                xp.cov(x(), a.with("aweights", options, |o, trust| o.aweights(self.array(trust))))
            }
            "deg2rad" => xp.deg2rad(x()),
            "einsum" => xp.einsum(a[0].as_text(), self.arrays(&a.call.args[1..])),
            "isclose" => {
                let options = match a.get("rtol").zip(a.get("atol")) {
                    Some((rtol, atol)) => {
                        IsClose::within(self.operand(rtol).pass(), self.operand(atol).pass())
                    }
                    None => IsClose::default(),
                };
                let options = a.with_flag("equal_nan", options, IsClose::equal_nan);
                xp.isclose(self.operand(&a[0]).pass(), self.operand(&a[1]).pass(), options)
            }
            "kron" => xp.kron(x(), y()),
            "logsumexp" => xp.logsumexp(x(), a.reduce()),
            "lstsq" => {
                let fit = xp.lstsq(
                    x(),
                    y(),
                    a.with("rtol", Tolerance::default(), |_, r| r.as_float().into()),
                )?;
                return self.several(vec![
                    fit.solution,
                    fit.residuals,
                    fit.rank,
                    fit.singular_values,
                ]);
            }
            "lu" => return xp.lu(x()).and_then(|lu| self.several(vec![lu.p, lu.l, lu.u])),
            "median" => xp.median(x(), a.reduce()),
            "nan_to_num" => xp.nan_to_num(
                x(),
                a.with("fill_value", NanFill::default(), |_, v| v.as_float().into()),
            ),
            "nanmax" => xp.nanmax(x(), a.reduce()),
            "nanmean" => xp.nanmean(x(), a.reduce()),
            "nanmin" => xp.nanmin(x(), a.reduce()),
            "nansum" => xp.nansum(
                x(),
                a.with("dtype", Accumulate::from(a.reduce()), |o, d| o.dtype(d.as_dtype())),
            ),
            "nunique" => xp.nunique(x()),
            "partition" => xp.partition(x(), a[1].as_int(), lanes(a)),
            "quantile" => {
                let options =
                    a.with("method", Quantile::from(a.reduce()), |o, name| o.method(method(name)));
                match &a[1] {
                    Expr::Scalar(_) => xp.quantile(x(), a[1].as_float(), options),
                    Expr::Tuple(q) => {
                        xp.quantile(x(), q.iter().map(Expr::as_float).collect::<Vec<_>>(), options)
                    }
                    _ => xp.quantile(x(), y(), options),
                }
            }
            "rad2deg" => xp.rad2deg(x()),
            "setdiff1d" => xp.setdiff1d(
                x(),
                y(),
                a.with_flag("assume_unique", SetDiff::default(), |_| SetDiff::assume_unique()),
            ),
            "sinc" => xp.sinc(x()),
            "softmax" => xp.softmax(x(), a.axes("axis")),
            "union1d" => xp.union1d(x(), y()),
            _ => return self.building(a),
        })
    }

    fn building(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x) = (&self.xp, || self.array(&a[0]));
        let end = |position| self.operand(&a[position]);
        let ndim = || a.get("ndim").expect("`ndim` is given").as_len();
        let diagonal = |name| a.get(name).map_or(0, Expr::as_int);
        let spacing = || {
            let options =
                a.with("endpoint", Spacing::axis(a.along()), |o, end| o.endpoint(end.as_bool()));
            a.with("dtype", options, |o, dtype| o.dtype(dtype.as_dtype()))
        };
        self.one(match a.name() {
            "atleast_nd" => xp.atleast_nd(x(), ndim()),
            "create_diagonal" => xp.create_diagonal(x(), diagonal("offset")),
            "diag_indices" => return self.several(xp.diag_indices(a[0].as_len(), ndim())?),
            "eye_batch" => {
                let options = a
                    .with("columns", Eye::default(), |_, n| Eye::columns(n.as_len()))
                    .k(diagonal("k"));
                xp.eye_batch(
                    a[0].as_shape(),
                    a[1].as_len(),
                    a.with("dtype", options, |o, d| o.dtype(d.as_dtype())),
                )
            }
            "linspace_between" => {
                xp.linspace_between(end(0).pass(), end(1).pass(), a[2].as_len(), spacing())
            }
            "logspace" => {
                let options =
                    a.with("base", Logspace::default(), |_, base| Logspace::base(base.as_float()));
                xp.logspace(end(0).pass(), end(1).pass(), a[2].as_len(), options.spacing(spacing()))
            }
            "one_hot" => xp.one_hot(
                x(),
                a[1].as_len(),
                a.with("dtype", OneHot::axis(a.along()), |o, d| o.dtype(d.as_dtype())),
            ),
            "pad" => xp.pad(x(), widths(&a[1]), padding(a)),
            name @ ("tril_indices" | "triu_indices") => {
                let (rows, options) = (
                    a[0].as_len(),
                    a.with("m", TriIndices::default(), |_, m| TriIndices::columns(m.as_len()))
                        .k(diagonal("k")),
                );
                let at = if name == "tril_indices" {
                    xp.tril_indices(rows, options)
                } else {
                    xp.triu_indices(rows, options)
                }?;
                return self.several(vec![at.rows, at.columns]);
            }
            "unravel_index" => return self.several(xp.unravel_index(x(), a[1].as_shape())?),
            _ => return Ok(None),
        })
    }

    /// `at(x, key, "operation", value)`
    fn at(&self, a: &Arguments<'_>) -> Result<Array<X>> {
        let (part, mut value) =
            (self.xp.at(self.array(&a[0]), self.index(&a[1])), self.operand(&a[3]));
        let value = value.pass();
        match a[2].as_text() {
            "set" => part.set(value),
            "add" => part.add(value),
            "subtract" => part.subtract(value),
            "multiply" => part.multiply(value),
            "divide" => part.divide(value),
            "pow" => part.pow(value),
            "min" => part.min(value),
            "max" => part.max(value),
            other => panic!("`{other}` is not an update"),
        }
    }
}

/// An axis, for which Python's `None` means the flattened array.
fn lanes(a: &Arguments<'_>) -> Along {
    if matches!(a.given("axis"), Some(Expr::None)) { Along::flat() } else { a.along() }
}

fn method(name: &Expr) -> QuantileMethod {
    match name.as_text() {
        "linear" => QuantileMethod::Linear,
        "lower" => QuantileMethod::Lower,
        "higher" => QuantileMethod::Higher,
        "nearest" => QuantileMethod::Nearest,
        "midpoint" => QuantileMethod::Midpoint,
        other => panic!("`{other}` is not a method"),
    }
}

fn widths(given: &Expr) -> PadWidths {
    let pair = |pair: &Expr| (pair.items()[0].as_len(), pair.items()[1].as_len());
    match given.items() {
        [Expr::Scalar(_)] => given.as_len().into(),
        [Expr::Scalar(_), _] => pair(given).into(),
        pairs => pairs.iter().map(pair).collect::<Vec<_>>().into(),
    }
}

fn padding(a: &Arguments<'_>) -> PadMode {
    match a.get("mode").map_or("constant", Expr::as_text) {
        "constant" => a.with("constant_values", PadMode::default(), |_, value| {
            PadMode::constant(value.as_scalar())
        }),
        "edge" => PadMode::Edge,
        "reflect" => PadMode::Reflect,
        "symmetric" => PadMode::Symmetric,
        "wrap" => PadMode::Wrap,
        other => panic!("`{other}` is not a mode"),
    }
}
