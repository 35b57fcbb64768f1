//! Backward passes of the matrix product and of factorizations.

use array_api_core::{ErrorKind, LinalgOp, Op, Result};

use super::{Rule, Step, chain, evaluate, structural::products_of_others};
use crate::{Array, device::matrices, value::Value};

/// A stack times one matrix, and the result, as three matrices. The gradient of that one matrix is
/// then a single product, and not a whole stack to be summed.
pub(super) fn as_one_product(a: &Array, b: &Array, product: &Array) -> Option<[Array; 3]> {
    let lead = a.ndim() - 2;
    let is_one = b.layout.unbroadcast().shape()[..lead].iter().all(|&len| len == 1);
    if !is_one || a.size() == 0 || b.size() == 0 {
        return None;
    }
    let rows = |x: &Array| {
        let columns = x.shape()[lead + 1];
        Some(x.with_layout(x.layout.reshaped(&[x.size() / columns, columns])?))
    };
    let matrix = (0..lead).fold(b.layout.clone(), |layout, _| layout.indexed(0, 0));
    Some([rows(a)?, b.with_layout(matrix), rows(product)?])
}

pub(super) fn matmul(Step { inputs, grad, .. }: &Step, input: usize) -> Value {
    let other = matrices(&inputs[1 - input]).transpose();
    match (grad.shape(), input) {
        // A dot product, as in a norm, is element-wise, and so keeps the rule for zeros.
        ([.., 1, 1], _) => chain(grad, &other),
        (_, 0) => grad.matmul(&other),
        _ => other.matmul(grad),
    }
}

/// One rule for each output.
pub(super) fn rules(op: LinalgOp) -> Option<Vec<Rule>> {
    let rule: fn(&Value, &Step, usize) -> Result<Value> = match op {
        LinalgOp::Inv => |_, Step { result, grad, .. }, _| {
            Ok(result.transpose().matmul(grad).matmul(&result.transpose()).neg())
        },
        LinalgOp::Solve => |a, Step { result, grad, .. }, input| {
            let [by_b] = factor(LinalgOp::Solve, &[&a.transpose(), grad])?;
            Ok(if input == 1 { by_b } else { by_b.matmul(&result.transpose()).neg() })
        },
        LinalgOp::Det => {
            |a, step, _| Ok(chain(&per_matrix(&step.grad), &cofactors(a, &step.result)?))
        }
        LinalgOp::SlogDet => {
            |a, step, _| Ok(chain(&per_matrix(&step.grad), &inverse(a)?.transpose()))
        }
        LinalgOp::Cholesky => |_, Step { result, grad, .. }, _| {
            let inverse = inverse(result)?;
            let inner = lower(&result.transpose().matmul(grad));
            Ok(onto_lower(&inverse.transpose().matmul(&inner).matmul(&inverse)))
        },
        LinalgOp::EigValsh => |a, step, _| {
            let [_, vectors] = factor(LinalgOp::Eigh, &[a])?;
            Ok(onto_lower(&weighted(&vectors, &step.grad, &vectors.transpose())))
        },
        LinalgOp::SvdVals => |a, step, _| {
            let [u, _, vh] = factor(LinalgOp::Svd { full: false }, &[a])?;
            Ok(weighted(&u, &step.grad, &vh))
        },
        _ => return None,
    };
    let mut rules: Vec<Rule> =
        vec![Box::new(move |step, input| rule(&step.inputs[0].whole(), step, input))];
    if op == LinalgOp::SlogDet {
        rules.insert(0, Box::new(|step, _| Ok(step.grad.scalar(0.0))));
    }
    Some(rules)
}

fn factor<const N: usize>(op: LinalgOp, inputs: &[&Value]) -> Result<[Value; N]> {
    evaluate(Op::Linalg(op), inputs)
}

fn inverse(a: &Value) -> Result<Value> {
    factor(LinalgOp::Inv, &[a]).map(|[inverse]| inverse)
}

fn per_matrix(x: &Value) -> Value {
    x.unsqueeze(x.rank()).unsqueeze(x.rank())
}

/// `left @ diag(weights) @ right`.
fn weighted(left: &Value, weights: &Value, right: &Value) -> Value {
    (left * weights.unsqueeze(weights.rank() - 1)).matmul(right)
}

fn cofactors(a: &Value, det: &Value) -> Result<Value> {
    match inverse(a) {
        Err(singular) if singular.kind() == ErrorKind::Linalg => {
            let [u, values, vh] = factor(LinalgOp::Svd { full: false }, &[a])?;
            let [sign] = factor(LinalgOp::Det, &[&u.matmul(&vh)])?;
            Ok(weighted(&u, &products_of_others(&values, values.rank() - 1), &vh)
                * per_matrix(&sign))
        }
        inverse => Ok(inverse?.transpose() * per_matrix(det)),
    }
}

/// The lower triangle, with half of the diagonal.
fn lower(x: &Value) -> Value {
    let columns = Value::iota(x.place(), x.shape()[x.rank() - 1]);
    let rows = columns.unsqueeze(1);
    x.except(rows.eq(&columns), x * 0.5).except(rows.lt(columns), 0.0)
}

/// The gradient for a function that reads a symmetric matrix from its lower triangle alone.
fn onto_lower(grad: &Value) -> Value {
    lower(&(grad + grad.transpose()))
}
