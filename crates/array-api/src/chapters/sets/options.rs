//! The optional arguments of [`Sets`](super::Sets).

/// The options of `isin`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IsIn {
    pub(super) invert: bool,
}

impl IsIn {
    /// Asks whether each element is absent instead.
    pub fn invert() -> Self {
        Self { invert: true }
    }
}

crate::options::unit_is_default!(IsIn);
