//! Between a backend's storage and the host: reading arrays there, and handing results back.

use std::borrow::Cow;

use array_api_core::{
    Backend, Buffer, Container, Layout, Loan, Op, Result, Storage, Stored, View, ensure, error,
};
use array_api_kernels as kernels;

use crate::{
    Cost, NamespaceBase,
    call::{Call, Raw},
};

/// An array that the host can read: in place, or as a downloaded copy.
pub(crate) struct Readable<'a> {
    loan: Loan<'a>,
    layout: Cow<'a, Layout>,
}

impl Readable<'_> {
    /// A kernel's result.
    pub(crate) fn owning(array: Stored<Buffer>) -> Result<Self> {
        let loan = Loan::guarded(array.storage, |buffer| Some(buffer.region()));
        let loan = loan.ok_or_else(|| error!(Other, "a buffer could not be lent"))?;
        Ok(Self { loan, layout: Cow::Owned(array.layout) })
    }

    pub(crate) fn region(&self) -> array_api_core::Region<'_> {
        self.loan.region()
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    #[inline]
    pub(crate) fn view(&self) -> Result<View<'_>> {
        self.loan.region().view(&self.layout)
    }
}

impl<X: NamespaceBase> Call<'_, X> {
    /// Makes `x` readable by the host, downloading it if need be.
    #[inline]
    pub(crate) fn read<'x>(&self, x: &'x Raw<X>) -> Result<Readable<'x>> {
        match self.is_on_host().then(|| x.storage.lend()).flatten() {
            Some(loan) => Ok(Readable { loan, layout: Cow::Borrowed(&x.layout) }),
            None => self.download(x),
        }
    }

    /// [`read`](Self::read), for as long as a caller's own code runs. A loan of memory that has another
    /// owner may hold that owner's lock, which the code might need, so such memory is copied.
    pub(crate) fn read_for_caller<'x>(&self, x: &'x Raw<X>) -> Result<Readable<'x>> {
        let source = self.read(x)?;
        if !(self.is_on_host() && x.storage.has_other_owner()) {
            return Ok(source);
        }
        let mut copy = kernels::run(&Op::Pack, &[source.view()?.unbroadcast(&mut None)])?;
        copy.layout = copy.layout.broadcast(x.shape())?;
        Readable::owning(copy)
    }

    /// [`read`](Self::read), for a caller's own loop, whose result has no backward pass.
    pub(crate) fn read_for_closure<'x>(&self, x: &'x Raw<X>) -> Result<Readable<'x>> {
        let tracked = x.storage.has_gradient();
        ensure!(!tracked, Unsupported, "a closure has no backward pass: call `detach` first");
        self.check_host_fallback(&[x])?;
        self.charge(Cost { route: self.kernel_route(), ..Cost::default() });
        self.read_for_caller(x)
    }

    fn download<'x>(&self, x: &Raw<X>) -> Result<Readable<'x>> {
        let distinct = x.with_layout(x.layout.unbroadcast());
        let storage = self.backend().download(&distinct)?;
        self.count_download(distinct.size());
        let layout = Layout::row_major(distinct.shape())?.broadcast(x.shape())?;
        Readable::owning(Stored { storage, dtype: x.dtype, layout })
    }

    /// Hands host data to the backend, uploading it if need be.
    #[inline]
    pub(crate) fn store(&self, array: Stored<Buffer>) -> Result<Raw<X>> {
        self.count_upload(array.size());
        let Stored { storage, dtype, layout } = array;
        Ok(Stored { storage: self.backend().wrap(storage)?, dtype, layout })
    }

    #[inline]
    pub(super) fn count_upload(&self, size: usize) {
        if self.is_counting() && !self.is_on_host() && size > 1 {
            self.charge(Cost { uploads: 1, ..Cost::default() });
        }
    }

    pub(super) fn count_download(&self, size: usize) {
        if !self.is_on_host() {
            let (downloads, scalar_reads) = (u64::from(size > 1), u64::from(size == 1));
            self.charge(Cost { downloads, scalar_reads, ..Cost::default() });
        }
    }
}
