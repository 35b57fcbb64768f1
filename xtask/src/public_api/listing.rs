//! A crate's items, one to a line, without the lines that others imply.

use std::collections::{HashMap, HashSet};

use public_api::{PublicApi, PublicItem};

/// Traits that the compiler implements, and that stable Rust cannot name.
const UNNAMEABLE: [&str; 3] = ["Freeze", "StructuralPartialEq", "UnsafeUnpin"];

/// The listing of the crate whose name in Rust code is `own`.
pub fn of(api: &PublicApi, own: &str) -> String {
    let mut items: Vec<_> = api.items().map(|x| (x, shorten(&x.to_string(), own))).collect();

    // A trait fixes the methods of its implementations, so they are listed under the trait alone.
    let impls = items.iter().filter(|(_, line)| TraitImpl::parse(line).is_some());
    let impls: HashSet<_> = impls.map(|(item, _)| item.id()).collect();
    let in_impl = |item: &PublicItem| item.parent_id().is_some_and(|id| impls.contains(&id));
    items.retain(|(item, line)| !(in_impl(item) && line.contains(" fn ")));

    // An item is listed under every path that reaches it. Its members are kept under the best one.
    let rank = |line: &str| (line.matches("::prelude::").count(), line.len());
    let mut best = HashMap::new();
    for (item, line) in &items {
        let kept = best.entry(item.id()).or_insert(line);
        if rank(line) < rank(kept) {
            *kept = line;
        }
    }
    let is_kept = |item: &PublicItem, line: &String| {
        let Some(parent) = item.parent_id().and_then(|id| best.get(&id)) else { return true };
        parent.starts_with("pub mod ") || best[&item.id()] == line
    };
    let kept = items.iter().filter(|(item, line)| is_kept(item, line));
    fold(kept.map(|(_, line)| line.as_str()))
}

/// Drops the modules from paths into other crates, where they may be private, and `std` itself.
fn shorten(line: &str, own: &str) -> String {
    let in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let shorten_path = |path: &str| {
        let segments: Vec<_> = path.split("::").collect();
        let [root, middle @ .., last] = &segments[..] else { return path.to_owned() };
        if *root == own || !root.starts_with(char::is_lowercase) {
            return path.to_owned();
        }
        let root = Some(root).filter(|root| !["alloc", "core", "std"].contains(root));
        // These modules reuse the names `Error`, `Result` and `Write`.
        let is_kept =
            |name: &&&str| name.starts_with(char::is_uppercase) || ["fmt", "io"].contains(name);
        let kept = root.into_iter().chain(middle.iter().filter(is_kept)).chain([last]);
        kept.copied().collect::<Vec<_>>().join("::")
    };
    let piece = |piece: &str| {
        let path = piece.trim_end_matches(|letter| !in_path(letter));
        shorten_path(path) + &piece[path.len()..]
    };
    line.split_inclusive(|letter| !in_path(letter)).map(piece).collect()
}

/// `impl<GENERICS> TRAIT for TARGET`, in three parts.
struct TraitImpl<'a> {
    head: &'a str,
    name: &'a str,
    target: &'a str,
}

impl<'a> TraitImpl<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (left, target) = line.split_once(" for ").filter(|_| line.starts_with("impl"))?;
        let mut depth = 0;
        let head_ends = |&(index, letter): &(usize, char)| {
            depth += i32::from(letter == '<');
            depth -= i32::from(letter == '>' && !left[..index].ends_with('-'));
            depth == 0 && letter == ' '
        };
        let (space, _) = left.char_indices().find(head_ends)?;
        Some(Self { head: &left[..space], name: &left[space + 1..], target })
    }
}

/// Joins the lines, with one for all the traits without arguments that a type has on the same terms.
fn fold<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let mut folded: Vec<String> = Vec::new();
    let mut traits: HashMap<_, (usize, Vec<&str>)> = HashMap::new();
    let mut seen = HashSet::new();
    for line in lines.filter(|line| seen.insert(*line)) {
        match TraitImpl::parse(line) {
            Some(it) if UNNAMEABLE.contains(&it.name.trim_start_matches('!')) => {}
            Some(it) if !it.name.contains('<') => {
                let (index, names) = traits.entry((it.head, it.target)).or_insert_with(|| {
                    folded.push(String::new());
                    (folded.len() - 1, Vec::new())
                });
                names.push(it.name);
                names.sort_unstable();
                folded[*index] = format!("{} {} for {}", it.head, names.join(" + "), it.target);
            }
            _ => folded.push(line.to_owned()),
        }
    }
    folded.into_iter().map(|line| line + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_into_other_crates_are_shortened() {
        let line = "pub fn own::a::f(x: core::option::Option<dep::b::T>) -> std::io::error::Error";
        assert_eq!(shorten(line, "own"), "pub fn own::a::f(x: Option<dep::T>) -> io::Error");
    }

    #[test]
    fn traits_on_the_same_terms_share_a_line() {
        let lines = [
            "impl<T> Send for A<T>",
            "impl<T> From<T> for A<T>",
            "impl<T: Fn() -> u8> Clone for A<T>",
            "impl<T> !Freeze for A<T>",
            "impl<T> !Sync for A<T>",
        ];
        let folded = "impl<T> !Sync + Send for A<T>\nimpl<T> From<T> for A<T>\n\
                      impl<T: Fn() -> u8> Clone for A<T>\n";
        assert_eq!(fold(lines.into_iter()), folded);
    }
}
