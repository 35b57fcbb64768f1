//! Assertions and a macro for testing generic code on every backend.
