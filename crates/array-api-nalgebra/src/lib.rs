//! The nalgebra backend of array-api.
