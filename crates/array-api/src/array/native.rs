//! Moving and borrowing a backend's own array types.

use array_api_core::{
    AsNative, Backend, Borrowing, FromNative, IntoNative, MaybeBorrowed, Op, Result, Storage,
    Stored, Unconverted, error,
};

use crate::{
    Array, NamespaceOf,
    call::{call, call_with},
};

impl<B: Backend> NamespaceOf<B> {
    /// Takes over an array of the backend's own type, or borrows a view of one, with no copy.
    ///
    /// # Errors
    /// If the rank is above 64, or the array is on another device or has a dtype unknown here.
    #[doc = example!(
        "let x = NdArray::default().from_native(ndarray::array![[1, 2], [3, 4]])?;",
        "assert_eq!(x.shape(), [2, 2]);"
    )]
    pub fn from_native<N>(&self, native: N) -> Result<Array<Self>>
    where
        B: FromNative<N>,
    {
        call(self, "from_native", |_| self.backend.import(native))
    }
}

impl<B: Backend> Array<NamespaceOf<B>> {
    /// This array as the backend's own type. There is no copy if that type can hold the layout and,
    /// where it must own its memory, no other array shares it.
    ///
    /// # Errors
    /// If the native type has another dtype or rank.
    #[doc = example!(
        "let eye: ndarray::Array2<f64> = NdArray::default().eye(2, ())?.into_native()?;",
        "assert_eq!(eye, ndarray::Array2::<f64>::eye(2));"
    )]
    pub fn into_native<N>(self) -> Result<N>
    where
        B: IntoNative<N>,
    {
        let Self { xp, raw, .. } = self;
        call_with(&xp, "into_native", |c| {
            let mut exported = xp.backend.export(raw);
            // Borrowed memory is copied first, and the copy may have the wrong order.
            for _ in 0..2 {
                if let Err(Unconverted::NeedsCopy(array, order)) = exported {
                    let mut copy = c.pack(&array.with_layout(array.layout.permuted(&order)))?;
                    copy.layout = copy.layout.permuted(&crate::shapes::inverse_order(&order));
                    exported = xp.backend.export(copy);
                }
            }
            exported.map_err(|reason| match reason {
                Unconverted::Failed(error) => error,
                _ => error!(Unsupported, "{} cannot give this array out", xp.backend.name()),
            })
        })
    }

    /// This array as the backend's own view type, never with a copy: ndarray's `ArrayView`,
    /// nalgebra's `DMatrixView` and `DVectorView`, or faer's `MatRef` and `ColRef`.
    ///
    /// # Errors
    /// If that type has another dtype or rank, or cannot have the array's strides.
    #[doc = example!(
        "let x = NdArray::default().eye(2, ())?;",
        "let view: ndarray::ArrayView2<f64> = x.as_native()?;",
        "assert_eq!(view.diag().sum(), 2.0);"
    )]
    pub fn as_native<'a, N>(&'a self) -> Result<N>
    where
        B: AsNative<'a, N>,
    {
        call_with(&self.xp, "as_native", |c| {
            let loan = self.raw.storage.lend().filter(|_| c.is_on_host());
            let region = loan.and_then(|loan| loan.unguarded()).ok_or_else(|| {
                error!(Unsupported, "{} cannot lend this array out", c.backend().name())
            })?;
            c.backend().show(region.view(&self.raw.layout)?)
        })
    }

    /// This array in the namespace that can borrow, so that it can meet borrowed arrays. O(1).
    #[doc = example!(
        "let data = ndarray::array![1.0, 2.0];",
        "let borrowed = NdArrayView::default().from_native(data.view())?;",
        "let owned = NdArray::default().asarray([10.0, 20.0], ())?;",
        "assert_eq!((borrowed + owned.view()).to_vec::<f64>()?, [11.0, 22.0]);"
    )]
    pub fn view<'a>(&self) -> Array<NamespaceOf<Borrowing<'a, B>>> {
        let xp = self.xp.with_backend(Borrowing::new(self.xp.backend.clone()));
        Array::new(xp, self.raw.clone().map_storage(MaybeBorrowed::Owned))
    }
}

impl<B: Backend> Array<NamespaceOf<Borrowing<'_, B>>> {
    /// This array without the borrow. A computed result is moved; borrowed memory is copied.
    ///
    /// # Errors
    /// If the copy cannot be allocated.
    #[doc = example!(
        "let data = ndarray::array![1.0, 2.0];",
        "let doubled = (NdArrayView::default().from_native(data.view())? * 2).into_owned()?;",
        "drop(data);",
        "assert_eq!(doubled.to_vec::<f64>()?, [2.0, 4.0]);"
    )]
    pub fn into_owned(self) -> Result<Array<NamespaceOf<B>>> {
        let Self { xp, raw: Stored { storage, dtype, layout }, .. } = self;
        call(&xp.with_backend(xp.backend.owner().clone()), "into_owned", |c| match storage {
            MaybeBorrowed::Owned(storage) => Ok(Stored { storage, dtype, layout }),
            MaybeBorrowed::Borrowed(region) => {
                c.store(array_api_kernels::run(&Op::Cast { dtype }, &[region.view(&layout)?])?)
            }
        })
    }
}
