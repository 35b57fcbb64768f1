//! The groups of functions that a report shows and a filter can name.

use std::sync::LazyLock;

use array_api::NamespaceOf;
use array_api_spec::standard;

use crate::dispatch::extensions;
use crate::minimal::Minimal;
use crate::sources::files::sections;

pub(crate) struct Chapter {
    pub(crate) name: &'static str,
    pub(crate) functions: Vec<&'static str>,
    /// Whether these count among the standard's 174.
    pub(crate) is_counted: bool,
}

/// The standard's chapters, then its constants and the extensions.
pub(crate) fn chapters() -> &'static [Chapter] {
    static CHAPTERS: LazyLock<Vec<Chapter>> = LazyLock::new(|| {
        let standard = standard().chapters.iter().map(|chapter| Chapter {
            name: chapter.name,
            functions: chapter.functions.iter().map(|function| function.name.as_str()).collect(),
            is_counted: chapter.lists_functions(),
        });
        let mut chapters: Vec<_> = standard.collect();
        let extensions = extensions::chapters::<NamespaceOf<Minimal>>().into_iter();
        let extensions = extensions.map(|(name, table)| Chapter {
            name,
            functions: table.into_iter().map(|(function, _)| function).collect(),
            is_counted: false,
        });
        let extensions: Vec<_> = extensions.collect();

        // Anything else that has cases, such as a constant, goes by the name of its file.
        for section in sections() {
            let (name, function) = (section.file, section.function);
            if chapters
                .iter()
                .chain(&extensions)
                .any(|chapter| chapter.functions.contains(&function))
            {
                continue;
            }
            match chapters.iter_mut().find(|chapter| chapter.name == name && !chapter.is_counted) {
                Some(chapter) => chapter.functions.push(function),
                None => {
                    chapters.push(Chapter { name, functions: vec![function], is_counted: false })
                }
            }
        }
        chapters.extend(extensions);
        chapters
    });
    &CHAPTERS
}

/// Every function that the suite knows. Those that two chapters list come twice.
pub(crate) fn functions() -> Vec<&'static str> {
    chapters().iter().flat_map(|chapter| chapter.functions.iter().copied()).collect()
}

/// The functions of the chapter `name`, or else the extensions in the oracle's file of that name.
pub(crate) fn functions_of(name: &str) -> Vec<&'static str> {
    if let Some(chapter) = chapters().iter().find(|chapter| chapter.name == name) {
        return chapter.functions.clone();
    }
    let in_file =
        sections().into_iter().filter(|section| section.is_generated && section.file == name);
    in_file.map(|section| section.function).filter(|f| standard().function(f).is_none()).collect()
}
