//! Assertions and a macro for testing generic code on every backend.
//!
//! ```
//! use array_api::prelude::*;
//! use array_api::testing::{assert_close, test_every_backend};
//!
//! fn roots_undo_squares<X: Namespace>(xp: X) -> array_api::Result<()> {
//!     let x = xp.linspace(0.0, 2.0, 5, ())?;
//!     assert_close(xp.sqrt(xp.square(&x)?)?, [0.0, 0.5, 1.0, 1.5, 2.0], ());
//!     Ok(())
//! }
//!
//! test_every_backend!(roots_undo_squares);
//! # roots_undo_squares(DefaultNamespace::default()).unwrap();
//! ```

mod assertions;
mod every_backend;

pub use assertions::{Closeness, assert_close, assert_equal};

#[doc(inline)]
pub use crate::__test_every_backend as test_every_backend;
