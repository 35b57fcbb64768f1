//! A formula gives what its operations give one at a time, which the other tests hold to plain loops.

use array_api_core::{
    BinaryOp, Complex64, Container, DType, Element, Kind, Layout, Op, ReduceOp, Scalar, Slice,
    UnaryOp,
};
use array_api_kernels::{Formula, Output, Term, run};

use crate::support::*;

/// Inputs, and then operations on earlier places, with the array that each place holds.
struct Chain {
    arrays: Vec<Output>,
    steps: Vec<(Op<'static>, Vec<usize>)>,
}

impl Chain {
    fn new(
        dice: &mut Dice,
        shape: &[usize],
        value: fn(&mut Dice) -> Scalar,
        operation: fn(&mut Dice, DType) -> Op<'static>,
    ) -> Self {
        let dtype = if dice.one_in(2) {
            dice.pick(&[DType::Float32, DType::Float64])
        } else {
            dice.dtype(Kind::ANY)
        };
        let input = |dice: &mut Dice| {
            let (dtype, own) = (dice.usually(dtype), if dice.one_in(4) { &[] } else { shape });
            let mut x = dice.array_of(own, dtype, true, value);
            x.layout = x.layout.broadcast(shape).unwrap();
            x
        };
        let arrays = (0..=dice.below(4)).map(|_| input(dice)).collect();
        let (mut chain, len) = (Self { arrays, steps: vec![] }, 1 + dice.below(8));
        while chain.steps.len() < len {
            let dtype = dice.usually(dtype);
            let op = operation(dice, dtype);
            let arity = match op {
                Op::Cast { .. } | Op::Unary { .. } => 1,
                Op::Binary { .. } => 2,
                _ => 3,
            };
            let last = chain.arrays.len() - 1;
            let mut places: Vec<_> = (0..arity).map(|_| dice.below(last + 1)).collect();
            places[dice.below(arity)] = last;
            let operands: Vec<_> = places.iter().map(|&at| view(&chain.arrays[at])).collect();
            // Not every operation takes every dtype.
            if let Ok(output) = run(&op, &operands) {
                chain.arrays.push(output);
                chain.steps.push((op, places));
            }
        }
        chain
    }

    fn formula(&self) -> (Formula<'_>, Vec<Term>) {
        let mut formula = Formula::new(self.result().shape()).unwrap();
        let inputs = &self.arrays[..self.arrays.len() - self.steps.len()];
        let mut terms: Vec<_> =
            inputs.iter().map(|x| formula.input(view(x), &[]).unwrap()).collect();
        for (op, places) in &self.steps {
            let operands: Vec<_> = places.iter().map(|&at| terms[at]).collect();
            terms.push(formula.apply(*op, &operands).unwrap());
        }
        (formula, terms)
    }

    fn result(&self) -> &Output {
        self.arrays.last().unwrap()
    }

    fn describe(&self) -> String {
        format!("{:?} of {:?}", self.steps, self.arrays)
    }
}

fn any_operation(dice: &mut Dice, dtype: DType) -> Op<'static> {
    use BinaryOp::*;
    match dice.below(8) {
        0 => Op::Cast { dtype },
        1 => Op::Select { dtype },
        2 => Op::Clip { dtype },
        3 | 4 => Op::Unary { op: dice.pick(UnaryOp::ALL), dtype },
        5 => Op::Binary { op: dice.pick(BinaryOp::ALL), dtype },
        _ => Op::Binary { op: dice.pick(&[Add, Subtract, Multiply, Divide, Greater]), dtype },
    }
}

fn any_value(dice: &mut Dice) -> Scalar {
    let mut part = || match dice.below(30) {
        0 => dice.pick(&[0.0, -0.0, 1.0, 1e30, -1e-30, f64::INFINITY, f64::NAN]),
        _ => dice.below(1 << 20) as f64 / 65_537.0 - 6.0,
    };
    Scalar::Complex(Complex64::new(part(), part()))
}

fn nonempty_shape(dice: &mut Dice) -> Vec<usize> {
    dice.shape(0).into_iter().map(|len| len.max(1)).collect()
}

#[track_caller]
fn assert_same_bits(actual: &Output, expected: &Output, chain: &Chain) {
    assert_eq!((actual.dtype, actual.shape()), (expected.dtype, expected.shape()));
    let pairs = values(actual).into_iter().zip(values(expected)).enumerate();
    for (index, (actual, expected)) in pairs {
        assert!(
            is_same(actual, expected, true),
            "{actual} for {expected} at {index}: {}",
            chain.describe()
        );
    }
}

#[test]
fn the_result_and_the_kept_terms_have_the_bits_of_single_operations() {
    check(500, |dice| {
        let shape = nonempty_shape(dice);
        let chain = Chain::new(dice, &shape, any_value, any_operation);
        let (formula, terms) = chain.formula();
        let places: Vec<_> = (0..dice.below(3)).map(|_| dice.below(terms.len())).collect();
        let kept: Vec<_> = places.iter().map(|&at| terms[at]).collect();
        let layout = if dice.one_in(3) {
            Layout::row_major(&shape).unwrap()
        } else {
            chain.result().layout.clone()
        };
        let outputs = formula.compute(&layout, &kept).unwrap();
        assert_eq!(outputs.len(), 1 + kept.len());
        for (output, place) in outputs.iter().zip([terms.len() - 1].iter().chain(&places)) {
            assert_same_bits(output, &chain.arrays[*place], &chain);
        }
    });
}

#[test]
fn a_write_changes_only_the_part_that_it_names() {
    check(300, |dice| {
        let shape = nonempty_shape(dice);
        let chain = Chain::new(dice, &shape, any_value, any_operation);
        let is_stepped = dice.one_in(2) && shape.len() < 5;
        let slice = |&len: &usize| {
            let step = if is_stepped { dice.pick(&[1, -1, 2]) } else { 1 };
            let [before, after] = [(); 2].map(|()| if shape.len() < 5 { dice.below(2) } else { 0 });
            let reach = (len - 1) * isize::unsigned_abs(step);
            (
                Slice { start: before + if step < 0 { reach } else { 0 }, len, step },
                before + reach + 1 + after,
            )
        };
        let (slices, whole): (Vec<_>, Vec<_>) = shape.iter().map(slice).unzip();
        let dtype = dice.usually(chain.result().dtype);
        let mut target = dice.target(&whole, dtype);
        let (mut expected, formula) = (target.clone(), chain.formula().0);
        call_in_place(Op::Assign { slices: &slices }, &[None, Some(chain.result())], &mut expected)
            .unwrap();
        if !is_stepped {
            assert_same_bits(&formula.replace(view(&target), &slices).unwrap(), &expected, &chain);
        }
        formula
            .assign(target.storage.region_mut().unwrap().view(&target.layout).unwrap(), &slices)
            .unwrap();
        assert_same(&memory(&target), &memory(&expected), chain.describe());
    });
}

#[test]
fn a_fold_of_a_formula_is_the_fold_of_its_result() {
    use ReduceOp::*;
    // These keep whole numbers small, so that a sum is exact in any order.
    fn bounded(dice: &mut Dice, dtype: DType) -> Op<'static> {
        let op = dice.pick(&[BinaryOp::Maximum, BinaryOp::Minimum, BinaryOp::Less]);
        dice.pick(&[Op::Binary { op, dtype }, Op::Select { dtype }, Op::Cast { dtype }])
    }
    check(900, |dice| {
        let shape = nonempty_shape(dice);
        let chain = Chain::new(dice, &shape, |dice| Scalar::Int(dice.below(9) as i128), bounded);
        let mut axes: Vec<_> = (0..shape.len()).filter(|_| dice.one_in(2)).collect();
        let op = dice.pick(ReduceOp::ALL);
        let dtype = match op {
            All | Any | CountNonzero => DType::Bool,
            Prod => DType::Int32,
            Mean => dice.dtype(Kind::REAL_FLOATING),
            _ => dice.dtype(Kind::REAL_VALUED),
        };
        if matches!(op, ArgMax | ArgMin) {
            axes.truncate(1);
        }
        let variance =
            Op::Variance { axes: &axes, correction: 1.0, root: true, dtype: DType::Float64 };
        let is_variance = dice.one_in(8) || (matches!(op, ArgMax | ArgMin) && axes.is_empty());
        let op = if is_variance { variance } else { Op::Reduce { op, axes: &axes, dtype } };
        let actual = chain.formula().0.reduce(&op, &chain.result().layout).unwrap();
        let expected = call(op, &[chain.result()]);
        assert_eq!((actual.dtype, actual.shape()), (expected.dtype, expected.shape()));
        for (actual, expected) in values(&actual).into_iter().zip(values(&expected)) {
            let is_close = matches!((actual, expected), (Scalar::Float(a), Scalar::Float(b)) if (a - b).abs() < 1e-13);
            assert!(
                is_same(actual, expected, false) || (is_variance && is_close),
                "{actual} for {expected}: {op:?} {}",
                chain.describe()
            );
        }
    });
}

#[test]
fn a_sum_of_squares_or_magnitudes_agrees_with_a_loop() {
    check(400, |dice| {
        let shape = nonempty_shape(dice);
        let axes: Vec<_> = (0..shape.len()).filter(|_| dice.one_in(2)).collect();
        let (dtype, source) =
            (dice.pick(&[DType::Float32, DType::Float64]), dice.dtype(Kind::REAL_VALUED));
        let least = if source.is(Kind::UNSIGNED_INTEGER) { 0 } else { -2 };
        let x =
            dice.array_of(&shape, source, true, |dice| Scalar::Int(least + dice.below(5) as i128));
        let mut formula = Formula::new(&shape).unwrap();
        let mut term = formula.input(view(&x), &[]).unwrap();
        if dice.one_in(2) {
            term = formula.apply(Op::Cast { dtype }, &[term]).unwrap();
        }
        let (op, arity, power) = dice.pick(&[
            (Op::Unary { op: UnaryOp::Abs, dtype }, 1, 1),
            (Op::Unary { op: UnaryOp::Square, dtype }, 1, 2),
            (Op::Binary { op: BinaryOp::Multiply, dtype }, 2, 2),
        ]);
        formula.apply(op, &[term; 2][..arity]).unwrap();
        let sum = Op::Reduce { op: ReduceOp::Sum, axes: &axes, dtype };
        let actual = formula.reduce(&sum, &Layout::row_major(&shape).unwrap()).unwrap();
        let total = |lane: &Vec<Scalar>| {
            Scalar::Float(lane.iter().map(|&x| f64::from_scalar(x).abs().powi(power)).sum())
        };
        let expected: Vec<_> = lanes(&x, &axes).iter().map(total).collect();
        assert_same(&values(&actual), &expected, (op, &x));
    });
}

#[test]
fn a_sum_of_products_keeps_its_rolls_casts_and_second_factor() {
    let (dtype, layout) = (DType::Float64, Layout::row_major(&[2, 1]).unwrap());
    let column = |elements| Output { layout: layout.clone(), ..vector::<f64>(elements) };
    let (x, y) = (column(vec![1.5, 3.0]), column(vec![2.0, 4.0]));
    let sums = |shifts: &[usize], through: DType, other: Option<&Output>| {
        let mut formula = Formula::new(&[2, 1]).unwrap();
        let input = formula.input(view(&x), shifts).unwrap();
        let first = formula.apply(Op::Cast { dtype: through }, &[input]).unwrap();
        let second = other.map_or(first, |y| formula.input(view(y), &[]).unwrap());
        formula.apply(Op::Binary { op: BinaryOp::Multiply, dtype }, &[first, second]).unwrap();
        let sum = Op::Reduce { op: ReduceOp::Sum, axes: &[1], dtype };
        formula.reduce(&sum, &layout).unwrap().storage.into_vec::<f64>().unwrap()
    };
    assert_eq!(sums(&[], dtype, None), [2.25, 9.0]);
    assert_eq!(sums(&[1, 0], dtype, None), [9.0, 2.25]);
    assert_eq!(sums(&[], DType::Int32, None), [1.0, 9.0]);
    assert_eq!(sums(&[], dtype, Some(&y)), [3.0, 12.0]);
}

#[test]
fn an_input_can_be_rolled() {
    check(400, |dice| {
        let (shape, dtype) = (nonempty_shape(dice), dice.dtype(Kind::REAL_VALUED));
        let x = dice.array(&shape, dtype);
        let mut shift =
            |&len: &usize| if dice.one_in(2) { 0 } else { dice.pick(&[1, len / 2, len - 1]) % len };
        let shifts: Vec<_> = shape.iter().map(&mut shift).collect();
        let (mut formula, subtract) =
            (Formula::new(&shape).unwrap(), Op::Binary { op: BinaryOp::Subtract, dtype });
        let terms = [&shifts[..], &[]].map(|shifts| formula.input(view(&x), shifts).unwrap());
        formula.apply(subtract, &terms).unwrap();
        let expected = call(subtract, &[&call(Op::Roll { shifts: &shifts }, &[&x]), &x]);
        let actual = formula.compute(&expected.layout, &[]).unwrap();
        assert_same(&values(&actual[0]), &values(&expected), (&shifts, &x));
        let axes: Vec<_> = (0..shape.len()).filter(|_| dice.one_in(2)).collect();
        let sum = Op::Reduce { op: ReduceOp::Sum, axes: &axes, dtype: DType::Int64 };
        let folded = formula.reduce(&sum, &expected.layout).unwrap();
        assert_same(&values(&folded), &values(&call(sum, &[&expected])), (&axes, &shifts, &x));
    });
}

#[test]
fn a_look_up_is_a_take() {
    check(200, |dice| {
        let (len, count, dtype) =
            (1 + dice.below(100), 1 + dice.below(5000), dice.dtype(Kind::ANY));
        let (table, index_dtype) =
            (call(Op::Pack, &[&dice.array(&[len], dtype)]), dice.dtype(Kind::SIGNED_INTEGER));
        let index = |dice: &mut Dice| Scalar::Int(dice.below(2 * len) as i128 - len as i128);
        let indices = dice.array_of(&[count], index_dtype, true, index);
        let mut formula = Formula::new(&[count]).unwrap();
        let term = formula.input(view(&indices), &[]).unwrap();
        formula.look_up(view(&table), term).unwrap();
        let taken = formula.compute(&Layout::row_major(&[count]).unwrap(), &[]).unwrap();
        assert_same(
            &values(&taken[0]),
            &values(&call(Op::Take { axis: 0 }, &[&table, &indices])),
            (&table, &indices),
        );
    });
}

#[test]
fn arithmetic_that_shares_loops_keeps_its_bits() {
    fn arithmetic(dice: &mut Dice, dtype: DType) -> Op<'static> {
        use BinaryOp::*;
        let binary = Op::Binary {
            op: dice.pick(&[Add, Subtract, Subtract, Multiply, Multiply, Divide]),
            dtype,
        };
        dice.pick(&[
            binary,
            binary,
            binary,
            Op::Unary { op: UnaryOp::Square, dtype },
            Op::Cast { dtype },
        ])
    }
    check(3000, |dice| {
        let shape = [1 + dice.below(3), dice.pick(&[5, 131])];
        let chain = Chain::new(dice, &shape, any_value, arithmetic);
        let (formula, terms) = chain.formula();
        let place = dice.below(terms.len());
        let outputs =
            formula.compute(&Layout::row_major(&shape).unwrap(), &[terms[place]]).unwrap();
        assert_same_bits(&outputs[0], chain.result(), &chain);
        assert_same_bits(&outputs[1], &chain.arrays[place], &chain);
    });
}

#[test]
fn what_does_not_fit_is_an_error() {
    let (x, layout) = (vector(vec![1.0; 4]), Layout::row_major(&[4]).unwrap());
    assert!(
        Formula::new(&[0]).is_err() && Formula::new(&[5]).unwrap().input(view(&x), &[]).is_err()
    );
    let mut formula = Formula::new(&[4]).unwrap();
    assert!(formula.compute(&layout, &[]).is_err());
    let term = formula.input(view(&x), &[]).unwrap();
    assert!(formula.apply(Op::Select { dtype: DType::Float64 }, &[term]).is_err());
    assert!(formula.apply(Op::Matmul, &[term, term]).is_err());
    assert!(formula.compute(&layout.clone().sliced(0, Slice::reversed(4)), &[]).is_err());
    assert!(formula.compute(&Layout::row_major(&[2, 2]).unwrap(), &[]).is_err());
    assert!(formula.replace(view(&x), &[Slice::range(1..5)]).is_err());
}
