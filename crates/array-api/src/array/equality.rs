//! Comparing whole arrays.

use array_api_core::{BinaryOp, DType, Element, Op, ReduceOp, Result, View};
use array_api_kernels::Formula;

use super::operators::or_panic;
use crate::{Array, NamespaceBase, call::call_with, host};

/// Whether the shapes, the dtypes and all elements are equal. NaN equals nothing.
///
/// It is meant for assertions, so it downloads arrays from any device, even one that refuses to be
/// read. Like the other operators it panics on an error, which here means that a download failed or a
/// lazy array could not be allocated.
#[doc = example!(
    "let x = xp.asarray([1.0, 2.0], ())?;",
    "assert_eq!(&x + &x, &x * 2.0);",
    "assert_ne!(x, xp.asarray([1.0f32, 2.0], ())?);"
)]
impl<X: NamespaceBase> PartialEq for Array<X> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.compare(other, "==", &are_equal)
    }
}

impl<X: NamespaceBase> Array<X> {
    /// Whether `test` holds. It is asked only of arrays that have one shape and dtype, and elements.
    #[track_caller]
    pub(super) fn compare(
        &self,
        other: &Self,
        name: &'static str,
        test: &dyn Fn(View<'_>, View<'_>) -> Result<bool>,
    ) -> bool {
        if (self.shape(), self.dtype()) != (other.shape(), other.dtype()) {
            return false;
        }
        // Each is read by its own namespace, which knows its device.
        let read = |x| call_with(&Self::namespace(x), name, |c| c.read(&x.raw));
        self.size() == 0 || or_panic((|| test(read(self)?.view()?, read(other)?.view()?))())
    }
}

/// One fused pass, which stops at the first difference.
fn are_equal(x1: View<'_>, x2: View<'_>) -> Result<bool> {
    let mut formula = Formula::new(x1.shape())?;
    let operands = [formula.input(x1, &[])?, formula.input(x2, &[])?];
    formula.apply(Op::Binary { op: BinaryOp::Equal, dtype: x1.dtype() }, &operands)?;
    let axes: Vec<_> = (0..x1.shape().len()).collect();
    let all = Op::Reduce { op: ReduceOp::All, axes: &axes, dtype: DType::Bool };
    host::first_element(host::view(&formula.reduce(&all, x1.layout())?)?).map(bool::from_scalar)
}
