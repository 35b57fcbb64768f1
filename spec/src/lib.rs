//! The facts of the Python Array API Standard, as data.
//!
//! `data/` has one JSON file per chapter, with each function's parameters, accepted dtypes, result
//! dtypes and special cases, and `dtypes.json` with the dtype categories and promotion tables.
//! Dtypes go by their names in the standard, so this crate shares nothing with an implementation.
//! It is internal to the conformance suite, and has no public API.
//!
//! ```
//! let standard = array_api_spec::standard();
//! let take = standard.function("take").unwrap();
//! assert_eq!(take.signature(), "x, indices, /, *, axis=None");
//! assert_eq!(standard.dtypes.promote("int8", "uint8"), Some("int16"));
//! assert_eq!(standard.dtypes.promote("int8", "float32"), None);
//! ```
#![doc(hidden)]

mod dtypes;
mod function;
mod special;

use std::sync::LazyLock;

pub use dtypes::DTypes;
pub use function::{Function, Output, Parameter, Passing, ResultRule};
pub use special::{
    ComplexFrom, Condition, Lane, Outcome, ReductionRule, Rule, SpecialCases, Symmetry, Term,
};

/// The revision of the standard that the data describes.
pub const REVISION: &str = "2025.12";

/// The whole standard.
#[derive(Debug)]
#[non_exhaustive]
pub struct Standard {
    /// The chapters: the main namespace, the two extensions, inspection and the array object.
    pub chapters: Vec<Chapter>,
    /// Dtype categories and promotion.
    pub dtypes: DTypes,
}

/// One chapter of the standard.
#[derive(Debug)]
#[non_exhaustive]
pub struct Chapter {
    /// The name of its stub module, less `_functions`.
    pub name: &'static str,
    /// Its functions, sorted by name.
    pub functions: Vec<Function>,
}

impl Chapter {
    /// Whether this chapter lists functions, and not the methods of the array or inspection object.
    pub fn lists_functions(&self) -> bool {
        !matches!(self.name, "info" | "array_object")
    }
}

impl Standard {
    /// Every function and method. The four that two chapters list come twice.
    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.chapters.iter().flat_map(|chapter| &chapter.functions)
    }

    /// The function or method of this name, from the first chapter that lists it.
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions().find(|function| function.name == name)
    }
}

macro_rules! chapter_files {
    ($($name:ident)*) => {
        [$((stringify!($name), include_str!(concat!("../data/", stringify!($name), ".json")))),*]
    };
}

/// The standard's facts, parsed on first use.
pub fn standard() -> &'static Standard {
    static STANDARD: LazyLock<Standard> = LazyLock::new(|| {
        let files = chapter_files![
            creation data_type elementwise indexing linear_algebra manipulation searching set
            sorting statistical utility linalg fft info array_object
        ];
        let chapters = files.map(|(name, json)| {
            let mut functions: Vec<Function> = parse(name, json);
            functions.iter_mut().for_each(|function| function.chapter = name);
            Chapter { name, functions }
        });
        let dtypes = parse("dtypes", include_str!("../data/dtypes.json"));
        Standard { chapters: chapters.into(), dtypes }
    });
    &STANDARD
}

fn parse<T: serde::Deserialize<'static>>(name: &str, json: &'static str) -> T {
    serde_json::from_str(json).unwrap_or_else(|error| panic!("data/{name}.json: {error}"))
}
