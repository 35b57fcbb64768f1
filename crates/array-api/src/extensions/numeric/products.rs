//! Products of any number of axes.

mod equation;

use array_api_core::{BinaryOp, DType, Dims, Kind, Op, ReduceOp, Result, element_count};

use self::equation::{Equation, Labels};
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call},
    chapters::linear_algebra::{at_least_single, product_dtype},
};

/// Products of any number of axes. An extension.
pub trait Products: NamespaceBase {
    /// Sums of products, in Einstein's notation: `"ij,jk->ik"` is a matrix product.
    ///
    /// Each operand has an ASCII letter for each axis, and may have one `...` for the axes left
    /// over. A letter repeated within an operand takes a diagonal, and an axis of length 1
    /// broadcasts. Letters that the result lacks are summed over. Without `->`, the result has
    /// `...` and then the letters that occur once, in ASCII order.
    ///
    /// Operands are multiplied in pairs by `matmul`, the cheapest pair first.
    ///
    /// # Errors
    /// If the equation is malformed or does not fit the operands, or there are more than 64.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.einsum(\"ij,kj->ik\", [&x, &x])?.to_vec::<i32>()?, [5, 11, 11, 25]);",
        "assert_eq!(xp.einsum(\"...ii\", [&x])?.item::<i32>()?, 5);"
    )]
    fn einsum(
        &self,
        equation: &str,
        operands: impl IntoIterator<Item: AsRef<Array<Self>>>,
    ) -> Result<Array<Self>> {
        let operands: Vec<_> = operands.into_iter().collect();
        call(self, "einsum", |c| einsum(c, equation, &c.inputs(&operands)?))
    }

    /// The Kronecker product: a copy of `x2` for each element of `x1`, scaled by it. The array of
    /// lower rank gains leading axes of length 1.
    ///
    /// # Errors
    /// If the size overflows or cannot be allocated.
    #[doc = example!(
        "let (x1, x2) = (xp.asarray([1, 10], ())?, xp.asarray([2, 3], ())?);",
        "assert_eq!(xp.kron(&x1, &x2)?.to_vec::<i32>()?, [2, 3, 20, 30]);"
    )]
    fn kron(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "kron", |c| kron(c, c.input(&x1)?, c.input(&x2)?))
    }
}

impl<X: NamespaceBase> Products for X {}

fn kron<X: NamespaceBase>(c: &Call<'_, X>, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
    let dtype = product_dtype(c.rules, [x1.dtype, x2.dtype], Kind::NUMERIC)?;
    let from_end = |x: &Raw<X>, place| x.shape().iter().rev().nth(place).copied().unwrap_or(1);
    let (mut blocks, mut within, mut shape) = (Dims::new(), Dims::new(), Dims::new());
    for place in (0..x1.ndim().max(x2.ndim())).rev() {
        let (outer, inner) = (from_end(x1, place), from_end(x2, place));
        shape.push(outer.saturating_mul(inner));
        // Leaving out axes of length 1 keeps the rank under the limit, since the size is.
        for (first, second) in [(outer, 1), (1, inner)].into_iter().filter(|&pair| pair != (1, 1)) {
            blocks.push(first);
            within.push(second);
        }
    }
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    let product =
        c.binary(BinaryOp::Multiply, &c.reshape(x1, &blocks)?, &c.reshape(x2, &within)?)?;
    c.reshape(&product, &shape)
}

/// An array with a distinct label for each axis. No axis has length 1.
struct Term<X: NamespaceBase> {
    x: Raw<X>,
    labels: Vec<u8>,
}

impl<X: NamespaceBase> Term<X> {
    /// Drops axes of length 1, which is how they broadcast, and takes diagonals. All are views.
    fn new(x: &Raw<X>, given: &[u8]) -> Self {
        let (mut layout, mut labels) = (x.layout.clone(), Vec::new());
        for &label in given {
            // The axes before this one are those of `labels`.
            let axis = labels.len();
            if layout.shape()[axis] == 1 {
                layout = layout.indexed(axis, 0);
            } else if let Some(twin) = labels.iter().position(|&other| other == label) {
                let last = layout.ndim() - 1;
                layout = layout.with_axis_moved(axis, last).with_axis_moved(twin, last);
                layout = layout.diagonal(0).with_axis_moved(last - 1, twin);
            } else {
                labels.push(label);
            }
        }
        Self { x: x.with_layout(layout), labels }
    }

    fn set(&self) -> Labels {
        Labels::of(&self.labels)
    }

    /// This term's labels that are in `set`, in its own order.
    fn among(&self, set: Labels) -> Vec<u8> {
        self.labels.iter().copied().filter(|&label| set.has(label)).collect()
    }

    fn axis_of(&self, label: u8) -> Option<usize> {
        self.labels.iter().position(|&own| own == label)
    }

    /// Sums over every label that is not `needed`.
    fn summed(self, c: &Call<'_, X>, needed: Labels) -> Result<Self> {
        let axes: Dims = (0..self.labels.len()).filter(|&i| !needed.has(self.labels[i])).collect();
        if axes.is_empty() {
            return Ok(self);
        }
        let sum = if self.x.dtype == DType::Bool { ReduceOp::Any } else { ReduceOp::Sum };
        Ok(Self { x: c.reduce(sum, &self.x, &axes)?, labels: self.among(needed) })
    }

    /// The array with one axis for each group of labels. A label that it lacks has length 1.
    fn arranged<'a>(
        &self,
        c: &Call<'_, X>,
        groups: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<Raw<X>> {
        let (mut order, mut shape) = (Dims::new(), Dims::new());
        for group in groups {
            let axes = group.iter().filter_map(|&label| self.axis_of(label));
            shape.push(axes.clone().map(|axis| self.x.shape()[axis]).product());
            order.extend(axes);
        }
        c.reshape(&self.x.with_layout(self.x.layout.permuted(&order)), &shape)
    }

    /// The product with `other`, summed over the shared labels that are not `needed`.
    fn times(
        &self,
        c: &Call<'_, X>,
        other: &Self,
        needed: Labels,
        equation: &Equation,
    ) -> Result<Self> {
        let shared = self.set() & other.set();
        let (batch, inner) = (self.among(shared & needed), self.among(shared & !needed));
        let (rows, columns) = (self.among(!shared), other.among(!shared));
        let labels = [&batch[..], &rows, &columns].concat();
        let shape = equation.shape_of(&labels);
        c.reserve(element_count(&shape)?, self.x.dtype)?;

        let stack = |term: &Self, tail: &[&[u8]]| {
            term.arranged(c, batch.chunks(1).chain(tail.iter().copied()))
        };
        let product = if inner.is_empty() {
            let [x1, x2] = [self, other].map(|term| term.arranged(c, labels.chunks(1)));
            c.binary(BinaryOp::Multiply, &x1?, &x2?)?
        } else if rows.is_empty() && columns.is_empty() {
            c.dot(&stack(self, &[&inner])?, &stack(other, &[&inner])?)?
        } else {
            let (x1, x2) = (stack(self, &[&rows, &inner])?, stack(other, &[&inner, &columns])?);
            c.run(Op::Matmul, &[&x1, &x2])?
        };
        Ok(Self { x: c.reshape(&product, &shape)?, labels })
    }
}

fn einsum<X: NamespaceBase>(c: &Call<'_, X>, text: &str, operands: &[&Raw<X>]) -> Result<Raw<X>> {
    let shapes: Vec<_> = operands.iter().map(|x| x.shape()).collect();
    let equation = Equation::new(text, &shapes)?;
    let dtype = c.rules.promote_all(operands.iter().map(|x| x.dtype))?;
    c.rules.accept(dtype, Kind::NUMERIC, Kind::ANY)?;
    let shape = equation.shape_of(&equation.output);
    c.reserve(element_count(&shape)?, dtype)?;
    if operands.iter().any(|x| x.size() == 0) {
        return c.full(&shape, 0, dtype);
    }

    let given: Vec<_> = operands
        .iter()
        .zip(&equation.inputs)
        .map(|(x, labels)| Term::<X>::new(x, labels))
        .collect();
    let sets: Vec<_> = given.iter().map(Term::set).collect();
    let mut terms = Vec::new();
    for (place, Term { x, labels }) in given.into_iter().enumerate() {
        let x = c.cast_distinct(&x, at_least_single(dtype))?;
        terms.push(Term { x, labels }.summed(c, equation.needed(&sets, [place, place]))?);
    }
    loop {
        let sets: Vec<_> = terms.iter().map(Term::set).collect();
        let Some(pair @ [first, second]) = equation.cheapest_pair(&sets) else { break };
        let other = terms.remove(second);
        terms[first] = terms[first].times(c, &other, equation.needed(&sets, pair), &equation)?;
    }
    c.cast(&terms[0].arranged(c, equation.output.chunks(1))?, dtype)
}
