//! The strided kernels against index-by-index references, over random layouts and sizes.

mod bad_input;
mod elementwise;
mod formulas;
mod movement;
mod reductions;
mod special_values;
mod support;
