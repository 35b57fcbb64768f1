//! Bounds on what waits behind one node, so that a loop with no `eval` keeps to bounded memory and stack.

use array_api_core::{Backend, Result, Storage};

use super::{evaluate, graph::Graph, plan::Purpose, storage::Operand};

/// Dropping a chain of nodes recurses this deep.
const DEEPEST: usize = 128;
const MOST_NODES: usize = 256;
/// A sum over operands counts a shared node once for each path to it, so it may go this high unchecked.
const MOST_PATHS: usize = 4 * MOST_NODES;
/// A node may keep this many arrays alive that are as large as it or its largest input...
pub(super) const MOST_ARRAYS: usize = 8;
/// ...or this many bytes, if that is more.
pub(super) const NEGLIGIBLE_BYTES: usize = 32 << 20;

/// Upper bounds on what a node keeps alive.
#[derive(Clone, Copy, Default)]
pub(super) struct Weight {
    depth: usize,
    nodes: usize,
    /// Of the buffers that it reads.
    bytes: usize,
    pub(super) largest_input: usize,
}

impl Weight {
    /// The weight of a new node of `bytes` on `operands`. While it is too much, one of them is computed.
    pub(super) fn bounded<B: Backend>(operands: &[Operand<B>], bytes: usize) -> Result<Self> {
        loop {
            let estimate = Self::estimate(operands);
            if estimate.fits(bytes, MOST_PATHS) {
                return Ok(estimate);
            }
            let exact = Self::exact(operands);
            let pending = operands.iter().filter_map(|x| x.storage.pending());
            match pending.max_by_key(|node| node.weight.nodes) {
                Some(node) if !exact.fits(bytes, MOST_NODES) => {
                    evaluate::force(node, Purpose::Limit)?
                }
                _ => return Ok(exact),
            };
        }
    }

    fn fits(&self, own_bytes: usize, most_nodes: usize) -> bool {
        let allowed = own_bytes.max(self.largest_input).saturating_mul(MOST_ARRAYS);
        self.depth <= DEEPEST
            && self.nodes <= most_nodes
            && self.bytes <= allowed.max(NEGLIGIBLE_BYTES)
    }

    fn estimate<B: Backend>(operands: &[Operand<B>]) -> Self {
        let mut total = Self { depth: 1, nodes: 1, ..Self::default() };
        for x in operands {
            let part = match x.storage.pending() {
                // Something else may yet store it, and the new node would then keep that buffer alive.
                Some(node) => Self { bytes: node.weight.bytes.max(node.bytes()), ..node.weight },
                None => Self::of_buffer(buffer_of(x).1),
            };
            total.depth = total.depth.max(part.depth + 1);
            total.nodes += part.nodes;
            total.bytes = total.bytes.saturating_add(part.bytes);
            total.largest_input = total.largest_input.max(part.largest_input);
        }
        total
    }

    fn of_buffer(bytes: usize) -> Self {
        Self { bytes, largest_input: bytes, ..Self::default() }
    }

    fn exact<B: Backend>(operands: &[Operand<B>]) -> Self {
        let graph = Graph::behind(operands.iter().filter_map(|x| x.storage.pending()));
        let mut depths = Vec::with_capacity(graph.entries.len());
        for entry in &graph.entries {
            let deepest = entry.sources.iter().flatten().map(|&source| depths[source]).max();
            depths.push(deepest.unwrap_or(0) + 1);
        }
        let all = graph.entries.iter().flat_map(|entry| &entry.recipe.operands).chain(operands);
        let mut buffers: Vec<_> = all.map(buffer_of).collect();
        buffers.sort_unstable();
        buffers.dedup();
        let sizes = buffers.iter().map(|&(_, bytes)| bytes);
        Self {
            depth: depths.into_iter().max().unwrap_or(0) + 1,
            nodes: graph.entries.len() + 1,
            bytes: sizes.clone().fold(0, usize::saturating_add),
            largest_input: sizes.max().unwrap_or(0),
        }
    }
}

/// The address and the bytes of the whole buffer that `x` keeps alive, or zeros if it has none yet.
fn buffer_of<B: Backend>(x: &Operand<B>) -> (usize, usize) {
    let Some(loan) = x.storage.value().and_then(Storage::lend) else { return (0, 0) };
    (loan.region().address(), loan.region().len().saturating_mul(x.dtype.bytes()))
}
