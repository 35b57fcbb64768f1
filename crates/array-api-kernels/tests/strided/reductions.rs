use std::cmp::Ordering;

use array_api_core::{Complex64, DType, Element, Kind, Layout, Op, ReduceOp, Scalar};
use array_api_kernels::{Output, index_range};

use crate::support::*;

fn some_axes(dice: &mut Dice, rank: usize) -> Vec<usize> {
    let all = dice.one_in(4);
    (0..rank).filter(|_| all || dice.one_in(2)).collect()
}

/// An array whose running sums or products are exact, in any order, in single precision.
fn exact_input(dice: &mut Dice, shape: &[usize], op: ReduceOp, dtype: DType) -> Output {
    let source = if op == ReduceOp::Prod { dtype } else { dice.usually(dtype) };
    let source = if dtype.is(Kind::FLOATING) && source.is(Kind::INTEGRAL) { dtype } else { source };
    let rarity = dice.pick(&[2, 50, 5000, usize::MAX]);
    dice.array_of(shape, source, true, |dice| match op {
        ReduceOp::Prod if dtype.is(Kind::INTEGRAL) => Scalar::Int(dice.pick(&[1, 3, -1, 5])),
        ReduceOp::Prod if dtype.is(Kind::COMPLEX_FLOATING) && dice.one_in(2) => {
            array_api_core::Complex64::I.into()
        }
        ReduceOp::Prod => Scalar::Int(dice.pick(&[1, -1])),
        ReduceOp::All => (!dice.one_in(rarity)).into(),
        ReduceOp::Any => dice.one_in(rarity).into(),
        ReduceOp::ArgMin | ReduceOp::Min if dtype == DType::Bool => (!dice.one_in(rarity)).into(),
        ReduceOp::ArgMax | ReduceOp::Max if dtype == DType::Bool => dice.one_in(rarity).into(),
        ReduceOp::Sum | ReduceOp::Mean | ReduceOp::CountNonzero => dice.small(),
        _ if dice.one_in(rarity) => dice.pick(&[f64::NAN, 99.0, -99.0, 100.0]).into(),
        _ => dice.small(),
    })
}

fn reference(op: ReduceOp, lane: &[Scalar]) -> Scalar {
    let position = |direction| {
        let better =
            |best: usize, next| if beats(lane[next], lane[best], direction) { next } else { best };
        (0..lane.len()).fold(0, better)
    };
    let sum = || lane.iter().copied().fold(Scalar::Int(0), plus);
    let count = || lane.iter().filter(|&&value| bool::from_scalar(value)).count();
    match op {
        ReduceOp::All => (count() == lane.len()).into(),
        ReduceOp::Any => (count() > 0).into(),
        ReduceOp::CountNonzero => count().into(),
        ReduceOp::ArgMax => position(Ordering::Greater).into(),
        ReduceOp::ArgMin => position(Ordering::Less).into(),
        ReduceOp::Max => lane[position(Ordering::Greater)],
        ReduceOp::Min => lane[position(Ordering::Less)],
        ReduceOp::Mean => (Complex64::from_scalar(sum()) / lane.len() as f64).into(),
        ReduceOp::Prod => lane.iter().copied().fold(Scalar::Int(1), times),
        _ => sum(),
    }
}

#[test]
fn reductions_agree_with_a_loop_over_each_lane() {
    check(2500, |dice| {
        use ReduceOp::*;
        let op = dice.pick(ReduceOp::ALL);
        let dtype = dice.dtype(match op {
            All | Any | CountNonzero => Kind::BOOL,
            Mean => Kind::FLOATING,
            _ => Kind::ANY,
        });
        let mut shape = dice.shape(1);
        let axes = match op {
            ArgMax | ArgMin => vec![dice.below(shape.len())],
            _ => some_axes(dice, shape.len()),
        };
        if matches!(op, ArgMax | ArgMin | Max | Min) {
            axes.iter().for_each(|&axis| shape[axis] = shape[axis].max(1));
        }
        let x = exact_input(dice, &shape, op, dtype);
        let fold = |lane: &Vec<Scalar>| {
            let lane: Vec<_> = lane.iter().map(|&value| convert(value, dtype)).collect();
            let single = if dtype.is(Kind::HALF) { DType::Float32 } else { dtype };
            convert(convert(reference(op, &lane), op.output(single)), op.output(dtype))
        };
        let expected: Vec<_> = lanes(&x, &axes).iter().map(fold).collect();
        let op = Op::Reduce { op, axes: &axes, dtype };
        assert_same(&values(&call(op, &[&x])), &expected, (op, &x));
    });
}

#[test]
fn the_one_element_that_decides_is_found_wherever_it_is() {
    use ReduceOp::*;
    for len in [1, 7, 8, 9, 128, 137, 300, 16_384, 50_001, 2_500_000] {
        let places = [0, 7, 8, 127, 128, 135, 16_383, 16_384, 49_152, len / 2, len - 1];
        for place in places.into_iter().filter(|&place| place < len) {
            for (sought, decide, find) in [(true, Any, ArgMax), (false, All, ArgMin)] {
                let mut elements = vec![!sought; len];
                let fold = |op, elements: &Vec<bool>| {
                    let op = Op::Reduce { op, axes: &[0], dtype: DType::Bool };
                    values(&call(op, &[&vector(elements.clone())]))
                };
                assert_eq!(fold(decide, &elements), [(!sought).into()], "none of {len}");
                elements[place] = sought;
                assert_eq!(fold(decide, &elements), [sought.into()], "{place} of {len}");
                elements[len - 1] = sought;
                assert_eq!(fold(find, &elements), [place.into()], "{place} of {len}");
            }
        }
    }
}

#[test]
fn variance_survives_a_large_offset() {
    check(400, |dice| {
        let shape = dice.shape(0);
        let (axes, correction) = (some_axes(dice, shape.len()), dice.pick(&[0.0, 1.0, 2.5]));
        let (root, source) = (dice.one_in(2), dice.pick(&[DType::Float64, DType::Int32]));
        let x = dice.array_of(&shape, source, true, |dice| (1_000_000_000 + dice.below(9)).into());
        let op = Op::Variance { axes: &axes, correction, root, dtype: DType::Float64 };
        for (actual, lane) in values(&call(op, &[&x])).into_iter().zip(lanes(&x, &axes)) {
            let small = || lane.iter().map(|&value| f64::from_scalar(value) - 1e9);
            let (count, sum) = (lane.len() as f64, small().sum::<f64>());
            let squares =
                (count * small().map(|value| value * value).sum::<f64>() - sum * sum) / count;
            let actual = f64::from_scalar(actual).powi(if root { 2 } else { 1 });
            if count > correction {
                assert!((actual - squares / (count - correction)).abs() < 1e-11, "{op:?} of {x:?}");
            } else {
                assert!(actual.is_nan());
            }
        }
    });
}

#[test]
fn scans_agree_with_a_loop_over_each_lane() {
    check(800, |dice| {
        let (op, dtype) = (dice.pick(&[ReduceOp::Sum, ReduceOp::Prod]), dice.dtype(Kind::ANY));
        let (shape, initial) = (dice.shape(1), dice.one_in(2));
        let (axis, x) = (dice.below(shape.len()), exact_input(dice, &shape, op, dtype));
        let join = if op == ReduceOp::Sum { plus } else { times };
        let mut expected = vec![];
        for lane in lanes(&x, &[axis]) {
            let mut total = Scalar::Int((op == ReduceOp::Prod).into());
            expected.extend(initial.then(|| convert(total, dtype)));
            for value in lane {
                total = join(total, convert(value, dtype));
                expected.push(convert(total, dtype));
            }
        }
        let op = Op::Scan { op, axis, initial, dtype };
        assert_same(&lanes(&call(op, &[&x]), &[axis]).concat(), &expected, (op, &x));
    });
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let pools = [1, 2, 7].map(|n| rayon::ThreadPoolBuilder::new().num_threads(n).build().unwrap());
    check(30, |dice| {
        let shape =
            dice.pick(&[[1_100_003, 1], [400_001, 3], [3, 400_001], [1001, 1103], [30_001, 40]]);
        let (axes, dtype) = (some_axes(dice, 2), DType::Float32);
        let x =
            dice.array_of(&shape, dtype, false, |dice| (dice.bits() as i64 as f64 * 1e-18).into());
        let op = dice.pick(&[
            Op::Reduce { op: ReduceOp::Sum, axes: &axes, dtype },
            Op::Variance { axes: &axes, correction: 0.0, root: true, dtype },
            Op::Scan { op: ReduceOp::Sum, axis: axes.len() % 2, initial: false, dtype },
        ]);
        let [one, two, many] = pools
            .each_ref()
            .map(|pool| pool.install(|| call(op, &[&x]).storage.into_vec::<f32>().ok()));
        assert!(one.is_some() && one == two && one == many, "{op:?} of {x:?}");
    });
}

#[test]
fn sums_do_not_drift_along_any_axis() {
    let (mut x, dtype) = (vector(vec![0.1f32; 2_000_000]), DType::Float32);
    for shape in [[1_000_000, 2], [2, 1_000_000], [50_000, 40], [40, 50_000]] {
        x.layout = Layout::row_major(&shape).unwrap();
        for (axis, len) in shape.into_iter().enumerate() {
            let exact = f64::from(0.1f32) * len as f64;
            for sum in values(&call(Op::Reduce { op: ReduceOp::Sum, axes: &[axis], dtype }, &[&x]))
            {
                assert!(
                    (f64::from_scalar(sum) / exact - 1.0).abs() < 4.0 * f64::from(f32::EPSILON)
                );
            }
        }
    }
}

#[test]
fn a_sum_of_negative_zeros_is_negative() {
    for len in [1, 20, 10_000] {
        let op = Op::Reduce { op: ReduceOp::Sum, axes: &[0], dtype: DType::Float64 };
        assert!(is_same(values(&call(op, &[&vector(vec![-0.0; len])]))[0], (-0.0).into(), true));
    }
}

#[test]
fn a_huge_broadcast_is_not_visited() {
    let (mut x, dtype) = (vector(vec![1f64, 3.0]), DType::Float64);
    x.layout = x.layout.broadcast(&[1 << 50, 2]).unwrap();
    let only = |op: Op<'_>| f64::from_scalar(values(&call(op, &[&x]))[0]);
    assert_eq!(only(Op::Reduce { op: ReduceOp::Sum, axes: &[0, 1], dtype }), 2f64.powi(52));
    assert_eq!(only(Op::Reduce { op: ReduceOp::Mean, axes: &[0, 1], dtype }), 2.0);
    assert_eq!(only(Op::Reduce { op: ReduceOp::ArgMax, axes: &[0], dtype }), 0.0);
    assert_eq!(only(Op::Variance { axes: &[0, 1], correction: 0.0, root: false, dtype }), 1.0);
}

#[test]
fn index_range_finds_both_ends() {
    check(200, |dice| {
        let (shape, dtype) = (dice.shape(0), dice.dtype(Kind::INTEGRAL));
        let x = dice.array_of(&shape, dtype, true, |dice| dice.bits().into());
        let all = values(&x);
        let expected = (!all.is_empty())
            .then(|| (reference(ReduceOp::Min, &all), reference(ReduceOp::Max, &all)));
        let range = index_range(view(&x)).unwrap();
        assert_eq!(range.map(|(least, greatest)| (least.into(), greatest.into())), expected);
    });
}
