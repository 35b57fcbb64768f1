//! What the conformance suite does not reach: Rust's side of the API.

/// Runs a function that is generic over the namespace as one test for each backend.
macro_rules! on_each_backend {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use array_api::prelude::*;

            #[rstest::rstest]
            #[case::ndarray(NdArray::default())]
            #[case::candle(Candle::default())]
            #[case::nalgebra(Nalgebra::default())]
            #[case::faer(Faer::default())]
            fn on(#[case] xp: impl Namespace) -> array_api::Result<()> {
                super::$test(&xp)
            }
        }
    )*};
}

mod adapters;
mod allocations;
mod assertions;
mod callers;
mod child;
mod closures;
mod counting;
mod display;
mod edges;
mod equality;
mod extension_gradients;
mod extremes;
mod faulty_adapter;
mod lazy;
mod memory;
mod messages;
mod native;
mod native_faer;
mod native_views;
mod nest;
mod npy;
mod npz;
mod options;
mod output_forms;
mod recurrences;
mod serde;
mod settings;
mod threads;
mod tiny;
mod variables;
mod writing;
