//! `einsum`, as a chain of products of two terms.

use array_api_core::{BinaryOp, Dims, Kind, Op, Result, element_count};

use super::equation::{Equation, Labels};
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    rules::{at_least_single, summing},
};

pub(super) fn einsum<X: NamespaceBase>(
    c: &Call<'_, X>,
    text: &str,
    operands: &[&Raw<X>],
) -> Result<Raw<X>> {
    let shapes: Vec<_> = operands.iter().map(|x| x.shape()).collect();
    let equation = Equation::new(text, &shapes)?;
    let dtype = c.rules.promote_all(operands.iter().map(|x| x.dtype))?;
    c.rules.accept(dtype, Kind::NUMERIC, Kind::ANY)?;
    let shape = equation.shape_of(&equation.output);
    c.check_allocatable(element_count(&shape)?, dtype)?;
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
        Ok(Self { x: c.reduce(summing(self.x.dtype), &self.x, &axes)?, labels: self.among(needed) })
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
        c.check_allocatable(element_count(&shape)?, self.x.dtype)?;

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
