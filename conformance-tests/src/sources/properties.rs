//! Properties on seeded random input: identities, and agreement with the suite's own reference.

use array_api_core::{DType, Kind};
use array_api_spec::{Function, standard};
use proptest::prelude::*;
use proptest::sample::select;

use super::random::{Input, Values, accepted, input, setting};
use super::{Case, Plan};
use crate::compare::Tolerance;
use crate::expr::Expr;
use crate::notation::parse;
use crate::tensor::{Tensor, limits};
use crate::trial::{Expected, Trial};
use crate::{factors, reference};

type Trials = BoxedStrategy<Trial>;

/// Calls that reach each family of operations, besides the elementwise ones. `a`, `b` and `whole`
/// have one shape and dtype, and `whole` holds small integers.
const CALLS: &[(&str, &str)] = &[
    ("all", "all(a, axis=axis)"),
    ("any", "any(a, axis=axis)"),
    ("argmax", "argmax(a, axis=axis)"),
    ("argmin", "argmin(a, axis=axis)"),
    ("argsort", "argsort(a, axis=axis, descending=flag)"),
    ("astype", "astype(a, other)"),
    ("concat", "concat((a, b), axis=axis)"),
    ("count_nonzero", "count_nonzero(a, axis=axis)"),
    ("cumulative_sum", "cumulative_sum(whole, axis=axis, include_initial=flag)"),
    ("matmul", "matmul(whole, matrix_transpose(whole))"),
    ("max", "max(a, axis=axis, keepdims=flag)"),
    ("mean", "mean(whole, axis=axis)"),
    ("min", "min(a, axis=axis, keepdims=flag)"),
    ("nonzero", "nonzero(a)"),
    ("reshape", "reshape(a, (-1,))"),
    ("roll", "roll(a, 2, axis=axis)"),
    ("sort", "sort(a, axis=axis, descending=flag)"),
    ("sum", "sum(whole, axis=axis, keepdims=flag)"),
    ("take", "take(a, int64[3]{-1 0 0}, axis=axis)"),
    ("take_along_axis", "take_along_axis(a, argsort(whole, axis=axis), axis=axis)"),
    ("var", "var(whole, axis=axis)"),
    ("where", "where(not_equal(whole, 0), a, b)"),
    ("__setitem__", "__setitem__(a, (::-1, ...), b)"),
];

const NORMS: &[&str] = &["backward", "ortho", "forward"];

pub(super) fn cases() -> Vec<Case> {
    let mut cases = vec![Case::new("roll", "property/undone", || Plan::Property(roll_undone()))];
    for name in factors::FUNCTIONS {
        cases.push(Case::new(name, "property/rebuilds", move || Plan::Property(rebuilds(name))));
    }
    let round_trips = [
        ("fft", "ifft(fft(a, axis=axis, norm=norm), axis=axis, norm=norm)"),
        ("fftn", "ifftn(fftn(a, norm=norm), norm=norm)"),
        ("rfft", "irfft(rfft(a, axis=axis, norm=norm), n=n, axis=axis, norm=norm)"),
        ("ihfft", "hfft(ihfft(a, axis=axis, norm=norm), n=n, axis=axis, norm=norm)"),
        ("rfftn", "irfftn(rfftn(a, norm=norm), s=s, axes=axes, norm=norm)"),
        ("fftshift", "ifftshift(fftshift(a, axes=axis), axes=axis)"),
    ];
    for (name, call) in round_trips {
        cases.push(Case::new(name, "property/round_trip", move || {
            Plan::Property(round_trip(name, call))
        }));
    }
    for name in ["fft", "ifft", "rfft", "irfft", "hfft", "ihfft"] {
        cases.push(Case::new(name, "property/reference", move || Plan::Property(transforms(name))));
    }
    let elementwise = standard().functions().filter(|function| function.chapter == "elementwise");
    let elementwise = elementwise.map(|Function { name, parameters, .. }| {
        let operands = match parameters.len() {
            1 => "a",
            2 => "a, b",
            _ => "a, minimum(b, whole), maximum(b, whole)",
        };
        (name.as_str(), format!("{name}({operands})"))
    });
    for (name, call) in elementwise.chain(CALLS.iter().map(|&(name, call)| (name, call.to_owned())))
    {
        let plan = move || Plan::Property(agrees_with_reference(name, &call));
        cases.push(Case::new(name, "property/reference", plan));
    }
    cases
}

fn roll_undone() -> Trials {
    let trials = |(dtype, shape, axis): (DType, Vec<usize>, usize)| {
        let undo = move |(x, shift, is_flat): (Input, i32, bool)| {
            let axis = if is_flat { "None".to_owned() } else { axis.to_string() };
            let back = -i64::from(shift);
            let call = parse(&format!("roll(roll(a, {shift}, axis={axis}), {back}, axis={axis})"));
            let call = call.bind("a", &x.view());
            Trial::new(call, Expected::Value(x.array.into(), Tolerance::default()))
        };
        (input(dtype, &shape, Values::Any), any::<i32>(), any::<bool>()).prop_map(undo)
    };
    setting(accepted("roll", true), 0..6).prop_flat_map(trials).boxed()
}

fn rebuilds(function: &'static str) -> Trials {
    let trials = move |(dtype, batch, m, n): (DType, usize, usize, usize)| {
        let n = if function.starts_with("eig") { m } else { n };
        let values = [Values::Finite, Values::Whole][m % 2];
        input(dtype, &[batch, m, n], values).prop_map(move |mut x| {
            let (k, real, complex) = (m.min(n), dtype.to_real(), dtype.to_complex());
            let (options, forms) = match function {
                "svd" => (
                    ", full_matrices=False",
                    vec![(dtype, vec![m, k]), (real, vec![k]), (dtype, vec![k, n])],
                ),
                "qr" => ("", vec![(dtype, vec![m, k]), (dtype, vec![k, n])]),
                "eig" => ("", vec![(complex, vec![n]), (complex, vec![n, n])]),
                _ => {
                    let hermitian = parse("add(a, conj(matrix_transpose(a)))");
                    let (hermitian, _) = reference::expected(&hermitian.bind("a", &x.array.into()));
                    x.array = hermitian.as_tensor().clone();
                    ("", vec![(real, vec![n]), (dtype, vec![n, n])])
                }
            };
            let form = |(dtype, shape): (DType, Vec<usize>)| {
                Expr::from(Tensor::new(dtype, &[&[batch], &shape[..]].concat(), [0.into()]))
            };
            let form = Expr::Tuple(forms.into_iter().map(form).collect());
            let call = parse(&format!("{function}(a{options})")).bind("a", &x.view());
            Trial::new(call, Expected::Factors { form, input: x.array.into() })
        })
    };
    (accepted(function, false), 1..3_usize, 1..9_usize, 1..9_usize).prop_flat_map(trials).boxed()
}

/// Gives a transform one long axis, so that primes and awkward factors come up.
fn lengthened(mut shape: Vec<usize>, axis: usize) -> Vec<usize> {
    shape[axis] = shape.iter().product::<usize>() % 41 + shape[0];
    shape
}

fn round_trip(function: &'static str, call: &'static str) -> Trials {
    let trials = move |(dtype, shape, axis): (DType, Vec<usize>, usize)| {
        let x = input(dtype, &lengthened(shape, axis), Values::Finite);
        (x, select(NORMS)).prop_map(move |(x, norm)| {
            let shape = &x.array.shape;
            let axes: Vec<_> = (0..shape.len()).collect();
            let call =
                (parse(call).bind("a", &x.view()).bind("norm", &Expr::Text(norm.to_owned())))
                    .bind("axis", &Expr::scalar(axis))
                    .bind("n", &Expr::scalar(shape[axis]))
                    .bind("s", &Expr::ints(shape))
                    .bind("axes", &Expr::ints(&axes));
            let tolerance = Tolerance::absolute(128.0 * limits(dtype).0);
            Trial::new(call, Expected::Value(x.array.into(), tolerance))
        })
    };
    setting(accepted(function, false), 1..6).prop_flat_map(trials).boxed()
}

/// The library gets each input in its layout, and the reference gets the bare elements.
fn against_reference(call: &Expr, inputs: &[(&str, Input)]) -> Trial {
    let bound = |form: fn(&Input) -> Expr| {
        inputs.iter().fold(call.clone(), |call, (name, x)| call.bind(name, &form(x)))
    };
    let (value, tolerance) = reference::expected(&bound(|x| x.array.clone().into()));
    Trial::new(bound(Input::view), Expected::Value(value, tolerance))
}

/// A round trip cannot see a fault that the way back undoes, such as a wrong sign of the angles.
fn transforms(function: &'static str) -> Trials {
    let trials = move |(dtype, shape, axis): (DType, Vec<usize>, usize)| {
        (input(dtype, &lengthened(shape, axis), Values::Finite), select(NORMS)).prop_map(
            move |(x, norm)| {
                let call = parse(&format!("{function}(a, axis={axis}, norm={norm:?})"));
                against_reference(&call, &[("a", x)])
            },
        )
    };
    setting(accepted(function, false), 1..4).prop_flat_map(trials).boxed()
}

/// Every call that this makes is valid, so no error can pass.
fn agrees_with_reference(function: &'static str, call: &str) -> Trials {
    let call = parse(call);
    let trials = move |(dtype, shape, axis): (DType, Vec<usize>, usize)| {
        let call = call.clone();
        let is_complex = dtype.is(Kind::COMPLEX_FLOATING);
        let has_cuts = is_complex && reference::is_approximate(function, dtype);
        let first = if has_cuts { Values::Finite } else { Values::Any };
        let takes_exponent = function == "pow" || function.ends_with("_shift");
        let second = if takes_exponent { Values::Exponent } else { first };
        let inputs = [first, second, Values::Whole].map(|values| input(dtype, &shape, values));
        let targets = DType::ALL.iter().filter(|to| !(is_complex && to.is(Kind::REAL_VALUED)));
        let targets = select(targets.copied().collect::<Vec<_>>());
        (inputs, targets, any::<bool>()).prop_map(move |([a, b, whole], other, flag)| {
            let call = (call.bind("axis", &Expr::scalar(axis)))
                .bind("other", &Expr::DType(other))
                .bind("flag", &Expr::scalar(flag));
            against_reference(&call, &[("a", a), ("b", b), ("whole", whole)])
        })
    };
    let needs_elements = matches!(function, "argmax" | "argmin" | "max" | "min" | "take");
    setting(accepted(function, true), usize::from(needs_elements)..5).prop_flat_map(trials).boxed()
}
