//! Keeps private modules out of the lines, so that moving one changes no snapshot.

use std::collections::HashSet;

/// Which paths into a crate its users can write.
pub struct OwnPaths {
    root: String,
    public_modules: HashSet<String>,
}

impl OwnPaths {
    pub fn new(own_name: &str, lines: &[String]) -> Self {
        let modules = lines.iter().filter_map(|line| line.strip_prefix("pub mod "));
        Self { root: own_name.to_owned(), public_modules: modules.map(str::to_owned).collect() }
    }

    /// Writes `CRATE::_` for each item of a private module, such as a trait that seals another.
    pub fn hide_private(&self, line: &str) -> String {
        replace_paths(line, |segments| {
            let parents = &segments[..segments.len() - 1];
            let modules = parents.iter().take_while(|name| !name.starts_with(char::is_uppercase));
            let module = modules.copied().collect::<Vec<_>>().join("::");
            let is_private = segments[0] == self.root && !self.public_modules.contains(&module);
            is_private.then(|| format!("{}::_", self.root))
        })
    }
}

/// Drops the modules from paths into other crates, where they may be private, and `std` itself.
pub fn shorten_foreign(line: &str, own_name: &str) -> String {
    replace_paths(line, |segments| {
        let [root, middle @ .., last] = segments else { return None };
        if *root == own_name || !root.starts_with(char::is_lowercase) {
            return None;
        }
        let root = Some(root).filter(|root| !["alloc", "core", "std"].contains(root));
        // These modules reuse the names `Error`, `Result` and `Write`.
        let is_kept =
            |name: &&&str| name.starts_with(char::is_uppercase) || ["fmt", "io"].contains(name);
        let kept = root.into_iter().chain(middle.iter().filter(is_kept)).chain([last]);
        Some(kept.copied().collect::<Vec<_>>().join("::"))
    })
}

/// Offers each path of two or more segments to `replace`, which may give another.
fn replace_paths(line: &str, replace: impl Fn(&[&str]) -> Option<String>) -> String {
    let ends_word = |letter: char| !letter.is_alphanumeric() && !"_:".contains(letter);
    let piece = |piece: &str| {
        let path = piece.trim_end_matches(ends_word).trim_end_matches(':');
        let segments: Vec<_> = path.split("::").collect();
        let replacement = if segments.len() > 1 { replace(&segments) } else { None };
        replacement.map_or_else(|| piece.to_owned(), |new| new + &piece[path.len()..])
    };
    line.split_inclusive(ends_word).map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_into_other_crates_are_shortened() {
        let line = "pub fn own::a::f(x: core::option::Option<dep::b::T>) -> std::io::error::Error";
        assert_eq!(
            shorten_foreign(line, "own"),
            "pub fn own::a::f(x: Option<dep::T>) -> io::Error"
        );
    }

    #[test]
    fn only_paths_through_private_modules_are_hidden() {
        let paths = OwnPaths::new("own", &["pub mod own".into(), "pub mod own::a".into()]);
        let line = "pub fn own::a::T::f(x: own::a::b::U<own::V>, y: dep::c::W)";
        let hidden = "pub fn own::a::T::f(x: own::_<own::V>, y: dep::c::W)";
        assert_eq!(paths.hide_private(line), hidden);
        assert_eq!(paths.hide_private(hidden), hidden);
    }
}
