//! The functions that move, order or combine elements. A lane is the elements along one axis.

use std::cmp::Ordering;

use array_api_core::{Complex64, DType, Kind, Scalar};

use super::elementwise::{is_true, order};
use crate::expr::{Call, Expr};
use crate::tensor::{Tensor, integer_range, to_complex};

pub(super) fn evaluate(call: &Call) -> Expr {
    let array = |position: usize| call.args[position].as_tensor();
    if call.name == "concat" {
        return concat(call.args[0].items(), axis(call)).into();
    }
    let x = array(0);
    let each = |dtype, element: &dyn Fn(usize) -> Scalar| {
        Tensor::new(dtype, &x.shape, (0..x.size()).map(element))
    };
    Expr::Tensor(match call.name.as_str() {
        // The properties write to `(::-1, ...)`.
        "__setitem__" => map_lanes(array(2), 0, x.dtype, x.shape[0], &|_, lane| {
            lane.iter().rev().copied().collect()
        }),
        "astype" => {
            let dtype = call.args[1].as_dtype();
            each(dtype, &|position| convert(x.get(position), dtype))
        }
        "matmul" => matmul(x, array(1)),
        "matrix_transpose" => transpose(x),
        "nonzero" => return nonzero(x),
        // The properties reshape to `(-1,)`.
        "reshape" => x.cycled_to(&[x.size()]),
        "where" => each(array(1).dtype, &|position| {
            array(if is_true(x.get(position)) { 1 } else { 2 }).get(position)
        }),
        _ => along_axis(call, x),
    })
}

pub(super) fn axis(call: &Call) -> usize {
    call.keyword("axis").expect("a property names its axis").as_len()
}

/// The lanes, in the row-major order of the other axes.
pub(super) fn lanes(x: &Tensor, axis: usize) -> Vec<Vec<Scalar>> {
    let (len, inner) = (x.shape[axis], x.shape[axis + 1..].iter().product::<usize>());
    let count = x.shape[..axis].iter().product::<usize>() * inner;
    let lane = |lane: usize| {
        (0..len).map(|index| x.get((lane / inner * len + index) * inner + lane % inner)).collect()
    };
    (0..count).map(lane).collect()
}

/// Replaces each lane by one of `len` elements. `replace` is also given the lane's number.
pub(super) fn map_lanes(
    x: &Tensor,
    axis: usize,
    dtype: DType,
    len: usize,
    replace: &dyn Fn(usize, &[Scalar]) -> Vec<Scalar>,
) -> Tensor {
    let lanes: Vec<_> =
        lanes(x, axis).iter().enumerate().map(|(n, lane)| replace(n, lane)).collect();
    let inner = x.shape[axis + 1..].iter().product::<usize>();
    let element = |at: usize| lanes[at / inner / len * inner + at % inner][at / inner % len];
    let mut shape = x.shape.clone();
    shape[axis] = len;
    Tensor::new(dtype, &shape, (0..lanes.len() * len).map(element))
}

fn along_axis(call: &Call, x: &Tensor) -> Tensor {
    let (axis, flag) = (axis(call), |name| call.keyword(name).is_some_and(Expr::as_bool));
    let len = x.shape[axis];
    let map = |dtype, len, replace: &dyn Fn(usize, &[Scalar]) -> Vec<Scalar>| {
        map_lanes(x, axis, dtype, len, replace)
    };
    let reduce = |dtype, combine: &dyn Fn(&[Scalar]) -> Scalar| {
        let mut reduced = map(dtype, 1, &|_, lane| vec![combine(lane)]);
        if !flag("keepdims") {
            reduced.shape.remove(axis);
        }
        reduced
    };
    let take = |lane: &[Scalar], indices: &[Scalar]| {
        let place = |&index| (to_complex(index).re as i64).rem_euclid(len as i64) as usize;
        indices.iter().map(|index| lane[place(index)]).collect()
    };
    let trues = |lane: &[Scalar]| lane.iter().filter(|&&x| is_true(x)).count();
    let accumulated = match x.dtype {
        dtype if dtype.is(Kind::SIGNED_INTEGER) => DType::Int64,
        dtype if dtype.is(Kind::UNSIGNED_INTEGER) => DType::UInt64,
        dtype => dtype,
    };
    match call.name.as_str() {
        "all" => reduce(DType::Bool, &|lane| (trues(lane) == len).into()),
        "any" => reduce(DType::Bool, &|lane| (trues(lane) > 0).into()),
        "argmax" => reduce(DType::Int64, &|lane| extreme(lane, Ordering::Greater).into()),
        "argmin" => reduce(DType::Int64, &|lane| extreme(lane, Ordering::Less).into()),
        "argsort" => map(DType::Int64, len, &|_, lane| argsort(lane, flag("descending"))),
        "count_nonzero" => reduce(DType::Int64, &|lane| trues(lane).into()),
        "cumulative_sum" => {
            let first = usize::from(!flag("include_initial"));
            map(accumulated, len + 1 - first, &|_, lane| {
                (first..=len).map(|end| sum(&lane[..end]).into()).collect()
            })
        }
        "max" => reduce(x.dtype, &|lane| lane[extreme(lane, Ordering::Greater)]),
        "mean" => reduce(x.dtype, &|lane| (sum(lane) / len as f64).into()),
        "min" => reduce(x.dtype, &|lane| lane[extreme(lane, Ordering::Less)]),
        "roll" => map(x.dtype, len, &|_, lane| {
            let shift = call.args[1].as_int();
            take(lane, &(0..len as i64).map(|index| (index - shift).into()).collect::<Vec<_>>())
        }),
        "sort" => map(x.dtype, len, &|_, lane| take(lane, &argsort(lane, flag("descending")))),
        "sum" => reduce(accumulated, &|lane| sum(lane).into()),
        "take" => {
            let indices = &lanes(call.args[1].as_tensor(), 0)[0];
            map(x.dtype, indices.len(), &|_, lane| take(lane, indices))
        }
        "take_along_axis" => {
            let indices = lanes(call.args[1].as_tensor(), axis);
            map(x.dtype, len, &|number, lane| take(lane, &indices[number]))
        }
        // On small integers, only the division rounds.
        "var" => reduce(x.dtype, &|lane| {
            let squares: f64 = lane.iter().map(|&x| to_complex(x).norm_sqr()).sum();
            ((len as f64 * squares - sum(lane).norm_sqr()) / (len * len) as f64).into()
        }),
        other => panic!("there is no reference for {other}"),
    }
}

/// Exact, for the small integers that the properties sum.
fn sum(terms: &[Scalar]) -> Complex64 {
    terms.iter().map(|&term| to_complex(term)).sum()
}

fn is_nan(x: Scalar) -> bool {
    order(x, x).is_none()
}

/// The place of the first NaN, or else of the first element that no other lies `beyond`.
fn extreme(lane: &[Scalar], beyond: Ordering) -> usize {
    let is_extreme = |&x: &Scalar| lane.iter().all(|&other| order(other, x) != Some(beyond));
    let place = lane.iter().position(|&x| is_nan(x)).or_else(|| lane.iter().position(is_extreme));
    place.expect("the lane is not empty")
}

/// Stable in both directions, with NaN as the greatest.
fn argsort(lane: &[Scalar], is_descending: bool) -> Vec<Scalar> {
    let mut places: Vec<_> = (0..lane.len()).collect();
    places.sort_by(|&a, &b| {
        let (x, y) = if is_descending { (lane[b], lane[a]) } else { (lane[a], lane[b]) };
        order(x, y).unwrap_or(is_nan(x).cmp(&is_nan(y)))
    });
    places.into_iter().map(Scalar::from).collect()
}

/// Storing the result does the rest of `astype`: it wraps an integer and rounds a float.
fn convert(x: Scalar, dtype: DType) -> Scalar {
    match x {
        _ if dtype == DType::Bool => is_true(x).into(),
        Scalar::Float(x) if dtype.is(Kind::INTEGRAL) => {
            let (least, greatest) = integer_range(dtype).into_inner();
            Scalar::Int((x as i128).clamp(least, greatest))
        }
        _ => x,
    }
}

fn concat(arrays: &[Expr], axis: usize) -> Tensor {
    let parts: Vec<_> = arrays.iter().map(|x| lanes(x.as_tensor(), axis)).collect();
    let len = arrays.iter().map(|x| x.as_tensor().shape[axis]).sum();
    let first = arrays[0].as_tensor();
    map_lanes(first, axis, first.dtype, len, &|number, _| {
        parts.iter().flat_map(|lanes| lanes[number].clone()).collect()
    })
}

fn transpose(x: &Tensor) -> Tensor {
    let (mut shape, rank) = (x.shape.clone(), x.shape.len());
    shape.swap(rank - 2, rank - 1);
    Tensor::new(x.dtype, &shape, lanes(x, rank - 2).concat())
}

fn matmul(left: &Tensor, right: &Tensor) -> Tensor {
    let last = left.shape.len() - 1;
    let (height, width) = (left.shape[last - 1], right.shape[last]);
    let columns = lanes(right, last - 1);
    map_lanes(left, last, left.dtype, width, &|number, row| {
        let dot = |column: &Vec<Scalar>| {
            let products = row.iter().zip(column).map(|(&a, &b)| to_complex(a) * to_complex(b));
            products.sum::<Complex64>().into()
        };
        columns[number / height * width..][..width].iter().map(dot).collect()
    })
}

fn nonzero(x: &Tensor) -> Expr {
    let positions: Vec<_> = (0..x.size()).filter(|&position| is_true(x.get(position))).collect();
    let along = |axis: usize| {
        let inner: usize = x.shape[axis + 1..].iter().product();
        let indices = positions.iter().map(|position| (position / inner % x.shape[axis]).into());
        Tensor::new(DType::Int64, &[positions.len()], indices).into()
    };
    Expr::Tuple((0..x.shape.len()).map(along).collect())
}
