//! Seeded random arrays, for the properties.

use std::ops::Range;

use array_api_core::{Complex64, DType, Kind, Scalar};
use array_api_spec::standard;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::expr::Expr;
use crate::layouts::Layout;
use crate::tensor::{Tensor, integer_range};

/// The dtypes that the standard lets `function` take, and the half types beside float32.
pub(super) fn accepted(function: &str, with_halves: bool) -> BoxedStrategy<DType> {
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

/// A dtype, a shape of two or three axes with lengths in `lengths`, and one of those axes.
pub(super) fn setting(
    dtypes: BoxedStrategy<DType>,
    lengths: Range<usize>,
) -> BoxedStrategy<(DType, Vec<usize>, usize)> {
    // An empty array has no values to check, so most lengths are drawn without zero.
    let length = prop_oneof![1 => lengths.clone(), 3 => 1..lengths.end];
    (dtypes, vec(length, 2..4), 0..6_usize)
        .prop_map(|(dtype, shape, axis)| (dtype, shape.clone(), axis % shape.len()))
        .boxed()
}

/// Which elements an array may have. Those that are not whole are multiples of 1/64 below 5.
#[derive(Clone, Copy)]
pub(super) enum Values {
    /// Integers from -3 to 3, on which every order of summing agrees.
    Whole,
    /// No infinity or NaN. No part is zero either, which keeps complex numbers off branch cuts.
    Finite,
    /// With zeros of both signs, real infinities and NaN, and the ends of an integer dtype.
    Any,
    /// As `Any`, but integers run from 0 to past the widest dtype's bits, and complex parts stay
    /// below 1.25. The error of `pow(z, w)` grows with `|w log z|`, and that is then under 10.
    Exponent,
}

fn element(dtype: DType, values: Values) -> BoxedStrategy<Scalar> {
    let whole = (if dtype.is(Kind::UNSIGNED_INTEGER.or(Kind::BOOL)) { 0 } else { -3 })..4_i32;
    let nonzero = |end: i32| {
        (-end..end).prop_map(|index| f64::from(index + i32::from(index >= 0)) / 64.0).boxed()
    };
    let mixed =
        |unusual: &'static [f64]| prop_oneof![3 => nonzero(300), 1 => select(unusual)].boxed();
    if dtype.is(Kind::FLOATING) {
        let is_complex = dtype.is(Kind::COMPLEX_FLOATING);
        let part = match values {
            Values::Whole => whole.prop_map(f64::from).boxed(),
            Values::Finite => nonzero(300),
            Values::Exponent if is_complex => nonzero(79),
            _ if is_complex => mixed(&[0.0, -0.0]),
            _ => mixed(&[0.0, -0.0, 1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN]),
        };
        if !is_complex {
            return part.prop_map(Scalar::Float).boxed();
        }
        return (part.clone(), part).prop_map(|(re, im)| Complex64::new(re, im).into()).boxed();
    }
    let (whole, (least, greatest)) =
        (whole.prop_map(i128::from), integer_range(dtype).into_inner());
    let ends = select(vec![least, least + 1, greatest - 1, greatest]);
    match values {
        Values::Whole | Values::Finite => whole.prop_map(Scalar::Int).boxed(),
        Values::Any => prop_oneof![3 => whole, 1 => ends].prop_map(Scalar::Int).boxed(),
        Values::Exponent => prop_oneof![0..4_i128, 0..70_i128].prop_map(Scalar::Int).boxed(),
    }
}

/// An array, and the layout that the library is to see it in.
#[derive(Clone, Debug)]
pub(super) struct Input {
    pub(super) array: Tensor,
    pub(super) layout: Layout,
}

impl Input {
    /// An expression that gives the array in its layout.
    pub(super) fn view(&self) -> Expr {
        self.layout.view(&self.array).unwrap_or_else(|| self.array.clone().into())
    }
}

pub(super) fn input(dtype: DType, shape: &[usize], values: Values) -> BoxedStrategy<Input> {
    let shape = shape.to_vec();
    let elements = vec(element(dtype, values), shape.iter().product::<usize>());
    let axes = 0..shape.len();
    let build = move |(elements, layout, axis): (Vec<Scalar>, Layout, usize)| {
        // Only an array that is constant along an axis can be a broadcast.
        let stride: usize = shape[axis + 1..].iter().product();
        let source = |position: usize| match layout {
            Layout::Broadcast => position - position / stride % shape[axis] * stride,
            _ => position,
        };
        let elements = (0..elements.len()).map(|position| elements[source(position)]);
        Input { array: Tensor::new(dtype, &shape, elements), layout }
    };
    (elements, select(&Layout::ALL[..]), axes).prop_map(build).boxed()
}
