//! Seeded properties: identities, and each backend's hooks against the shared kernels.

use array_api_core::{DType, Kind};
use array_api_spec::{Function, standard};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{Case, Plan};
use crate::compare::Tolerance;
use crate::expr::Expr;
use crate::layouts::Layout;
use crate::notation::parse;
use crate::tensor::{Tensor, limits, parts_of};
use crate::trial::{Expected, Trial};

type Trials = BoxedStrategy<Trial>;

/// Calls that reach each family of hooks, besides the elementwise ones. `a` and `b` have one shape
/// and dtype. `whole` keeps their values small integers, on which every order of summing agrees.
const HOOKED: &[(&str, &str)] = &[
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

pub(super) fn cases() -> Vec<Case> {
    let mut cases = vec![Case::new("roll", "property/undone", || Plan::Property(roll_undone()))];
    for name in ["svd", "qr", "eig", "eigh"] {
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
    let elementwise = standard().functions().filter(|function| function.chapter == "elementwise");
    let elementwise = elementwise.map(|Function { name, parameters, .. }| {
        let operands =
            ["a", "a, b", "a, minimum(b, whole), maximum(b, whole)"][parameters.len() - 1];
        (name.as_str(), format!("{name}({operands})"))
    });
    for (name, call) in
        elementwise.chain(HOOKED.iter().map(|&(name, call)| (name, call.to_owned())))
    {
        let plan = move || Plan::Property(agrees_with_kernels(name, &call));
        cases.push(Case::new(name, "property/hook_agrees", plan));
    }
    cases
}

/// The dtypes that the standard lets `function` take, and the half types beside float32.
fn accepted(function: &str, with_halves: bool) -> BoxedStrategy<DType> {
    let arrays =
        standard().function(function).into_iter().flat_map(|function| &function.parameters);
    let mut categories =
        arrays.filter(|p| p.name != "condition").filter_map(|p| p.dtypes.as_deref());
    let category = categories.next().unwrap_or("any");
    let accepts = |dtype: &DType| {
        let name = if with_halves && dtype.is(Kind::HALF) { "float32" } else { dtype.name() };
        standard().dtypes.is_in(name, category)
    };
    // Backends have the most operations of their own for these two, so they come up more often.
    let favored = [DType::Float32, DType::Float64].repeat(3);
    select(DType::ALL.iter().copied().chain(favored).filter(accepts).collect::<Vec<_>>()).boxed()
}

#[derive(Clone, Copy)]
enum Values {
    Whole,
    Finite,
    /// With zeros of both signs, infinities and NaN, where the dtype is real floating.
    Any,
}

/// An array, and an expression for it in some layout.
fn array(dtype: DType, shape: &[usize], values: Values) -> BoxedStrategy<(Tensor, Expr)> {
    let low = if dtype.is(Kind::UNSIGNED_INTEGER.or(Kind::BOOL)) { 0 } else { -3 };
    let finite = (-300..300).prop_map(|sixty_fourths| f64::from(sixty_fourths) / 64.0);
    let part = match values {
        Values::Any if dtype.is(Kind::REAL_FLOATING) => {
            let unusual = select(vec![0.0, -0.0, 1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN]);
            prop_oneof![3 => finite, 1 => unusual].boxed()
        }
        Values::Any | Values::Finite if dtype.is(Kind::FLOATING) => finite.boxed(),
        _ => (low..4).prop_map(f64::from).boxed(),
    };
    let shape = shape.to_vec();
    let parts = vec(part, shape.iter().product::<usize>() * parts_of(dtype));
    let build = move |(parts, layout): (Vec<f64>, Layout)| {
        let x = Tensor::from_parts(dtype, &shape, &parts);
        (x.clone(), layout.view(&x).unwrap_or(x.into()))
    };
    (parts, select(&Layout::ALL[..])).prop_map(build).boxed()
}

/// A dtype, a shape of two or three axes with lengths in `lengths`, and one of those axes.
fn setting(
    dtypes: BoxedStrategy<DType>,
    lengths: std::ops::Range<usize>,
) -> BoxedStrategy<(DType, Vec<usize>, usize)> {
    (dtypes, vec(lengths, 2..4), 0..6_usize)
        .prop_map(|(dtype, shape, axis)| (dtype, shape.clone(), axis % shape.len()))
        .boxed()
}

fn roll_undone() -> Trials {
    let trials = |(dtype, shape, axis): (DType, Vec<usize>, usize)| {
        let undo = move |((x, view), shift, is_flat): ((Tensor, Expr), i32, bool)| {
            let axis = if is_flat { "None".to_owned() } else { axis.to_string() };
            let back = -i64::from(shift);
            let call = parse(&format!("roll(roll(a, {shift}, axis={axis}), {back}, axis={axis})"));
            Trial::new(call.bind("a", &view), Expected::Value(x.into(), Tolerance::default()))
        };
        (array(dtype, &shape, Values::Any), any::<i32>(), any::<bool>()).prop_map(undo)
    };
    setting(accepted("roll", true), 0..6).prop_flat_map(trials).boxed()
}

fn rebuilds(function: &'static str) -> Trials {
    let trials = move |(dtype, batch, m, n): (DType, usize, usize, usize)| {
        let n = if function.starts_with("eig") { m } else { n };
        let values = [Values::Finite, Values::Whole][m % 2];
        array(dtype, &[batch, m, n], values).prop_map(move |(_, view)| {
            let (k, real, complex) = (m.min(n), dtype.to_real(), dtype.to_complex());
            let (input, options, forms) = match function {
                "svd" => (
                    "a",
                    ", full_matrices=False",
                    vec![(dtype, vec![m, k]), (real, vec![k]), (dtype, vec![k, n])],
                ),
                "qr" => ("a", "", vec![(dtype, vec![m, k]), (dtype, vec![k, n])]),
                "eig" => ("a", "", vec![(complex, vec![n]), (complex, vec![n, n])]),
                _ => (
                    "add(a, conj(matrix_transpose(a)))",
                    "",
                    vec![(real, vec![n]), (dtype, vec![n, n])],
                ),
            };
            let form = |(dtype, shape): (DType, Vec<usize>)| {
                Expr::from(Tensor::new(dtype, &[&[batch], &shape[..]].concat(), [0.into()]))
            };
            let form = Expr::Tuple(forms.into_iter().map(form).collect());
            let call = parse(&format!("{function}({input}{options})")).bind("a", &view);
            Trial::new(call, Expected::Factors { form, input: parse(input).bind("a", &view) })
        })
    };
    (accepted(function, false), 1..3_usize, 1..9_usize, 1..9_usize).prop_flat_map(trials).boxed()
}

fn round_trip(function: &'static str, call: &'static str) -> Trials {
    let trials = move |(dtype, mut shape, axis): (DType, Vec<usize>, usize)| {
        // One long axis, so that primes and awkward factors come up.
        shape[axis] = shape.iter().product::<usize>() % 41 + shape[0];
        let norms = select(&["backward", "ortho", "forward"][..]);
        (array(dtype, &shape, Values::Finite), norms).prop_map(move |((x, view), norm)| {
            let axes: Vec<_> = (0..x.shape.len()).collect();
            let call = (parse(call).bind("a", &view).bind("norm", &Expr::Text(norm.to_owned())))
                .bind("axis", &Expr::scalar(axis))
                .bind("n", &Expr::scalar(x.shape[axis]))
                .bind("s", &Expr::ints(&x.shape))
                .bind("axes", &Expr::ints(&axes));
            Trial::new(
                call,
                Expected::Value(x.into(), Tolerance::absolute(128.0 * limits(dtype).0)),
            )
        })
    };
    setting(accepted(function, false), 1..6).prop_flat_map(trials).boxed()
}

fn agrees_with_kernels(function: &'static str, call: &str) -> Trials {
    let call = parse(call);
    let trials = move |(dtype, shape, axis): (DType, Vec<usize>, usize)| {
        let call = call.clone();
        let arrays =
            [Values::Any, Values::Any, Values::Whole].map(|values| array(dtype, &shape, values));
        (arrays, select(DType::ALL), any::<bool>()).prop_map(move |([a, b, whole], other, flag)| {
            let call = (call.bind("a", &a.1).bind("b", &b.1).bind("whole", &whole.1))
                .bind("axis", &Expr::scalar(axis))
                .bind("other", &Expr::DType(other))
                .bind("flag", &Expr::Scalar(flag.into()));
            Trial::new(call, Expected::Reference(leeway(function, dtype)))
        })
    };
    setting(accepted(function, true), 0..5).prop_flat_map(trials).boxed()
}

/// How far a hook may be from the kernel: not at all, unless the standard leaves room.
fn leeway(function: &str, dtype: DType) -> Tolerance {
    const APPROXIMATE: &str = "acos acosh asin asinh atan atan2 atanh cos cosh exp expm1 hypot \
                               log log10 log1p log2 logaddexp mean pow sin sinh tan tanh var";
    const APPROXIMATE_IF_COMPLEX: &str = "abs divide multiply reciprocal sign sqrt square";
    const ANY_ZERO: &str = "clip cumulative_sum matmul max maximum min minimum sign sum";
    let is_in = |names: &str| names.split(' ').any(|name| name == function);
    if is_in(APPROXIMATE) || (dtype.is(Kind::COMPLEX_FLOATING) && is_in(APPROXIMATE_IF_COMPLEX)) {
        // Each side may be off by as much as the oracle's cases allow.
        Tolerance::ulps(if dtype.is(Kind::HALF) { 2.0 } else { 8.0 })
    } else if is_in(ANY_ZERO) {
        Tolerance::absolute(0.0)
    } else {
        Tolerance::default()
    }
}
