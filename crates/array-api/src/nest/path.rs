use std::fmt;

/// The way to a part of a [`Nest`](super::Nest): a key for each map, and a position for each list.
///
/// A string converts by splitting at `/`, as in `"layers/0/bias"`, and the empty one is the whole
/// nest. For a key that holds a `/`, collect the steps or [`join`](Self::join) them.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path(Vec<String>);

impl Path {
    /// The keys and positions, from the root.
    pub fn steps(&self) -> &[String] {
        &self.0
    }

    /// This path, one step longer.
    #[must_use]
    pub fn join(&self, step: impl ToString) -> Self {
        self.0.iter().cloned().chain([step.to_string()]).collect()
    }
}

impl<S: ToString> FromIterator<S> for Path {
    fn from_iter<I: IntoIterator<Item = S>>(steps: I) -> Self {
        Self(steps.into_iter().map(|step| step.to_string()).collect())
    }
}

impl From<&str> for Path {
    fn from(path: &str) -> Self {
        path.split_terminator('/').collect()
    }
}

impl From<&Path> for Path {
    fn from(path: &Path) -> Self {
        path.clone()
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.join("/"))
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.to_string())
    }
}
