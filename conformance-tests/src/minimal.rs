//! A backend with the required methods alone, so that every call goes to the shared kernels.

use std::sync::LazyLock;

use array_api::NamespaceOf;
use array_api_core::{Backend, Buffer, Result, Shared};

use crate::Subject;

#[derive(Clone, Debug)]
pub(crate) struct Minimal;

impl Backend for Minimal {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "minimal"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        Ok(Shared::new(buffer))
    }
}

/// The smallest possible adapter. Other backends' error messages are compared with it.
#[doc(hidden)]
pub fn minimal() -> &'static Subject {
    static SUBJECT: LazyLock<Subject> =
        LazyLock::new(|| Subject::new("minimal", NamespaceOf::new(Minimal)));
    &SUBJECT
}
