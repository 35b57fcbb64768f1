//! From an array back to Rust types.

use std::{marker::PhantomData, ops::Deref};

use array_api_core::{Backend, DType, Element, Kind, Loan, Op, Result, Scalar, Storage, ensure};

use crate::{Array, NamespaceBase, call::call_with, dispatch::Readable, host};

/// An array's elements as a slice, in row-major order: see [`Array::as_slice`].
pub struct Elements<'a, T> {
    source: Source<'a, T>,
    /// It may own a copy of the elements.
    owned: PhantomData<T>,
}

enum Source<'a, T> {
    Slice(&'a [T]),
    /// Under a backend's lock, or in a copy.
    Guarded(Readable<'a>),
}

impl<T: Element> Deref for Elements<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match &self.source {
            Source::Slice(slice) => slice,
            Source::Guarded(source) => {
                let slice = source.view().ok().and_then(|view| view.as_slice());
                slice.expect("the dtype and layout were checked when the guard was made")
            }
        }
    }
}

impl<T: Element> std::fmt::Debug for Elements<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.deref().fmt(f)
    }
}

impl<X: NamespaceBase> Array<X> {
    /// A copy of the elements, in row-major order.
    ///
    /// # Errors
    /// If `T` is not the type of the array's dtype, or the copy cannot be allocated.
    #[doc = example!("assert_eq!(xp.asarray([[1, 2], [3, 4]], ())?.t()?.to_vec::<i32>()?, [1, 3, 2, 4]);")]
    pub fn to_vec<T: Element>(&self) -> Result<Vec<T>> {
        call_with(&self.xp, "to_vec", |c| {
            check_element(self.dtype(), T::DTYPE)?;
            self.check_readable()?;
            host::to_vec(c.read(&self.raw)?.view()?)
        })
    }

    /// The elements in row-major order, behind a guard that dereferences to a slice. They are
    /// borrowed if they lie so in host memory, and copied otherwise. They are also copied if a
    /// caller's candle tensor shares the memory, so that the guard never holds up `Var::set`.
    ///
    /// # Errors
    /// If `T` is not the type of the array's dtype, or a copy cannot be allocated.
    #[doc = example!("assert_eq!(xp.arange(0, 4, ())?.as_slice::<i64>()?.iter().sum::<i64>(), 6);")]
    pub fn as_slice<T: Element>(&self) -> Result<Elements<'_, T>> {
        call_with(&self.xp, "as_slice", |c| {
            check_element(self.dtype(), T::DTYPE)?;
            self.check_readable()?;
            let loan = c.is_on_host().then(|| self.raw.storage.lend()).flatten();
            if let Some(region) = loan.and_then(Loan::unguarded)
                && !self.raw.storage.has_other_owner()
                && let Some(slice) = region.view(&self.raw.layout)?.as_slice()
            {
                return Ok(Elements { source: Source::Slice(slice), owned: PhantomData });
            }
            let mut source = c.read_for_caller(&self.raw)?;
            let view = source.view()?;
            if view.is_unchecked() || view.as_slice::<T>().is_none() {
                source = Readable::owning(array_api_kernels::run(&Op::Pack, &[view])?)?;
            }
            Ok(Elements { source: Source::Guarded(source), owned: PhantomData })
        })
    }

    /// The only element, as any type that holds every value of the dtype: `item::<f64>()` reads
    /// `float32` too.
    ///
    /// # Errors
    /// Unless there is exactly one element, and its dtype promotes to that of `T`.
    #[doc = example!("assert_eq!(xp.asarray(1.5f32, ())?.item::<f64>()?, 1.5);")]
    pub fn item<T: Element>(&self) -> Result<T> {
        let (from, to) = (self.dtype(), T::DTYPE);
        call_with(&self.xp, "item", |c| {
            let rounds = from.is(Kind::INTEGRAL) && from.bits() == 64 && to.is(Kind::FLOATING);
            if from.promote(to) != to || rounds {
                check_element(from, to)?;
            }
            self.check_readable()?;
            c.item(&self.raw).map(T::from_scalar)
        })
    }

    /// The only element, whatever its dtype.
    ///
    /// # Errors
    /// Unless there is exactly one element.
    #[doc = example!("assert_eq!(xp.asarray([7u8], ())?.to_scalar()?, array_api::Scalar::Int(7));")]
    pub fn to_scalar(&self) -> Result<Scalar> {
        call_with(&self.xp, "to_scalar", |c| self.check_readable().and_then(|()| c.item(&self.raw)))
    }

    /// Refuses to show a caller the elements on a device that forbids it.
    pub(crate) fn check_readable(&self) -> Result<()> {
        ensure!(
            self.xp.parts().backend.is_readable(),
            Device,
            "an array on {} cannot be read: move it to the CPU with `to_device`",
            self.device()
        );
        Ok(())
    }
}

fn check_element(held: DType, asked: DType) -> Result<()> {
    ensure!(held == asked, DType, "the array holds {held}, not {asked}: convert it with `astype`");
    Ok(())
}
