use std::cmp::Ordering;

use array_api_core::{BinaryOp, DType, Element, Kind, Layout, Op, Scalar, UnaryOp};

use crate::support::*;

type Reference = fn(&[Scalar]) -> Scalar;

/// A random operation, and what it makes of inputs that have been converted already.
fn operation(dice: &mut Dice) -> (Op<'static>, Vec<DType>, DType, Reference) {
    fn extreme(a: Scalar, b: Scalar, direction: Ordering) -> Scalar {
        if beats(b, a, direction) { b } else { a }
    }
    let (dtype, number) = (dice.dtype(Kind::ANY), dice.dtype(Kind::NUMERIC));
    match dice.below(6) {
        0 => (Op::Cast { dtype }, vec![dtype], dtype, |x| x[0]),
        1 => (Op::Unary { op: UnaryOp::Square, dtype: number }, vec![number], number, |x| {
            times(x[0], x[0])
        }),
        2 => (Op::Binary { op: BinaryOp::Add, dtype }, vec![dtype; 2], dtype, |x| plus(x[0], x[1])),
        3 => (Op::Binary { op: BinaryOp::Greater, dtype }, vec![dtype; 2], DType::Bool, |x| {
            beats(x[0], x[1], Ordering::Greater).into()
        }),
        4 => (Op::Select { dtype }, vec![DType::Bool, dtype, dtype], dtype, |x| {
            if bool::from_scalar(x[0]) { x[1] } else { x[2] }
        }),
        _ => (Op::Clip { dtype }, vec![dtype; 3], dtype, |x| {
            extreme(extreme(x[0], x[1], Ordering::Greater), x[2], Ordering::Less)
        }),
    }
}

#[test]
fn any_layouts_and_dtypes_agree_with_a_loop_over_indices() {
    check(1200, |dice| {
        let ((op, takes, gives, function), shape) = (operation(dice), dice.shape(0));
        let dtype = dice.usually(gives);
        let mut target = dice.target(&shape, dtype);
        let others: Vec<_> = takes
            .iter()
            .map(|&dtype| (dice.usually(dtype), dice.one_in(4)))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|(dtype, is_target)| (!is_target).then(|| dice.array(&shape, dtype)))
            .collect();
        let inputs: Vec<_> = others.iter().map(|x| x.as_ref().unwrap_or(&target)).collect();
        let context = format!("{op:?} of {inputs:?} into {target:?}");
        let columns: Vec<_> = inputs.iter().zip(takes).map(|(x, to)| values_as(x, to)).collect();
        let element = |index: usize| {
            let arguments = [0, 1, 2].map(|input| columns[input % columns.len()][index]);
            convert(function(&arguments), gives)
        };
        let expected: Vec<_> = (0..target.size()).map(element).collect();

        let output = call(op, &inputs);
        assert_eq!((output.shape(), output.dtype), (&shape[..], gives));
        assert_same(&values(&output), &expected, &context);

        let mut after = memory(&target);
        for (at, value) in positions(&target.layout).into_iter().zip(expected) {
            after[at] = convert(value, dtype);
        }
        call_in_place(op, &others.iter().map(Option::as_ref).collect::<Vec<_>>(), &mut target)
            .unwrap();
        assert_same(&memory(&target), &after, &context);
    });
}

#[test]
fn pack_is_row_major() {
    check(600, |dice| {
        let (shape, dtype) = (dice.shape(0), dice.dtype(Kind::ANY));
        let x = dice.array(&shape, dtype);
        assert_same(&memory(&call(Op::Pack, &[&x])), &values(&x), &x);
    });
}

#[test]
fn column_major_inputs_give_a_column_major_output() {
    let mut x = vector(vec![1f32; 24]);
    x.layout = Layout::dense(&[2, 3, 4], (0..3).rev()).unwrap();
    let scalar = x.with_layout(Layout::scalar().broadcast(&[2, 3, 4]).unwrap());
    let dtype = DType::Float64;
    let outputs = [
        call(Op::Binary { op: BinaryOp::Add, dtype }, &[&scalar, &x]),
        call(Op::Cast { dtype }, &[&x]),
        call(Op::Roll { shifts: &[1, 0, 1] }, &[&x]),
        call(Op::Take { axis: 1 }, &[&x, &vector(vec![2, 1, 0])]),
    ];
    for output in outputs {
        assert_eq!(output.layout, x.layout);
    }
}
