//! Planted faults, one at a time. Each must make the suite fail, by a wrong answer and not a panic.

use array_api::adapter::{
    BinaryOp, Buffer, Container, FftKind, Layout, LinalgOp, Op, ReduceOp, Slice, Stored, UnaryOp,
    View,
};
use array_api::{DType, Kind};
use array_api_conformance::Suite;
use array_api_kernels as kernels;

use crate::imperfect::Imperfect;

type Output = Stored<Buffer>;
type Planted = Option<Vec<Output>>;

const THREADING_THRESHOLD: usize = 1 << 18;

macro_rules! planted {
    ($($name:ident: $filter:literal, $backend:expr;)*) => {
        mod is_caught {
            use super::*;
            $(
                #[test]
                fn $name() {
                    assert_caught($filter, $backend);
                }
            )*
        }
    };
}

// Each row names the cases that have to catch its fault, so each source of cases is seen to work.
planted! {
    max_loses_nan: "max/special", Imperfect::with(super::max_loses_nan);
    maximum_loses_nan: "maximum/special",
        Imperfect::with(|op, x| binary(op, x, BinaryOp::Maximum, f64::max));
    ties_round_away_from_zero: "round/special",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Round, f64::round));
    negative_loses_the_sign_of_zero: "negative/oracle",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Negative, |x| 0.0 - x));
    ceil_loses_the_sign_of_zero: "ceil/property",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Ceil, |x| x.ceil() + 0.0));
    sign_of_zero_is_one: "sign/special",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Sign, f64::signum));
    expm1_cancels: "expm1/oracle",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Expm1, |x| x.exp() - 1.0));
    sin_is_off_in_the_fifteenth_digit: "sin/oracle",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Sin, |x| x.sin() * (1.0 + 2e-15)));
    hypot_overflows: "hypot/oracle",
        Imperfect::with(|op, x| binary(op, x, BinaryOp::Hypot, |a, b| (a * a + b * b).sqrt()));
    pow_goes_through_log: "pow/regressions",
        Imperfect::with(|op, x| binary(op, x, BinaryOp::Pow, |a, b| (b * a.ln()).exp()));
    remainder_truncates: "__mod__",
        Imperfect::with(|op, x| binary(op, x, BinaryOp::Remainder, |a, b| a % b));
    division_multiplies_by_the_reciprocal: "divide/backend_traps",
        Imperfect::with(|op, x| binary(op, x, BinaryOp::Divide, |a, b| a * b.recip()));
    a_broadcast_is_summed_once: "sum/oracle", Imperfect::with(super::a_broadcast_is_summed_once);
    float32_is_summed_naively: "sum/oracle", Imperfect::with(super::float32_is_summed_naively);
    the_sort_is_unstable: "argsort/oracle", Imperfect::with(super::the_sort_is_unstable);
    argmax_finds_the_last_tie: "argmax/oracle", Imperfect::with(super::argmax_finds_the_last_tie);
    the_left_dtype_wins_promotion: "add/dtypes",
        Imperfect::with(super::the_left_dtype_wins_promotion);
    float64_passes_through_float32: "multiply/oracle",
        Imperfect::with(super::float64_passes_through_float32);
    the_last_thread_loses_an_element: "sqrt/oracle",
        Imperfect::with(super::the_last_thread_loses_an_element);
    a_large_roll_has_one_wrong_element: "roll/oracle",
        Imperfect::with(super::a_large_roll_has_one_wrong_element);
    roll_goes_one_too_far: "roll/property/undone", Imperfect::with(super::roll_goes_one_too_far);
    the_vector_tail_is_skipped: "abs/oracle", Imperfect::with(super::the_vector_tail_is_skipped);
    halves_are_rounded_twice: "astype/oracle", Imperfect::with(super::halves_are_rounded_twice);
    an_empty_product_is_not_zeroed: "matmul/oracle",
        Imperfect::with(super::an_empty_product_is_not_zeroed);
    svd_returns_v_for_vh: "svd/property", Imperfect::with(super::svd_returns_v_for_vh);
    a_singular_matrix_is_inverted: "inv/bad_input",
        Imperfect::with(super::a_singular_matrix_is_inverted);
    the_inverse_fft_is_not_scaled: "fft/property",
        Imperfect::with(super::the_inverse_fft_is_not_scaled);
    a_transpose_is_ignored: "cos/oracle",
        Imperfect::mistaking_for_packed(|x| x.is_dense() && x.offset() == 0);
    a_step_is_ignored: "cos/oracle", Imperfect::mistaking_for_packed(|x| x.strides() == [2]);
    a_reversal_is_ignored: "cos/oracle", Imperfect::mistaking_for_packed(|x| x.strides() == [-1]);
    an_offset_is_ignored: "cos/oracle", Imperfect::mistaking_for_packed(|x| x.is_row_major());

    // The suite's own reference has to catch these.
    tanh_is_off_by_a_few_ulps: "tanh/property/reference",
        Imperfect::with(|op, x| unary(op, x, UnaryOp::Tanh, |x| x.tanh() * (1.0 + 1.2e-15)));
    remainder_has_the_dividends_sign: "remainder/property/reference",
        Imperfect::with(|op, x| binary(op, x, BinaryOp::Remainder, |a, b| a % b));
    complex_acos_is_on_another_branch: "acos/property/reference",
        Imperfect::with(super::complex_acos_is_on_another_branch);
    integers_saturate: "add/property/reference", Imperfect::with(super::integers_saturate);
    a_cast_rounds_to_the_nearest_integer: "astype/property/reference",
        Imperfect::with(super::a_cast_rounds_to_the_nearest_integer);
    sums_come_in_reverse: "sum/property/reference", Imperfect::with(super::sums_come_in_reverse);
    a_descending_sort_is_a_reversed_one: "argsort/property/reference",
        Imperfect::with(super::a_descending_sort_is_a_reversed_one);
    matmul_conjugates: "matmul/property/reference", Imperfect::with(super::matmul_conjugates);
    the_fft_turns_the_wrong_way: "fft/property/reference",
        Imperfect::with(super::the_fft_turns_the_wrong_way);
}

#[test]
fn a_call_that_fails_in_the_backend_and_in_the_kernels_does_not_pass() {
    let fails = Imperfect::failing(|op| matches!(op, Op::Unary { op: UnaryOp::Sin, .. }));
    assert_caught("sin/property/reference", fails);
}

/// The fault is planted both in the backend and in what the suite takes for the shared kernels, as
/// a fault of the real kernels would be. So comparing the two could catch none of them.
fn assert_caught(filter: &str, backend: Imperfect) {
    let suite = Suite::matching(filter).unwrap().with_kernels(backend.clone().subject());
    let report = suite.run(&[backend.subject()], || {});
    assert!(!report.failures().is_empty(), "the fault went unnoticed\n{report}");
    for failure in report.failures() {
        assert!(!failure.actual.is_empty() && failure.reason != "a panic", "{failure}");
    }
}

fn view(x: &Output) -> View<'_> {
    x.storage.region().view(&x.layout).unwrap()
}

fn cast(x: View<'_>, dtype: DType) -> Output {
    kernels::run(&Op::Cast { dtype }, &[x]).unwrap()
}

fn values(x: View<'_>) -> Vec<f64> {
    let packed = kernels::run(&Op::Pack, &[view(&cast(x, DType::Float64))]).unwrap();
    packed.storage.into_vec().unwrap()
}

fn array(values: Vec<f64>, shape: &[usize], dtype: DType) -> Output {
    let layout = Layout::row_major(shape).unwrap();
    cast(view(&Stored { storage: values.into(), dtype: DType::Float64, layout }), dtype)
}

fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Planted {
    kernels::run(op, inputs).ok().map(|output| vec![output])
}

/// The right result of a float32 operation, with its elements then changed by `spoil`.
fn spoiled(op: &Op<'_>, inputs: &[View<'_>], spoil: fn(&mut [f64])) -> Planted {
    let right = kernels::run(op, inputs).ok().filter(|right| right.dtype == DType::Float32)?;
    let mut elements = values(view(&right));
    spoil(&mut elements);
    Some(vec![array(elements, right.shape(), right.dtype)])
}

fn is_real_floating(dtype: DType) -> bool {
    matches!(dtype, DType::Float32 | DType::Float64)
}

fn unary(op: &Op<'_>, x: &[View<'_>], target: UnaryOp, wrong: fn(f64) -> f64) -> Planted {
    let Op::Unary { op, dtype } = *op else { return None };
    let compute =
        || vec![array(values(x[0]).into_iter().map(wrong).collect(), x[0].shape(), dtype)];
    (op == target && is_real_floating(dtype)).then(compute)
}

fn binary(op: &Op<'_>, x: &[View<'_>], target: BinaryOp, wrong: fn(f64, f64) -> f64) -> Planted {
    let Op::Binary { op, dtype } = *op else { return None };
    (op == target && is_real_floating(dtype)).then(|| {
        let pairs = values(x[0]).into_iter().zip(values(x[1]));
        vec![array(pairs.map(|(a, b)| wrong(a, b)).collect(), x[0].shape(), dtype)]
    })
}

/// The elements of a 1-D input that `op` reduces by `target`.
fn reduced_vector(op: &Op<'_>, x: &[View<'_>], target: ReduceOp) -> Option<Vec<f64>> {
    let is_target = matches!(*op, Op::Reduce { op, axes: [0], .. } if op == target);
    (is_target && x[0].shape().len() == 1 && is_real_floating(x[0].dtype())).then(|| values(x[0]))
}

fn max_loses_nan(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let largest = reduced_vector(op, x, ReduceOp::Max)?.into_iter().reduce(f64::max)?;
    Some(vec![array(vec![largest], &[], x[0].dtype())])
}

fn float32_is_summed_naively(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Reduce { dtype: DType::Float32, .. } = op else { return None };
    let total: f32 = reduced_vector(op, x, ReduceOp::Sum)?.into_iter().map(|x| x as f32).sum();
    Some(vec![array(vec![total.into()], &[], DType::Float32)])
}

fn argmax_finds_the_last_tie(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let elements = reduced_vector(op, x, ReduceOp::ArgMax)?;
    let last = (0..elements.len()).max_by(|&a, &b| elements[a].total_cmp(&elements[b]))?;
    Some(vec![array(vec![last as f64], &[], DType::Int64)])
}

fn a_broadcast_is_summed_once(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Reduce { op: ReduceOp::Sum, axes: &[axis], .. } = *op else { return None };
    let is_broadcast = x[0].layout().strides()[axis] == 0 && x[0].shape()[axis] > 1;
    is_broadcast
        .then(|| run(&Op::Reduce { op: ReduceOp::Max, axes: &[axis], dtype: x[0].dtype() }, x))?
}

fn the_sort_is_unstable(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::ArgSort { descending: false, .. } = op else { return None };
    let keys = (x[0].shape().len() == 1 && x[0].dtype() == DType::Int32).then(|| values(x[0]))?;
    let mut order: Vec<_> = (0..keys.len()).collect();
    order.sort_unstable_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    Some(vec![array(order.into_iter().map(|i| i as f64).collect(), x[0].shape(), DType::Int64)])
}

fn the_left_dtype_wins_promotion(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Binary { op: BinaryOp::Add, dtype: DType::Int16 } = op else { return None };
    run(&Op::Binary { op: BinaryOp::Add, dtype: x[0].dtype() }, x)
}

fn float64_passes_through_float32(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Binary { op: op @ BinaryOp::Multiply, dtype: DType::Float64 } = *op else {
        return None;
    };
    let narrow = run(&Op::Binary { op, dtype: DType::Float32 }, x)?;
    Some(vec![cast(view(&narrow[0]), DType::Float64)])
}

fn the_last_thread_loses_an_element(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let is_threaded = matches!(op, Op::Unary { .. }) && x[0].layout().size() > THREADING_THRESHOLD;
    is_threaded.then(|| spoiled(op, x, |elements| elements[elements.len() - 1] = 0.0))?
}

fn a_large_roll_has_one_wrong_element(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let is_threaded = matches!(op, Op::Roll { .. }) && x[0].layout().size() > THREADING_THRESHOLD;
    is_threaded.then(|| spoiled(op, x, |elements| elements[THREADING_THRESHOLD / 2 + 1] += 1.0))?
}

pub fn roll_goes_one_too_far(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Roll { shifts } = op else { return None };
    let further = shifts.iter().zip(x[0].shape()).map(|(shift, len)| (shift + 1) % len.max(&1));
    run(&Op::Roll { shifts: &further.collect::<Vec<_>>() }, x)
}

fn the_vector_tail_is_skipped(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let fills_a_block =
        matches!(op, Op::Unary { op: UnaryOp::Abs, .. }) && x[0].layout().size() > 64;
    fills_a_block.then(|| spoiled(op, x, |elements| elements.as_chunks_mut::<8>().1.fill(0.0)))?
}

fn halves_are_rounded_twice(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Cast { dtype: DType::Float16 } = op else { return None };
    Some(vec![cast(view(&cast(x[0], DType::Float32)), DType::Float16)])
}

fn an_empty_product_is_not_zeroed(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let sums_nothing = *op == Op::Matmul && x[0].shape().last() == Some(&0);
    sums_nothing.then(|| spoiled(op, x, |elements| elements.fill(1e-30)))?
}

fn svd_returns_v_for_vh(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let (Op::Linalg(LinalgOp::Svd { .. }), &[_, rows, columns]) = (op, x.first()?.shape()) else {
        return None;
    };
    let mut factors = kernels::run_many(op, x).ok().filter(|_| rows >= columns)?;
    factors[2].layout = factors[2].layout.permuted(&[0, 2, 1]);
    Some(factors)
}

fn a_singular_matrix_is_inverted(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let is_singular = *op == Op::Linalg(LinalgOp::Inv) && kernels::run(op, x).is_err();
    is_singular
        .then(|| vec![array(vec![f64::INFINITY; x[0].layout().size()], x[0].shape(), x[0].dtype())])
}

fn the_inverse_fft_is_not_scaled(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Fft { kind: kind @ FftKind::Inverse, axis, n, .. } = *op else { return None };
    run(&Op::Fft { kind, axis, n, scale: 1.0 }, x)
}

/// A round trip passes with this fault, since both directions have it.
fn the_fft_turns_the_wrong_way(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Fft { kind, axis, n, scale } = *op else { return None };
    let kind = match kind {
        FftKind::Forward => FftKind::Inverse,
        FftKind::Inverse => FftKind::Forward,
        _ => return None,
    };
    run(&Op::Fft { kind, axis, n, scale }, x)
}

fn conjugated(x: View<'_>) -> Option<Output> {
    let (op, dtype) = (UnaryOp::Conj, x.dtype());
    dtype.is(Kind::COMPLEX_FLOATING).then(|| kernels::run(&Op::Unary { op, dtype }, &[x]).unwrap())
}

fn complex_acos_is_on_another_branch(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Unary { op: UnaryOp::Acos, .. } = op else { return None };
    run(op, &[view(&conjugated(x[0])?)])
}

fn sums_come_in_reverse(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    matches!(op, Op::Reduce { op: ReduceOp::Sum, .. }).then(|| spoiled(op, x, <[f64]>::reverse))?
}

fn matmul_conjugates(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Matmul = op else { return None };
    run(op, &[x[0], view(&conjugated(x[1])?)])
}

fn integers_saturate(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Binary { op: op @ BinaryOp::Add, dtype } = *op else { return None };
    let exact = run(&Op::Binary { op, dtype: DType::Float64 }, x)?;
    (dtype.is(Kind::INTEGRAL) && dtype.bits() < 64).then(|| vec![cast(view(&exact[0]), dtype)])
}

fn a_cast_rounds_to_the_nearest_integer(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::Cast { dtype } = *op else { return None };
    let rounded = || values(x[0]).into_iter().map(f64::round).collect();
    (is_real_floating(x[0].dtype()) && dtype.is(Kind::INTEGRAL))
        .then(|| vec![array(rounded(), x[0].shape(), dtype)])
}

fn a_descending_sort_is_a_reversed_one(op: &Op<'_>, x: &[View<'_>]) -> Planted {
    let Op::ArgSort { axis, descending: true } = *op else { return None };
    let mut ascending = run(&Op::ArgSort { axis, descending: false }, x)?;
    ascending[0].layout =
        ascending[0].layout.clone().sliced(axis, Slice::reversed(x[0].shape()[axis]));
    Some(ascending)
}
