//! The manual's pages whose Rust blocks run as doctests. `tests/pages.rs` accounts for the others.

macro_rules! pages {
    ($($name:ident: $path:literal),* $(,)?) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../../../", $path))]
        mod $name {}
    )*

        /// Their paths from the root of the workspace.
        pub const DOCTESTED: &[&str] = &[$($path),*];
    };
}

pages! {
    readme: "README.md",
    candle: "docs/candle.md",
    counting: "docs/counting.md",
    lazy: "docs/lazy.md",
    library_authors: "docs/library-authors.md",
}
