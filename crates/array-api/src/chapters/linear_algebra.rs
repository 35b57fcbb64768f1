//! Products of matrices, vectors and tensors.

use array_api_core::{
    BinaryOp, DType, Dims, Kind, MAX_RANK, Op, ReduceOp, Result, Stored, UnaryOp, element_count,
    ensure, error,
};

use self::options::{Contract, Contraction};
use crate::{
    Array, ErrorKind, NamespaceBase,
    args::Along,
    call::{Call, Raw, call},
    rules::Rules,
    shapes,
};

pub mod options {
    use crate::args::{IntList, Integer, List};

    /// Which axes `tensordot` sums over. A count pairs the last axes of the first array with the
    /// first axes of the second, a tuple of two lists names them, and `()` is a count of 2.
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub struct Contract(pub(super) Contraction);

    #[derive(Clone, Debug, PartialEq, Eq)]
    pub(super) enum Contraction {
        Count(i128),
        Pairs([List; 2]),
    }

    impl Default for Contract {
        fn default() -> Self {
            2.into()
        }
    }

    impl<I: Integer> From<I> for Contract {
        fn from(count: I) -> Self {
            Self(Contraction::Count(count.widen()))
        }
    }

    impl<A: IntList, B: IntList> From<(A, B)> for Contract {
        fn from((first, second): (A, B)) -> Self {
            Self(Contraction::Pairs([first.list(), second.list()]))
        }
    }

    crate::args::unit_is_default!(Contract);
}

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
        call(self, "matmul", |c| matmul(c, c.input(&x1)?, c.input(&x2)?))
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
        call(self, "matrix_transpose", |c| {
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

/// The dtype of a product of two arrays, each of which should be `standard`.
pub(crate) fn product_dtype(rules: Rules, dtypes: [DType; 2], standard: Kind) -> Result<DType> {
    dtypes.iter().try_for_each(|&dtype| rules.accept(dtype, standard, Kind::ANY))?;
    rules.promote(dtypes[0], dtypes[1])
}

/// The dtype that arithmetic of several steps is done in.
pub(crate) fn at_least_single(dtype: DType) -> DType {
    if dtype.is(Kind::HALF) { DType::Float32 } else { dtype }
}

impl<X: NamespaceBase> Call<'_, X> {
    /// `x` in `dtype`, with its broadcast axes still broadcast.
    pub(crate) fn cast_distinct(&self, x: &Raw<X>, dtype: DType) -> Result<Raw<X>> {
        if x.dtype == dtype {
            return Ok(x.clone());
        }
        self.broadcast(&self.cast(&x.with_layout(x.layout.unbroadcast()), dtype)?, x.shape())
    }

    /// The complex conjugate, which for real `x` is `x`.
    pub(crate) fn conjugate(&self, x: &Raw<X>) -> Result<Raw<X>> {
        if !x.dtype.is(Kind::COMPLEX_FLOATING) {
            return Ok(x.clone());
        }
        let distinct = x.with_layout(x.layout.unbroadcast());
        self.broadcast(&self.unary(UnaryOp::Conj, &distinct)?, x.shape())
    }

    /// Runs `op` in `dtype` on two stacks of matrices, whose leading axes it broadcasts.
    pub(crate) fn run_stacked(
        &self,
        op: Op<'_>,
        stacks: [&Raw<X>; 2],
        dtype: DType,
    ) -> Result<Raw<X>> {
        let inner = [stacks[0].ndim() - 1, stacks[1].ndim() - 2];
        let terms = stacks[0].shape()[inner[0]];
        let is_repeated = |side: usize| stacks[side].layout.strides()[inner[side]] == 0;
        if op == Op::Matmul && terms > 1 && is_repeated(0) && is_repeated(1) {
            // Every term of each sum is the same, and there may be too many to visit.
            let [x1, x2] = [0, 1].map(|side| self.narrow(stacks[side], inner[side], 0..1));
            let term = self.run_stacked(op, [&x1, &x2], dtype)?;
            let flat = self.broadcast(&self.flatten(&term)?, &[terms, term.size()])?;
            return self.reshape(&self.reduce(summing(dtype), &flat, &[0])?, term.shape());
        }
        let [first, second] = stacks.map(|x| &x.shape()[..x.ndim() - 2]);
        if first == second && stacks.iter().all(|x| x.dtype == dtype) {
            return self.run(op, &stacks);
        }
        let batch = shapes::broadcast(&[first, second]).map_err(|error| match error.kind() {
            ErrorKind::Shape => {
                let [first, second] = stacks.map(Stored::shape);
                error!(
                    Shape,
                    "the leading axes of shapes {first:?} and {second:?} do not broadcast"
                )
            }
            _ => error,
        })?;
        let [x1, x2] = stacks.map(|x| {
            let shape = shapes::spliced(x.shape(), 0..x.ndim() - 2, &batch);
            self.broadcast(&self.cast_distinct(x, dtype)?, &shape)
        });
        self.run(op, &[&x1?, &x2?])
    }

    /// The sums of products along the last axis, which has one length in both arrays, of one dtype.
    pub(crate) fn dot(&self, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
        const WORTH_A_CALL: usize = 16;
        let shape = shapes::broadcast(&[x1.shape(), x2.shape()])?;
        let last = shape.len() - 1;
        // A matrix product needs no temporary, but is slow across strides and on short vectors.
        let contiguous = [x1, x2].iter().all(|x| x.layout.strides().last() == Some(&1));
        let expands = element_count(&shape)? > x1.size().max(x2.size());
        let suits = expands || (contiguous && shape[last] >= WORTH_A_CALL && self.is_on_host());
        if suits && shape.len() < MAX_RANK {
            let rows = self.unsqueeze(x1, &[x1.ndim() - 1])?;
            let columns = self.unsqueeze(x2, &[x2.ndim()])?;
            let products = self.run_stacked(Op::Matmul, [&rows, &columns], x1.dtype)?;
            return Ok(without_axis(without_axis(products, last + 1), last));
        }
        let [x1, x2] = [x1, x2].map(|x| x.with_layout(x.layout.unbroadcast()));
        let products = self.broadcast(&self.binary(BinaryOp::Multiply, &x1, &x2)?, &shape)?;
        self.reduce(summing(x1.dtype), &products, &[last])
    }
}

fn summing(dtype: DType) -> ReduceOp {
    if dtype == DType::Bool { ReduceOp::Any } else { ReduceOp::Sum }
}

/// Keeps the first index of `axis`, and drops the axis.
pub(crate) fn without_axis<S>(x: Stored<S>, axis: usize) -> Stored<S> {
    Stored { layout: x.layout.indexed(axis, 0), ..x }
}

fn matmul<X: NamespaceBase>(c: &Call<'_, X>, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
    let dtype = product_dtype(c.rules, [x1.dtype, x2.dtype], Kind::NUMERIC)?;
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
    let dtype = product_dtype(c.rules, [x1.dtype, x2.dtype], Kind::NUMERIC)?;
    let summed = summed_axes(x1.shape(), x2.shape(), axes)?;
    let [(left_order, left_kept), (right_order, right_kept)] = [(x1, &summed[0]), (x2, &summed[1])]
        .map(|(x, summed)| {
            let kept = (0..x.ndim()).filter(|axis| !summed.contains(axis));
            let shape: Dims = kept.clone().map(|axis| x.shape()[axis]).collect();
            (kept.chain(summed.iter().copied()).collect::<Dims>(), shape)
        });
    let shape: Dims = left_kept.iter().chain(&right_kept).copied().collect();
    c.reserve(element_count(&shape)?, dtype)?;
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

/// The axis that holds the vectors in each of two arrays, where it must have one length.
pub(crate) fn vector_axes(
    rules: Rules,
    [first, second]: [&[usize]; 2],
    axis: Along,
) -> Result<[usize; 2]> {
    let given = axis.or(-1)?;
    let axes = [shapes::axis(given, first)?, shapes::axis(given, second)?];
    rules.portable(given < 0, ErrorKind::Axis, || format!("the non-negative axis {given}"))?;
    ensure!(
        first[axes[0]] == second[axes[1]],
        Shape,
        "shapes {first:?} and {second:?} differ in the length of axis {given}"
    );
    let others = [(first, axes[0]), (second, axes[1])]
        .map(|(shape, axis)| shapes::spliced(shape, axis..axis + 1, &[]));
    match shapes::broadcast(&[&others[0], &others[1]]) {
        Err(error) if error.kind() == ErrorKind::Shape => Err(error!(
            Shape,
            "shapes {first:?} and {second:?} do not broadcast around axis {given}"
        )),
        other => other.map(|_| axes),
    }
}

fn vecdot<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: &Raw<X>,
    x2: &Raw<X>,
    axis: Along,
) -> Result<Raw<X>> {
    let dtype = product_dtype(c.rules, [x1.dtype, x2.dtype], Kind::FLOATING)?;
    let axes = vector_axes(c.rules, [x1.shape(), x2.shape()], axis)?;
    let vectors = |x: &Raw<X>, axis| {
        c.cast_distinct(&c.move_axis(x, axis, x.ndim() - 1), at_least_single(dtype))
    };
    c.cast(&c.dot(&vectors(&c.conjugate(x1)?, axes[0])?, &vectors(x2, axes[1])?)?, dtype)
}

/// An input that has been made floating, and at least single precision.
pub(crate) struct Widened<X: NamespaceBase> {
    pub(crate) x: Raw<X>,
    /// The dtype that it would have had, which results return to.
    dtype: DType,
}

impl<X: NamespaceBase> Widened<X> {
    /// Accepts any dtype, or in strict mode those that are `standard`.
    pub(crate) fn new(c: &Call<'_, X>, x: &Raw<X>, standard: Kind) -> Result<Self> {
        c.rules.accept(x.dtype, standard, Kind::ANY)?;
        let dtype = c.rules.floating_or_default(x.dtype);
        Ok(Self { x: c.cast_distinct(x, at_least_single(dtype))?, dtype })
    }

    /// Rounds a real result back to half precision, if the input had it.
    pub(crate) fn restore(&self, c: &Call<'_, X>, result: Raw<X>) -> Result<Raw<X>> {
        let narrowed = self.dtype != self.x.dtype && result.dtype == self.x.dtype;
        if narrowed { c.cast(&result, self.dtype) } else { Ok(result) }
    }
}
