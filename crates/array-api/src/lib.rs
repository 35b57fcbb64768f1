//! The Python Array API Standard for Rust: one function for ndarray, candle and nalgebra.
