use array_api_core::{BinaryOp, DType, ErrorKind, Layout, Op, ReduceOp, Slice};
use array_api_kernels::{Output, index_range, run};

use crate::support::*;

#[test]
fn broken_promises_are_errors() {
    use ErrorKind::{Axis, Index, Memory, Shape, Unsupported, Value};
    let dtype = DType::Int64;
    let (x, longer, empty) =
        (&vector(vec![0i64, 2]), &vector(vec![0i64; 3]), &vector::<i64>(vec![]));
    let (floats, wrapping) = (&vector(vec![0.0, 1.0]), &vector(vec![u64::MAX]));
    let huge = &x.with_layout(Layout::scalar().broadcast(&[1 << 62]).unwrap());
    let square = &x.with_layout(x.layout.broadcast(&[2, 2]).unwrap());
    let rows = |step| Op::PutRows { step, combine: None };
    let add = Op::Binary { op: BinaryOp::Add, dtype };
    let reduce = |op, axes| Op::Reduce { op, axes, dtype };
    let cases: &[(Op<'_>, &[&Output], ErrorKind)] = &[
        (add, &[x], Value),
        (add, &[x, longer], Shape),
        (add, &[huge, huge], Memory),
        (Op::Pack, &[], Unsupported),
        (Op::Binary { op: BinaryOp::Atan2, dtype }, &[x, x], Unsupported),
        (reduce(ReduceOp::Sum, &[1]), &[x], Axis),
        (reduce(ReduceOp::Sum, &[0, 0]), &[x], Axis),
        (reduce(ReduceOp::ArgMax, &[]), &[x], Axis),
        (reduce(ReduceOp::Max, &[0]), &[empty], Value),
        (reduce(ReduceOp::Mean, &[0]), &[x], ErrorKind::DType),
        (Op::Scan { op: ReduceOp::Sum, axis: 1, initial: false, dtype }, &[x], Axis),
        (Op::Take { axis: 0 }, &[x, x], Index),
        (Op::Take { axis: 0 }, &[x, wrapping], Index),
        (Op::Take { axis: 0 }, &[empty, longer], Index),
        (Op::Take { axis: 0 }, &[x, floats], ErrorKind::DType),
        (Op::TakeAlong { axis: 0 }, &[x, &x.with_layout(Layout::scalar())], Shape),
        (Op::Roll { shifts: &[2] }, &[x], Value),
        (Op::Concat { axis: 0, dtype }, &[], Value),
        (Op::Concat { axis: 0, dtype }, &[huge; 5], Memory),
        (Op::Nonzero, &[x], ErrorKind::DType),
        (Op::Assign { slices: &[Slice::range(1..3)] }, &[x, x], Index),
        (Op::Assign { slices: &[Slice::range(0..1)] }, &[x, x], Shape),
        (Op::Put { combine: None }, &[x, x, floats], ErrorKind::DType),
        (Op::Put { combine: Some(BinaryOp::Less) }, &[longer, x, x], ErrorKind::DType),
        (rows(1), &[longer, x, x], Shape),
        (rows(1), &[longer, x, square], Index),
        (rows(-1), &[longer, x, square], Index),
        (rows(isize::MIN), &[longer, x, square], Index),
        (Op::Triangle { k: 0, lower: true }, &[x], Shape),
        (Op::Partition { axis: 0, places: &[2] }, &[x], Index),
        (Op::Partition { axis: 0, places: &[1, 0] }, &[x], Index),
        (Op::ArgPartition { axis: 0, place: 0 }, &[empty], Index),
    ];
    for (op, inputs, kind) in cases {
        let views: Vec<_> = inputs.iter().map(|input| view(input)).collect();
        assert_eq!(run(op, &views).unwrap_err().kind(), *kind, "{op:?}");
    }
    assert!(index_range(view(floats)).is_err());
}

#[test]
fn a_failed_put_writes_nothing() {
    let (mut target, places) = (vector(vec![5i64, 6]), vector(vec![0i64, 2]));
    let inputs = [None, Some(&places), Some(&places)];
    assert!(call_in_place(Op::Put { combine: None }, &inputs, &mut target).is_err());
    assert_eq!(target.storage.into_vec::<i64>().unwrap(), [5, 6]);
}

#[test]
fn an_empty_array_may_have_a_huge_axis() {
    let dtype = DType::Complex128;
    let x = &vector::<i64>(vec![]).with_layout(Layout::row_major(&[0, 1 << 61]).unwrap());
    let cases: &[(Op<'_>, &[&Output])] = &[
        (Op::Binary { op: BinaryOp::Add, dtype }, &[x, x]),
        (Op::Reduce { op: ReduceOp::Max, axes: &[1], dtype }, &[x]),
        (Op::Scan { op: ReduceOp::Sum, axis: 1, initial: true, dtype }, &[x]),
        (Op::TakeAlong { axis: 1 }, &[x, x]),
        (Op::Roll { shifts: &[0, 5] }, &[x]),
        (Op::Concat { axis: 1, dtype }, &[x, x]),
        (Op::Assign { slices: &[Slice::range(0..0), Slice::reversed(1 << 61)] }, &[x, x]),
    ];
    for &(op, inputs) in cases {
        assert_eq!(call(op, inputs).size(), 0);
    }
}
