//! Short cuts for real matrices and vectors of a few elements, whose calls are nearly all overhead.
//!
//! Each takes only calls that are valid in any mode, and gives `None` for the rest.

use array_api_core::{
    Backend, BinaryOp, Buffer, DType, Layout, Op, Result, Scalar, Storage, Stored,
};
use array_api_kernels::tiny::{self, Operand};

use crate::{
    NamespaceBase, Route,
    call::{Call, Raw},
};

/// The other operand of arithmetic on an array.
pub(crate) enum Other<'a, X: NamespaceBase> {
    Array(&'a Raw<X>),
    Scalar(Scalar),
}

/// Whether both lie side by side, with their elements in the same order.
#[inline(always)]
fn run_alike(first: &Layout, second: &Layout) -> bool {
    match ((first.shape(), first.strides()), (second.shape(), second.strides())) {
        (([], _), ([], _)) => true,
        (([len], [1]), ([other], [1])) => len == other,
        ((&[rows, cols], &[down, across]), (&[height, width], &[below, beside])) => {
            let is_dense =
                (down, across) == (cols as isize, 1) || (down, across) == (1, rows as isize);
            is_dense && (rows, cols, down, across) == (height, width, below, beside)
        }
        _ => false,
    }
}

impl<X: NamespaceBase> Call<'_, X> {
    /// Whether `x` is of a kind that the short cuts take.
    #[inline(always)]
    pub(crate) fn is_tiny(&self, x: &Raw<X>) -> bool {
        let size = match *x.shape() {
            [] => 1,
            [len] => len,
            [rows, cols] => rows * cols,
            _ => return false,
        };
        (1..=tiny::MOST_ELEMENTS).contains(&size)
            && matches!(x.dtype, DType::Float32 | DType::Float64)
            && self.backend().relies_on_kernels()
            && !x.storage.has_gradient()
    }

    /// Calls `work` with `other` as an operand beside the tiny array `x`.
    #[inline(always)]
    fn with_operand<T>(
        &self,
        x: (DType, &Layout),
        other: &Other<'_, X>,
        work: impl FnOnce(Operand<'_>) -> Option<T>,
    ) -> Option<T> {
        match *other {
            Other::Array(other) if other.dtype == x.0 && run_alike(x.1, &other.layout) => {
                let loan = other.storage.lend().filter(|_| !other.storage.has_gradient())?;
                work(Operand::Dense((loan.region(), &other.layout)))
            }
            Other::Scalar(Scalar::Float(value)) if run_alike(x.1, x.1) => {
                work(Operand::Scalar(value))
            }
            // A larger integer would be rounded twice.
            Other::Scalar(Scalar::Int(value)) if run_alike(x.1, x.1) => {
                work(Operand::Scalar(i32::try_from(value).ok()?.into()))
            }
            _ => None,
        }
    }

    /// `op` of the tiny array `x` and `other`, in that order if `x_is_first`.
    #[inline(always)]
    pub(crate) fn tiny_arithmetic(
        &self,
        op: BinaryOp,
        x: &Raw<X>,
        other: &Other<'_, X>,
        x_is_first: bool,
    ) -> Option<Result<Raw<X>>> {
        let elements = self.with_operand((x.dtype, &x.layout), other, |other| {
            let loan = x.storage.lend()?;
            let own = Operand::Dense((loan.region(), &x.layout));
            tiny::arithmetic(
                op,
                x.dtype,
                x.size(),
                &if x_is_first { [own, other] } else { [other, own] },
            )
        })?;
        self.count_arithmetic(op, x, other);
        let is_column_major = matches!(x.layout.strides(), &[_, across] if across != 1);
        Some(self.tiny_result(elements, x.dtype, Layout::tiny(x.shape(), is_column_major)))
    }

    /// As [`tiny_arithmetic`](Self::tiny_arithmetic), in the memory of `x`. False if `x` is unchanged.
    #[inline(always)]
    pub(crate) fn tiny_update(
        &self,
        op: BinaryOp,
        x: &mut Raw<X>,
        other: &Other<'_, X>,
        x_is_first: bool,
    ) -> bool {
        let Stored { storage, dtype, layout } = x;
        let is_done = !storage.is_exposed()
            && self
                .with_operand((*dtype, layout), other, |other| {
                    tiny::update(op, *dtype, (storage.lend_mut()?, layout), other, x_is_first)
                })
                .is_some();
        if is_done {
            self.count_arithmetic(op, x, other);
        }
        is_done
    }

    #[inline(always)]
    pub(crate) fn tiny_matmul(&self, x1: &Raw<X>, x2: &Raw<X>) -> Option<Result<Raw<X>>> {
        if !(self.is_tiny(x1) && self.is_tiny(x2) && x1.dtype == x2.dtype) {
            return None;
        }
        let loans = (x1.storage.lend()?, x2.storage.lend()?);
        let elements =
            tiny::matmul((loans.0.region(), &x1.layout), (loans.1.region(), &x2.layout))?;
        let layout = match (x1.shape(), x2.shape()) {
            (&[rows, _], &[_, cols]) => Layout::tiny(&[rows, cols], false),
            (&[len, _], _) | (_, &[_, len]) => Layout::tiny(&[len], false),
            _ => Layout::scalar(),
        };
        if self.is_counting() {
            self.count_tiny(&Op::Matmul, x1, Some(x2), &layout);
        }
        Some(self.tiny_result(elements, x1.dtype, layout))
    }

    /// The `x` of `a @ x = b`, or the inverse of `a` if there is no `b`.
    #[cfg(feature = "linalg")]
    #[inline(always)]
    pub(crate) fn tiny_solve(&self, a: &Raw<X>, b: Option<&Raw<X>>) -> Option<Result<Raw<X>>> {
        use array_api_core::LinalgOp::{Inv, Solve};
        if !(a.ndim() == 2
            && self.is_tiny(a)
            && b.is_none_or(|b| self.is_tiny(b) && b.dtype == a.dtype))
        {
            return None;
        }
        let loan = a.storage.lend()?;
        let matrix = (loan.region(), &a.layout);
        let elements = match b {
            Some(b) => tiny::solve(matrix, Some((b.storage.lend()?.region(), &b.layout))),
            None => tiny::solve(matrix, None),
        }?;
        let layout = Layout::tiny(b.unwrap_or(a).shape(), false);
        if self.is_counting() {
            self.count_tiny(&Op::Linalg(if b.is_some() { Solve } else { Inv }), a, b, &layout);
        }
        Some(self.tiny_result(elements, a.dtype, layout))
    }

    #[inline(always)]
    fn tiny_result(&self, elements: Buffer, dtype: DType, layout: Layout) -> Result<Raw<X>> {
        Ok(Stored { storage: self.backend().wrap(elements)?, dtype, layout })
    }

    #[inline(always)]
    fn count_arithmetic(&self, op: BinaryOp, x: &Raw<X>, other: &Other<'_, X>) {
        if self.is_counting() {
            let scalar = Layout::scalar();
            let other = if let Other::Array(other) = other { &other.layout } else { &scalar };
            self.count_layouts(
                &Op::Binary { op, dtype: x.dtype },
                x.dtype,
                &[&x.layout, other],
                &x.layout,
            );
        }
    }

    /// Counts a product or a solution, where a vector on the right stands for a column.
    #[cold]
    fn count_tiny(&self, op: &Op<'_>, first: &Raw<X>, second: Option<&Raw<X>>, output: &Layout) {
        let column =
            second.filter(|x| x.ndim() == 1).and_then(|x| x.layout.clone().with_new_axis(1).ok());
        let second = column.as_ref().or(second.map(|x| &x.layout));
        let inputs: Vec<_> = [Some(&first.layout), second].into_iter().flatten().collect();
        self.count_layouts(op, first.dtype, &inputs, output);
    }

    #[cold]
    fn count_layouts(&self, op: &Op<'_>, dtype: DType, inputs: &[&Layout], output: &Layout) {
        let inputs: Vec<_> = inputs.iter().map(|&layout| (dtype, layout)).collect();
        self.charge(crate::Cost {
            route: Route::Shared,
            ..crate::cost::of(op, &inputs, &[(dtype, output)])
        });
    }
}
