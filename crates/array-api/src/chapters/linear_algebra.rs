//! Products of matrices, vectors and tensors.

pub(crate) mod options;

use array_api_core::{Dims, Kind, Op, Result, element_count, ensure, error};

use self::options::{Contract, Contraction};
use crate::{
    Array, NamespaceBase,
    array::slice_copies::call_for_view,
    call::{Call, Raw, call},
    options::Along,
    primitives::without_axis,
    rules::at_least_single,
    shapes,
};

/// Products of matrices, vectors and tensors.
///
/// Integers wrap, `bool` is an or of ands, and half precision accumulates in `float32`.
pub trait LinearAlgebra: NamespaceBase {
    /// The matrix product. Leading axes broadcast. A 1-D array acts as a row on the left and as a
    /// column on the right, and that extra axis is left out of the result.
    ///
    /// # Errors
    /// If an array is 0-d, the inner lengths differ, or the leading axes do not broadcast.
    #[doc = example!(
        "let a = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.matmul(&a, &a)?.to_vec::<i32>()?, [7, 10, 15, 22]);",
        "assert_eq!(xp.matmul(&a, xp.asarray([1, 1], ())?)?.to_vec::<i32>()?, [3, 7]);"
    )]
    fn matmul(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "matmul", |c| {
            let (x1, x2) = (c.input(&x1)?, c.input(&x2)?);
            c.tiny_matmul(x1, x2).unwrap_or_else(|| matmul(c, x1, x2))
        })
    }

    /// A view with the last two axes swapped.
    ///
    /// # Errors
    /// If there are fewer than two axes.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.matrix_transpose(&x)?.to_vec::<i32>()?, [1, 3, 2, 4]);"
    )]
    fn matrix_transpose(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call_for_view(self, "matrix_transpose", x.as_ref(), |c| {
            let x = c.input(&x)?;
            shapes::matrix(x.shape()).map(|_| c.transpose(x))
        })
    }

    /// Sums products over pairs of axes. The result has the other axes of `x1`, then those of `x2`.
    ///
    /// # Errors
    /// If an axis is out of range, repeated or unpaired, or the lengths of a pair differ.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.tensordot(&x, &x, ())?.item::<i32>()?, 30);",
        "assert_eq!(xp.tensordot(&x, &x, ([0], [0]))?.to_vec::<i32>()?, [10, 14, 14, 20]);"
    )]
    fn tensordot(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
        axes: impl Into<Contract>,
    ) -> Result<Array<Self>> {
        call(self, "tensordot", |c| tensordot(c, c.input(&x1)?, c.input(&x2)?, &axes.into()))
    }

    /// The dot products of the vectors along an axis, by default the last, with `x1` conjugated.
    /// The other axes broadcast.
    ///
    /// # Errors
    /// If the axis is out of range, its lengths differ, or the other axes do not broadcast.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [3.0, 4.0]], ())?;",
        "assert_eq!(xp.vecdot(&x, &x, ())?.to_vec::<f64>()?, [5.0, 25.0]);"
    )]
    fn vecdot(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        call(self, "vecdot", |c| vecdot(c, c.input(&x1)?, c.input(&x2)?, axis.into()))
    }
}

impl<X: NamespaceBase> LinearAlgebra for X {}

fn matmul<X: NamespaceBase>(c: &Call<'_, X>, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
    let dtype = c.rules.product([x1.dtype, x2.dtype], Kind::NUMERIC)?;
    check_inner_lengths(x1.shape(), x2.shape())?;
    let (row, column) = (x1.ndim() == 1, x2.ndim() == 1);
    if !row && !column {
        return c.run_stacked(Op::Matmul, [x1, x2], dtype);
    }
    let left = c.unsqueeze(x1, if row { &[0] } else { &[] })?;
    let right = c.unsqueeze(x2, if column { &[1] } else { &[] })?;
    let mut product = c.run_stacked(Op::Matmul, [&left, &right], dtype)?;
    let last = product.ndim() - 1;
    for (axis, added) in [(last, column), (last - 1, row)] {
        if added {
            product = without_axis(product, axis);
        }
    }
    Ok(product)
}

fn check_inner_lengths(first: &[usize], second: &[usize]) -> Result<()> {
    let cannot = || format!("shapes {first:?} and {second:?} cannot be multiplied");
    let (&[.., columns], &([rows] | [.., rows, _])) = (first, second) else {
        return Err(error!(Shape, "{}: each needs at least one axis", cannot()));
    };
    ensure!(columns == rows, Shape, "{}: {columns} columns meet {rows} rows", cannot());
    Ok(())
}

fn tensordot<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: &Raw<X>,
    x2: &Raw<X>,
    axes: &Contract,
) -> Result<Raw<X>> {
    let dtype = c.rules.product([x1.dtype, x2.dtype], Kind::NUMERIC)?;
    let summed = summed_axes(x1.shape(), x2.shape(), axes)?;
    let [(left_order, left_kept), (right_order, right_kept)] = [(x1, &summed[0]), (x2, &summed[1])]
        .map(|(x, summed)| {
            let kept = (0..x.ndim()).filter(|axis| !summed.contains(axis));
            let shape: Dims = kept.clone().map(|axis| x.shape()[axis]).collect();
            (kept.chain(summed.iter().copied()).collect::<Dims>(), shape)
        });
    let shape: Dims = left_kept.iter().chain(&right_kept).copied().collect();
    c.check_allocatable(element_count(&shape)?, dtype)?;
    let depth = summed[0].iter().map(|&axis| x1.shape()[axis]).product();
    let rows = |x: &Raw<X>, order: &[usize], kept: &[usize]| {
        c.reshape(&x.with_layout(x.layout.permuted(order)), &[kept.iter().product(), depth])
    };
    let left = rows(x1, &left_order, &left_kept)?;
    let right = c.transpose(&rows(x2, &right_order, &right_kept)?);
    c.reshape(&c.run_stacked(Op::Matmul, [&left, &right], dtype)?, &shape)
}

fn summed_axes(first: &[usize], second: &[usize], axes: &Contract) -> Result<[Dims; 2]> {
    let summed: [Dims; 2] = match &axes.0 {
        &Contraction::Count(count) => {
            let fits = (0..=first.len().min(second.len()) as i128).contains(&count);
            ensure!(fits, Axis, "cannot sum over {count} axes of shapes {first:?} and {second:?}");
            [(first.len() - count as usize..first.len()).collect(), (0..count as usize).collect()]
        }
        Contraction::Pairs([left, right]) => {
            ensure!(left.len() == right.len(), Axis, "cannot pair axes {left:?} with {right:?}");
            [shapes::distinct_axes(left, first)?, shapes::distinct_axes(right, second)?]
        }
    };
    for (&left, &right) in summed[0].iter().zip(&summed[1]) {
        ensure!(
            first[left] == second[right],
            Shape,
            "axis {left} of shape {first:?} and axis {right} of shape {second:?} differ in length"
        );
    }
    Ok(summed)
}

fn vecdot<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: &Raw<X>,
    x2: &Raw<X>,
    axis: Along,
) -> Result<Raw<X>> {
    let dtype = c.rules.product([x1.dtype, x2.dtype], Kind::FLOATING)?;
    let axes = shapes::vector_axes(c.rules, [x1.shape(), x2.shape()], axis.or(-1)?)?;
    let vectors = |x: &Raw<X>, axis| {
        c.cast_distinct(&c.move_axis(x, axis, x.ndim() - 1), at_least_single(dtype))
    };
    c.cast(&c.dot(&vectors(&c.conjugate(x1)?, axes[0])?, &vectors(x2, axes[1])?)?, dtype)
}
