//! The backend that adds a caller's borrowed memory to another backend.

mod storage;

use std::marker::PhantomData;

pub use storage::MaybeBorrowed;

use crate::{
    AsNative, Backend, BorrowNative, Buffer, DType, Device, Foreign, FromNative, IntoNative, Op,
    Outcome, Result, Storage, Stored, Unconverted, View,
};

/// The host backend `B`, able also to read a caller's memory for `'a`.
///
/// Results are in `B`'s own container. Everything runs on the shared kernels, because `B`'s own
/// operations cannot take borrowed memory. Only arrays that have a gradient go to `B`.
#[derive(Clone, Debug, Default)]
pub struct Borrowing<'a, B> {
    owner: B,
    borrow: PhantomData<&'a ()>,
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

    fn download(&self, array: &Stored<Self::Storage>) -> Result<Buffer> {
        let MaybeBorrowed::Owned(storage) = &array.storage else {
            return Err(crate::error!(Unsupported, "borrowed memory is lent, not downloaded"));
        };
        let layout = array.layout.clone();
        self.owner.download(&Stored { storage: storage.clone(), dtype: array.dtype, layout })
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        self.device() == Device::CPU
    }

    fn adopt(&self, memory: &Foreign) -> Option<Self::Storage> {
        self.owner.adopt(memory).map(MaybeBorrowed::Owned)
    }

    fn device(&self) -> Device {
        self.owner.device()
    }

    fn devices(&self) -> Vec<Device> {
        self.owner.devices()
    }

    fn on(&self, device: Device) -> Result<Self> {
        self.owner.on(device).map(Self::new)
    }

    fn native_dtype(&self, dtype: DType) -> &'static str {
        self.owner.native_dtype(dtype)
    }

    fn supports(&self, dtype: DType) -> bool {
        self.owner.supports(dtype)
    }

    fn move_with_gradient(
        &self,
        array: &Stored<Self::Storage>,
        to: &Self,
    ) -> Result<Stored<Self::Storage>> {
        let moved = self.owner.move_with_gradient(&owned(array)?, &to.owner)?;
        Ok(moved.map_storage(MaybeBorrowed::Owned))
    }

    fn is_readable(&self) -> bool {
        self.owner.is_readable()
    }

    #[inline]
    fn run(
        &self,
        op: &Op<'_>,
        inputs: &[&Stored<Self::Storage>],
    ) -> Result<Outcome<Self::Storage>> {
        if self.device() == Device::CPU && !inputs.iter().any(|x| x.storage.has_gradient()) {
            return Ok(Outcome::Declined);
        }
        let owned: Vec<_> = inputs.iter().map(|x| owned(x)).collect::<Result<_>>()?;
        Ok(self.owner.run(op, &owned.iter().collect::<Vec<_>>())?.map_storage(MaybeBorrowed::Owned))
    }
}

/// `x` as the inner backend sees it.
fn owned<S: Storage>(x: &Stored<MaybeBorrowed<'_, S>>) -> Result<Stored<S>> {
    let MaybeBorrowed::Owned(storage) = &x.storage else {
        let reason = "borrowed memory cannot meet a GPU or a gradient: `detach`";
        return Err(crate::error!(Unsupported, "{reason}"));
    };
    Ok(Stored { storage: storage.clone(), dtype: x.dtype, layout: x.layout.clone() })
}

impl<'a, B: BorrowNative<'a, N>, N> FromNative<N> for Borrowing<'a, B> {
    fn import(&self, native: N) -> Result<Stored<Self::Storage>> {
        Ok(self.owner.borrow(native)?.map_storage(MaybeBorrowed::Borrowed))
    }
}

impl<'v, B: AsNative<'v, N>, N> AsNative<'v, N> for Borrowing<'_, B> {
    fn show(&self, array: View<'v>) -> Result<N> {
        self.owner.show(array)
    }
}

impl<'a, B: IntoNative<N>, N> IntoNative<N> for Borrowing<'a, B> {
    fn export(&self, array: Stored<Self::Storage>) -> Result<N, Unconverted<Self::Storage>> {
        let Stored { storage, dtype, layout } = array;
        match storage {
            MaybeBorrowed::Owned(storage) => self
                .owner
                .export(Stored { storage, dtype, layout })
                .map_err(|reason| match reason {
                    Unconverted::NeedsCopy(array, order) => Unconverted::NeedsCopy(
                        Box::new(array.map_storage(MaybeBorrowed::Owned)),
                        order,
                    ),
                    Unconverted::Failed(error) => Unconverted::Failed(error),
                }),
            borrowed => {
                let order = layout.memory_order();
                Err(Unconverted::NeedsCopy(
                    Box::new(Stored { storage: borrowed, dtype, layout }),
                    order,
                ))
            }
        }
    }
}
