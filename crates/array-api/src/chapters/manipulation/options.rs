//! The optional arguments of [`Manipulation`](super::Manipulation).

/// Whether a function copies its input. Python's `copy=` converts directly, as a `bool`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CopyMode {
    /// Only if the result cannot share its memory.
    #[default]
    IfNeeded,
    /// Always.
    Always,
    /// Never: the function gives an error instead.
    Never,
}

impl From<bool> for CopyMode {
    fn from(copy: bool) -> Self {
        if copy { Self::Always } else { Self::Never }
    }
}

impl From<Option<bool>> for CopyMode {
    fn from(copy: Option<bool>) -> Self {
        copy.map_or(Self::IfNeeded, Self::from)
    }
}

crate::options::unit_is_default!(CopyMode);
