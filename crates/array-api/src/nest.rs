//! Trees of lists and maps.
