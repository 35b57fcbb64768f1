//! `linspace_between` and `logspace`.

use array_api_core::{BinaryOp::*, Kind, Op, Result, Scalar, Slice, UnaryOp, element_count};

use super::options::Spacing;
use crate::{
    NamespaceBase,
    args::{Admitted, Value},
    call::{Call, Raw},
    rules, shapes,
};

/// Evenly spaced numbers, or `base` to their powers. The work is in the device's best precision.
pub(super) fn spaced<X: NamespaceBase>(
    c: &Call<'_, X>,
    [start, stop]: [Value<'_, X>; 2],
    num: usize,
    options: Spacing,
    base: Option<f64>,
) -> Result<Raw<X>> {
    let (start, stop) = (c.admit(start)?, c.admit(stop)?);
    let common = match (&start, &stop) {
        (Admitted::Scalar(start), Admitted::Scalar(stop)) => {
            let complex = [start, stop].iter().any(|end| matches!(end, Scalar::Complex(_)));
            let real = c.rules.default_real();
            if complex { real.to_complex() } else { real }
        }
        _ => c.rules.floating_or_default(c.common_dtype(&start, &stop)?),
    };
    let dtype = c.rules.requested_or(options.dtype, common)?;
    c.rules.accept(dtype, Kind::FLOATING, Kind::FLOATING)?;
    rules::check_cast(common, dtype)?;
    let work = c.rules.most_precise(common);
    let [start, stop] = [start, stop].map(|end| c.cast(&*c.realize(end, work)?, work));
    let (start, stop) = (start?, stop?);

    let ends = shapes::broadcast(&[start.shape(), stop.shape()])?;
    let axis = shapes::new_axis(options.axis.or(0)?, ends.len() + 1)?;
    let shape = shapes::spliced(&ends, axis..axis, &[num]);
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    c.check_allocatable(element_count(&shape)?, work)?;
    let [start, stop] = [start, stop].map(|end| c.unsqueeze(&c.broadcast(&end, &ends)?, &[axis]));
    let (start, stop) = (start?, stop?);

    // Where the distance between the ends overflows, half of it does not.
    let finite = c.unary(UnaryOp::IsFinite, &c.binary(Subtract, &stop, &start)?)?;
    let scale = c.select(&finite, &c.scalar(1, work)?, &c.scalar(2, work)?)?;
    let (first, last) = (c.binary(Divide, &start, &scale)?, c.binary(Divide, &stop, &scale)?);
    let intervals = if options.open { num } else { num - 1 };
    let step = c.binary_scalar(Divide, &c.binary(Subtract, &last, &first)?, intervals.max(1))?;
    let counts = c.cast(&c.ramp_along(num, axis, shape.len())?, work)?;
    let mut values = c.binary_in_place(c.binary(Multiply, &counts, &step)?, Add, &first)?;
    values = c.binary_in_place(values, Multiply, &scale)?;
    if !options.open && num > 1 {
        let mut slices: Vec<_> = shape.iter().map(|&len| Slice::range(0..len)).collect();
        slices[axis] = Slice::range(num - 1..num);
        c.run_into(Op::Assign { slices: &slices }, &[None, Some(&stop)], &mut values)?;
    }
    if let Some(base) = base {
        values = c.binary(Pow, &c.scalar(base, work)?, &values)?;
    }
    c.cast(&values, dtype)
}
