//! Every Rust block in the manual is a doctest, or quotes a file that is compiled.

use std::{fs, path::Path};

/// A page, the language of its blocks, and the file that they quote.
const QUOTING: [(&str, &str, &str); 3] = [
    ("docs/cookbook.md", "rust", "crates/array-api/examples/cookbook/recipes.rs"),
    ("docs/cookbook.md", "python", "crates/array-api/examples/cookbook/twins.py"),
    (ADAPTER_PAGE, "rust", ADAPTER_SOURCE),
];
const ADAPTER_PAGE: &str = "docs/writing-an-adapter.md";
const ADAPTER_SOURCE: &str = "crates/dev/array-api-manual/tests/vec_backend.rs";

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../.."))
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).expect(path).replace("\r\n", "\n")
}

fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = read(page);
    let fenced = text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.filter(|(info, _)| info.starts_with(language)).map(|(_, code)| code.into()).collect()
}

#[test]
fn quoted_code_is_the_code_that_is_tested() {
    for (page, language, source) in QUOTING {
        let (blocks, code) = (blocks(page, language), read(source));
        assert!(!blocks.is_empty(), "{page} has no {language}");
        for block in blocks {
            assert!(code.contains(&block), "{page} differs from {source}:\n{block}");
        }
    }
}

#[test]
fn the_adapter_guide_shows_the_whole_adapter() {
    assert!(read(ADAPTER_SOURCE).ends_with(&blocks(ADAPTER_PAGE, "rust").join("\n")));
}

#[test]
fn no_page_has_rust_that_is_not_compiled() {
    for folder in ["", "docs/"] {
        for entry in fs::read_dir(root().join(folder)).unwrap() {
            let page = format!("{folder}{}", entry.unwrap().file_name().display());
            if !page.ends_with(".md") || blocks(&page, "rust").is_empty() {
                continue;
            }
            let is_quoting = QUOTING.iter().any(|&(quoting, ..)| quoting == page);
            assert!(is_quoting || array_api_manual::DOCTESTED.contains(&&*page), "{page}");
            assert!(!read(&page).contains("```rust,ignore"), "{page} has an ignored block");
        }
    }
}

#[test]
fn the_files_that_contributors_are_sent_to_exist() {
    let page = read("CONTRIBUTING.md");
    let spans = page.lines().flat_map(|line| line.split('`').skip(1).step_by(2));
    let paths: Vec<_> = spans.filter(|span| span.contains('/')).collect();
    assert!(paths.len() > 10);
    for path in paths {
        assert!(root().join(path).exists(), "CONTRIBUTING.md names {path}");
    }
}
