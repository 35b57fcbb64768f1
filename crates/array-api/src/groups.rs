//! The one list of the groups of functions: the standard's chapters, and the extensions.
//!
//! A group is a trait in a file of the same name. In a folder beside that file, `options.rs` has
//! its optional arguments, `results.rs` its results with named parts, and any other file the longer
//! of its implementations. What two groups share is in `rules`, `shapes` or `primitives`.
//!
//! A row below makes a group a supertrait of [`Namespace`], brings its methods into the prelude, and
//! exports its options and results.

use crate::NamespaceBase;

macro_rules! groups {
    ($(
        $Trait:ident in $($module:ident)::+
        $(takes $options:ident)? $(gives $results:ident)? $(if $feature:literal)?;
    )*) => {
        /// The one bound that generic code needs: every function of the standard, and the extensions.
        ///
        /// Each of the standard's [chapters](crate::chapters) and each group of [extensions](crate::extensions)
        /// is a supertrait, and documents its own functions.
        #[doc = example!(
            "fn center<X: Namespace>(x: &Array<X>) -> array_api::Result<Array<X>> {",
            "    let xp = x.namespace();",
            "    xp.subtract(x, xp.mean(x, ())?)",
            "}",
            "let x = xp.asarray([1.0, 2.0, 6.0], ())?;",
            "assert_eq!(center(&x)?.to_vec::<f64>()?, [-2.0, -1.0, 3.0]);"
        )]
        pub trait Namespace: $(supertraits::$Trait +)* {}

        /// A group whose Cargo feature is off has an empty trait in its place.
        mod supertraits {$(
            $(#[cfg(feature = $feature)])?
            pub use crate::$($module)::+::$Trait;
            $(
                #[cfg(not(feature = $feature))]
                pub trait $Trait {}
                #[cfg(not(feature = $feature))]
                impl<X> $Trait for X {}
            )?
        )*}

        pub(crate) mod methods {$(
            $(#[cfg(feature = $feature)])?
            pub use crate::$($module)::+::$Trait as _;
        )*}

        #[allow(unused_imports, reason = "some groups have none")]
        pub(crate) mod options {$(
            $(#[cfg(feature = $feature)])?
            pub use crate::$($module)::+::{$($options::*)?};
        )*}

        #[allow(unused_imports, reason = "some groups have none")]
        pub(crate) mod results {$(
            $(#[cfg(feature = $feature)])?
            pub use crate::$($module)::+::{$($results::*)?};
        )*}
    };
}

groups! {
    Creation in chapters::creation takes options;
    DataTypes in chapters::data_types gives results;
    Elementwise in chapters::elementwise takes options;
    Indexing in chapters::indexing takes options;
    Inspection in chapters::inspection gives results;
    LinearAlgebra in chapters::linear_algebra takes options;
    Manipulation in chapters::manipulation takes options;
    Searching in chapters::searching takes options;
    Sets in chapters::sets takes options gives results;
    Sorting in chapters::sorting takes options;
    Statistical in chapters::statistical takes options;
    Utility in chapters::utility takes options;
    Linalg in chapters::linalg takes options gives results if "linalg";
    Fft in chapters::fft takes options if "fft";
    FromDlpack in dlpack if "dlpack";

    Apply in extensions::apply;
    Builders in extensions::builders takes options;
    Factors in extensions::factors gives results if "linalg";
    Helpers in extensions::helpers;
    Map in extensions::map;
    Pointwise in extensions::pointwise takes options;
    Positions in extensions::positions takes options gives results;
    Products in extensions::products;
    Ranks in extensions::ranks takes options;
    Summaries in extensions::summaries takes options;
    Updates in extensions::updates;
}

impl<X: NamespaceBase> Namespace for X {}
