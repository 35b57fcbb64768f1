//! The nodes that are still to be computed behind a result, as they were at one moment.

use std::{collections::BTreeMap, sync::Arc};

use array_api_core::Backend;
use smallvec::SmallVec;

use super::node::{Node, Recipe};

/// Nodes in the order in which they were made, so each comes after its operands.
pub(super) struct Graph<B: Backend> {
    pub(super) entries: Vec<Entry<B>>,
}

pub(super) struct Entry<B: Backend> {
    pub(super) node: Arc<Node<B>>,
    pub(super) recipe: Arc<Recipe<B>>,
    /// For each operand, its place in the graph, or `None` if it has a value.
    pub(super) sources: SmallVec<[Option<usize>; 3]>,
    /// How many operands in the graph it is.
    uses: usize,
}

impl<B: Backend> Graph<B> {
    /// `roots` and all that they wait for, without any that have been computed.
    pub(super) fn behind<'n>(roots: impl IntoIterator<Item = &'n Arc<Node<B>>>) -> Self
    where
        B: 'n,
    {
        let mut waiting: BTreeMap<_, _> =
            roots.into_iter().map(|node| (node.id, node.clone())).collect();
        let mut entries = Vec::new();
        while let Some((_, node)) = waiting.pop_last() {
            let Some(recipe) = node.recipe() else { continue };
            for operand in recipe.operands.iter().filter_map(|x| x.storage.pending()) {
                waiting.entry(operand.id).or_insert_with(|| operand.clone());
            }
            entries.push(Entry { node, recipe, sources: SmallVec::new(), uses: 0 });
        }
        entries.reverse();
        for place in 0..entries.len() {
            let (earlier, [entry, ..]) = entries.split_at_mut(place) else { continue };
            for x in &entry.recipe.operands {
                let find = |node: &Arc<Node<B>>| {
                    earlier.binary_search_by_key(&node.id, |entry| entry.node.id).ok()
                };
                let source = x.storage.node().and_then(find);
                source.into_iter().for_each(|source| earlier[source].uses += 1);
                entry.sources.push(source);
            }
        }
        Self { entries }
    }
}

// Other threads may change these counts at any time, so they only guide what is stored.
impl<B: Backend> Entry<B> {
    /// Whether a node outside the graph is waiting for this one.
    pub(super) fn has_other_consumers(&self) -> bool {
        self.node.consumers() > self.uses
    }

    /// Whether the caller holds an array on this node.
    pub(super) fn is_held(&self) -> bool {
        // One handle is this entry's own.
        Arc::strong_count(&self.node) > self.node.consumers() + 1
    }
}
