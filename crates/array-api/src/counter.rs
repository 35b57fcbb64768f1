//! Observing what calls cost, and which way they went.

use std::{
    collections::BTreeMap,
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// Which way a call went. One that went several ways counts as the last of them in this list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Route {
    /// No element was computed: the result is a view, or not an array.
    #[default]
    View,
    /// One operation of the backend's own.
    Native,
    /// Several operations of the backend's own.
    Composed,
    /// A shared kernel, in place on the backend's memory.
    Shared,
    /// A shared kernel, with data moved from or to the device.
    Host,
    /// The backend or the settings ruled the call out.
    Unsupported,
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What some calls cost. `docs/counting.md` gives the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// The number of calls.
    pub calls: u64,
    /// Floating-point operations.
    pub flops: u64,
    /// Bytes read and written.
    pub bytes: u64,
    /// Copies of array data from the host to a device.
    pub uploads: u64,
    /// Copies of array data from a device to the host.
    pub downloads: u64,
    /// Single elements read back from a device, as by a bounds check or `item`.
    pub scalar_reads: u64,
    /// The least direct way that any of the calls went.
    pub route: Route,
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.calls += other.calls;
        self.flops = self.flops.saturating_add(other.flops);
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.uploads += other.uploads;
        self.downloads += other.downloads;
        self.scalar_reads += other.scalar_reads;
        self.route = self.route.max(other.route);
    }
}

/// Collects the cost of each function from the namespaces that were given it by
/// [`counting`](crate::NamespaceBase::counting). Clones share one tally. It prints as a table.
#[doc = example!(
    "let counter = array_api::Counter::new();",
    "let xp = xp.counting(&counter);",
    "xp.sqrt(xp.ones([10], ())?)?;",
    "assert_eq!((counter.total().calls, counter.function(\"sqrt\").flops), (2, 10));"
)]
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<Mutex<BTreeMap<&'static str, Cost>>>);

impl Counter {
    /// A counter at zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// The cost of the calls to one function, by its name in the standard.
    pub fn function(&self, name: &str) -> Cost {
        self.tally().get(name).copied().unwrap_or_default()
    }

    /// Each function that was called, in alphabetical order, with its cost.
    pub fn functions(&self) -> Vec<(&'static str, Cost)> {
        self.tally().iter().map(|(&name, &cost)| (name, cost)).collect()
    }

    /// The cost of all calls.
    pub fn total(&self) -> Cost {
        let mut total = Cost::default();
        self.tally().values().for_each(|&cost| total += cost);
        total
    }

    /// Goes back to zero.
    pub fn reset(&self) {
        self.tally().clear();
    }

    pub(crate) fn record(&self, function: &'static str, cost: Cost) {
        *self.tally().entry(function).or_default() += cost;
    }

    fn tally(&self) -> MutexGuard<'_, BTreeMap<&'static str, Cost>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Display for Counter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:<20} {:>8} {:>14} {:>14} transfers  route",
            "function", "calls", "flops", "bytes"
        )?;
        for (name, cost) in self.functions().into_iter().chain([("total", self.total())]) {
            let Cost { calls, flops, bytes, route, .. } = cost;
            let transfers = cost.uploads + cost.downloads;
            write!(f, "\n{name:<20} {calls:>8} {flops:>14} {bytes:>14} {transfers:>9}  {route}")?;
        }
        Ok(())
    }
}
