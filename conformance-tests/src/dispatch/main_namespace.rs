//! The main namespace, less the elementwise functions and the products.

use array_api::args::Typed;
use array_api::prelude::*;
use array_api::{DType, Scalar};

use super::{Answer, Arguments, Dispatcher};
use crate::expr::Expr;

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn creation(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x, shape) = (&self.xp, || self.array(&a[0]), || a[0].as_shape());
        let diagonal = || a.get("k").map_or_else(Diagonal::default, |k| k.as_int().into());
        self.one(match a.name() {
            "arange" => {
                let options =
                    a.with("step", Arange::default(), |_, step| Arange::step(step.as_scalar()));
                let options =
                    a.with("dtype", options, |options, dtype| options.dtype(dtype.as_dtype()));
                match a.get("stop") {
                    Some(stop) => xp.arange(a[0].as_scalar(), stop.as_scalar(), options),
                    None => xp.arange(Scalar::Int(0), a[0].as_scalar(), options),
                }
            }
            "asarray" => match a[0] {
                Expr::Scalar(Scalar::Bool(value)) => xp.asarray(value, a.dtype()),
                Expr::Scalar(Scalar::Int(_)) => xp.asarray(a[0].as_int(), a.dtype()),
                // Rust's `f64` asks for double precision, and Python's float for the default.
                Expr::Scalar(Scalar::Float(value)) => {
                    xp.asarray(value, a.dtype().unwrap_or(xp.default_dtypes().real_floating))
                }
                Expr::Scalar(Scalar::Complex(value)) => {
                    xp.asarray(value, a.dtype().unwrap_or(xp.default_dtypes().complex_floating))
                }
                _ => xp.asarray(x(), a.dtype()),
            },
            "empty" => xp.empty(shape(), a.dtype()),
            "empty_like" => xp.empty_like(x(), a.dtype()),
            "eye" => {
                let options =
                    a.with("n_cols", Eye::default(), |_, columns| Eye::columns(columns.as_len()));
                let options =
                    a.with("dtype", options, |options, dtype| options.dtype(dtype.as_dtype()));
                xp.eye(a[0].as_len(), options.k(diagonal()))
            }
            "full" => xp.full(shape(), a[1].as_scalar(), a.dtype()),
            "full_like" => xp.full_like(x(), a[1].as_scalar(), a.dtype()),
            "linspace" => {
                let options = a.with("endpoint", Linspace::default(), |_, on| {
                    Linspace::endpoint(on.as_bool())
                });
                let options =
                    a.with("dtype", options, |options, dtype| options.dtype(dtype.as_dtype()));
                xp.linspace(a[0].as_scalar(), a[1].as_scalar(), a[2].as_len(), options)
            }
            "meshgrid" => {
                let grid = a.choice("indexing", [("xy", Grid::Xy), ("ij", Grid::Ij)]);
                return self.several(xp.meshgrid(self.arrays(a.rest(0)), grid)?);
            }
            "ones" => xp.ones(shape(), a.dtype()),
            "ones_like" => xp.ones_like(x(), a.dtype()),
            "tril" => xp.tril(x(), diagonal()),
            "triu" => xp.triu(x(), diagonal()),
            "zeros" => xp.zeros(shape(), a.dtype()),
            "zeros_like" => xp.zeros_like(x(), a.dtype()),
            _ => return Ok(None),
        })
    }

    /// The data type functions, and inspection.
    pub(super) fn dtype_functions(&self, a: &Arguments<'_>) -> Answer {
        let xp = &self.xp;
        let typed = |argument: &Expr| match argument {
            Expr::DType(dtype) => Typed::from(*dtype),
            Expr::Scalar(scalar) => Typed::from(*scalar),
            handle => Typed::from(&self.array(handle)),
        };
        let dtypes = |dtypes: &[DType]| {
            Expr::Tuple(dtypes.iter().map(|&dtype| Expr::DType(dtype)).collect())
        };
        let capabilities = |xp: &X| {
            let found = xp.capabilities();
            let flags = [found.boolean_indexing, found.data_dependent_shapes].map(Expr::scalar);
            Expr::Tuple([&flags[..], &[Expr::scalar(found.max_dimensions)]].concat())
        };
        Ok(Some(match a.name() {
            "astype" => self.keep(xp.astype(self.array(&a[0]), a[1].as_dtype())?),
            "can_cast" => Expr::scalar(xp.can_cast(typed(&a[0]), a[1].as_dtype())),
            "finfo" => {
                let info = xp.finfo(typed(&a[0]))?;
                let limits = [info.eps, info.max, info.min, info.smallest_normal].map(Expr::scalar);
                Expr::Tuple(
                    [&[Expr::scalar(info.bits)][..], &limits, &[Expr::DType(info.dtype)]].concat(),
                )
            }
            "iinfo" => {
                let info = xp.iinfo(typed(&a[0]))?;
                let limits = [info.bits as i128, info.max, info.min].map(Expr::scalar);
                Expr::Tuple([&limits[..], &[Expr::DType(info.dtype)]].concat())
            }
            "isdtype" => Expr::scalar(xp.isdtype(a[0].as_dtype(), a[1].as_kind())),
            "result_type" => {
                Expr::DType(xp.result_type(a.rest(0).iter().map(typed).collect::<Vec<_>>())?)
            }
            "__array_namespace_info__" => capabilities(&self.array(&a[0]).namespace()),
            "capabilities" => capabilities(xp),
            "default_device" => Expr::Device(xp.default_device()),
            "default_dtypes" => {
                let usual = xp.default_dtypes();
                dtypes(&[
                    usual.real_floating,
                    usual.complex_floating,
                    usual.integral,
                    usual.indexing,
                ])
            }
            "devices" => Expr::Tuple(xp.devices().into_iter().map(Expr::Device).collect()),
            "dtypes" => dtypes(&xp.dtypes(a.get("kind").map_or(().into(), Expr::as_kind))),
            _ => return Ok(None),
        }))
    }

    /// The manipulation and indexing functions.
    pub(super) fn manipulation(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x) = (&self.xp, || self.array(&a[0]));
        self.one(match a.name() {
            "broadcast_arrays" => {
                return self.several(xp.broadcast_arrays(self.arrays(a.rest(0)))?);
            }
            "broadcast_shapes" => {
                return Ok(Some(Expr::ints(
                    &xp.broadcast_shapes(a.rest(0).iter().map(Expr::as_shape))?,
                )));
            }
            "broadcast_to" => xp.broadcast_to(x(), a[1].as_shape()),
            "concat" => xp.concat(self.arrays(a[0].items()), a.along_or_flat()),
            "expand_dims" => xp.expand_dims(x(), a[1].as_ints()),
            "flip" => xp.flip(x(), a.axes("axis")),
            "moveaxis" => xp.moveaxis(x(), a[1].as_ints(), a[2].as_ints()),
            "permute_dims" => xp.permute_dims(x(), a[1].as_ints()),
            "repeat" => match &a[1] {
                Expr::Scalar(_) => xp.repeat(x(), a[1].as_int(), a.along()),
                counts => xp.repeat(x(), self.array(counts), a.along()),
            },
            "reshape" => xp.reshape(x(), a[1].as_ints(), a.get("copy").map(Expr::as_bool)),
            "roll" => xp.roll(x(), a[1].as_ints(), a.axes("axis")),
            "squeeze" => xp.squeeze(x(), a[1].as_ints()),
            "stack" => xp.stack(self.arrays(a[0].items()), a.along()),
            "take" => xp.take(x(), self.array(&a[1]), take_options(a)),
            "take_along_axis" => xp.take_along_axis(x(), self.array(&a[1]), a.along()),
            "tile" => xp.tile(x(), a[1].as_shape()),
            "unstack" => return self.several(xp.unstack(x(), a.along())?),
            _ => return Ok(None),
        })
    }

    /// The statistical and utility functions, and those that search by reducing.
    pub(super) fn reductions(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x) = (&self.xp, || self.array(&a[0]));
        let spread =
            || a.with("correction", Spread::from(a.reduce()), |o, by| o.correction(by.as_float()));
        let cumulative = || {
            let options =
                a.with("dtype", Cumulative::axis(a.along()), |o, dtype| o.dtype(dtype.as_dtype()));
            a.with_flag("include_initial", options, Cumulative::include_initial)
        };
        self.one(match a.name() {
            "all" => xp.all(x(), a.reduce()),
            "any" => xp.any(x(), a.reduce()),
            "argmax" => xp.argmax(x(), a.reduce()),
            "argmin" => xp.argmin(x(), a.reduce()),
            "count_nonzero" => xp.count_nonzero(x(), a.reduce()),
            "cumulative_prod" => xp.cumulative_prod(x(), cumulative()),
            "cumulative_sum" => xp.cumulative_sum(x(), cumulative()),
            "diff" => {
                let options =
                    a.with("n", Diff::axis(a.along()), |options, n| options.n(n.as_len()));
                let options =
                    a.with("prepend", options, |options, head| options.prepend(self.array(head)));
                xp.diff(
                    x(),
                    a.with("append", options, |options, tail| options.append(self.array(tail))),
                )
            }
            "max" => xp.max(x(), a.reduce()),
            "mean" => xp.mean(x(), a.reduce()),
            "min" => xp.min(x(), a.reduce()),
            "prod" => xp.prod(x(), a.accumulate()),
            "std" => xp.std(x(), spread()),
            "sum" => xp.sum(x(), a.accumulate()),
            "var" => xp.var(x(), spread()),
            _ => return Ok(None),
        })
    }

    /// The other searching functions, sorting and sets.
    pub(super) fn searching(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x, operand) =
            (&self.xp, || self.array(&a[0]), |position| self.operand(&a[position]));
        let order = || {
            // Every sort is stable, which serves for both values of `stable`.
            let options = a.with_flag("stable", Sort::axis(a.along()), |options| options);
            a.with_flag("descending", options, Sort::descending)
        };
        self.one(match a.name() {
            "argsort" => xp.argsort(x(), order()),
            "isin" => {
                let options = a.with_flag("invert", IsIn::default(), |_| IsIn::invert());
                xp.isin(operand(0).pass(), operand(1).pass(), options)
            }
            "nonzero" => return self.several(xp.nonzero(x())?),
            "searchsorted" => {
                let side = a.choice("side", [("left", Side::Left), ("right", Side::Right)]);
                let options = a.with("sorter", Search::side(side), |options, sorter| {
                    options.sorter(self.array(sorter))
                });
                xp.searchsorted(x(), operand(1).pass(), options)
            }
            "sort" => xp.sort(x(), order()),
            "unique_all" => {
                let found = xp.unique_all(x())?;
                return self.several(vec![
                    found.values,
                    found.indices,
                    found.inverse_indices,
                    found.counts,
                ]);
            }
            "unique_counts" => {
                let found = xp.unique_counts(x())?;
                return self.several(vec![found.values, found.counts]);
            }
            "unique_inverse" => {
                let found = xp.unique_inverse(x())?;
                return self.several(vec![found.values, found.inverse_indices]);
            }
            "unique_values" => xp.unique_values(x()),
            "where" => xp.where_(x(), operand(1).pass(), operand(2).pass()),
            _ => return Ok(None),
        })
    }
}

/// Beyond the standard's axis, `take` has NumPy's modes and JAX's fill value.
fn take_options(a: &Arguments<'_>) -> Take {
    let modes = [
        ("raise", TakeMode::Raise),
        ("wrap", TakeMode::Wrap),
        ("clip", TakeMode::Clip),
        ("fill", TakeMode::Fill),
    ];
    let options = a.with_flag("flat", Take::axis(a.along()), |_| Take::flat());
    let options = options.mode(a.choice("mode", modes));
    a.with("fill_value", options, |options, value| options.fill_value(value.as_scalar()))
}
