//! Matrix factorizations and Fourier transforms on plain slices, for array-api.
