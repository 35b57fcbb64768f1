//! The namespaces of the backends that are enabled.

#[cfg(feature = "candle")]
mod candle;
#[cfg(any(feature = "candle", feature = "faer", feature = "nalgebra", feature = "ndarray"))]
mod default;

#[cfg(feature = "candle")]
pub use array_api_candle::candle_core;
#[cfg(feature = "faer")]
pub use array_api_faer::faer;
#[cfg(feature = "nalgebra")]
pub use array_api_nalgebra::nalgebra;
#[cfg(feature = "ndarray")]
pub use array_api_ndarray::ndarray;
#[allow(unused_imports, reason = "there may be no backend")]
pub use namespaces::*;

#[allow(unused_imports, reason = "there may be no backend")]
pub(crate) mod namespaces {
    use array_api_core::Borrowing;

    use crate::NamespaceOf;

    /// Arrays held by ndarray. `Array` and `ArcArray` of any rank move in and out.
    #[cfg(feature = "ndarray")]
    pub type NdArray = NamespaceOf<array_api_ndarray::NdArrayBackend>;

    /// [`NdArray`], able also to borrow any `ArrayView` for `'a`.
    #[cfg(feature = "ndarray")]
    pub type NdArrayView<'a> = NamespaceOf<Borrowing<'a, array_api_ndarray::NdArrayBackend>>;

    /// Arrays of any rank held by nalgebra. `DMatrix`, `DVector` and `RowDVector` move in and out.
    #[cfg(feature = "nalgebra")]
    pub type Nalgebra = NamespaceOf<array_api_nalgebra::NalgebraBackend>;

    /// [`Nalgebra`], able also to borrow any matrix or matrix view for `'a`.
    #[cfg(feature = "nalgebra")]
    pub type NalgebraView<'a> = NamespaceOf<Borrowing<'a, array_api_nalgebra::NalgebraBackend>>;

    /// Arrays of any rank for faer's users. `Mat` and `Col` move in and out.
    #[cfg(feature = "faer")]
    pub type Faer = NamespaceOf<array_api_faer::FaerBackend>;

    /// [`Faer`], able also to borrow any `MatRef` or `ColRef` for `'a`.
    #[cfg(feature = "faer")]
    pub type FaerView<'a> = NamespaceOf<Borrowing<'a, array_api_faer::FaerBackend>>;

    /// Arrays held by candle. `Tensor` moves in and out.
    #[cfg(feature = "candle")]
    pub type Candle = NamespaceOf<array_api_candle::CandleBackend>;

    /// The namespace for an application: the first enabled of candle, nalgebra, ndarray and faer.
    ///
    /// It has no native conversions, so a feature that another crate enables cannot break a build.
    #[cfg(any(feature = "candle", feature = "faer", feature = "nalgebra", feature = "ndarray"))]
    pub type DefaultNamespace = NamespaceOf<super::default::DefaultBackend>;
}
