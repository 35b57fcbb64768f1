//! `Op::output_forms` at its edges. The tests of `array-api` compare it with the kernels.

use array_api_core::{DType, ErrorKind, FftKind, LinalgOp, Op, OutputShape, ReduceOp};

const F64: DType = DType::Float64;

#[test]
fn inputs_that_do_not_fit_are_an_error() {
    let fft = Op::Fft { kind: FftKind::Forward, axis: 1, n: 4, scale: 1.0 };
    let cases: [(Op<'_>, &[&[usize]]); 11] = [
        (Op::Pack, &[]),
        (Op::Reduce { op: ReduceOp::Sum, axes: &[1], dtype: F64 }, &[&[3]]),
        (Op::Scan { op: ReduceOp::Sum, axis: 1, initial: true, dtype: F64 }, &[&[3]]),
        (Op::Take { axis: 0 }, &[&[3]]),
        (Op::Take { axis: 1 }, &[&[3], &[2]]),
        (Op::Concat { axis: 1, dtype: F64 }, &[&[3, 2], &[3]]),
        (Op::Concat { axis: 0, dtype: F64 }, &[&[usize::MAX], &[1]]),
        (Op::Matmul, &[&[], &[]]),
        (Op::Linalg(LinalgOp::Det), &[&[3]]),
        (Op::Linalg(LinalgOp::Solve), &[&[3, 3]]),
        (fft, &[&[4]]),
    ];
    for (op, shapes) in cases {
        let error = op.output_forms(shapes.iter().map(|&shape| (F64, shape))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Shape, "{op:?} of {shapes:?}");
    }
}

#[test]
fn nonzero_gives_a_vector_no_longer_than_its_mask() {
    let forms = Op::Nonzero.output_forms([(DType::Bool, &[2, 3][..])]).unwrap();
    let admits = |shape: &[usize]| forms[0].admits(DType::Int64, shape);
    assert!(admits(&[0]) && admits(&[6]));
    assert!(!admits(&[7]) && !admits(&[]) && !admits(&[2, 3]));
    assert!(!forms[0].admits(DType::Int32, &[6]));
}

#[test]
fn three_outputs_of_four_axes_stay_off_the_heap() {
    let svd = Op::Linalg(LinalgOp::Svd { full: true });
    let forms = svd.output_forms([(F64, &[2, 3, 4, 5][..])]).unwrap();
    assert!(forms.len() == 3 && !forms.spilled());
    for form in forms {
        assert!(matches!(form.shape, OutputShape::Known(shape) if !shape.spilled()));
    }
}
