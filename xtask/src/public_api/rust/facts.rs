//! What a line about Rust promises.

use crate::public_api::brackets::{split_once_outside, split_outside};
use crate::public_api::snapshot::Fact;

/// Traits that the compiler implements, and that stable Rust cannot name.
const UNNAMEABLE: [&str; 3] = ["Freeze", "StructuralPartialEq", "UnsafeUnpin"];

/// The facts that `line` states.
pub fn of(line: &str) -> Vec<Fact> {
    separate(line).into_iter().chain(weaker_form(line)).map(|line| single_fact(&line)).collect()
}

/// A line for each implemented trait, supertrait or feature that `line` has in a list.
///
/// That a type lacks a trait, as in `!Sync`, is no promise, and so gets no line.
pub fn separate(line: &str) -> Vec<String> {
    if let Some(TraitImpl { head, traits, target }) = TraitImpl::parse(line) {
        let is_promise = |name: &&str| !name.starts_with('!') && !UNNAMEABLE.contains(name);
        let traits = split_outside(traits, " + ").into_iter().filter(is_promise);
        traits.map(|name| format!("{head} {name} for {target}")).collect()
    } else if let Some(Subtrait { head, supertraits, bounds }) = Subtrait::parse(line) {
        let supertraits = split_outside(supertraits, " + ").into_iter();
        supertraits.map(|name| format!("{head}: {name}{bounds}")).collect()
    } else if let Some((head, enabled)) = parse_feature(line) {
        enabled.split(", ").map(|name| format!("{head} = [{name}]")).collect()
    } else {
        vec![line.to_owned()]
    }
}

/// The line that the item would have without its supertraits, its other features or its `const`.
fn weaker_form(line: &str) -> Option<String> {
    if let Some(Subtrait { head, bounds, .. }) = Subtrait::parse(line) {
        Some(format!("{head}{bounds}"))
    } else if let Some((head, _)) = parse_feature(line) {
        Some(format!("{head} = []"))
    } else {
        line.contains("pub const fn ").then(|| line.replace("pub const fn ", "pub fn "))
    }
}

/// The fact of a line that has no list, less what depends on private fields.
fn single_fact(line: &str) -> Fact {
    if TraitImpl::parse(line).is_some() {
        let (claim, bounds) = split_where(line);
        let predicates = split_outside(bounds.trim_start_matches(" where "), ", ").into_iter();
        let conditions = predicates.filter(|text| !text.is_empty()).flat_map(|predicate| {
            let (subject, traits) = split_once_outside(predicate, ": ").unwrap_or(("", predicate));
            split_outside(traits, " + ").into_iter().map(move |name| format!("{subject}: {name}"))
        });
        return Fact { claim: claim.to_owned(), conditions: conditions.collect() };
    }
    let are_private = |fields: &str| fields.chars().all(|letter| "_, )".contains(letter));
    match split_once_outside(line, "(") {
        Some((name, fields)) if name.contains("pub struct ") && are_private(fields) => name,
        _ => line,
    }
    .to_owned()
    .into()
}

/// Splits a line just before its ` where `, or else at its end.
fn split_where(line: &str) -> (&str, &str) {
    line.split_at(split_outside(line, " where ")[0].len())
}

/// `HEAD = [ENABLED]`, where the head is `feature NAME`.
fn parse_feature(line: &str) -> Option<(&str, &str)> {
    line.strip_suffix(']')?.split_once(" = [").filter(|_| line.starts_with("feature "))
}

/// `HEAD TRAITS for TARGET`, where the head is `impl` with its generics.
pub struct TraitImpl<'a> {
    head: &'a str,
    traits: &'a str,
    target: &'a str,
}

impl<'a> TraitImpl<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let (head, rest) = split_once_outside(line, " ").filter(|_| line.starts_with("impl"))?;
        let (traits, target) = split_once_outside(rest, " for ")?;
        Some(Self { head, traits, target })
    }
}

/// `HEAD: SUPERTRAITS BOUNDS`, where the head is `pub trait` with its name and generics.
struct Subtrait<'a> {
    head: &'a str,
    supertraits: &'a str,
    bounds: &'a str,
}

impl<'a> Subtrait<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (item, bounds) = split_where(line);
        let (head, supertraits) = split_once_outside(item, ": ")?;
        head.contains(" trait ").then_some(Self { head, supertraits, bounds })
    }
}
