//! What `Op::output_forms` predicts is what the shared kernels give, for every operation.

use array_api::adapter::{
    BinaryOp, Buffer, Container, FftKind, Layout, LinalgOp, Op, ReduceOp, Slice, Stored, UnaryOp,
    with_element,
};
use array_api::{DType, Element, Scalar};

type Host = Stored<Buffer>;

/// An array whose last two axes hold identity matrices, so that every factorization succeeds and
/// every element is a valid index.
fn array(dtype: DType, shape: &[usize]) -> Host {
    let layout = Layout::row_major(shape).unwrap();
    let len = |from_end| shape.iter().rev().nth(from_end).copied().unwrap_or(1);
    let elements = (0..layout.size()).map(|at| Scalar::Bool(at % len(0) == at / len(0) % len(1)));
    let storage =
        with_element!(dtype, T => elements.map(T::from_scalar).collect::<Vec<_>>().into());
    Stored { storage, dtype, layout }
}

/// Compares the prediction with the kernel for each dtype that the kernel takes, which must be at
/// least one.
#[track_caller]
fn agree<'a>(case: impl Fn(DType) -> (Op<'a>, Vec<Host>)) {
    let mut taken = 0;
    for &dtype in DType::ALL {
        let (op, inputs) = case(dtype);
        let views: Vec<_> =
            inputs.iter().map(|x| x.storage.region().view(&x.layout).unwrap()).collect();
        let Ok(outputs) = array_api_kernels::run_many(&op, &views) else { continue };
        let forms = op.output_forms(inputs.iter().map(|x| (x.dtype, x.shape()))).unwrap();
        assert_eq!(forms.len(), outputs.len(), "{op:?}");
        for (form, output) in forms.iter().zip(&outputs) {
            let (real, shape) = (output.storage.dtype(), output.shape());
            assert!(form.admits(real, shape), "{op:?} of {dtype}: {real} {shape:?}, not {form}");
        }
        taken += 1;
    }
    assert!(taken > 0, "the kernel refused {:?} for every dtype", case(DType::Float64).0);
}

/// The dtype of an input that an operation converts to its own.
const CONVERTED: DType = DType::UInt8;

#[test]
fn ramps_and_element_wise_operations() {
    let (start, step) = (Scalar::Int(0), Scalar::Int(1));
    for len in [0, 5] {
        agree(|dtype| (Op::Ramp { start, step, len, last: None, dtype }, vec![]));
    }
    for shape in [&[][..], &[0, 3], &[2, 3], &[2, 1, 3, 1, 2]] {
        let converted = |count| vec![array(CONVERTED, shape); count];
        agree(|dtype| (Op::Pack, vec![array(dtype, shape)]));
        agree(|dtype| (Op::Cast { dtype }, converted(1)));
        agree(|dtype| (Op::Clip { dtype }, converted(3)));
        let with_mask = || [vec![array(DType::Bool, shape)], converted(2)].concat();
        agree(|dtype| (Op::Select { dtype }, with_mask()));
        for &op in UnaryOp::ALL {
            agree(|dtype| (Op::Unary { op, dtype }, converted(1)));
        }
        for &op in BinaryOp::ALL {
            agree(|dtype| (Op::Binary { op, dtype }, converted(2)));
        }
    }
}

#[test]
fn reductions_and_scans() {
    for shape in [[2, 3, 4], [2, 3, 0]] {
        let x = || vec![array(CONVERTED, &shape)];
        for axes in [&[][..], &[0], &[1], &[0, 1]] {
            for &op in ReduceOp::ALL {
                let takes_one_axis = matches!(op, ReduceOp::ArgMax | ReduceOp::ArgMin);
                if axes.len() == 1 || !takes_one_axis {
                    agree(|dtype| (Op::Reduce { op, axes, dtype }, x()));
                }
            }
            agree(|dtype| (Op::Variance { axes, correction: 1.0, root: true, dtype }, x()));
        }
        for (axis, initial) in [(0, false), (1, true), (2, false), (2, true)] {
            for op in [ReduceOp::Sum, ReduceOp::Prod] {
                agree(|dtype| (Op::Scan { op, axis, initial, dtype }, x()));
            }
        }
    }
}

#[test]
fn operations_that_move_sort_or_find_elements() {
    for rows in [0, 2] {
        let x = |dtype| array(dtype, &[rows, 3]);
        let indices = |shape: &[usize]| array(DType::Int64, shape);
        agree(|dtype| (Op::Take { axis: 1 }, vec![x(dtype), indices(&[5])]));
        agree(|dtype| (Op::TakeAlong { axis: 1 }, vec![x(dtype), indices(&[rows, 5])]));
        agree(|dtype| (Op::Roll { shifts: &[0, 1] }, vec![x(dtype)]));
        let parts = || [3, 0, 1, 4].map(|len| array(CONVERTED, &[rows, len])).to_vec();
        agree(|dtype| (Op::Concat { axis: 1, dtype }, parts()));
        agree(|dtype| (Op::Sort { axis: 1, descending: true }, vec![x(dtype)]));
        agree(|dtype| (Op::ArgSort { axis: 0, descending: false }, vec![x(dtype)]));
        agree(|dtype| (Op::Partition { axis: 1, places: &[0, 2] }, vec![x(dtype)]));
        agree(|dtype| (Op::ArgPartition { axis: 1, place: 1 }, vec![x(dtype)]));
        agree(|dtype| (Op::Triangle { k: 1, lower: true }, vec![x(dtype)]));
        agree(|dtype| (Op::SearchSorted { right: true }, vec![array(dtype, &[1]), x(dtype)]));
        agree(|dtype| (Op::Compress, vec![x(dtype), x(DType::Bool)]));
        agree(|_| (Op::Nonzero, vec![x(DType::Bool)]));
        let slices = &[Slice::range(0..rows), Slice::range(1..2)];
        agree(|dtype| (Op::Assign { slices }, vec![x(dtype), array(CONVERTED, &[rows, 1])]));
        for combine in [None, Some(BinaryOp::Add)] {
            let inputs = |dtype| vec![array(dtype, &[7]), indices(&[rows]), array(dtype, &[rows])];
            agree(|dtype| (Op::Put { combine }, inputs(dtype)));
            let inputs = |dtype| vec![array(dtype, &[7]), indices(&[rows]), x(dtype)];
            agree(|dtype| (Op::PutRows { step: 2, combine }, inputs(dtype)));
        }
    }
}

#[test]
fn products_and_factorizations() {
    use LinalgOp::*;
    for stack in [&[][..], &[0], &[2, 6]] {
        let matrices = |dtype, m: usize, n: usize| array(dtype, &[stack, &[m, n]].concat());
        for (m, n) in [(3, 3), (0, 0), (2, 5), (5, 2), (0, 3), (3, 0)] {
            agree(|dtype| (Op::Matmul, vec![matrices(dtype, m, n), matrices(dtype, n, 4)]));
            let mut ops = vec![Lu, SvdVals];
            for whole in [false, true] {
                ops.extend([Qr { complete: whole }, Svd { full: whole }]);
            }
            if m == n {
                ops.extend([Cholesky, Det, Eig, EigVals, Eigh, EigValsh, Inv, SlogDet]);
                let system = |dtype| vec![matrices(dtype, m, m), matrices(dtype, m, 4)];
                agree(|dtype| (Op::Linalg(Solve), system(dtype)));
            }
            for op in ops {
                agree(|dtype| (Op::Linalg(op), vec![matrices(dtype, m, n)]));
            }
        }
    }
}

#[test]
fn fourier_transforms() {
    use FftKind::*;
    for kind in [Forward, Inverse, RealForward, RealInverse] {
        for (axis, n) in [(0, 1), (0, 7), (1, 4), (1, 5)] {
            for shape in [[3, 6], [0, 6]] {
                // Only one kind of transform takes real points.
                let x = |dtype: DType| match kind {
                    RealForward => array(dtype.to_real(), &shape),
                    _ => array(dtype.to_complex(), &shape),
                };
                agree(|dtype| (Op::Fft { kind, axis, n, scale: 1.0 }, vec![x(dtype)]));
            }
        }
    }
}
