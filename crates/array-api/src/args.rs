//! The types and traits that let functions take plain Rust values as arguments.

mod data;
mod integers;
mod operand;
mod typed;

pub(crate) use data::Source;
pub use data::{Data, Indices, Nested};
pub(crate) use integers::List;
pub use integers::{IntList, Integer, NewShape, Shape};
pub(crate) use operand::{Admitted, OwnedOperand};
pub use operand::{Operand, Value};
pub(crate) use typed::TypedKind;
pub use typed::{TypeList, Typed};

/// Calls a macro with every Rust type that is a scalar. A blanket impl would collide with others.
macro_rules! for_scalar_types {
    ($apply:ident) => {
        $apply!(bool, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, usize, f32, f64);
        $apply!(crate::Scalar, crate::f16, crate::bf16, crate::Complex32, crate::Complex64);
    };
}
use for_scalar_types;
