//! Backward passes of the matrix product and of factorizations.

mod cofactors;

use array_api_core::{ErrorKind, LinalgOp, Op, Result};

use self::cofactors::cofactors;
use super::{Rule, Step, chain, evaluate};
use crate::{Array, value::Value};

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

pub(super) fn matmul_rule() -> Rule {
    Box::new(|step, input| Ok(matmul(step, input)))
}

fn matmul(Step { inputs, grad, .. }: &Step, input: usize) -> Value {
    let other = inputs[1 - input].matrices().transpose();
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
            let by_b = match solve(&a.transpose(), grad) {
                // The transpose is eliminated in another order, which may end on an exact zero.
                Err(singular) if singular.kind() == ErrorKind::Linalg => {
                    inverse(a)?.transpose().matmul(grad)
                }
                by_b => by_b?,
            };
            Ok(if input == 1 { by_b } else { by_b.matmul(&result.transpose()).neg() })
        },
        LinalgOp::Det => {
            |a, step, _| Ok(chain(&per_matrix(&step.grad), &cofactors(a, &step.result)?))
        }
        LinalgOp::SlogDet => |a, step, _| {
            // A matrix whose result goes unused may be singular.
            let (grad, [rows, columns]) = (per_matrix(&step.grad), indices(a));
            let used = a.except(grad.eq(0.0), rows.eq(columns).to(a.dtype()));
            Ok(chain(&grad, &inverse(&used)?.transpose()))
        },
        LinalgOp::Cholesky => |_, Step { result, grad, .. }, _| {
            // An upper triangle needs no pivoting, so each solution is one substitution.
            let (upper, [rows, columns]) = (result.transpose(), indices(result));
            let inner = lower(&upper.matmul(&grad.except(rows.lt(columns), 0.0)));
            Ok(onto_lower(&solve(&upper, &solve(&upper, &inner)?.transpose())?))
        },
        LinalgOp::EigValsh => |a, step, _| {
            let [_, vectors] = factor(LinalgOp::Eigh, &[a])?;
            Ok(onto_lower(&weighted(&vectors, &step.grad, &vectors.transpose())))
        },
        LinalgOp::SvdVals => |a, step, _| {
            let [u, _, vh] = factor(LinalgOp::Svd { full: false }, &[a])?;
            // A singular value has the kink of `abs` at 0.
            Ok(weighted(&u, &step.grad.except(step.result.eq(0.0), 0.0), &vh))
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

fn solve(a: &Value, b: &Value) -> Result<Value> {
    factor(LinalgOp::Solve, &[a, b]).map(|[x]| x)
}

fn per_matrix(x: &Value) -> Value {
    x.unsqueeze(x.rank()).unsqueeze(x.rank())
}

/// `left @ diag(weights) @ right`.
fn weighted(left: &Value, weights: &Value, right: &Value) -> Value {
    (left * weights.unsqueeze(weights.rank() - 1)).matmul(right)
}

/// The row and the column of each entry of a square matrix.
fn indices(x: &Value) -> [Value; 2] {
    let columns = Value::iota(x.place(), x.shape()[x.rank() - 1]);
    [columns.unsqueeze(1), columns]
}

/// The lower triangle, with half of the diagonal.
fn lower(x: &Value) -> Value {
    let [rows, columns] = indices(x);
    x.except(rows.eq(&columns), x * 0.5).except(rows.lt(columns), 0.0)
}

/// The gradient for a function that reads a symmetric matrix from its lower triangle alone.
fn onto_lower(grad: &Value) -> Value {
    lower(&(grad + grad.transpose()))
}
