//! Backward passes of products and running products.
//!
//! They never divide, so zeros are no exception. They keep powers of two apart, so a gradient that a
//! float can hold is not lost to a partial product that it cannot.

use array_api_core::ReduceOp;

use super::{
    chain,
    scaling::{exponents, scaled},
};
use crate::{
    device::{power::power_of_two, reduce::running},
    value::Value,
};

/// For each element, the product of the rest of its lane.
pub(super) fn of_others(x: &Value, axis: usize) -> Value {
    let Balanced { fractions, twos, running_twos } = Balanced::new(x, axis);
    let after = products_before(&fractions.reversed(axis), axis).reversed(axis);
    let all_twos = running_twos.narrow(axis, x.shape()[axis] - 1, 1);
    scaled(&(products_before(&fractions, axis) * after), &(all_twos - twos))
}

/// The gradient for `x`, from that of its running product. It solves
/// `total[i] = grad[i] + x[i + 1] * total[i + 1]` by doubling.
pub(super) fn through_running(x: &Value, grad: &Value, axis: usize) -> Value {
    // Beside a term this many powers of two larger, no other counts.
    const NEGLIGIBLE: f64 = -100.0;
    let Balanced { fractions, twos, running_twos } = Balanced::new(x, axis);
    let grad_twos = exponents(grad).round();
    let (mut total, mut scale) = (scaled(grad, &grad_twos.neg()), running_twos + grad_twos);
    let (mut links, mut reach) = (ahead(&fractions, axis, 1), 1);
    while reach < x.shape()[axis] {
        let later = chain(&ahead(&total, axis, reach), &links);
        let later_scale = ahead(&scale, axis, reach);
        let is_led = total.eq(0.0).or(later.ne(0.0).and(later_scale.gt(&scale)));
        let common = scale.except(is_led, &later_scale);
        let weight = |scale: &Value| {
            let gap = (scale - &common).abs().neg();
            power_of_two(&gap.except(gap.lt(NEGLIGIBLE), NEGLIGIBLE))
        };
        total = total * weight(&scale) + later * weight(&later_scale);
        links = chain(&links, &ahead(&links, axis, reach));
        (scale, reach) = (common, 2 * reach);
    }
    scaled(&chain(&total, &products_before(&fractions, axis)), &(scale - twos))
}

/// Each element as a fraction times a power of two, such that the product of any run of fractions
/// along the axis is near 1, unless it holds a zero, an infinity or NaN.
struct Balanced {
    fractions: Value,
    twos: Value,
    running_twos: Value,
}

impl Balanced {
    fn new(x: &Value, axis: usize) -> Self {
        let exact = exponents(x);
        let nearest = exact.round();
        let carried = running(ReduceOp::Sum, &(exact - &nearest), axis).round();
        let twos = nearest + (&carried - behind(&carried, axis, 0.0));
        let running_twos = running(ReduceOp::Sum, &twos, axis);
        Self { fractions: scaled(x, &twos.neg()), twos, running_twos }
    }
}

/// At each place, the element `reach` places on, or else 0.
fn ahead(x: &Value, axis: usize, reach: usize) -> Value {
    let kept = x.narrow(axis, reach, x.shape()[axis] - reach);
    Value::concat(&[kept, x.narrow(axis, 0, reach).filled(0.0)], axis)
}

/// At each place, the element before, or else `first`.
fn behind(x: &Value, axis: usize, first: f64) -> Value {
    let kept = x.narrow(axis, 0, x.shape()[axis] - 1);
    Value::concat(&[x.narrow(axis, 0, 1).filled(first), kept], axis)
}

fn products_before(x: &Value, axis: usize) -> Value {
    running(ReduceOp::Prod, &behind(x, axis, 1.0), axis)
}
