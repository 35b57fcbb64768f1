//! Resolving an index against a layout.

use array_api_core::{DType, Kind, Layout, Result, Slice, ensure, error};
use smallvec::SmallVec;

use super::Index;
use crate::{
    ErrorKind, NamespaceBase,
    call::{Call, Raw},
    rules::Rules,
    shapes,
};

/// What an index names.
pub(super) struct Selection<X: NamespaceBase> {
    /// The view that integers, slices and new axes give. Axes that arrays pick from are whole.
    pub(super) view: Layout,
    /// The same part, as one slice for each axis of the original.
    pub(super) slices: SmallVec<[Slice; 4]>,
    pub(super) picks: Vec<Pick<X>>,
    /// How many of the view's other axes come before the picked ones in the result.
    pub(super) picked_at: usize,
}

/// An index array, and the axes of the view that it picks from.
pub(super) struct Pick<X: NamespaceBase> {
    pub(super) axes: std::ops::Range<usize>,
    /// A mask of those axes' shape, or checked positions along the one axis.
    pub(super) array: Raw<X>,
    pub(super) has_negatives: bool,
}

fn axes_used<X: NamespaceBase>(entry: &Index<X>) -> usize {
    match entry {
        Index::Ellipsis | Index::NewAxis => 0,
        Index::Array(mask) if mask.dtype() == DType::Bool => mask.ndim(),
        _ => 1,
    }
}

/// Checks the index as a whole, and gives the number of axes that an ellipsis stands for.
fn check_form<X: NamespaceBase>(
    rules: Rules,
    index: &[Index<X>],
    shape: &[usize],
) -> Result<usize> {
    let count = |test: &dyn Fn(&Index<X>) -> bool| index.iter().filter(|entry| test(entry)).count();
    let used: usize = index.iter().map(axes_used).sum();
    ensure!(
        used <= shape.len(),
        Index,
        "the index names {used} axes, too many for shape {shape:?}"
    );
    let ellipses = count(&|entry| matches!(entry, Index::Ellipsis));
    ensure!(ellipses <= 1, Index, "an index may have one ellipsis, not {ellipses}");
    if rules.strict {
        let masks = count(&|entry| matches!(entry, Index::Array(x) if x.dtype() == DType::Bool));
        let lists = count(&|entry| match entry {
            Index::Array(x) => x.ndim() > 0,
            other => matches!(other, Index::List(_)),
        });
        let points =
            count(&|entry| matches!(entry, Index::At(_) | Index::Array(_) | Index::List(_)));
        let refuse_unless =
            |fine, what: &str| rules.require_specified(fine, ErrorKind::Index, || what.into());
        refuse_unless(masks == 0 || index.len() == 1, "a mask beside other indices")?;
        refuse_unless(
            lists == 0 || points == index.len(),
            "index arrays beside slices or new axes",
        )?;
        refuse_unless(
            masks + ellipses > 0 || used == shape.len(),
            "leaving out axes with no ellipsis",
        )?;
    }
    Ok(shape.len() - used)
}

impl<X: NamespaceBase> Selection<X> {
    pub(super) fn new(c: &Call<'_, X>, layout: &Layout, index: &[Index<X>]) -> Result<Self> {
        let shape = layout.shape();
        let spare = check_form(c.rules, index, shape)?;
        let mut view = layout.clone();
        let mut slices: SmallVec<_> = shape.iter().map(|&len| Slice::range(0..len)).collect();
        let mut picks = Vec::new();
        // The next axis of the original, and of the view.
        let (mut axis, mut at) = (0, 0);
        for entry in index {
            let mut pick = |array, axes, has_negatives| {
                picks.push(Pick { axes: at..at + axes, array, has_negatives });
                axes
            };
            at += match entry {
                &Index::At(position) => {
                    let found = shapes::wrap_index(position, shape[axis]);
                    let position =
                        found.ok_or_else(|| shapes::out_of_range(position, axis, shape))?;
                    slices[axis] = Slice::range(position..position + 1);
                    view = view.indexed(at, position);
                    0
                }
                &Index::Slice { start, stop, step } => {
                    slices[axis] = resolve_slice(c.rules, [start, stop], step, shape[axis])?;
                    view = view.sliced(at, slices[axis]);
                    1
                }
                Index::Ellipsis => {
                    axis += spare;
                    spare
                }
                Index::NewAxis => {
                    view = view.with_new_axis(at)?;
                    1
                }
                Index::List(positions) => {
                    let resolve = |&position: &i128| {
                        let found =
                            shapes::wrap_index(position, shape[axis]).map(|found| found as i64);
                        found.ok_or_else(|| shapes::out_of_range(position, axis, shape))
                    };
                    pick(c.vector(positions.iter().map(resolve).collect::<Result<_>>()?)?, 1, false)
                }
                Index::Array(mask) if mask.dtype() == DType::Bool => {
                    let mut mask = c.input(mask)?.clone();
                    check_mask(mask.shape(), axis, shape)?;
                    if mask.ndim() == 0 {
                        view = view.with_new_axis(at)?;
                        mask = c.flatten(&mask)?;
                    }
                    let axes = mask.ndim();
                    pick(mask, axes, false)
                }
                Index::Array(positions) => {
                    let (positions, dtype) = (c.input(positions)?, positions.dtype());
                    ensure!(dtype.is(Kind::INTEGRAL), Index, "an index array cannot hold {dtype}");
                    pick(positions.clone(), 1, c.check_indices(positions, axis, shape)?)
                }
            };
            axis += axes_used(entry);
        }

        // As in NumPy, picked axes stay in place only if nothing but integers stands among them.
        let is_point =
            |entry: &&Index<X>| matches!(entry, Index::At(_) | Index::Array(_) | Index::List(_));
        let mut after = index.iter().skip_while(|entry| !is_point(entry)).skip_while(is_point);
        let adjacent = !after.any(|entry| is_point(&entry));
        let picked_at = picks.first().filter(|_| adjacent).map_or(0, |pick| pick.axes.start);
        Ok(Self { view, slices, picks, picked_at })
    }
}

/// A mask's axis may also be empty, and then picks nothing.
fn check_mask(mask: &[usize], axis: usize, shape: &[usize]) -> Result<()> {
    let fits = mask.iter().zip(&shape[axis..]).all(|(&own, &len)| own == len || own == 0);
    ensure!(fits, Index, "a mask of shape {mask:?} does not fit shape {shape:?} at axis {axis}");
    Ok(())
}

fn resolve_slice(rules: Rules, ends: [Option<i128>; 2], step: i128, len: usize) -> Result<Slice> {
    if step == 0 {
        return Err(error!(Value, "a slice's step cannot be 0"));
    }
    let n = len as i128;
    // Any longer step also takes one element at most.
    let step = step.clamp(-n.max(1), n.max(1));
    let (lowest, highest) = if step > 0 { (0, n) } else { (-1, n - 1) };
    let specified = [-n..=n, if step > 0 { -n..=n } else { -n - 1..=(n - 1).max(0) }];
    for (end, specified) in ends.iter().zip(specified) {
        rules.require_specified(
            end.is_none_or(|end| specified.contains(&end)),
            ErrorKind::Index,
            || format!("the slice bound {} on an axis of length {len}", end.unwrap_or(0)),
        )?;
    }
    let [start, stop] =
        ends.map(|end| end.map(|end| if end < 0 { end + n } else { end }.clamp(lowest, highest)));
    let (from, to) = if step > 0 { (lowest, highest) } else { (highest, lowest) };
    let (start, stop) = (start.unwrap_or(from), stop.unwrap_or(to));
    let distance = ((stop - start) * step.signum()).max(0) as usize;
    let len = distance.div_ceil(step.unsigned_abs() as usize);
    Ok(Slice { start: start.max(0) as usize, len, step: step as isize })
}
