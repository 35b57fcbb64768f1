//! Where cases come from, and the list of them all.

mod dtypes;
mod files;
mod properties;
mod special;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use array_api_spec::standard;
use proptest::strategy::BoxedStrategy;

use crate::trial::Trial;

/// A named test of one function.
pub(crate) struct Case {
    pub(crate) function: &'static str,
    /// Such as `roll/oracle/12`: the function, the source, and which of that source's it is.
    pub(crate) name: String,
    /// Builds the inputs, which is left until the case runs.
    pub(crate) plan: Box<dyn Fn() -> Plan + Send + Sync>,
}

pub(crate) enum Plan {
    /// All of these must pass.
    Trials(Vec<Trial>),
    /// Random trials must pass, and one that fails is shrunk.
    Property(BoxedStrategy<Trial>),
}

impl Case {
    fn new(
        function: &'static str,
        label: &str,
        plan: impl Fn() -> Plan + Send + Sync + 'static,
    ) -> Self {
        Self { function, name: format!("{function}/{label}"), plan: Box::new(plan) }
    }
}

/// A group of functions in a report.
pub(crate) struct Chapter {
    pub(crate) name: &'static str,
    pub(crate) functions: Vec<&'static str>,
    /// Whether these count among the standard's 174.
    pub(crate) is_counted: bool,
}

pub(crate) fn cases() -> &'static [Case] {
    static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
        [files::cases, special::cases, dtypes::cases, properties::cases]
            .iter()
            .flat_map(|source| source())
            .collect()
    });
    &CASES
}

/// The standard's chapters, then one for each file that tests functions outside them.
pub(crate) fn chapters() -> &'static [Chapter] {
    static CHAPTERS: LazyLock<Vec<Chapter>> = LazyLock::new(|| {
        let own = standard().chapters.iter().map(|chapter| Chapter {
            name: chapter.name,
            functions: chapter.functions.iter().map(|function| function.name.as_str()).collect(),
            is_counted: chapter.lists_functions(),
        });
        let mut chapters: Vec<_> = own.collect();
        let mut listed: BTreeSet<_> = chapters.iter().flat_map(|c| c.functions.clone()).collect();
        for (name, function) in files::sections().filter(|&(_, function)| listed.insert(function)) {
            match chapters.iter_mut().find(|chapter| chapter.name == name && !chapter.is_counted) {
                Some(chapter) => chapter.functions.push(function),
                None => {
                    chapters.push(Chapter { name, functions: vec![function], is_counted: false })
                }
            }
        }
        chapters
    });
    &CHAPTERS
}
