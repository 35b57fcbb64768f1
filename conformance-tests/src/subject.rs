//! A namespace under test, with its type erased.

use std::sync::Arc;

use array_api::NamespaceOf;
use array_api_core::Backend;

use crate::dispatch::Dispatcher;
use crate::profile::Profile;
use crate::workbench::{Mode, Workbench};

/// A namespace under test. Clones share it.
#[derive(Clone)]
pub struct Subject {
    name: String,
    profile: Profile,
    open: Arc<dyn Fn(Mode) -> Box<dyn Workbench> + Send + Sync>,
}

impl Subject {
    /// The namespace `xp`, which reports call `name`.
    pub fn new<B: Backend + 'static>(name: &str, xp: NamespaceOf<B>) -> Self {
        let profile = Profile::of(&xp);
        let open = Arc::new(move |mode| Box::new(Dispatcher::new(&xp, mode)) as Box<dyn Workbench>);
        Self { name: name.to_owned(), profile, open }
    }

    /// Its name in reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn profile(&self) -> &Profile {
        &self.profile
    }

    pub(crate) fn workbench(&self, mode: Mode) -> Box<dyn Workbench> {
        (self.open)(mode)
    }
}
