//! The result dtype for every dtype or pair that `spec/` accepts, and a refusal of the rest.

use array_api_core::{DType, ErrorKind, Kind, Scalar};
use array_api_spec::{Function, ResultRule, standard};

use super::{Case, Plan};
use crate::compare::Tolerance;
use crate::expr::Expr;
use crate::notation::parse;
use crate::tensor::Tensor;
use crate::trial::{Expected, Trial};
use crate::workbench::Mode;

/// Valid arguments, where `(a)` or `(a, b)` are not. The matrix `a` and the vector `u` have the
/// first dtype, and `b` and `v` the second.
fn arguments(function: &Function) -> &'static str {
    match function.name.as_str() {
        "astype" => "a, complex64",
        "broadcast_to" => "a, (3, 2, 2)",
        "clip" => "a, min=b, max=b",
        "concat" | "stack" => "(a, b)",
        "cross" | "outer" | "searchsorted" => "u, v",
        "cumulative_prod" | "cumulative_sum" | "meshgrid" => "u",
        "diff" => "u, prepend=v",
        "expand_dims" | "repeat" | "roll" | "matrix_power" => "a, 1",
        "full_like" => "a, fill",
        "moveaxis" => "a, 0, 1",
        "permute_dims" => "a, (1, 0)",
        "reshape" | "tile" => "a, (1, 4)",
        "squeeze" => "a, ()",
        "take" | "take_along_axis" => "u, int64[1]{0}",
        "where" => "bool[]{1}, a, b",
        _ if function.parameters.iter().any(|parameter| parameter.name == "x2") => "a, b",
        _ => "a",
    }
}

/// The categories of the first dtype and, if there is one, of the second.
fn categories(function: &'static Function) -> Option<(&'static str, Option<&'static str>)> {
    let arrays = function.parameters.iter().filter(|parameter| parameter.name != "condition");
    let mut categories = arrays.filter_map(|parameter| parameter.dtypes.as_deref());
    let first = categories.next()?;
    let mut has_second = false;
    parse(&format!("f({})", arguments(function)))
        .walk(&mut |expr| has_second |= matches!(expr, Expr::Variable(v) if v == "b" || v == "v"));
    Some((first, has_second.then(|| categories.next().unwrap_or(first))))
}

pub(super) fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for function in standard().functions() {
        let is_first_listing =
            standard().function(&function.name).is_some_and(|f| f.chapter == function.chapter);
        let Some(categories) = categories(function).filter(|_| is_first_listing) else { continue };
        for &dtype in DType::ALL {
            let plan = move || Plan::Trials(trials(function, categories, dtype));
            cases.push(Case::new(&function.name, &format!("dtypes/{dtype}"), plan));
        }
    }
    cases
}

fn trials(function: &Function, (first, second): (&str, Option<&str>), dtype: DType) -> Vec<Trial> {
    let table = &standard().dtypes;
    let template = parse(&format!("{}({})", function.name, arguments(function)));
    let fill = Expr::Scalar(if dtype == DType::Bool { Scalar::Bool(true) } else { Scalar::Int(1) });
    let template = template.bind("fill", &fill);
    let with_first = bind(&template, ["a", "u"], dtype);
    let mut trials = Vec::new();
    let mut add =
        |call: Expr, promoted: Option<&str>| match promoted.and_then(|name| name.parse().ok()) {
            Some(promoted) => {
                let trial = Trial::new(call, result_dtypes(function, dtype, promoted));
                trials.extend([trial.in_mode(Mode::Strict), trial].map(of_dtypes_only));
            }
            None => trials.push(Trial {
                call,
                mode: Mode::Strict,
                expected: Expected::Error(ErrorKind::DType),
            }),
        };

    let is_accepted = table.is_in(dtype.name(), first);
    match second {
        None => add(with_first.clone(), is_accepted.then_some(dtype.name())),
        Some(second) => {
            for &other in DType::ALL {
                let is_partner = if second == "same" {
                    other == dtype
                } else {
                    table.is_in(other.name(), second)
                };
                let promoted =
                    table.promote(dtype.name(), other.name()).filter(|_| is_accepted && is_partner);
                add(bind(&with_first, ["b", "v"], other), promoted);
            }
        }
    }
    if second.is_some() && (function.chapter == "elementwise" || function.name == "where") {
        for (kind, scalar) in
            [("bool", "True"), ("int", "1"), ("float", "1.0"), ("complex", "complex(1, 0)")]
        {
            let promoted = table.promote_scalar(dtype.name(), kind);
            let promoted = promoted.filter(|promoted| is_accepted && table.is_in(promoted, first));
            add(with_first.bind("b", &parse(scalar)), promoted);
            if function.name != "clip" {
                add(bind(&template.bind("a", &parse(scalar)), ["b", "v"], dtype), promoted);
            }
        }
    }
    // Outside strict mode, a half type goes wherever float32 does.
    if dtype.is(Kind::HALF) && table.is_in("float32", first) {
        let call = bind(&with_first, ["b", "v"], dtype);
        trials.push(of_dtypes_only(Trial::new(call, result_dtypes(function, dtype, dtype))));
    }
    trials
}

/// Gives the matrix and the vector of these names a dtype, and values that every function takes.
fn bind(call: &Expr, [matrix, vector]: [&str; 2], dtype: DType) -> Expr {
    let array = |shape: &[usize], values: &[i128]| {
        Expr::from(Tensor::new(dtype, shape, values.iter().map(|&value| Scalar::Int(value))))
    };
    call.bind(matrix, &array(&[2, 2], &[2, 1, 1, 2])).bind(vector, &array(&[3], &[1, 2, 3]))
}

fn of_dtypes_only(trial: Trial) -> Trial {
    Trial { call: Expr::call("dtypes_of", [trial.call]), ..trial }
}

/// The expected dtypes, with the usual defaults: the comparison allows for a device's own.
fn result_dtypes(function: &Function, first: DType, promoted: DType) -> Expected {
    let dtypes = function.results.iter().map(|output| match output.dtype {
        ResultRule::Same | ResultRule::Own => first,
        ResultRule::Promoted => promoted,
        ResultRule::Bool => DType::Bool,
        ResultRule::Index | ResultRule::DefaultInteger => DType::Int64,
        ResultRule::RealPart if first == DType::Complex64 => DType::Float32,
        ResultRule::RealPart if first == DType::Complex128 => DType::Float64,
        ResultRule::RealPart => first,
        ResultRule::Complex if matches!(first, DType::Float64 | DType::Complex128) => {
            DType::Complex128
        }
        ResultRule::Complex | ResultRule::Requested => DType::Complex64,
        ResultRule::Accumulated if first.is(Kind::SIGNED_INTEGER) => DType::Int64,
        ResultRule::Accumulated if first.is(Kind::UNSIGNED_INTEGER) => DType::UInt64,
        ResultRule::Accumulated => first,
        rule => panic!("{rule:?} is not a rule for a function of arrays"),
    });
    let mut dtypes: Vec<_> = dtypes.map(Expr::DType).collect();
    // These return one array for each of the two axes, or rows, of the matrix.
    if matches!(function.name.as_str(), "nonzero" | "unstack") {
        dtypes.extend_from_within(..);
    }
    Expected::Value(Expr::Tuple(dtypes), Tolerance::default())
}
