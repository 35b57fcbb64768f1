//! Lists a crate's features and items, one to a line.

mod facts;
mod paths;

use std::collections::{HashMap, HashSet};

use public_api::{PublicApi, PublicItem};

use self::facts::TraitImpl;
use self::paths::OwnPaths;
use super::snapshot::Listing;
use crate::workspace::Crate;

pub fn list(member: &Crate, api: &PublicApi) -> Listing {
    let own_name = member.identifier();
    let (items, repeats) = items(api, &own_name);
    from_lines(&own_name, features(member).chain(items).collect(), repeats)
}

fn from_lines(own_name: &str, lines: Vec<String>, implied: Vec<String>) -> Listing {
    let paths = OwnPaths::new(own_name, &lines);
    let lines = lines.iter().flat_map(|line| facts::separate(&paths.hide_private(line))).collect();
    let facts_of = Box::new(move |line: &str| facts::of(&paths.hide_private(line)));
    Listing { lines, implied, facts_of }
}

/// A line for each feature, with the crate's other features that it turns on.
fn features(member: &Crate) -> impl Iterator<Item = String> {
    member.features.iter().map(|(name, enables)| {
        let own = enables.iter().filter(|other| member.features.contains_key(*other));
        format!("feature {name} = {:?}", own.collect::<Vec<_>>())
    })
}

/// The lines of the items, and apart from them those that repeat a member under another path.
fn items(api: &PublicApi, own_name: &str) -> (Vec<String>, Vec<String>) {
    let line_of = |item: &PublicItem| paths::shorten_foreign(&item.to_string(), own_name);
    let mut items: Vec<_> = api.items().map(|item| (item, line_of(item))).collect();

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
    let (mut lines, mut repeats) = (Vec::new(), Vec::new());
    for (item, line) in &items {
        let parent = item.parent_id().and_then(|id| best.get(&id));
        let is_member = parent.is_some_and(|parent| !parent.starts_with("pub mod "));
        let is_repeat = is_member && best[&item.id()] != line;
        if is_repeat { &mut repeats } else { &mut lines }.push(line.clone());
        lines.extend(unnamed_export(line, best[&item.id()]));
    }
    (lines, repeats)
}

/// Says which trait a `use Trait as _` exports: rustdoc lists all of them alike.
fn unnamed_export(line: &str, named_line: &str) -> Option<String> {
    fn trait_path(line: &str) -> Option<&str> {
        let path = line.strip_prefix("pub trait ")?.split(['<', ' ']).next()?;
        Some(path.trim_end_matches(':'))
    }
    let export = trait_path(line).filter(|path| path.ends_with("::_"))?;
    Some(format!("pub use {} as {export}", trait_path(named_line)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROOT: &str = "pub mod own";

    /// The listing of a crate `own`, for which rustdoc gives these lines.
    fn source(lines: &[&str]) -> Listing {
        from_lines("own", [ROOT].iter().chain(lines).map(|&line| line.to_owned()).collect(), vec![])
    }

    #[track_caller]
    fn assert_adds(released: &str, lines: &[&str], added: &[&str]) {
        source(lines).assert_only_adds(&format!("{ROOT}\n{released}"), added);
    }

    #[test]
    fn each_supertrait_is_a_fact() {
        let released = "pub trait own::T<X: A + B>: Send + own::U<X>";
        let wider = "pub trait own::T<X: A + B>: own::U<X> + own::New + Send";
        assert_adds(released, &[wider], &["pub trait own::T<X: A + B>: own::New"]);
        assert_adds("pub trait own::T", &["pub trait own::T: A"], &["pub trait own::T: A"]);
        source(&["pub trait own::T<X: A + B>: Send"]).assert_breaks(released);
        source(&["pub trait own::T<X: A + B + C>: Send + own::U<X>"]).assert_breaks(released);
        source(&["pub trait own::T: A where Self: B"]).assert_breaks("pub trait own::T: A");
        source(&[]).assert_breaks("pub trait own::T");
    }

    #[test]
    fn each_implemented_trait_is_a_fact() {
        let released = "impl<T> !Sync + Clone + Send for own::A<T>";
        let [clone, send, sync, equal, not_sync, freeze] =
            ["Clone", "Send", "Sync", "PartialEq", "!Sync", "Freeze"]
                .map(|name| format!("impl<T> {name} for own::A<T>"));
        assert_adds(released, &[&send, &not_sync, &freeze, &equal, &clone], &[&equal]);
        assert_adds(released, &[&send, &sync, &clone], &[&sync]);
        source(&[&clone, &not_sync]).assert_breaks(released);
        source(&[&clone, "impl<T> !Send for own::A<T>"]).assert_breaks(released);
        source(&[&clone, &format!("{send} where T: Send")]).assert_breaks(released);
    }

    #[test]
    fn an_impl_may_reorder_or_lose_bounds_but_not_gain_one() {
        let released = "impl<T, U> Send for own::A<T, U> where T: Send + Sync, U: Send";
        let with = |bounds| format!("impl<T, U> Send for own::A<T, U> where {bounds}");
        assert_adds(released, &[&with("U: Send, T: Sync + Send")], &[]);
        assert_adds(released, &[&with("T: Sync")], &[&with("T: Sync")]);
        source(&[&with("T: Send + Sync, U: Send + Sync")]).assert_breaks(released);
    }

    #[test]
    fn each_feature_that_another_turns_on_is_a_fact() {
        let released = "feature a = []\nfeature default = [\"a\", \"b\"]";
        assert_adds(
            released,
            &[r#"feature a = ["c"]"#, "feature c = []", r#"feature default = ["a", "c", "b"]"#],
            &[r#"feature a = ["c"]"#, "feature c = []", r#"feature default = ["c"]"#],
        );
        source(&[r#"feature default = ["a"]"#]).assert_breaks(r#"feature default = ["a", "b"]"#);
        source(&[]).assert_breaks("feature a = []");
    }

    #[test]
    fn methods_fields_and_variants_come_and_go_line_by_line() {
        let kept = "#[non_exhaustive] pub struct own::Cost";
        for (member, changed) in [
            ("pub fn own::Cost::sum(&self) -> u64", "pub fn own::Cost::sum(self) -> u64"),
            ("pub const fn own::Cost::new() -> Self", "pub fn own::Cost::new() -> Self"),
            ("pub own::Cost::launches: u64", "pub own::Cost::launches: u32"),
            ("pub own::Route::Fused", "pub own::Route::Fused(u8)"),
        ] {
            assert_adds(kept, &[kept, member], &[member]);
            source(&[kept]).assert_breaks(member);
            source(&[kept, changed]).assert_breaks(member);
        }
        assert_adds("pub fn own::f()", &["pub const fn own::f()"], &["pub const fn own::f()"]);
        source(&[kept]).assert_breaks("pub struct own::Cost");
    }

    #[test]
    fn private_paths_and_fields_may_change_and_public_ones_may_not() {
        let sealed = "pub trait own::T: own::a::sealed::Sealed";
        assert_adds(sealed, &["pub trait own::T: own::b::Seal"], &[]);
        source(&["pub trait own::T"]).assert_breaks(sealed);
        assert_adds("pub struct own::A(_)", &["pub struct own::A(_, _)"], &[]);
        assert_adds("pub struct own::A(_)", &["pub struct own::A"], &[]);
        source(&["pub struct own::A(_)"]).assert_breaks("pub struct own::A(pub u8)");
        source(&["pub mod own::a", "pub mod own::b", "pub fn own::f() -> own::b::A"])
            .assert_breaks("pub fn own::f() -> own::a::A");
    }

    #[test]
    fn a_trait_that_is_exported_without_a_name_is_told_from_the_others() {
        let named = "pub trait own::a::T: Send";
        let export = unnamed_export("pub trait own::prelude::_: Send", named);
        assert_eq!(export.unwrap(), "pub use own::a::T as own::prelude::_");
        assert_eq!(unnamed_export(named, named), None);
    }
}
