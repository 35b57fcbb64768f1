//! Sends a primitive operation to the backend, or else to a shared kernel.

mod check;
mod tiny;
mod transfer;

use array_api_core::{
    Backend, DType, Device, Layout, Op, Outcome, Result, Storage, Stored, View, ensure, error,
};
use array_api_kernels::{self as kernels, Input};
use smallvec::SmallVec;

use self::check::check_outputs;
pub(crate) use self::{tiny::Other, transfer::Readable};
use crate::{
    Cost, NamespaceBase, Route,
    call::{Call, Raw},
    cost,
};

pub(crate) fn is_writable<B: Backend>(backend: &B, x: &mut Stored<B::Storage>) -> bool {
    backend.device() == Device::CPU && x.storage.lend_mut().is_some() && !x.layout.may_overlap()
}

/// The outputs of `op`, which its caller takes to be `N`.
fn into_array<T, const N: usize>(op: &Op<'_>, outputs: Vec<T>) -> Result<[T; N]> {
    let miscounted =
        |outputs: Vec<T>| error!(Other, "{op:?} has {} outputs, not {N}", outputs.len());
    outputs.try_into().map_err(miscounted)
}

/// The bytes from the lowest element of `view` to the highest.
fn addresses(view: View<'_>) -> std::ops::Range<usize> {
    let (span, bytes) = (view.layout().span(), view.dtype().bytes());
    let start = view.as_ptr().addr().wrapping_sub(view.layout().offset().wrapping_mul(bytes));
    start.wrapping_add(span.start * bytes)..start.wrapping_add(span.end * bytes)
}

impl<X: NamespaceBase> Call<'_, X> {
    /// Runs an operation that has one output.
    #[inline]
    pub(crate) fn run(&self, op: Op<'_>, inputs: &[&Raw<X>]) -> Result<Raw<X>> {
        match self.offer(&op, inputs)? {
            Some(outputs) => into_array(&op, outputs).map(|[output]| output),
            None => self.run_kernel(&op, inputs),
        }
    }

    /// Runs an operation that has `N` outputs.
    #[cfg(feature = "linalg")]
    pub(crate) fn run_many<const N: usize>(
        &self,
        op: Op<'_>,
        inputs: &[&Raw<X>],
    ) -> Result<[Raw<X>; N]> {
        if let Some(outputs) = self.offer(&op, inputs)? {
            return into_array(&op, outputs);
        }
        self.check_host_fallback(inputs)?;
        let outputs = self.with_views(inputs, |views| kernels::run_many(&op, views))?;
        let outputs: Vec<_> = outputs.into_iter().map(|x| self.store(x)).collect::<Result<_>>()?;
        self.count(&op, self.kernel_route(), inputs, &outputs);
        into_array(&op, outputs)
    }

    /// Runs an element-wise operation, `Assign`, `Put` or `PutRows`, and leaves the result in `target`, in its
    /// dtype. `None` among the inputs is the target itself. The target's memory is reused if nothing
    /// else can see it. On an error the target is unchanged.
    pub(crate) fn run_into(
        &self,
        op: Op<'_>,
        inputs: &[Option<&Raw<X>>],
        target: &mut Raw<X>,
    ) -> Result<()> {
        if matches!(op, Op::Assign { .. } | Op::Put { .. } | Op::PutRows { .. })
            && self.backend().update(&op, inputs, target)?
        {
            let all: SmallVec<[_; 3]> = inputs.iter().map(|x| x.unwrap_or(target)).collect();
            self.count(&op, Route::Shared, &all, std::slice::from_ref(target));
            return Ok(());
        }
        let writable = is_writable(self.backend(), target);
        if writable && target.storage.is_exposed() {
            return self.run_into_exposed(op, inputs, target);
        }
        let all: SmallVec<[_; 3]> = inputs.iter().map(|x| x.unwrap_or(target)).collect();
        let fresh = match self.offer(&op, &all)? {
            Some(outputs) => Some(into_array(&op, outputs).map(|[output]| output)?),
            None if writable => {
                self.count(&op, Route::Shared, &all, std::slice::from_ref(target));
                None
            }
            None => Some(self.run_kernel(&op, &all)?),
        };
        drop(all);
        if let Some(fresh) = fresh {
            *target = self.cast(&fresh, target.dtype)?;
            return Ok(());
        }
        self.run_in_place(op, inputs, target)
    }

    /// Other libraries must see the write, so it is not offered to the backend. An input may be
    /// another way to the same memory, and is then copied first.
    fn run_into_exposed(
        &self,
        op: Op<'_>,
        inputs: &[Option<&Raw<X>>],
        target: &mut Raw<X>,
    ) -> Result<()> {
        let tracked = inputs.iter().flatten().any(|x| x.storage.has_gradient());
        ensure!(!tracked, Unsupported, "exposed memory cannot take a gradient: `detach` first");
        let written = addresses(self.read(target)?.view()?);
        let apart = |x: &Raw<X>| {
            let read = addresses(self.read(x)?.view()?);
            if read.end <= written.start || written.end <= read.start {
                return Ok(x.clone());
            }
            let distinct = x.with_layout(x.layout.unbroadcast());
            self.broadcast(&self.run_kernel(&Op::Pack, &[&distinct])?, x.shape())
        };
        let inputs: Vec<_> =
            inputs.iter().map(|x| x.map(apart).transpose()).collect::<Result<_>>()?;
        let inputs: Vec<_> = inputs.iter().map(Option::as_ref).collect();
        let all: Vec<_> = inputs.iter().map(|x| x.unwrap_or(target)).collect();
        self.count(&op, Route::Shared, &all, std::slice::from_ref(target));
        self.run_in_place(op, &inputs, target)
    }

    #[inline]
    fn run_in_place(
        &self,
        op: Op<'_>,
        inputs: &[Option<&Raw<X>>],
        target: &mut Raw<X>,
    ) -> Result<()> {
        let others: SmallVec<[_; 3]> = inputs.iter().copied().flatten().collect();
        self.with_views(&others, |views| {
            let mut views = views.iter().copied();
            let inputs = inputs.iter().map(|x| x.and_then(|_| views.next()));
            let inputs: SmallVec<[_; 3]> =
                inputs.map(|view| view.map_or(Input::Target, Input::View)).collect();
            let region = target.storage.lend_mut();
            let region = region.ok_or_else(|| error!(Other, "the backend took back a loan"))?;
            kernels::run_in_place(&op, &inputs, region.view(&target.layout)?)
        })
    }

    /// Whether a write can go straight to the memory of `x`, and show nowhere else.
    pub(crate) fn is_private(&self, x: &mut Raw<X>) -> bool {
        is_writable(self.backend(), x) && !x.storage.is_exposed()
    }

    /// The backend's own outputs, or `None` if it declines.
    #[inline]
    fn offer(&self, op: &Op<'_>, inputs: &[&Raw<X>]) -> Result<Option<Vec<Raw<X>>>> {
        match self.backend().run(op, inputs)? {
            Outcome::Declined => Ok(None),
            outcome => self.accept(op, inputs, outcome),
        }
    }

    /// Checks and counts a backend's outputs. It stays out of line, so that it adds nothing to the
    /// calls that a backend declines.
    #[inline(never)]
    fn accept(
        &self,
        op: &Op<'_>,
        inputs: &[&Raw<X>],
        outcome: Outcome<<X::Backend as Backend>::Storage>,
    ) -> Result<Option<Vec<Raw<X>>>> {
        let (route, outputs) = match outcome {
            Outcome::Native(outputs) => (Route::Native, outputs),
            Outcome::Composed(outputs) => (Route::Composed, outputs),
            Outcome::Kernel(outputs) => {
                self.check_host_fallback(inputs)?;
                inputs.iter().for_each(|x| self.count_download(x.size()));
                outputs.iter().for_each(|x| self.count_upload(x.size()));
                (self.kernel_route(), outputs)
            }
            _ => return Ok(None),
        };
        check_outputs(
            self.backend().name(),
            self.backend().supports(DType::Int64),
            op,
            &mut inputs.iter().map(|x| (x.dtype, x.shape())),
            &mut outputs.iter().map(|x| (x.dtype, x.shape())),
        )?;
        self.count(op, route, inputs, &outputs);
        Ok(Some(outputs))
    }

    #[inline]
    fn run_kernel(&self, op: &Op<'_>, inputs: &[&Raw<X>]) -> Result<Raw<X>> {
        self.check_host_fallback(inputs)?;
        let output = self.store(self.with_views(inputs, |views| kernels::run(op, views))?)?;
        self.count(op, self.kernel_route(), inputs, std::slice::from_ref(&output));
        Ok(output)
    }

    #[inline]
    pub(crate) fn kernel_route(&self) -> Route {
        if self.is_on_host() { Route::Shared } else { Route::Host }
    }

    /// Refuses, if the settings say so, to compute on the host with `inputs` from a device.
    #[inline]
    pub(crate) fn check_host_fallback(&self, inputs: &[&Raw<X>]) -> Result<()> {
        ensure!(
            !self.xp.parts().settings.refuses_host || self.is_on_host() || inputs.is_empty(),
            Unsupported,
            "{} cannot do this for {}, and host fallback is refused",
            self.backend().device(),
            inputs[0].dtype
        );
        Ok(())
    }

    #[inline]
    fn with_views<T>(
        &self,
        inputs: &[&Raw<X>],
        work: impl FnOnce(&[View<'_>]) -> Result<T>,
    ) -> Result<T> {
        // The commonest calls are also the ones where building lists would cost the most.
        match *inputs {
            [x] => work(&[self.read(x)?.view()?]),
            [x1, x2] => work(&[self.read(x1)?.view()?, self.read(x2)?.view()?]),
            _ => {
                let loans: Vec<_> = inputs.iter().map(|x| self.read(x)).collect::<Result<_>>()?;
                work(&loans.iter().map(Readable::view).collect::<Result<Vec<_>>>()?)
            }
        }
    }

    #[inline]
    fn count(&self, op: &Op<'_>, route: Route, inputs: &[&Raw<X>], outputs: &[Raw<X>]) {
        fn operand<S>(x: &Stored<S>) -> (DType, &Layout) {
            (x.dtype, &x.layout)
        }
        if self.is_counting() {
            let inputs: Vec<_> = inputs.iter().map(|x| operand(x)).collect();
            let outputs: Vec<_> = outputs.iter().map(operand).collect();
            self.charge(Cost { route, ..cost::of(op, &inputs, &outputs) });
        }
    }
}
