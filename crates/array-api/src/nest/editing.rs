//! Reading and changing a nest at given paths.

use array_api_core::{Error, Result, error};

use super::{Nest, Path};

/// A position is spelled as `paths` spells it, so that no part has two paths.
fn position(step: &str) -> Option<usize> {
    step.parse().ok().filter(|position: &usize| position.to_string() == step)
}

fn missing(function: &'static str, path: &Path) -> Error {
    error!(Index, "the nest has nothing at {path:?}").in_function(function)
}

/// Each of these methods fails if a path leads nowhere, and then leaves the nest unchanged.
impl<T> Nest<T> {
    fn find(&self, steps: &[String]) -> Option<&Self> {
        steps.iter().try_fold(self, |nest, step| match nest {
            Self::Leaf(_) => None,
            Self::List(items) => items.get(position(step)?),
            Self::Map(items) => items.get(step),
        })
    }

    fn find_mut(&mut self, steps: &[String]) -> Option<&mut Self> {
        steps.iter().try_fold(self, |nest, step| match nest {
            Self::Leaf(_) => None,
            Self::List(items) => items.get_mut(position(step)?),
            Self::Map(items) => items.get_mut(step),
        })
    }

    /// The part at `path`.
    pub fn get(&self, path: impl Into<Path>) -> Result<&Self> {
        let path = path.into();
        self.find(path.steps()).ok_or_else(|| missing("get", &path))
    }

    /// The part at each of `paths`.
    pub fn get_many(&self, paths: impl IntoIterator<Item: Into<Path>>) -> Result<Vec<&Self>> {
        paths.into_iter().map(|path| self.get(path)).collect()
    }

    /// The value at `path`, which must be a leaf.
    pub fn leaf(&self, path: impl Into<Path>) -> Result<&T> {
        let path = path.into();
        match self.find(path.steps()) {
            Some(Self::Leaf(leaf)) => Ok(leaf),
            _ => Err(error!(Index, "the nest has no leaf at {path:?}").in_function("leaf")),
        }
    }

    /// Replaces the part at `path`.
    pub fn set(&mut self, path: impl Into<Path>, part: Self) -> Result<()> {
        let path = path.into();
        *self.find_mut(path.steps()).ok_or_else(|| missing("set", &path))? = part;
        Ok(())
    }

    /// Adds a part at `path`: under a key that its map lacks, or in a list, moving later items up.
    pub fn insert(&mut self, path: impl Into<Path>, part: Self) -> Result<()> {
        let path = path.into();
        let place =
            path.steps().split_last().and_then(|(last, way)| Some((self.find_mut(way)?, last)));
        match place {
            Some((Self::Map(items), key)) if !items.contains_key(key) => {
                items.insert(key.clone(), part);
            }
            Some((Self::List(items), step))
                if position(step).is_some_and(|at| at <= items.len()) =>
            {
                items.insert(position(step).unwrap_or_default(), part);
            }
            _ => {
                return Err(
                    error!(Index, "{path:?} is not a free place in the nest").in_function("insert")
                );
            }
        }
        Ok(())
    }

    /// Replaces each leaf at or under `path` by `function` of it. Its error comes back unchanged.
    pub fn map_at(
        &mut self,
        path: impl Into<Path>,
        function: impl FnMut(&T) -> Result<T>,
    ) -> Result<()> {
        let path = path.into();
        let part = self.find_mut(path.steps()).ok_or_else(|| missing("map_at", &path))?;
        *part = part.try_map(function)?;
        Ok(())
    }

    /// Removes the part at `path`, which is not the root, and returns it.
    pub fn prune(&mut self, path: impl Into<Path>) -> Result<Self> {
        let path = path.into();
        let removed =
            path.steps().split_last().and_then(|(last, way)| match self.find_mut(way)? {
                Self::Leaf(_) => None,
                Self::List(items) => {
                    position(last).filter(|&at| at < items.len()).map(|at| items.remove(at))
                }
                Self::Map(items) => items.remove(last),
            });
        removed.ok_or_else(|| missing("prune", &path))
    }

    /// Removes the parts at `paths`, which all refer to the nest as it is before the call.
    pub fn prune_many(&mut self, paths: impl IntoIterator<Item: Into<Path>>) -> Result<()> {
        let mut paths: Vec<Path> = paths.into_iter().map(Into::into).collect();
        let is_absent = |path: &&Path| path.steps().is_empty() || self.find(path.steps()).is_none();
        if let Some(path) = paths.iter().find(is_absent) {
            return Err(missing("prune_many", path));
        }
        // Later and deeper parts go first, so that no removal moves what is still to be removed.
        paths.sort_by_cached_key(|path| {
            path.steps().iter().map(|step| (step.len(), step.clone())).collect::<Vec<_>>()
        });
        paths.dedup();
        paths.into_iter().rev().try_for_each(|path| self.prune(path).map(drop))
    }
}

/// Each of these makes its changes in turn, and keeps all of them or, on an error, none.
impl<T: Clone> Nest<T> {
    /// [`set`](Self::set) at several paths.
    pub fn set_many(
        &mut self,
        parts: impl IntoIterator<Item = (impl Into<Path>, Self)>,
    ) -> Result<()> {
        self.all_or_none(parts, |nest, (path, part)| nest.set(path, part))
    }

    /// [`insert`](Self::insert) at several paths.
    pub fn insert_many(
        &mut self,
        parts: impl IntoIterator<Item = (impl Into<Path>, Self)>,
    ) -> Result<()> {
        self.all_or_none(parts, |nest, (path, part)| nest.insert(path, part))
    }

    /// [`map_at`](Self::map_at) at several paths.
    pub fn map_at_many(
        &mut self,
        paths: impl IntoIterator<Item: Into<Path>>,
        mut function: impl FnMut(&T) -> Result<T>,
    ) -> Result<()> {
        self.all_or_none(paths, |nest, path| nest.map_at(path, &mut function))
    }

    fn all_or_none<I>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut change: impl FnMut(&mut Self, I) -> Result<()>,
    ) -> Result<()> {
        let mut changed = self.clone();
        items.into_iter().try_for_each(|item| change(&mut changed, item))?;
        *self = changed;
        Ok(())
    }
}
