use array_api_core::{DType, ErrorKind, Op};

use crate::support::{apply, array};

fn refusal(op: Op<'_>, inputs: &[(DType, &[usize])]) -> Option<ErrorKind> {
    let inputs: Vec<_> = inputs.iter().map(|&(dtype, shape)| array(dtype, shape, |_| 1)).collect();
    apply(op, &inputs.iter().collect::<Vec<_>>()).err().map(|error| error.kind())
}

const REAL: DType = DType::Float64;

#[test]
fn factors_that_do_not_fit_are_errors() {
    let misfits: [[&[usize]; 2]; 4] =
        [[&[], &[]], [&[2], &[2, 2]], [&[2, 3], &[2, 3]], [&[3, 2, 2], &[2, 2, 2]]];
    for [left, right] in misfits {
        assert_eq!(refusal(Op::Matmul, &[(REAL, left), (REAL, right)]), Some(ErrorKind::Shape));
    }
    let mixed = [(REAL, &[2, 2][..]), (DType::Float32, &[2, 2])];
    assert_eq!(refusal(Op::Matmul, &mixed), Some(ErrorKind::DType));
}

#[test]
#[cfg(feature = "linalg")]
fn matrices_that_do_not_fit_are_errors() {
    use array_api_core::LinalgOp::{Eig, Inv, Solve, SvdVals};
    for (op, shape) in [(SvdVals, &[4][..]), (Inv, &[2, 3]), (Eig, &[3, 2])] {
        assert_eq!(refusal(Op::Linalg(op), &[(REAL, shape)]), Some(ErrorKind::Shape));
    }
    let solve = |sides| refusal(Op::Linalg(Solve), &[(REAL, &[2, 2]), sides]);
    assert_eq!(solve((REAL, &[3, 1])), Some(ErrorKind::Shape));
    assert_eq!(solve((DType::Float32, &[2, 1])), Some(ErrorKind::DType));
}

#[test]
#[cfg(feature = "fft")]
fn transforms_that_do_not_fit_are_errors() {
    use array_api_core::FftKind::{Forward, RealForward};
    let transform =
        |kind, axis, n, dtype| refusal(Op::Fft { kind, axis, n, scale: 1.0 }, &[(dtype, &[4])]);
    assert_eq!(transform(Forward, 0, 4, REAL), Some(ErrorKind::DType));
    assert_eq!(transform(RealForward, 0, 4, DType::Complex128), Some(ErrorKind::DType));
    assert_eq!(transform(RealForward, 1, 4, REAL), Some(ErrorKind::Axis));
    assert_eq!(transform(RealForward, 0, 0, REAL), Some(ErrorKind::Value));
}
