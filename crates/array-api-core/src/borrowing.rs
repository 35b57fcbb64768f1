use std::marker::PhantomData;

use crate::{Backend, Buffer, DType, Device, Loan, Region, RegionMut, Result, Stored};

/// The host backend `B`, able also to read a caller's memory for `'a`.
///
/// Results are in `B`'s own container. Everything runs on the shared kernels, because `B`'s own
/// operations cannot take borrowed memory.
#[derive(Clone, Debug, Default)]
pub struct Borrowing<'a, B> {
    owner: B,
    borrow: PhantomData<&'a ()>,
}

/// The storage of a [`Borrowing`] backend.
#[derive(Clone, Debug)]
pub enum MaybeBorrowed<'a, S> {
    /// A caller's memory.
    Borrowed(Region<'a>),
    /// The inner backend's storage.
    Owned(S),
}

impl<B> Borrowing<'_, B> {
    /// Lets `owner` borrow.
    pub fn new(owner: B) -> Self {
        Self { owner, borrow: PhantomData }
    }

    /// The backend that owns results.
    pub fn owner(&self) -> &B {
        &self.owner
    }
}

impl<'a, B: Backend> Backend for Borrowing<'a, B> {
    type Storage = MaybeBorrowed<'a, B::Storage>;

    fn name(&self) -> &'static str {
        self.owner.name()
    }

    fn wrap(&self, buffer: Buffer) -> Result<Self::Storage> {
        self.owner.wrap(buffer).map(MaybeBorrowed::Owned)
    }

    fn lend<'s>(&self, storage: &'s Self::Storage) -> Option<Loan<'s>> {
        match storage {
            MaybeBorrowed::Borrowed(region) => Some(Loan::from(*region)),
            MaybeBorrowed::Owned(storage) => self.owner.lend(storage),
        }
    }

    fn lend_mut<'s>(&self, storage: &'s mut Self::Storage) -> Option<RegionMut<'s>> {
        match storage {
            MaybeBorrowed::Borrowed(_) => None,
            MaybeBorrowed::Owned(storage) => self.owner.lend_mut(storage),
        }
    }

    fn download(&self, array: &Stored<Self::Storage>) -> Result<Buffer> {
        let MaybeBorrowed::Owned(storage) = &array.storage else {
            return Err(crate::error!(Unsupported, "borrowed memory is lent, not downloaded"));
        };
        let layout = array.layout.clone();
        self.owner.download(&Stored { storage: storage.clone(), dtype: array.dtype, layout })
    }

    fn device(&self) -> Device {
        self.owner.device()
    }

    fn supports(&self, dtype: DType) -> bool {
        self.owner.supports(dtype)
    }
}
