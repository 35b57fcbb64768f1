//! The [Python Array API Standard](https://data-apis.org/array-api/2025.12/), revision 2025.12, for
//! Rust. Write a function once against [`Namespace`], and its callers keep the array type that they
//! already have: ndarray's, candle's, nalgebra's or faer's. On the CPU the backend only holds the
//! memory, and this project's kernels do the arithmetic in it.
//!
//! ```
//! use array_api::prelude::*;
//! use array_api::{Native, Result};
//!
//! fn standardize<A: Native + ?Sized>(data: &A) -> Result<A::Owned> {
//!     let x = data.borrow_array()?;
//!     let xp = x.namespace();
//!     A::from_array((&x - xp.mean(&x, 0)?) / xp.std(&x, 0)?)
//! }
//!
//! let z = standardize(&ndarray::array![[1.0, 10.0], [3.0, 30.0]])?;
//! assert_eq!(z, ndarray::array![[-1.0, -1.0], [1.0, 1.0]]);
//! # Ok::<(), array_api::Error>(())
//! ```
//!
//! # Where to look
//! - [`Native`] and [`NativeMut`]: taking a caller's own array type, and giving it back.
//! - [`chapters`]: the standard's functions, under the standard's names. `where` is `where_`.
//! - [`extensions`]: functions that the standard lacks.
//! - [`Array`]: attributes, indexing, operators, and the ways back to Rust types.
//! - [`Lazy`]: fusing the steps of any generic function into few passes over memory.
//! - [`options`]: optional arguments are one trailing value, and `()` gives the defaults.
//! - [`NamespaceBase`]: settings, such as the device and strict mode.
//! - [`adapter`]: for writing a backend.
//!
//! # Cargo features
//! Each backend and each optional part is a Cargo feature, which the crate's README lists. The
//! defaults are `ndarray`, `linalg` and `fft`. A library turns them off and names no backend.

/// The example in a function's documentation: one argument for each line, with `xp` in scope.
macro_rules! example {
    ($($line:expr),+) => {
        concat!(
            "\n# Example\n```\n",
            "# use array_api::{prelude::*, Array, Complex64, DType};\n",
            "# let xp = DefaultNamespace::default();\n",
            $($line, "\n",)+
            "# Ok::<(), array_api::Error>(())\n```"
        )
    };
}

pub mod args;
mod array;
mod backends;
mod call;
pub mod chapters;
mod cost;
mod counter;
mod dispatch;
#[cfg(feature = "dlpack")]
pub mod dlpack;
mod elementwise;
pub mod extensions;
#[cfg(any(feature = "npy", feature = "serde"))]
mod formats;
mod groups;
mod host;
mod lazy;
mod namespace;
mod native;
pub mod nest;
pub mod options;
mod primitives;
mod rules;
mod shapes;
pub mod testing;

pub use array::{Array, Elements, Index, IndexRange};
pub use array_api_core::{
    BinaryOp, Complex, Complex32, Complex64, DType, Device, Element, Error, ErrorKind, Kind,
    Result, Scalar, bf16, f16,
};
#[allow(unused_imports, reason = "there may be no backend")]
pub use backends::*;
pub use counter::{Cost, Counter, Route};
#[cfg(feature = "npy")]
pub use formats::npy;
pub use groups::Namespace;
pub use lazy::Lazy;
pub use namespace::{NamespaceBase, NamespaceOf};
pub use native::{Borrowed, BorrowedMut, FromArray, Native, NativeMut};

/// The standard's constants. Its `newaxis` is `NewAxis` in [`ix!`].
pub mod constants {
    pub use std::f64::consts::{E, PI};

    /// Positive infinity.
    pub const INF: f64 = f64::INFINITY;
    /// Not a number.
    pub const NAN: f64 = f64::NAN;
}

/// What an adapter is written with: start at [`Backend`](adapter::Backend).
pub mod adapter {
    pub use array_api_core::{
        AsNative, Backend, BinaryOp, BorrowNative, Borrowing, Buffer, Container, Dims, FftKind,
        FixedShape, Foreign, FromNative, IntoNative, Layout, LinalgOp, Loan, Op, Outcome, ReduceOp,
        Region, RegionMut, Shared, Slice, Storage, Stored, UnaryOp, Unconverted, View,
        with_element,
    };

    pub use crate::native::VecBackend;
}

/// The results of functions that give several things.
pub mod results {
    pub use crate::groups::results::*;
}

/// [`Namespace`] and its methods, the options, the namespaces and [`ix!`].
///
/// It can stand beside ndarray's prelude and candle's names, so [`Array`], [`DType`] and [`Result`]
/// are not in it.
// The types are listed by name because the list is closed: a new one could clash with a name that a
// user imports by another glob.
pub mod prelude {
    #[allow(unused_imports, reason = "there may be no backend")]
    pub use crate::backends::namespaces::*;
    #[cfg(feature = "fft")]
    pub use crate::options::{FftNorm, Frequencies, Transform, TransformN};
    #[cfg(feature = "linalg")]
    pub use crate::options::{
        MatrixNorm, MatrixOrd, QrMode, SvdMode, Tolerance, Trace, Triangle, VectorNorm,
    };
    pub use crate::{
        Namespace, NamespaceBase,
        groups::methods::*,
        ix,
        options::{
            Accumulate, Along, Arange, Axes, Clip, Contract, CopyMode, Covariance, Create,
            Cumulative, Diagonal, Diff, Eye, Grid, IsClose, IsIn, Linspace, Logspace, NanFill,
            OneHot, PadMode, PadWidths, Quantile, QuantileMethod, Reduce, Search, SetDiff, Side,
            Sort, Spacing, Spread, Take, TakeMode, TriIndices,
        },
    };
}
