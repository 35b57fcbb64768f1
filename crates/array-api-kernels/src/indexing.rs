//! Reading and writing elements by their positions.

pub(crate) mod nonzero;
pub(crate) mod pick;
pub(crate) mod put;
pub(crate) mod take;
pub(crate) mod update;
