//! The ndarray backend of array-api.
