//! The [Python Array API Standard](https://data-apis.org/array-api/2025.12/), revision 2025.12, for
//! Rust. Write a function once against [`Namespace`], and its callers keep the array type that they
//! already have: ndarray's, candle's, nalgebra's or faer's.
//!
//! ```
//! use array_api::prelude::*;
//! use array_api::{Array, Result};
//!
//! fn standardize<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
//!     let xp = x.namespace();
//!     Ok((x - xp.mean(x, 0)?) / xp.std(x, 0)?)
//! }
//!
//! let data = ndarray::array![[1.0, 10.0], [3.0, 30.0]];
//! let x = NdArray::default().from_native(data)?;
//! let z: ndarray::Array2<f64> = standardize(&x)?.into_native()?;
//! assert_eq!(z, ndarray::array![[-1.0, -1.0], [1.0, 1.0]]);
//! # Ok::<(), array_api::Error>(())
//! ```
//!
//! # Where to look
//! - [`chapters`]: the standard's functions, under the standard's names. `where` is `where_`.
//! - [`extensions`]: functions that the standard lacks.
//! - [`Array`]: attributes, indexing, operators, and the ways back to Rust types.
//! - [`options`]: optional arguments are one trailing value, and `()` gives the defaults.
//! - [`NamespaceBase`]: settings, such as the device and strict mode.
//! - [`adapter`]: for writing a backend.
//!
//! # Cargo features
//! | Feature | Adds |
//! |---|---|
//! | `ndarray` (default), `nalgebra`, `candle`, `faer` | That backend |
//! | `cuda`, `metal` | candle, with that kind of GPU |
//! | `linalg`, `fft` (defaults) | That extension of the standard |
//! | `dlpack` | Sharing memory with other libraries |
//! | `npy`, `serde` | Reading and writing arrays |
//!
//! A library turns the defaults off and names no backend.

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
pub mod extensions;
#[cfg(any(feature = "npy", feature = "serde"))]
mod formats;
mod host;
mod namespace;
pub mod nest;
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
pub use namespace::{Namespace, NamespaceBase, NamespaceOf};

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
        Foreign, FromNative, IntoNative, Layout, LinalgOp, Loan, Op, Outcome, ReduceOp, Region,
        RegionMut, Shared, Slice, Storage, Stored, UnaryOp, Unconverted, View, with_element,
    };
}

/// The optional arguments of functions. `()` converts to the defaults of each.
#[allow(unused_imports, reason = "some chapters have none")]
pub mod options {
    #[cfg(feature = "fft")]
    pub use crate::chapters::fft::options::*;
    #[cfg(feature = "linalg")]
    pub use crate::chapters::linalg::options::*;
    pub use crate::{
        args::{
            axes::{Along, Axes},
            reduce::{Accumulate, Reduce, Spread},
        },
        chapters::{
            creation::options::*, elementwise::options::*, indexing::options::*,
            linear_algebra::options::*, manipulation::options::*, searching::options::*,
            sets::options::*, sorting::options::*, statistical::options::*, utility::options::*,
        },
        extensions::options::*,
    };
}

/// The results of functions that give several things.
#[allow(unused_imports, reason = "some chapters have none")]
pub mod results {
    #[cfg(feature = "linalg")]
    pub use crate::chapters::linalg::results::*;
    pub use crate::{
        chapters::{data_types::results::*, inspection::results::*, sets::results::*},
        extensions::results::*,
    };
}

/// [`Namespace`] and its methods, the options, the namespaces and [`ix!`].
///
/// It can stand beside ndarray's prelude and candle's names, so [`Array`], [`DType`] and [`Result`]
/// are not in it.
pub mod prelude {
    #[allow(unused_imports, reason = "there may be no backend")]
    pub use crate::backends::namespaces::*;
    #[cfg(feature = "fft")]
    pub use crate::chapters::Fft as _;
    #[cfg(feature = "dlpack")]
    pub use crate::dlpack::FromDlpack as _;
    pub use crate::{
        Namespace, NamespaceBase,
        chapters::{
            Creation as _, DataTypes as _, Elementwise as _, Indexing as _, Inspection as _,
            LinearAlgebra as _, Manipulation as _, Searching as _, Sets as _, Sorting as _,
            Statistical as _, Utility as _,
        },
        extensions::{
            Apply as _, Builders as _, Helpers as _, Map as _, Pointwise as _, Positions as _,
            Products as _, Ranks as _, Summaries as _, Updates as _,
        },
        ix,
        options::*,
    };
    #[cfg(feature = "linalg")]
    pub use crate::{chapters::Linalg as _, extensions::Factors as _};
}
