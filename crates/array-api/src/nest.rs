//! Trees of lists and maps, such as a model's parameters. An extension.
#![doc = example!(
    "use array_api::nest::Nest;",
    "let layer = Nest::from_iter([(\"bias\", Nest::Leaf(xp.arange(0, 3, ())?))]);",
    "let model = Nest::List(vec![layer.clone(), layer]);",
    "let rolled = model.try_map(|x| xp.roll(x, 1, ()))?;",
    "assert_eq!(rolled.leaf(\"1/bias\")?.to_vec::<i64>()?, [2, 0, 1]);"
)]

mod editing;
mod path;

use std::{collections::BTreeMap, convert::Infallible};

use array_api_core::{Result, error};
pub use path::Path;

/// A tree of lists and maps with a `T` at each leaf. Leaves are visited in order, and a map's by
/// their keys. `clone` copies the tree; arrays in it are values, and so are safe to share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Nest<T> {
    /// One value.
    Leaf(T),
    /// Nests by position.
    List(Vec<Nest<T>>),
    /// Nests by name.
    Map(BTreeMap<String, Nest<T>>),
}

impl<T> Nest<T> {
    /// A nest of the same form, with `function` of each leaf.
    pub fn map<U>(&self, mut function: impl FnMut(&T) -> U) -> Nest<U> {
        let Ok(mapped) = self.try_map(|leaf| Ok::<_, Infallible>(function(leaf)));
        mapped
    }

    /// [`map`](Self::map) with a function that can fail.
    ///
    /// # Errors
    /// The first error of `function`.
    pub fn try_map<U, E>(
        &self,
        mut function: impl FnMut(&T) -> Result<U, E>,
    ) -> Result<Nest<U>, E> {
        self.map_with(&mut function)
    }

    fn map_with<U, E>(&self, function: &mut dyn FnMut(&T) -> Result<U, E>) -> Result<Nest<U>, E> {
        match self {
            Self::Leaf(leaf) => function(leaf).map(Nest::Leaf),
            Self::List(items) => items.iter().map(|item| item.map_with(function)).collect(),
            Self::Map(items) => {
                items.iter().map(|(key, item)| Ok((key, item.map_with(function)?))).collect()
            }
        }
    }

    /// A nest of the form that all of `nests` share, with `function` of their leaves at each path.
    ///
    /// # Errors
    /// If there are no nests, or their forms differ. The first error of `function`, unchanged.
    #[doc = example!(
        "use array_api::nest::Nest;",
        "let (weights, steps) = (Nest::List(vec![Nest::Leaf(5)]), Nest::List(vec![Nest::Leaf(2)]));",
        "let updated = Nest::zip_map(&[&weights, &steps], |pair| Ok(pair[0] - pair[1]))?;",
        "assert_eq!(updated.leaf(\"0\")?, &3);"
    )]
    pub fn zip_map<U>(
        nests: &[&Self],
        mut function: impl FnMut(&[&T]) -> Result<U>,
    ) -> Result<Nest<U>> {
        let named = |error: crate::Error| error.in_function("zip_map");
        let first =
            nests.first().ok_or_else(|| named(error!(Value, "at least one nest is needed")))?;
        for other in nests {
            if let Some(path) = first.first_difference(other, &Path::default()) {
                return Err(named(error!(Shape, "the nests differ in form at {path:?}")));
            }
        }
        let mut leaves: Vec<_> = nests.iter().map(|nest| nest.leaves().into_iter()).collect();
        first.try_map(|_| {
            let together = leaves.iter_mut().filter_map(Iterator::next).map(|(_, leaf)| leaf);
            function(&together.collect::<Vec<_>>())
        })
    }

    fn first_difference(&self, other: &Self, here: &Path) -> Option<Path> {
        let (ours, theirs) = (self.children(), other.children());
        let same_keys = ours.iter().map(|(key, _)| key).eq(theirs.iter().map(|(key, _)| key));
        if std::mem::discriminant(self) != std::mem::discriminant(other) || !same_keys {
            return Some(here.clone());
        }
        ours.iter()
            .zip(theirs)
            .find_map(|((key, a), (_, b))| a.first_difference(b, &here.join(key)))
    }

    fn children(&self) -> Vec<(String, &Self)> {
        match self {
            Self::Leaf(_) => Vec::new(),
            Self::List(items) => {
                items.iter().enumerate().map(|(at, item)| (at.to_string(), item)).collect()
            }
            Self::Map(items) => items.iter().map(|(key, item)| (key.clone(), item)).collect(),
        }
    }

    /// Every leaf, with its path.
    pub fn leaves(&self) -> Vec<(Path, &T)> {
        let (mut leaves, mut waiting) = (Vec::new(), vec![(Path::default(), self)]);
        while let Some((path, nest)) = waiting.pop() {
            waiting.extend(
                nest.children().into_iter().rev().map(|(key, child)| (path.join(key), child)),
            );
            if let Self::Leaf(leaf) = nest {
                leaves.push((path, leaf));
            }
        }
        leaves
    }

    /// The path of every leaf.
    pub fn paths(&self) -> Vec<Path> {
        self.argwhere(|_| true)
    }

    /// The paths of the leaves that pass `test`.
    pub fn argwhere(&self, mut test: impl FnMut(&T) -> bool) -> Vec<Path> {
        self.leaves().into_iter().filter(|(_, leaf)| test(leaf)).map(|(path, _)| path).collect()
    }

    /// Whether any leaf passes `test`.
    pub fn any(&self, mut test: impl FnMut(&T) -> bool) -> bool {
        self.leaves().into_iter().any(|(_, leaf)| test(leaf))
    }
}

/// Collects a list.
impl<T> FromIterator<Nest<T>> for Nest<T> {
    fn from_iter<I: IntoIterator<Item = Self>>(items: I) -> Self {
        Self::List(items.into_iter().collect())
    }
}

/// Collects a map.
impl<T, K: Into<String>> FromIterator<(K, Nest<T>)> for Nest<T> {
    fn from_iter<I: IntoIterator<Item = (K, Self)>>(items: I) -> Self {
        Self::Map(items.into_iter().map(|(key, item)| (key.into(), item)).collect())
    }
}
