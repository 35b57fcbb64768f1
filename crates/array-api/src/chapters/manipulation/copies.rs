//! The manipulations that move elements.

use array_api_core::{DType, Dims, Kind, Op, Result, View, element_count, ensure, error};
use array_api_kernels as kernels;

use crate::{
    ErrorKind, NamespaceBase,
    args::Source,
    call::{Call, Raw},
    host,
    options::{Along, Axes},
    rules::Rules,
    shapes,
};

pub(super) fn concat<X: NamespaceBase>(
    c: &Call<'_, X>,
    arrays: &[&Raw<X>],
    axis: Along,
) -> Result<Raw<X>> {
    if axis.is_flat() {
        let flat: Vec<_> = arrays.iter().map(|x| c.flatten(x)).collect::<Result<_>>()?;
        return concat(c, &flat.iter().collect::<Vec<_>>(), 0.into());
    }
    let dtype = c.rules.promote_all(arrays.iter().map(|x| x.dtype))?;
    let axis = axis.resolve(0, arrays[0].shape())?;
    shapes::check_joinable(arrays[0].shape(), &mut arrays.iter().map(|x| x.shape()), axis)?;
    c.run(Op::Concat { axis, dtype }, arrays)
}

pub(super) fn stack<X: NamespaceBase>(
    c: &Call<'_, X>,
    arrays: &[&Raw<X>],
    axis: Along,
) -> Result<Raw<X>> {
    let first =
        arrays.first().ok_or_else(|| error!(Value, "at least one array is needed"))?.shape();
    let axis = shapes::new_axis(axis.or(0)?, first.len() + 1)?;
    let expand = |x: &&Raw<X>| {
        ensure!(x.shape() == first, Shape, "shapes {first:?} and {:?} differ", x.shape());
        c.unsqueeze(x, &[axis])
    };
    let expanded: Vec<_> = arrays.iter().map(expand).collect::<Result<_>>()?;
    concat(c, &expanded.iter().collect::<Vec<_>>(), axis.into())
}

pub(super) fn roll<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    shifts: &[i128],
    axes: &Axes,
) -> Result<Raw<X>> {
    let Some(axes) = &axes.0 else {
        let shifts = shift_of_each_axis(c.rules, &[x.size()], shifts, &[0])?;
        let (op, mut flat) = (Op::Roll { shifts: &shifts }, c.flatten(x)?);
        // If flattening made a copy, that copy is rolled in place.
        c.run_into(op, &[None], &mut flat)?;
        return c.reshape(&flat, x.shape());
    };
    c.run(Op::Roll { shifts: &shift_of_each_axis(c.rules, x.shape(), shifts, axes)? }, &[x])
}

fn shift_of_each_axis(
    rules: Rules,
    shape: &[usize],
    shifts: &[i128],
    axes: &[i128],
) -> Result<Dims> {
    let paired = shifts.len() == 1 || shifts.len() == axes.len();
    let mismatch = || format!("{} shifts, {shifts:?}, for {} axes", shifts.len(), axes.len());
    ensure!(paired || axes.len() == 1, Axis, "cannot pair {}", mismatch());
    rules.require_specified(paired, ErrorKind::Axis, mismatch)?;
    let mut totals = Dims::from_elem(0, shape.len());
    for pair in 0..if paired { axes.len() } else { shifts.len() } {
        let axis = shapes::axis(axes[pair % axes.len()], shape)?;
        let total = totals[axis] as i128 + shifts[pair % shifts.len()];
        totals[axis] = total.rem_euclid(shape[axis].max(1) as i128) as usize;
    }
    Ok(totals)
}

pub(super) fn repeat<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    counts: Source<X>,
    axis: Along,
) -> Result<Raw<X>> {
    let (x, axis) = if axis.is_default() || axis.is_flat() {
        (c.flatten(x)?, 0)
    } else {
        (x.clone(), axis.resolve(0, x.shape())?)
    };
    let len = x.shape()[axis];
    let counts = match &counts {
        Source::Host(counts) => read_counts(host::view(counts)?, len)?,
        Source::Array(counts) => read_counts(c.read(c.input(counts)?)?.view()?, len)?,
    };
    if let [count] = counts[..] {
        let mut factors = Dims::from_elem(1, x.ndim());
        factors[axis] = count;
        return replicate(c, &x, &factors, Replicate::Entries);
    }
    let total = counts.iter().fold(0usize, |total, &count| total.saturating_add(count));
    let shape = shapes::with_len(x.shape(), axis, total);
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, x.dtype);
    }
    let mut indices = kernels::try_vec::<i64>(total)?;
    for (index, &count) in counts.iter().enumerate() {
        indices.extend(std::iter::repeat_n(index as i64, count));
    }
    c.gather(&x, &c.vector(indices)?, axis)
}

fn read_counts(counts: View<'_>, len: usize) -> Result<Vec<usize>> {
    let (dtype, shape) = (counts.dtype(), counts.shape());
    ensure!(dtype.is(Kind::INTEGRAL), DType, "the counts must be integers, not {dtype}");
    let fits = matches!(shape, [] | [1]) || shape == [len];
    ensure!(fits, Shape, "counts of shape {shape:?} do not fit an axis of length {len}");
    let cast = kernels::run(&Op::Cast { dtype: DType::UInt64 }, &[counts])?;
    let least = kernels::index_range(counts)?.map_or(0, |(least, _)| least);
    ensure!(least >= 0, Value, "the count {least} is negative");
    let counts = host::to_vec::<u64>(host::view(&cast)?)?.into_iter();
    Ok(counts.map(|count| usize::try_from(count).unwrap_or(usize::MAX)).collect())
}

pub(super) fn tile<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    times: &[usize],
) -> Result<Raw<X>> {
    let ndim = x.ndim().max(times.len());
    let x = c.unsqueeze(x, &(0..ndim - x.ndim()).collect::<Dims>())?;
    let factors: Dims =
        std::iter::repeat_n(1, ndim - times.len()).chain(times.iter().copied()).collect();
    replicate(c, &x, &factors, Replicate::Whole)
}

#[derive(Clone, Copy, PartialEq)]
enum Replicate {
    Entries,
    Whole,
}

/// Multiplies each axis's length by a factor, by copying a broadcast with one more axis for each.
fn replicate<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    factors: &[usize],
    what: Replicate,
) -> Result<Raw<X>> {
    let pairs = || x.shape().iter().copied().zip(factors.iter().copied());
    let shape: Dims = pairs().map(|(len, factor)| len.saturating_mul(factor)).collect();
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, x.dtype);
    }
    // Leaving out axes of length 1 keeps the rank under the limit, since the size is.
    let (mut source, mut spread) = (Dims::new(), Dims::new());
    for (len, factor) in pairs() {
        let (kept, added) = ((len, len), (1, factor));
        let both = if what == Replicate::Whole { [added, kept] } else { [kept, added] };
        for (from, to) in both.into_iter().filter(|&(_, to)| to != 1) {
            source.push(from);
            spread.push(to);
        }
    }
    c.reshape(&c.pack(&c.broadcast(&c.reshape(x, &source)?, &spread)?)?, &shape)
}
