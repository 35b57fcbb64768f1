use array_api_core::{BinaryOp, Complex64, DType, Element, Kind, Op, Scalar, Slice};
use array_api_kernels::Output;

use crate::support::*;

fn any_array(dice: &mut Dice) -> (Output, usize) {
    let (shape, dtype) = (dice.shape(1), dice.dtype(Kind::ANY));
    (dice.array(&shape, dtype), dice.below(shape.len()))
}

#[test]
fn takes_pick_from_each_lane() {
    check(800, |dice| {
        let ((x, axis), dtype) = (any_array(dice), dice.dtype(Kind::INTEGRAL));
        let (len, along) = (x.shape()[axis], dice.one_in(2));
        let count = dice.below(2 * len + 1);
        let mut shape = if along { x.shape().to_vec() } else { vec![0] };
        let own_axis = if along { axis } else { 0 };
        shape[own_axis] = count;
        let reach = len.min(if dtype.bytes() < 4 { 100 } else { len });
        let indices = dice.array_of(&shape, dtype, true, |dice| {
            let backwards = dtype.is(Kind::SIGNED_INTEGER) && dice.one_in(2);
            Scalar::Int(
                dice.below(reach.max(1)) as i128 - if backwards { reach as i128 } else { 0 },
            )
        });
        let mut expected = vec![];
        for (lane, picks) in
            lanes(&x, &[axis]).iter().zip(lanes(&indices, &[own_axis]).iter().cycle())
        {
            let pick = |&index| lane[i64::from_scalar(index).rem_euclid(len as i64) as usize];
            expected.extend(picks.iter().map(pick));
        }
        let op = if along { Op::TakeAlong { axis } } else { Op::Take { axis } };
        let output = call(op, &[&x, &indices]);
        assert_same(&lanes(&output, &[axis]).concat(), &expected, (op, &x, &indices));
    });
}

#[test]
fn roll_rotates_each_axis() {
    check(500, |dice| {
        let (x, _) = any_array(dice);
        let shift = |&len: &usize| if dice.one_in(3) { 0 } else { dice.below(len.max(1)) };
        let shifts: Vec<_> = x.shape().iter().map(shift).collect();
        let (mut expected, mut inner) = (values(&x), 1);
        for (&len, &shift) in x.shape().iter().zip(&shifts).rev() {
            expected
                .chunks_mut((inner * len).max(1))
                .for_each(|run| run.rotate_right(inner * shift));
            inner *= len;
        }
        let output = call(Op::Roll { shifts: &shifts }, &[&x]);
        assert_same(&values(&output), &expected, (&shifts, &x));
    });
}

#[test]
fn concat_joins_each_lane() {
    check(400, |dice| {
        let (x, axis) = any_array(dice);
        let (mut shape, dtype) = (x.shape().to_vec(), dice.usually(x.dtype));
        let mut inputs = vec![x];
        for _ in 0..dice.below(4) {
            shape[axis] = dice.below(inputs[0].shape()[axis] + 2);
            let (place, dtype) = (dice.below(inputs.len()) + 1, dice.usually(dtype));
            inputs.insert(place, dice.array(&shape, dtype));
        }
        let all: Vec<_> = inputs.iter().map(|input| lanes(input, &[axis])).collect();
        let joined =
            (0..all[0].len()).flat_map(|lane| all.iter().flat_map(move |input| &input[lane]));
        let expected: Vec<_> = joined.map(|&value| convert(value, dtype)).collect();
        let output = call(Op::Concat { axis, dtype }, &inputs.iter().collect::<Vec<_>>());
        assert_same(&lanes(&output, &[axis]).concat(), &expected, (axis, &inputs));
    });
}

#[test]
fn assign_writes_the_slices_and_nothing_else() {
    check(400, |dice| {
        let (shape, dtype) = (dice.shape(0), dice.dtype(Kind::ANY));
        let mut target = dice.target(&shape, dtype);
        let flips_itself = dice.one_in(6);
        let slice = |&len: &usize| {
            if flips_itself || len < 2 {
                return Slice::reversed(len);
            }
            let (start, step) = (dice.below(len), dice.pick(&[1, 1, -1, 2, -3isize]));
            let room = if step > 0 { len - start } else { start + 1 };
            Slice { start, len: room.div_ceil(step.unsigned_abs()), step }
        };
        let slices: Vec<_> = shape.iter().map(slice).collect();
        let part =
            (0..shape.len()).fold(target.layout.clone(), |part, a| part.sliced(a, slices[a]));
        let source = dice.usually(dtype);
        let new = if flips_itself { target.clone() } else { dice.array(part.shape(), source) };
        let mut expected = memory(&target);
        for (at, value) in positions(&part).into_iter().zip(values_as(&new, dtype)) {
            expected[at] = value;
        }
        let op = Op::Assign { slices: &slices };
        let copy = call(op, &[&target, &new]);
        call_in_place(op, &[None, (!flips_itself).then_some(&new)], &mut target).unwrap();
        assert_same(&memory(&target), &expected, (op, &target, &new));
        assert_same(&values(&copy), &values(&target), (op, &target, &new));
    });
}

#[test]
fn put_combines_in_order() {
    check(300, |dice| {
        let (len, count, dtype) = (1 + dice.below(30), dice.below(40), dice.dtype(Kind::ANY));
        let (x, new) = (dice.array(&[len], dtype), dice.array(&[count], dtype));
        let places = dice.array_of(&[count], DType::Int64, true, |dice| dice.below(len).into());
        let combine = dice.pick(&[None, Some(BinaryOp::Add), Some(BinaryOp::Maximum)]);
        let mut expected = values(&x);
        for (place, value) in values(&places).into_iter().zip(values(&new)) {
            let old = &mut expected[i64::from_scalar(place) as usize];
            *old = match combine {
                Some(BinaryOp::Add) => convert(plus(*old, value), dtype),
                Some(_) if !beats(value, *old, std::cmp::Ordering::Greater) => *old,
                _ => value,
            };
        }
        let output = call(Op::Put { combine }, &[&x, &places, &new]);
        assert_same(&values(&output), &expected, (combine, &x));
    });
}

#[test]
fn rows_are_put_in_order() {
    use std::cmp::Ordering::{Greater, Less};

    use BinaryOp::*;
    check(1500, |dice| {
        let (len, count, width) = (1 + dice.below(9), dice.below(12), dice.pick(&[0, 1, 3, 37]));
        let dtype = dice.dtype(Kind::ANY);
        let (mut x, new) = (dice.target(&[len * width], dtype), dice.array(&[count, width], dtype));
        // The rows of a matrix, forwards or backwards, or its columns.
        let (first, pitch, step) =
            dice.pick(&[(0, width, 1), (width.max(1) - 1, width, -1), (0, 1, len as isize)]);
        let start = |dice: &mut Dice| (first + pitch * dice.below(len)).into();
        let starts = dice.array_of(&[count], DType::Int64, true, start);
        let combine = dice.pick(&[Add, Subtract, Multiply, Minimum, Maximum]);
        let combine = (!dice.one_in(6)).then_some(combine);
        // Long complex products would round otherwise in the reference's double precision.
        if combine == Some(Multiply) && dtype == DType::Complex64 && count > 6 {
            return;
        }
        let (mut expected, places) = (memory(&x), positions(&x.layout));
        for (start, row) in values(&starts).into_iter().zip(lanes(&new, &[1])) {
            for (along, value) in (0..).zip(row) {
                let place = i64::from_scalar(start) as isize + along * step;
                let old = &mut expected[places[place as usize]];
                let result = match combine {
                    Some(Add) => plus(*old, value),
                    Some(Subtract) => arithmetic(*old, value, |a, b| a - b, |a, b| a - b),
                    Some(Multiply) if dtype.is(Kind::REAL_FLOATING) => {
                        (f64::from_scalar(*old) * f64::from_scalar(value)).into()
                    }
                    Some(Multiply) => times(*old, value),
                    Some(Minimum) if !beats(value, *old, Less) => *old,
                    Some(Maximum) if !beats(value, *old, Greater) => *old,
                    _ => value,
                };
                *old = convert(result, dtype);
            }
        }
        let op = Op::PutRows { step, combine };
        let copy = call(op, &[&x, &starts, &new]);
        call_in_place(op, &[None, Some(&starts), Some(&new)], &mut x).unwrap();
        assert_same(&memory(&x), &expected, (op, &x, &starts, &new));
        assert_same(&values(&copy), &values(&x), (op, &x, &starts, &new));
    });
}

#[test]
fn a_triangle_keeps_one_side_of_a_diagonal() {
    check(500, |dice| {
        let (shape, dtype, lower) = (dice.shape(2), dice.dtype(Kind::ANY), dice.one_in(2));
        let (x, &[rows, columns]) = (dice.array(&shape, dtype), shape.last_chunk().unwrap());
        let near = dice.below(rows + columns + 3) as isize - rows as isize - 1;
        let k = dice.pick(&[0, near, near, near, isize::MIN, isize::MAX]);
        let element = |(at, value): (usize, Scalar)| {
            let diagonal = (at % columns) as isize - (at / columns % rows) as isize;
            let is_kept = if lower { diagonal <= k } else { diagonal >= k };
            if is_kept { value } else { convert(Scalar::Int(0), dtype) }
        };
        let expected: Vec<_> = values(&x).into_iter().enumerate().map(element).collect();
        let op = Op::Triangle { k, lower };
        assert_same(&values(&call(op, &[&x])), &expected, (op, &x));
    });
}

#[test]
fn a_packed_broadcast_keeps_the_sign_of_its_zero() {
    let zeros = [0.0.into(), (-0.0).into(), Complex64::new(0.0, -0.0).into(), Complex64::I.into()];
    for (&dtype, zero) in DType::ALL.iter().flat_map(|dtype| zeros.map(|zero| (dtype, zero))) {
        let one = call(Op::Cast { dtype }, &[&vector(vec![Complex64::from_scalar(zero)])]);
        for shape in [[3, 1, 700], [2, 0, 5]] {
            let packed = call(Op::Pack, &[&one.with_layout(one.layout.broadcast(&shape).unwrap())]);
            assert!(packed.shape() == shape && packed.layout.is_row_major());
            assert!(values(&packed).into_iter().all(|x| is_same(x, convert(zero, dtype), true)));
        }
    }
}

#[test]
fn nonzero_lists_row_major_positions() {
    check(300, |dice| {
        let (shape, rarity) = (dice.shape(0), dice.pick(&[1, 2, 100, usize::MAX]));
        let mask = dice.array_of(&shape, DType::Bool, true, |dice| dice.one_in(rarity).into());
        let set = values(&mask).into_iter().enumerate().filter(|&(_, set)| set == true.into());
        let expected: Vec<_> = set.map(|(position, _)| position.into()).collect();
        assert_same(&values(&call(Op::Nonzero, &[&mask])), &expected, &mask);
    });
}

#[test]
fn ramps_follow_their_formula() {
    check(200, |dice| {
        let (len, dtype) = (dice.shape(0).iter().product(), dice.dtype(Kind::ANY));
        let (start, step): (Scalar, Scalar) = dice.pick(&[
            (Scalar::Int(-7), Scalar::Int(3)),
            ((1i64 << 60).into(), Scalar::Int(1)),
            (u64::MAX.into(), Scalar::Int(-5)),
            (0.1.into(), Scalar::Int(2)),
            (Complex64::I.into(), Scalar::Float(0.3)),
        ]);
        let last = dice.one_in(2).then_some(Scalar::Int(1));
        let element = |index: usize| {
            let value = last.filter(|_| index + 1 == len);
            convert(value.unwrap_or(plus(start, times(index.into(), step))), dtype)
        };
        let op = Op::Ramp { start, step, len, last, dtype };
        assert_same(&values(&call(op, &[])), &(0..len).map(element).collect::<Vec<_>>(), op);
    });
}

#[test]
fn compress_keeps_the_elements_under_a_mask() {
    check(300, |dice| {
        let (shape, dtype, odds) = (dice.shape(0), dice.dtype(Kind::ANY), dice.pick(&[1, 2, 200]));
        let x = dice.array(&shape, dtype);
        let mask = dice.array_of(&shape, DType::Bool, true, |dice| (!dice.one_in(odds)).into());
        let pairs = values(&x).into_iter().zip(values(&mask));
        let kept: Vec<_> = pairs.filter(|pair| pair.1 == true.into()).map(|pair| pair.0).collect();
        assert_same(&values(&call(Op::Compress, &[&x, &mask])), &kept, (&x, &mask));
    });
}
