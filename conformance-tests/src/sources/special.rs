//! Every special case of `spec/`, on every value from a pool that meets its conditions.

use std::collections::BTreeMap;

use array_api_core::{DType, Kind, Scalar};
use array_api_spec::{
    ComplexFrom, Function, Lane, Outcome, ReductionRule, Rule, Symmetry, standard,
};

use super::{Case, Plan};
use crate::expr::Expr;
use crate::layouts::Layout;
use crate::notation::parse;
use crate::tensor::{Tensor, limits, parts_of};
use crate::trial::{Expected, Trial};
use crate::workbench::Mode;

/// Few points are repeated to this length, so that they pass through vector code too.
const SHORTEST: usize = 67;

/// Real inputs, and an outcome for each real output.
#[derive(Clone)]
struct Point {
    inputs: Vec<f64>,
    outcomes: Vec<Outcome>,
}

pub(super) fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for function in standard().functions() {
        let special = &function.special_cases;
        let category =
            function.parameters.first().and_then(|p| p.dtypes.as_deref()).unwrap_or_default();
        for &dtype in DType::ALL.iter().filter(|dtype| dtype.is(Kind::FLOATING)) {
            let is_complex = dtype.is(Kind::COMPLEX_FLOATING);
            let rules = if is_complex { complex_rules(function) } else { &special.real[..] };
            let label = |index: usize| format!("special/{dtype}/{}", index + 1);
            for (index, rule) in rules.iter().enumerate() {
                let plan = move || Plan::Trials(elementwise(function, rule, dtype));
                cases.push(Case::new(&function.name, &label(index), plan));
            }
            if !is_complex || standard().dtypes.is_in(dtype.name(), category) {
                for (index, rule) in special.reductions.iter().enumerate() {
                    let plan = move || Plan::Trials(reduction(function, rule, dtype));
                    cases.push(Case::new(&function.name, &label(index), plan));
                }
            }
        }
    }
    cases
}

/// The function whose rules, and symmetries, hold the complex special cases of `function`.
fn origin(function: &'static Function) -> &'static Function {
    let name = match &function.special_cases.complex_from {
        Some(ComplexFrom::Rotated(name) | ComplexFrom::OfRotated(name)) => name,
        Some(ComplexFrom::LogBase(_)) => "log",
        Some(ComplexFrom::ByParts) | None => return function,
    };
    standard().function(name).expect("the spec names its own functions")
}

fn complex_rules(function: &'static Function) -> &'static [Rule] {
    match function.special_cases.complex_from {
        Some(ComplexFrom::ByParts) => &function.special_cases.real,
        _ => &origin(function).special_cases.complex,
    }
}

/// Values of every class that a rule can ask for, all exact in `dtype`.
fn pool(dtype: DType, inputs: usize) -> Vec<f64> {
    let (epsilon, smallest_normal, largest) = limits(dtype);
    let mut magnitudes = vec![0.0, f64::INFINITY, f64::NAN, 1.0];
    if inputs <= 2 {
        magnitudes.extend([
            0.5,
            1.5,
            2.0,
            2.5,
            3.0,
            1.0 + epsilon,
            smallest_normal * epsilon,
            largest,
        ]);
    }
    magnitudes.into_iter().flat_map(|magnitude| [magnitude, -magnitude]).collect()
}

fn points(rule: &Rule, dtype: DType) -> Vec<Point> {
    let pool = pool(dtype, rule.when.len());
    // A condition may refer to the inputs before its own, so tuples grow from the left.
    let mut tuples = vec![Vec::new()];
    for condition in &rule.when {
        let grow = |start: &Vec<f64>| -> Vec<_> {
            let passing = pool.iter().filter(|&&x| condition.holds(x, start));
            passing.map(|&x| [start, &[x][..]].concat()).collect()
        };
        tuples = tuples.iter().flat_map(grow).collect();
    }
    let point = |inputs: Vec<f64>| Some(Point { outcomes: rule.apply(&inputs)?, inputs });
    let points: Vec<_> = tuples.into_iter().filter_map(point).collect();
    assert!(!points.is_empty(), "no value in the pool meets {rule:?}");
    points
}

fn negated(mut outcome: Outcome) -> Outcome {
    outcome.is_negative = outcome.is_negative.map(|sign| !sign);
    outcome
}

fn complex_points(function: &'static Function, rule: &Rule, dtype: DType) -> Vec<Point> {
    let mut points = points(rule, dtype);
    for symmetry in &origin(function).special_cases.symmetries {
        let mirrored =
            points.clone().into_iter().map(|Point { inputs: z, outcomes: w }| match symmetry {
                Symmetry::Conjugate => {
                    Point { inputs: vec![z[0], -z[1]], outcomes: vec![w[0], negated(w[1])] }
                }
                Symmetry::Odd => Point {
                    inputs: vec![-z[0], -z[1]],
                    outcomes: vec![negated(w[0]), negated(w[1])],
                },
                Symmetry::Even => Point { inputs: vec![-z[0], -z[1]], outcomes: w },
            });
        points.extend(mirrored);
    }
    let Some(derivation) = &function.special_cases.complex_from else { return points };
    let derive = |(Point { inputs: z, outcomes: w }, next): (&Point, &Point)| match derivation {
        ComplexFrom::Rotated(_) => {
            Point { inputs: vec![z[1], -z[0]], outcomes: vec![w[1], negated(w[0])] }
        }
        ComplexFrom::OfRotated(_) => Point { inputs: vec![z[1], -z[0]], outcomes: w.clone() },
        ComplexFrom::LogBase(base) => {
            let mut outcomes = w.clone();
            outcomes.iter_mut().for_each(|o| o.magnitude = o.magnitude.map(|m| m / base.ln()));
            Point { inputs: z.clone(), outcomes }
        }
        ComplexFrom::ByParts => Point {
            inputs: z.iter().zip(&next.inputs).flat_map(|(&re, &im)| [re, im]).collect(),
            outcomes: vec![w[0], next.outcomes[0]],
        },
    };
    points.iter().zip(points.iter().cycle().skip(1)).map(derive).collect()
}

fn elementwise(function: &'static Function, rule: &Rule, dtype: DType) -> Vec<Trial> {
    let parts = parts_of(dtype);
    let points =
        if parts == 2 { complex_points(function, rule, dtype) } else { points(rule, dtype) };
    let operands = points[0].inputs.len() / parts;
    let trial = |points: &[&Point], len: usize, scalar: Option<usize>| {
        let operand = |place: usize| {
            if scalar == Some(place) {
                return Expr::Scalar(Scalar::Float(points[0].inputs[place]));
            }
            let values = points.iter().flat_map(|point| &point.inputs[place * parts..][..parts]);
            Tensor::from_parts(dtype, &[len], &values.copied().collect::<Vec<_>>()).into()
        };
        let outcomes = points.iter().flat_map(|point| point.outcomes.clone()).collect();
        Trial::new(
            Expr::call(&function.name, (0..operands).map(operand)),
            Expected::Outcomes(len, outcomes),
        )
    };

    let all: Vec<_> = points.iter().collect();
    let whole = trial(&all, all.len().max(SHORTEST), None);
    let stepped = Layout::Stepped.apply(&whole.call).map(|call| Trial { call, ..whole.clone() });
    let mut trials = vec![whole.clone(), trial(&all[..1], 1, None)];
    trials.extend(stepped);
    trials.extend((!dtype.is(Kind::HALF)).then(|| whole.in_mode(Mode::Strict)));
    // A scalar operand may take a shortcut of its own, such as `sqrt` for a power of one half.
    for place in (usize::from(operands == 3)..operands).filter(|_| operands > 1 && parts == 1) {
        let mut groups = BTreeMap::<u64, Vec<&Point>>::new();
        all.iter()
            .for_each(|point| groups.entry(point.inputs[place].to_bits()).or_default().push(point));
        trials.extend(groups.values().map(|group| trial(group, group.len(), Some(place))));
    }
    trials
}

fn reduction(function: &Function, rule: &ReductionRule, dtype: DType) -> Vec<Trial> {
    let outcome = rule.then.evaluate(&[]);
    let is_truth = matches!(function.name.as_str(), "all" | "any");
    let mut outcomes = vec![outcome; if is_truth { 1 } else { parts_of(dtype) }];
    if let [real, imaginary] = &mut outcomes[..]
        && real.magnitude.is_some_and(|magnitude| !magnitude.is_nan())
    {
        (imaginary.magnitude, imaginary.is_negative) = (Some(0.0), None);
    }
    let trial = |x: Tensor, axis: &str, results: usize| {
        let call = parse(&format!("{}(x, axis={axis})", function.name)).bind("x", &x.into());
        Trial::new(call, Expected::Outcomes(results, outcomes.clone()))
    };
    let filled = |shape: &[usize], is_nan: &dyn Fn(usize) -> bool| {
        let value = |i: usize| if is_nan(i) { f64::NAN } else { [1.0, -1.0, 0.5, 2.0][i % 4] };
        let parts = (0..shape.iter().product()).flat_map(|i| vec![value(i); parts_of(dtype)]);
        Tensor::from_parts(dtype, shape, &parts.collect::<Vec<_>>())
    };
    match rule.over {
        Lane::Empty => {
            [(&[0][..], "None", 1), (&[3, 0], "1", 3), (&[0, 2], "0", 2), (&[2, 0], "(0, 1)", 1)]
                .map(|(shape, axis, results)| trial(filled(shape, &|_| false), axis, results))
                .into()
        }
        // With NaN on the diagonal, each lane has it in another place.
        Lane::WithNan => {
            let mut trials = Vec::new();
            for n in [1, 3, 37] {
                let diagonal = filled(&[n, n], &|i| i % (n + 1) == 0);
                trials.extend(["0", "1"].map(|axis| trial(diagonal.clone(), axis, n)));
            }
            trials.extend(
                [0, 515, 1030].map(|place| trial(filled(&[1031], &|i| i == place), "None", 1)),
            );
            trials
        }
    }
}
