//! Reductions and variances.

mod cuts;
mod folds;
mod locate;
mod plan;
mod search;

use std::{
    mem::MaybeUninit,
    sync::{Mutex, PoisonError},
};

use array_api_core::{
    Complex64, Container, DType, Dims, Element, Layout, Op, ReduceOp, Region, Result, View, ensure,
    error, with_element,
};

use self::{
    folds::{Folder, Leaf},
    plan::{Finish, Recipe},
};
use crate::{
    Formula, Output, elementwise,
    engine::{
        memory::{Block, Fresh, dense_bytes, fill::recast, new_array},
        parallel::for_ranges,
        simd::vectorized,
        stage::{self, streaming_work, working_dtype},
    },
};

/// Runs `Reduce`.
pub(crate) fn reduce(op: ReduceOp, x: View<'_>, axes: &[usize], dtype: DType) -> Result<Output> {
    use ReduceOp::*;
    let count = count_along(x.shape(), axes)?;
    let recipe = Recipe::of_fold(op, axes, dtype)?;
    let Recipe { folder, result, .. } = recipe;
    if count == 0 {
        let identity = match op {
            Any | CountNonzero | Sum => Complex64::ZERO,
            All | Prod => Complex64::ONE,
            Mean => Complex64::new(f64::NAN, f64::NAN),
            _ => return Err(error!(Value, "{} of no elements has no value", op.name())),
        };
        return constant(identity, result, kept_layout(x.layout(), x.shape(), axes)?);
    }
    let whole = axes.len() == x.shape().len() && x.layout().is_row_major();
    let small = count <= stage::capacity(dtype.bytes());
    if whole
        && small
        && x.dtype() == dtype
        && dtype == working_dtype(dtype)
        && let Some(bytes) = dense_bytes(&x)
    {
        let run = Block::spaced(bytes, dtype.bytes(), count, dtype.bytes());
        return Ok(reduce_run(run, folder, result, (op == Mean).then_some(count as f64)));
    }
    run(x, axes, &recipe)
}

/// Runs `Variance`.
pub(crate) fn variance(
    x: View<'_>,
    axes: &[usize],
    correction: f64,
    root: bool,
    dtype: DType,
) -> Result<Output> {
    let count = count_along(x.shape(), axes)?;
    let divisor = count as f64 - correction;
    let recipe = Recipe::of_variance(divisor, root, dtype)?;
    if count == 0 || divisor <= 0.0 {
        let value = if divisor > 0.0 { 0.0 } else { f64::NAN };
        return constant(value.into(), dtype, kept_layout(x.layout(), x.shape(), axes)?);
    }
    run(x, axes, &recipe)
}

/// Runs `Reduce` or `Variance` on the result of `formula`, which has the shape of `model`.
#[allow(unsafe_code)]
pub(crate) fn of_formula(op: &Op<'_>, formula: &Formula<'_>, model: &Layout) -> Result<Output> {
    let (Op::Reduce { axes, .. } | Op::Variance { axes, .. }) = *op else {
        return Err(crate::no_kernel(op, 1));
    };
    let count = count_along(model.shape(), axes)?;
    let layout = kept_layout(model, model.shape(), axes)?;
    let recipe = match *op {
        Op::Reduce { op, dtype, .. } => Recipe::of_fold(op, axes, dtype)?,
        Op::Variance { correction, dtype, .. } if count as f64 - correction <= 0.0 => {
            return constant(f64::NAN.into(), dtype, layout);
        }
        Op::Variance { correction, root, dtype, .. } => {
            Recipe::of_variance(count as f64 - correction, root, dtype)?
        }
        _ => return Err(crate::no_kernel(op, 1)),
    };
    // The sums behind norms take their one step in the fold itself.
    if let Op::Reduce { op: ReduceOp::Sum, dtype, .. } = *op
        && let Some((step, x)) = formula.as_one_step(dtype)
        && !x.layout().is_broadcast()
        && let Some(folder) = Folder::sum_of(step, dtype)
    {
        return fold_into(layout, x, axes, &Recipe { folder, ..recipe });
    }
    let write = &mut |output: Fresh<'_>| {
        plan::run_formula(&recipe, formula, model, axes, output.into_target())
    };
    // SAFETY: the layout is dense, and the plan writes a result to every element of its target.
    unsafe { new_array(recipe.result, layout, write) }
}

impl Recipe {
    #[inline]
    fn of_fold(op: ReduceOp, axes: &[usize], dtype: DType) -> Result<Self> {
        use ReduceOp::*;
        let folder = Folder::new(op, working_dtype(dtype))
            .ok_or_else(|| error!(DType, "{} cannot fold {dtype}", op.name()))?;
        let ordered = matches!(op, ArgMax | ArgMin);
        ensure!(!ordered || axes.len() == 1, Axis, "{} takes one axis, not {axes:?}", op.name());
        let finish = match op {
            Mean => Finish::Mean,
            CountNonzero | Prod | Sum => Finish::Repeat,
            _ => Finish::Keep,
        };
        Ok(Self { folder, finish, ordered, dtype, result: op.output(dtype) })
    }

    fn of_variance(divisor: f64, root: bool, dtype: DType) -> Result<Self> {
        let working = working_dtype(dtype);
        let (folder, deviations) = Folder::new(ReduceOp::Sum, working)
            .zip(Folder::squared_deviations(working))
            .ok_or_else(|| error!(DType, "a variance cannot be computed in {dtype}"))?;
        let finish = Finish::Variance { deviations, divisor, root };
        Ok(Self { folder, finish, ordered: false, dtype, result: dtype })
    }
}

/// The least and the greatest element of an integer array, or `None` if it is empty.
///
/// # Errors
/// If the array's dtype is not an integer one.
#[doc(hidden)]
pub fn index_range(indices: View<'_>) -> Result<Option<(i128, i128)>> {
    fn of<T: Element + Ord + Into<i128>>(indices: View<'_>) -> Result<Option<(i128, i128)>> {
        let Some(all) = indices.as_slice::<T>() else {
            let axes: Dims = (0..indices.shape().len()).collect();
            let extreme = |op| -> Result<Option<i128>> {
                let found = reduce(op, indices, &axes, T::DTYPE)?.storage.into_vec::<T>()?;
                Ok(found.first().map(|&found| found.into()))
            };
            return Ok(extreme(ReduceOp::Min)?.zip(extreme(ReduceOp::Max)?));
        };
        let Some(&first) = all.first() else { return Ok(None) };
        let range = Mutex::new((first, first));
        for_ranges(all.len(), streaming_work(all.len(), size_of::<T>()), &|places| {
            let found = vectorized(
                #[inline(always)]
                |_| {
                    let (mut least, mut greatest) = (first, first);
                    for &index in &all[places] {
                        (least, greatest) = (least.min(index), greatest.max(index));
                    }
                    (least, greatest)
                },
            );
            let mut range = range.lock().unwrap_or_else(PoisonError::into_inner);
            *range = (range.0.min(found.0), range.1.max(found.1));
        });
        let (least, greatest) = range.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(Some((least.into(), greatest.into())))
    }
    match indices.dtype() {
        DType::Int8 => of::<i8>(indices),
        DType::Int16 => of::<i16>(indices),
        DType::Int32 => of::<i32>(indices),
        DType::Int64 => of::<i64>(indices),
        DType::UInt8 => of::<u8>(indices),
        DType::UInt16 => of::<u16>(indices),
        DType::UInt32 => of::<u32>(indices),
        DType::UInt64 => of::<u64>(indices),
        other => Err(error!(DType, "indices must be integers, not {other}")),
    }
}

/// The number of elements behind each output.
#[inline]
fn count_along(shape: &[usize], axes: &[usize]) -> Result<usize> {
    let valid = axes.is_sorted_by(|a, b| a < b) && axes.last().is_none_or(|&a| a < shape.len());
    ensure!(valid, Axis, "{axes:?} are not ascending axes of shape {shape:?}");
    Ok(axes.iter().map(|&axis| shape[axis]).product())
}

/// A dense layout for `shape` without `axes`, in the memory order of `model`.
fn kept_layout(model: &Layout, shape: &[usize], axes: &[usize]) -> Result<Layout> {
    let is_kept = |axis: &usize| !axes.contains(axis);
    let kept: Dims = (0..shape.len()).filter(is_kept).map(|axis| shape[axis]).collect();
    if kept.len() < 2 || model.is_row_major() {
        return Layout::row_major(&kept);
    }
    let renumbered = |axis: usize| axis - axes.partition_point(|&dropped| dropped < axis);
    Layout::dense(&kept, model.memory_order().into_iter().filter(is_kept).map(renumbered))
}

fn constant(value: Complex64, dtype: DType, layout: Layout) -> Result<Output> {
    let everywhere = Layout::scalar().broadcast(layout.shape())?;
    let wide = [value];
    let once = elementwise::cast(Region::new(&wide).view(&Layout::scalar())?, dtype)?;
    elementwise::copy_as(once.storage.region().view(&everywhere)?, dtype, layout)
}

/// Folds one short run that is not empty, and has the folder's dtype.
#[inline(always)]
fn reduce_run(run: Block<'_>, folder: &Folder, result: DType, divisor: Option<f64>) -> Output {
    let mut slot = [MaybeUninit::<Complex64>::uninit(); 2];
    let leaf = Leaf { rows: run, first_step: 0, centers: &[] };
    let total = (folder.along)(&leaf, recast(&mut slot));
    if let Some(divisor) = divisor {
        folds::divide(result, total, divisor, false);
    }
    let storage = with_element!(result, T => {
        vec![bytemuck::checked::pod_read_unaligned::<T>(&total[..size_of::<T>()])].into()
    });
    Output { storage, dtype: result, layout: Layout::scalar() }
}

/// Reduces axes that are not empty, visiting no broadcast element twice.
fn run(x: View<'_>, axes: &[usize], recipe: &Recipe) -> Result<Output> {
    let layout = kept_layout(x.layout(), x.shape(), axes)?;
    if layout.size() == 0 {
        return constant(Complex64::ZERO, recipe.result, layout);
    }
    let moves = |axis: usize| x.layout().strides()[axis] != 0;
    let distinct: Dims = x
        .shape()
        .iter()
        .enumerate()
        .map(|(axis, &len)| if moves(axis) { len } else { 1 })
        .collect();
    let is_broadcast = |axis: usize| distinct[axis] != x.shape()[axis] && !axes.contains(&axis);
    if !(0..distinct.len()).any(is_broadcast) {
        return fold_into(layout, x, axes, recipe);
    }
    let once = fold_into(kept_layout(x.layout(), &distinct, axes)?, x, axes, recipe)?;
    let spread = once.layout.broadcast(layout.shape())?;
    elementwise::copy_as(once.storage.region().view(&spread)?, recipe.result, layout)
}

/// `layout` comes from [`kept_layout`].
#[allow(unsafe_code)]
fn fold_into(layout: Layout, x: View<'_>, axes: &[usize], recipe: &Recipe) -> Result<Output> {
    let write = &mut |output: Fresh<'_>| {
        plan::run(recipe, x, axes, output.into_target());
        Ok(())
    };
    // SAFETY: the layout is dense, and the plan writes a result to every element of its target.
    unsafe { new_array(recipe.result, layout, write) }
}
