//! `bool` memory that others can write, and so may hold any byte. Every byte but 0 is true.
//!
//! The other kernels count on 0 and 1, so such inputs reach them as copies.

use array_api_core::{DType, Layout, Op, Result, Slice, View, ViewMut};

use crate::{Input, Output, elementwise, update, view_of};

/// [`crate::run`], where some input [is unchecked](View::is_unchecked).
pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    match (op, inputs) {
        (Op::Pack, &[x]) => {
            elementwise::copy_as(x.unchecked_as_bytes(), DType::Bool, Layout::row_major(x.shape())?)
        }
        // These may read few of the elements, so they pick the bytes first.
        (Op::Take { .. } | Op::TakeAlong { .. }, &[x, indices]) if x.is_unchecked() => {
            let picked = crate::run(op, &[x.unchecked_as_bytes(), indices])?;
            elementwise::cast(view_of(&picked)?, DType::Bool)
        }
        _ => {
            let copies: Vec<_> = inputs.iter().map(|&x| checked(x)).collect::<Result<_>>()?;
            let views =
                inputs.iter().zip(&copies).map(|(&x, copy)| copy.as_ref().map_or(Ok(x), view_of));
            crate::run(op, &views.collect::<Result<Vec<_>>>()?)
        }
    }
}

/// Readies a call of [`crate::run_in_place`]. Gives a copy for each input that needs one, and sets
/// the target's bytes to 0 or 1 if the operation reads them.
pub(crate) fn prepare_in_place(
    op: &Op<'_>,
    inputs: &[Input<'_>],
    target: ViewMut<'_>,
) -> Result<Vec<Option<Output>>> {
    let only_written = usize::from(matches!(
        op,
        Op::Assign { .. } | Op::Put { combine: None } | Op::PutRows { combine: None, .. }
    ));
    let is_read = inputs.iter().skip(only_written).any(|input| matches!(input, Input::Target));
    if is_read && let Some(copy) = checked(target.as_view())? {
        let whole: Vec<_> = copy.shape().iter().map(|&len| Slice::range(0..len)).collect();
        update::assign(target, &whole, view_of(&copy)?)?;
    }
    inputs.iter().map(|input| input.view().map_or(Ok(None), checked)).collect()
}

/// A copy of `x` that holds only 0 and 1, if `x` may not.
fn checked(x: View<'_>) -> Result<Option<Output>> {
    if !x.is_unchecked() {
        return Ok(None);
    }
    let mut distinct = None;
    let bytes = x.unchecked_as_bytes().unbroadcast(&mut distinct);
    let mut copy = elementwise::cast(bytes, DType::Bool)?;
    copy.layout = copy.layout.broadcast(x.shape())?;
    Ok(Some(copy))
}
