//! The macros behind `test_every_backend!`.

/// Turns each generic function `fn name<X: Namespace>(xp: X)`, which gives `()` or a `Result`, into
/// a module of tests: see the [module's example](crate::testing).
///
/// There is one test for each backend that is enabled in `array-api`, and one in strict mode. With
/// `candle` there are three more: `cuda_sim`, `metal_sim` and `pretend`.
#[doc(hidden)]
#[macro_export]
macro_rules! __test_every_backend {
    ($($function:ident),+ $(,)?) => {$(
        #[cfg(test)]
        mod $function {
            $crate::__test_on!($function, strict, $crate::NamespaceBase::strict(&$crate::DefaultNamespace::default()));
            $crate::__test_on_ndarray!($function);
            $crate::__test_on_nalgebra!($function);
            $crate::__test_on_faer!($function);
            $crate::__test_on_candle!($function);
        }
    )+};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __test_on {
    ($function:ident, $name:ident, $namespace:expr) => {
        #[test]
        fn $name() -> impl ::std::process::Termination {
            super::$function($namespace)
        }
    };
}

// A `cfg` inside an exported macro would look at the caller's features, so each comes in two forms.
macro_rules! backend_tests {
    ($dollar:tt $macro:ident, $feature:literal: $($name:ident $Namespace:ident::$make:ident),+) => {
        #[cfg(feature = $feature)]
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $macro {
            ($dollar function:ident) => {
                $($crate::__test_on!($dollar function, $name, $crate::$Namespace::$make());)+
            };
        }

        #[cfg(not(feature = $feature))]
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $macro {
            ($dollar function:ident) => {};
        }
    };
}
backend_tests!($ __test_on_ndarray, "ndarray": ndarray NdArray::default);
backend_tests!($ __test_on_nalgebra, "nalgebra": nalgebra Nalgebra::default);
backend_tests!($ __test_on_faer, "faer": faer Faer::default);
backend_tests!(
    $ __test_on_candle, "candle": candle Candle::default, cuda_sim Candle::simulated_cuda,
    metal_sim Candle::simulated_metal, pretend Candle::pretend
);
