//! The dtypes and shapes of an operation's outputs, known without running it.

use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::{FftKind, LinalgOp, Op};
use crate::{DType, Dims, Error, Result, error};

/// The dtype and shape of one output of an [`Op`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct OutputForm {
    /// The dtype, which never depends on the inputs' elements.
    pub dtype: DType,
    /// What is known of the shape.
    pub shape: OutputShape,
}

/// What the shapes of an operation's inputs tell about the shape of an output.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum OutputShape {
    /// The whole shape. Its size may overflow: `element_count` tells.
    Known(Dims),
    /// One axis of at most this length. The inputs' elements decide how long it is.
    VectorOfAtMost(usize),
}

/// No operation has more than three outputs, so this list is never allocated.
type Forms = SmallVec<[OutputForm; 3]>;

/// The dtype and shape of an input.
type Input<'x> = (DType, &'x [usize]);

impl OutputForm {
    /// The form of an array of `dtype` and `shape`.
    pub fn new(dtype: DType, shape: &[usize]) -> Self {
        Self { dtype, shape: OutputShape::Known(Dims::from_slice(shape)) }
    }

    /// Whether an array of `dtype` and `shape` has this form.
    pub fn admits(&self, dtype: DType, shape: &[usize]) -> bool {
        dtype == self.dtype
            && match &self.shape {
                OutputShape::Known(known) => known[..] == *shape,
                OutputShape::VectorOfAtMost(most) => matches!(shape, [len] if len <= most),
            }
    }
}

impl fmt::Display for OutputForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.shape {
            OutputShape::Known(shape) => write!(f, "{} of shape {:?}", self.dtype, &shape[..]),
            OutputShape::VectorOfAtMost(most) => {
                write!(f, "{} of shape [at most {most}]", self.dtype)
            }
        }
    }
}

impl Op<'_> {
    /// The form of each output, in order, for inputs of these dtypes and shapes. Nothing is
    /// allocated for outputs of up to four axes.
    ///
    /// The inputs are taken to be what the variant describes: this is not their validation.
    ///
    /// # Errors
    /// If an input or an axis that the answer depends on is missing, or a length overflows.
    #[doc(hidden)]
    #[inline]
    pub fn output_forms<'x>(&self, inputs: impl IntoIterator<Item = Input<'x>>) -> Result<Forms> {
        forms(self, &mut inputs.into_iter()).ok_or_else(|| misfit(self))
    }
}

#[cold]
fn misfit(op: &Op<'_>) -> Error {
    error!(Shape, "the inputs do not fit {op:?}")
}

fn forms(op: &Op<'_>, inputs: &mut dyn Iterator<Item = Input<'_>>) -> Option<Forms> {
    let one = |dtype, shape: &[usize]| Some(smallvec![OutputForm::new(dtype, shape)]);
    // Only `Ramp` has no input.
    let (own, shape) = match *op {
        Op::Ramp { dtype, .. } => (dtype, &[][..]),
        _ => inputs.next()?,
    };
    let with_len = |axis: usize, len: usize| {
        let mut changed = Dims::from_slice(shape);
        *changed.get_mut(axis)? = len;
        Some(changed)
    };
    let without = |axes: &[usize]| {
        let kept = (0..shape.len()).filter(|axis| !axes.contains(axis)).map(|axis| shape[axis]);
        axes.iter().all(|&axis| axis < shape.len()).then(|| kept.collect::<Dims>())
    };
    match *op {
        Op::Ramp { len, dtype, .. } => one(dtype, &[len]),
        Op::Pack | Op::Roll { .. } | Op::Sort { .. } | Op::Assign { .. } | Op::Put { .. } => {
            one(own, shape)
        }
        Op::Cast { dtype } | Op::Select { dtype } | Op::Clip { dtype } => one(dtype, shape),
        Op::Unary { op, dtype } => one(op.output(dtype), shape),
        Op::Binary { op, dtype } => one(op.output(dtype), shape),
        Op::Reduce { op, axes, dtype } => one(op.output(dtype), &without(axes)?),
        Op::Variance { axes, dtype, .. } => one(dtype, &without(axes)?),
        Op::Scan { axis, initial, dtype, .. } => {
            one(dtype, &with_len(axis, shape.get(axis)?.checked_add(initial.into())?)?)
        }
        Op::Take { axis } => one(own, &with_len(axis, *inputs.next()?.1.first()?)?),
        Op::TakeAlong { .. } => one(own, inputs.next()?.1),
        Op::Concat { axis, dtype } => {
            let mut len = *shape.get(axis)?;
            for (_, other) in inputs {
                len = len.checked_add(*other.get(axis)?)?;
            }
            one(dtype, &with_len(axis, len)?)
        }
        Op::PutRows { .. } | Op::Partition { .. } | Op::Triangle { .. } => one(own, shape),
        Op::ArgSort { .. } | Op::ArgPartition { .. } => one(DType::Int64, shape),
        Op::SearchSorted { .. } => one(DType::Int64, inputs.next()?.1),
        Op::Nonzero | Op::Compress => {
            let size = shape.iter().try_fold(1usize, |size, &len| size.checked_mul(len))?;
            let shape = OutputShape::VectorOfAtMost(size);
            let dtype = if *op == Op::Nonzero { DType::Int64 } else { own };
            Some(smallvec![OutputForm { dtype, shape }])
        }
        Op::Matmul => one(own, &with_len(shape.len().checked_sub(1)?, *inputs.next()?.1.last()?)?),
        Op::Linalg(op) => linalg_forms(op, (own, shape), inputs.next()),
        Op::Fft { kind, axis, n, .. } => {
            let (dtype, len) = match kind {
                FftKind::Forward | FftKind::Inverse => (own.to_complex(), n),
                FftKind::RealForward => (own.to_complex(), n / 2 + 1),
                FftKind::RealInverse => (own.to_real(), n),
            };
            one(dtype, &with_len(axis, len)?)
        }
    }
}

fn linalg_forms(op: LinalgOp, (own, shape): Input<'_>, second: Option<Input<'_>>) -> Option<Forms> {
    let (stack, &[m, n]) = shape.split_last_chunk()?;
    let (k, real, complex) = (m.min(n), own.to_real(), own.to_complex());
    // An output that has an array of shape `each` for each matrix of the stack.
    let form = |dtype, each: &[usize]| {
        let shape = OutputShape::Known(stack.iter().chain(each).copied().collect());
        OutputForm { dtype, shape }
    };
    Some(match op {
        LinalgOp::Cholesky | LinalgOp::Inv => smallvec![form(own, &[m, n])],
        LinalgOp::Det => smallvec![form(own, &[])],
        LinalgOp::SlogDet => smallvec![form(own, &[]), form(real, &[])],
        LinalgOp::Eig => smallvec![form(complex, &[n]), form(complex, &[n, n])],
        LinalgOp::EigVals => smallvec![form(complex, &[n])],
        LinalgOp::Eigh => smallvec![form(real, &[n]), form(own, &[n, n])],
        LinalgOp::EigValsh => smallvec![form(real, &[n])],
        LinalgOp::Lu => smallvec![form(DType::Int64, &[m]), form(own, &[m, k]), form(own, &[k, n])],
        LinalgOp::Qr { complete } => {
            let inner = if complete { m } else { k };
            smallvec![form(own, &[m, inner]), form(own, &[inner, n])]
        }
        LinalgOp::Solve => smallvec![OutputForm::new(own, second?.1)],
        LinalgOp::Svd { full } => {
            let (columns, rows) = if full { (m, n) } else { (k, k) };
            smallvec![form(own, &[m, columns]), form(real, &[k]), form(own, &[rows, n])]
        }
        LinalgOp::SvdVals => smallvec![form(real, &[k])],
    })
}
