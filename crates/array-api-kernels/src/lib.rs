//! The CPU kernels that all backends of `array-api` share.
//!
//! They work on borrowed strided host memory and know no backend. Their entry points are not
//! generic, so they are compiled once, here.
//!
//! Each module is one family of operations, except `engine`, which they all stand on, and `math`,
//! which has the formulas of the element-wise functions. Start with the overview in `engine.rs`.

mod closure;
mod elementwise;
mod engine;
#[cfg(feature = "fft")]
mod fft;
mod fused;
mod indexing;
#[cfg(feature = "linalg")]
mod linalg;
mod math;
mod matmul;
mod ramp;
mod rearrange;
mod reduce;
mod scan;
mod sort;
#[doc(hidden)]
pub mod tiny;
mod triangle;
mod truth;
mod zeros;

use array_api_core::{
    Buffer, Container, Layout, Op, Result, Slice, Stored, View, ViewMut, ensure, error,
};
pub use closure::map_blocks;
pub use elementwise::elementwise_layout;
pub use engine::{
    memory::try_vec,
    parallel::{for_chunks, in_private_pool, thread_count},
};
pub use fused::{Formula, Term};
use indexing::{nonzero, put, take, update};
pub use reduce::index_range;
use smallvec::SmallVec;

/// A kernel's result, in a buffer that it fills.
pub type Output = Stored<Buffer>;

/// An input of [`run_in_place`].
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub enum Input<'a> {
    /// Another array.
    View(View<'a>),
    /// The target itself, as it was before the call.
    Target,
}

/// Runs an operation that has one output.
///
/// # Errors
/// If the output cannot be allocated, the values rule the operation out, or the inputs are not what
/// [`Op`] describes.
pub fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    if inputs.iter().any(View::is_unchecked) {
        return truth::run(op, inputs);
    }
    match (*op, inputs) {
        (Op::Unary { .. } | Op::Binary { .. } | Op::Select { .. } | Op::Clip { .. }, _) => {
            elementwise::run(op, inputs)
        }
        (Op::Ramp { start, step, len, last, dtype }, []) => {
            ramp::run(start, step, len, last, dtype)
        }
        (Op::Pack, &[x]) if zeros::is_repeated_zero(x) => zeros::new(x.shape(), x.dtype()),
        (Op::Pack, &[x]) => elementwise::copy_as(x, x.dtype(), Layout::row_major(x.shape())?),
        (Op::Cast { dtype }, &[x]) => elementwise::cast(x, dtype),
        (Op::Reduce { op, axes, dtype }, &[x]) => reduce::reduce(op, x, axes, dtype),
        (Op::Variance { axes, correction, root, dtype }, &[x]) => {
            reduce::variance(x, axes, correction, root, dtype)
        }
        (Op::Scan { op, axis, initial, dtype }, &[x]) => scan::run(op, x, axis, initial, dtype),
        (Op::Take { axis }, &[x, indices]) => take::take(x, indices, axis),
        (Op::TakeAlong { axis }, &[x, indices]) => take::take_along(x, indices, axis),
        (Op::Roll { shifts }, &[x]) => rearrange::roll(x, shifts),
        (Op::Concat { axis, dtype }, _) => rearrange::concat(inputs, axis, dtype),
        (Op::Triangle { k, lower }, &[x]) => triangle::run(x, k, lower),
        (Op::Nonzero, &[mask]) => nonzero::run(mask),
        (Op::Compress, &[x, mask]) => nonzero::compress(x, mask),
        (Op::Assign { .. } | Op::Put { .. } | Op::PutRows { .. }, [x, rest @ ..]) => {
            let mut copy = elementwise::cast(*x, x.dtype())?;
            let region = copy.storage.region_mut().expect("a buffer is never shared");
            update(op, region.view(&copy.layout)?, rest)?;
            Ok(copy)
        }
        (Op::Sort { .. } | Op::ArgSort { .. } | Op::SearchSorted { .. }, _) => {
            sort::run(op, inputs)
        }
        (Op::Partition { .. } | Op::ArgPartition { .. }, _) => sort::run(op, inputs),
        (Op::Matmul, _) => matmul::run(op, inputs),
        #[cfg(feature = "fft")]
        (Op::Fft { .. }, _) => fft::run(op, inputs),
        #[cfg(feature = "linalg")]
        (Op::Linalg(_), _) => match <[Output; 1]>::try_from(linalg::run(op, inputs)?) {
            Ok([output]) => Ok(output),
            Err(outputs) => Err(error!(Value, "{op:?} has {} outputs, not one", outputs.len())),
        },
        _ => Err(no_kernel(op, inputs.len())),
    }
}

/// Runs an operation that has any number of outputs.
///
/// # Errors
/// As [`run`].
pub fn run_many(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Vec<Output>> {
    match op {
        #[cfg(feature = "linalg")]
        Op::Linalg(_) => linalg::run(op, inputs),
        _ => Ok(vec![run(op, inputs)?]),
    }
}

/// Runs an element-wise operation, `Assign`, `Put` or a 1-D `Roll`, leaving the result in `target`, converted to
/// its dtype. The first input of `Assign` and `Put` is [`Input::Target`].
///
/// # Errors
/// As [`run`], and then `target` is unchanged.
#[doc(hidden)]
pub fn run_in_place(op: &Op<'_>, inputs: &[Input<'_>], mut target: ViewMut<'_>) -> Result<()> {
    let mut views = inputs.iter().filter_map(|input| input.view());
    if !target.as_view().is_unchecked() && !views.any(|view| view.is_unchecked()) {
        return write(op, inputs, target);
    }
    let copies = truth::prepare_in_place(op, inputs, target.reborrow())?;
    let inputs = inputs.iter().zip(&copies).map(|(&input, copy)| match copy {
        Some(copy) => view_of(copy).map(Input::View),
        None => Ok(input),
    });
    write(op, &inputs.collect::<Result<Vec<_>>>()?, target)
}

fn write(op: &Op<'_>, inputs: &[Input<'_>], target: ViewMut<'_>) -> Result<()> {
    match (*op, inputs) {
        (Op::Unary { .. } | Op::Binary { .. } | Op::Select { .. } | Op::Clip { .. }, _) => {
            elementwise::run_in_place(op, inputs, target)
        }
        (Op::Assign { .. } | Op::Put { .. } | Op::PutRows { .. }, [Input::Target, rest @ ..]) => {
            // These write out of order, so they must read the target's old values from a copy.
            let mut before = None;
            if rest.iter().any(|input| matches!(input, Input::Target)) {
                before = Some(elementwise::cast(target.as_view(), target.dtype())?);
            }
            let before = before.as_ref().map(view_of).transpose()?;
            let rest: SmallVec<[View<'_>; 2]> =
                rest.iter().filter_map(|input| input.view().or(before)).collect();
            update(op, target, &rest)
        }
        (Op::Roll { shifts: &[shift] }, [Input::Target]) => rearrange::rotate(target, shift),
        (Op::Pack | Op::Cast { .. }, [input]) => {
            let whole: SmallVec<[Slice; 4]> =
                target.layout().shape().iter().map(|&len| Slice::range(0..len)).collect();
            match (*op, input.view()) {
                (Op::Pack, Some(x)) => update::assign(target, &whole, x),
                (Op::Cast { dtype }, Some(x)) if dtype == target.dtype() => {
                    update::assign(target, &whole, x)
                }
                (_, x) => {
                    let converted = run(op, &[x.unwrap_or(target.as_view())])?;
                    update::assign(target, &whole, view_of(&converted)?)
                }
            }
        }
        _ => Err(no_kernel(op, inputs.len())),
    }
}

impl<'a> Input<'a> {
    fn view(self) -> Option<View<'a>> {
        match self {
            Self::View(view) => Some(view),
            Self::Target => None,
        }
    }
}

/// Runs `Assign` or `Put`, given the inputs after the first.
fn update(op: &Op<'_>, target: ViewMut<'_>, rest: &[View<'_>]) -> Result<()> {
    match (*op, rest) {
        (Op::Assign { slices }, &[values]) => update::assign(target, slices, values),
        (Op::Put { combine }, &[positions, values]) => {
            put::run(target, positions, values, None, combine)
        }
        (Op::PutRows { step, combine }, &[positions, values]) => {
            put::run(target, positions, values, Some(step), combine)
        }
        _ => Err(no_kernel(op, rest.len() + 1)),
    }
}

fn no_kernel(op: &Op<'_>, inputs: usize) -> array_api_core::Error {
    error!(Unsupported, "no kernel for {op:?} with {inputs} inputs")
}

fn view_of(output: &Output) -> Result<View<'_>> {
    output.storage.region().view(&output.layout)
}

fn check_axis(x: View<'_>, axis: usize) -> Result<()> {
    ensure!(axis < x.shape().len(), Axis, "shape {:?} has no axis {axis}", x.shape());
    Ok(())
}

fn same_apart_from(axis: usize, a: &[usize], b: &[usize]) -> bool {
    a.len() == b.len() && (0..a.len()).all(|other| other == axis || a[other] == b[other])
}
