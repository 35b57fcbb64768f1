//! The counting rules: what one primitive operation costs.

use array_api_core::{DType, Kind, Layout, LinalgOp, Op, ReduceOp};

use crate::Cost;

/// An input or output, as far as cost goes.
pub(crate) type Operand<'a> = (DType, &'a Layout);

pub(crate) fn of(op: &Op<'_>, inputs: &[Operand<'_>], outputs: &[Operand<'_>]) -> Cost {
    let bytes = |&(dtype, layout): &Operand<'_>| {
        layout.unbroadcast().size().min(layout.span().len()) as f64 * dtype.bytes() as f64
    };
    let bytes: f64 = match (op, inputs) {
        // A write touches only what it replaces.
        (
            Op::Assign { .. } | Op::Put { .. } | Op::PutRows { .. },
            [(dtype, _), rest @ .., values],
        ) => {
            let written = values.1.size() as f64 * dtype.bytes() as f64;
            rest.iter().map(bytes).sum::<f64>() + bytes(values) + written
        }
        _ => inputs.iter().chain(outputs).map(bytes).sum(),
    };
    Cost { flops: flops(op, inputs).round() as u64, bytes: bytes as u64, ..Cost::default() }
}

fn flops(op: &Op<'_>, inputs: &[Operand<'_>]) -> f64 {
    let Some(&(first, layout)) = inputs.first() else { return 0.0 };
    let size = layout.size() as f64;
    let last_len = |layout: &Layout| layout.shape().last().copied().unwrap_or(1) as f64;
    let (dtype, count) = match *op {
        Op::Unary { dtype, .. } | Op::Scan { dtype, .. } => (dtype, size),
        Op::Binary { op, dtype } if !op.is_comparison() => (dtype, size),
        Op::Reduce { op: ReduceOp::Sum | ReduceOp::Prod | ReduceOp::Mean, dtype, .. } => {
            (dtype, size)
        }
        Op::Variance { dtype, .. } => (dtype, 4.0 * size),
        Op::Put { combine: Some(_) } | Op::PutRows { combine: Some(_), .. } => {
            (first, inputs[2].1.size() as f64)
        }
        Op::Matmul => (first, 2.0 * size * last_len(inputs[1].1)),
        Op::Fft { axis, n, .. } => {
            let lanes = size / layout.shape()[axis].max(1) as f64;
            (first, 5.0 * lanes * n as f64 * (n.max(1) as f64).log2())
        }
        Op::Linalg(op) => {
            let rows = layout.shape()[layout.ndim() - 2] as f64;
            let cubic = size * rows.min(last_len(layout));
            let count = match op {
                LinalgOp::Cholesky => cubic / 3.0,
                LinalgOp::Det | LinalgOp::SlogDet | LinalgOp::Lu => cubic * 2.0 / 3.0,
                LinalgOp::Solve => cubic * 2.0 / 3.0 + 2.0 * size * last_len(inputs[1].1),
                LinalgOp::EigValsh => cubic * 4.0 / 3.0,
                LinalgOp::Inv => 2.0 * cubic,
                LinalgOp::Qr { .. } | LinalgOp::SvdVals => 4.0 * cubic,
                LinalgOp::Eigh | LinalgOp::EigVals => 10.0 * cubic,
                _ => 25.0 * cubic,
            };
            (first, count)
        }
        _ => return 0.0,
    };
    if dtype.is(Kind::FLOATING) { count } else { 0.0 }
}
