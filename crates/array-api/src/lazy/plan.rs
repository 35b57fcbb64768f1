//! Which nodes of a graph are computed inside one formula, and which are stored.
//!
//! A node in a formula is computed anew for each view that is taken of it, and again by every later
//! formula that needs it. That is right for a cheap node, which costs less than reading it back would.
//! So a node is stored only if:
//!
//! - it is costly, and the formula would compute its elements half as often again;
//! - it is costly and *wanted later*: a node outside the graph waits for it, or the caller holds it and
//!   is likely to use it again;
//! - it has too many views, or strides cannot carry a view over to its operands.

use std::sync::atomic::Ordering::Relaxed;

use array_api_core::{Backend, Layout, Op};
use array_api_kernels::Formula;
use smallvec::SmallVec;

use super::{
    graph::{Entry, Graph},
    weight::NEGLIGIBLE_BYTES,
};

/// Reading a large array, in the units of [`Formula::cost_of`].
const READ_COST: usize = 3;
/// From this cost on, a node is better stored than computed twice.
const COSTLY: usize = 8;
/// The same for a node that [expands](EXPANSION) its inputs, once its work has been repeated.
const VERY_COSTLY: usize = 4 * COSTLY;
/// A node that is read through more views than this is stored, however cheap, if they overlap.
const MANY_VIEWS: usize = 8;
const MOST_VIEWS: usize = 32;
/// A node that is this many times its largest input is what fusion is meant not to store.
const EXPANSION: usize = 16;
/// Such a node is never stored to save time if it has more bytes than this, since they may not be there.
const LARGEST_EXPANSION: usize = 256 << 20;

/// Why the last node of a graph is being computed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Its elements are needed.
    Result,
    /// Its graph has grown too large, so the caller is likely in a loop that goes on with what it holds.
    Limit,
    /// A reduction or a write reads it, and it is not stored.
    Consumed,
}

/// A formula, as nodes and arrays under views of the formula's shape.
pub(super) struct Plan {
    /// For each node of the graph, the views of it that are computed.
    pub(super) instances: Vec<SmallVec<[Instance; 1]>>,
    /// The nodes to store in the same pass, each with the instance that lies as the result does.
    pub(super) kept: Vec<(usize, usize)>,
}

pub(super) struct Instance {
    view: Layout,
    pub(super) operands: SmallVec<[Source; 2]>,
}

pub(super) enum Source {
    /// The operand's own storage, under this layout.
    Array(Layout),
    /// All of the operand, to take elements from.
    Table,
    /// A place in the graph, and an instance of that node.
    Instance(usize, usize),
}

/// The place in the graph of a node that has to be computed first.
pub(super) struct Needs(pub(super) usize);

impl Plan {
    /// Computes `view` of the last node. No more than `spare` nodes are stored just for later use.
    pub(super) fn new<B: Backend>(
        graph: &Graph<B>,
        view: &Layout,
        purpose: Purpose,
        spare: &mut usize,
    ) -> Result<Self, Needs> {
        let worth = appraise(graph, purpose);
        let root = graph.entries.len() - 1;
        let mut instances: Vec<SmallVec<[Instance; 1]>> =
            graph.entries.iter().map(|_| SmallVec::new()).collect();
        instances[root].push(Instance { view: view.clone(), operands: SmallVec::new() });
        let mut kept = Vec::new();
        for (place, entry) in graph.entries.iter().enumerate().rev() {
            let (earlier, [own, ..]) = instances.split_at_mut(place) else { continue };
            if own.is_empty() {
                continue;
            }
            if place != root || purpose == Purpose::Consumed {
                let size = entry.node.layout.size();
                let is_reread = own.len().saturating_mul(view.size()) >= size + size.div_ceil(2);
                let is_costly = worth[place].is_costly || own.len() > MANY_VIEWS;
                if (is_reread && is_costly) || own.len() > MOST_VIEWS {
                    return Err(Needs(place));
                }
                if worth[place].is_wanted_later && kept.len() < *spare {
                    let lies_alike = own.iter().position(|each| lie_alike(&each.view, view));
                    match lies_alike.filter(|_| purpose != Purpose::Consumed && size == view.size())
                    {
                        Some(instance) => kept.push((place, instance)),
                        None => {
                            *spare -= 1;
                            return Err(Needs(place));
                        }
                    }
                }
            }
            for instance in own {
                instance.operands = sources(entry, &instance.view, earlier).ok_or(Needs(place))?;
            }
        }
        *spare -= kept.len();
        Ok(Self { instances, kept })
    }
}

/// The operands of `view` of a node, whose own instances are added to `earlier`. `None` if strides
/// cannot express that view of one of them.
fn sources<B: Backend>(
    entry: &Entry<B>,
    view: &Layout,
    earlier: &mut [SmallVec<[Instance; 1]>],
) -> Option<SmallVec<[Source; 2]>> {
    let is_whole = view.shape() == entry.node.layout.shape() && lie_alike(view, &entry.node.layout);
    if !entry.recipe.shifts.is_empty() && !is_whole {
        return None;
    }
    let operands = entry.recipe.operands.iter().zip(&entry.sources).enumerate();
    operands
        .map(|(at, (x, &source))| {
            if at == 0 && matches!(entry.recipe.op, Op::Take { .. }) {
                return Some(Source::Table);
            }
            let view = x.layout.viewed_as(&entry.node.layout, view)?;
            let Some(place) = source else { return Some(Source::Array(view)) };
            let known = &mut earlier[place];
            let instance =
                known.iter().position(|each| lie_alike(&each.view, &view)).unwrap_or_else(|| {
                    known.push(Instance { view, operands: SmallVec::new() });
                    known.len() - 1
                });
            Some(Source::Instance(place, instance))
        })
        .collect()
}

/// Whether two layouts of one shape put each element at the same position.
fn lie_alike(first: &Layout, second: &Layout) -> bool {
    let mut axes = first.shape().iter().zip(first.strides().iter().zip(second.strides()));
    first.offset() == second.offset() && axes.all(|(&len, (a, b))| len == 1 || a == b)
}

/// What storing a node would save.
struct Worth {
    /// Of computing one element from what is stored.
    cost: usize,
    is_costly: bool,
    /// Whether an earlier formula did costly work that this node would do again.
    repeats_work: bool,
    is_wanted_later: bool,
}

/// An array that the caller holds is often never used again, so it counts as wanted only once work
/// has been repeated for it, or in the middle of a long loop. A node that is wanted later is taken to be
/// stored, so its consumers pay only for reading it.
fn appraise<B: Backend>(graph: &Graph<B>, purpose: Purpose) -> Vec<Worth> {
    let mut all = Vec::<Worth>::with_capacity(graph.entries.len());
    for entry in &graph.entries {
        let (node, mut cost, mut repeats_work) =
            (&entry.node, Formula::cost_of(&entry.recipe.op), false);
        for (at, (x, source)) in entry.recipe.operands.iter().zip(&entry.sources).enumerate() {
            cost = cost.saturating_add(match source.map(|place| &all[place]) {
                Some(_) if entry.sources[..at].contains(source) => 0,
                Some(operand) if !operand.is_wanted_later => {
                    repeats_work |= operand.repeats_work;
                    operand.cost
                }
                _ if x.layout.is_broadcast() => 0,
                _ => READ_COST,
            });
        }
        let expands = node.bytes()
            > NEGLIGIBLE_BYTES.max(node.weight.largest_input.saturating_mul(EXPANSION));
        repeats_work |= cost >= COSTLY && node.was_passed_through.load(Relaxed);
        let is_costly = if expands {
            repeats_work && cost >= VERY_COSTLY && node.bytes() <= LARGEST_EXPANSION
        } else {
            cost >= COSTLY
        };
        let is_in_use = entry.is_held() && (repeats_work || purpose == Purpose::Limit);
        let is_wanted_later = is_costly && (is_in_use || entry.has_other_consumers());
        all.push(Worth { cost, is_costly, repeats_work, is_wanted_later });
    }
    all
}
