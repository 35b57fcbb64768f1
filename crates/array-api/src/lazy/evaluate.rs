//! Turning a graph into formulas, and running them.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use array_api_core::{Backend, Layout, Result, Storage, error};
use array_api_kernels::{Formula, Term};
use smallvec::SmallVec;

use super::{
    graph::Graph,
    node::Node,
    plan::{Needs, Plan, Purpose, Source},
    storage::Operand,
    weight::{MOST_ARRAYS, NEGLIGIBLE_BYTES},
};

/// The elements of `node`, which are computed if need be.
#[inline]
pub(super) fn force<B: Backend>(node: &Arc<Node<B>>, purpose: Purpose) -> Result<&B::Storage> {
    if node.value().is_none() {
        compute(node.clone(), purpose, &mut spare_arrays(node))?;
    }
    node.value().ok_or_else(|| error!(Other, "a computed array has no elements"))
}

/// Gives `consume` the formula of `x`. `None` if `x` has been computed instead, or had been.
pub(super) fn with_formula<B: Backend, T>(
    x: &Operand<B>,
    consume: impl FnOnce(&Formula<'_>) -> Result<T>,
) -> Result<Option<T>> {
    let Some(node) = x.storage.pending() else { return Ok(None) };
    if x.layout.is_broadcast() {
        return force(node, Purpose::Result).map(|_| None);
    }
    let mut spare = spare_arrays(node);
    loop {
        let Some(graph) = graph_of(node) else { return Ok(None) };
        let first = match Plan::new(&graph, &x.layout, Purpose::Consumed, &mut spare) {
            Ok(plan) => {
                return lower(&graph, &plan, &x.layout, |formula, _| consume(formula)).map(Some);
            }
            Err(Needs(place)) => graph.entries[place].node.clone(),
        };
        drop(graph);
        compute(first, Purpose::Result, &mut spare)?;
    }
}

/// How many arrays may be stored for later use while `node` is computed.
fn spare_arrays<B: Backend>(node: &Node<B>) -> usize {
    MOST_ARRAYS.max(NEGLIGIBLE_BYTES / node.bytes())
}

/// The graph whose last entry is `node`, unless that has been computed.
fn graph_of<B: Backend>(node: &Arc<Node<B>>) -> Option<Graph<B>> {
    Some(Graph::behind([node])).filter(|graph| !graph.entries.is_empty())
}

/// Gives `node` its value. What it needs first goes on a list, so that the stack does not grow.
fn compute<B: Backend>(node: Arc<Node<B>>, purpose: Purpose, spare: &mut usize) -> Result<()> {
    let mut wanted = vec![node];
    while let Some(node) = wanted.pop() {
        let Some(graph) = graph_of(&node) else { continue };
        match Plan::new(&graph, &node.layout, purpose, spare) {
            Err(Needs(place)) => wanted.extend([node, graph.entries[place].node.clone()]),
            Ok(plan) => {
                let write =
                    |formula: &Formula<'_>, kept: &[Term]| formula.compute(&node.layout, kept);
                let outputs = lower(&graph, &plan, &node.layout, write)?;
                let kept = plan.kept.iter().map(|&(place, _)| &graph.entries[place].node);
                for (node, output) in std::iter::once(&node).chain(kept).zip(outputs) {
                    node.finish(output.storage)?;
                }
            }
        }
    }
    Ok(())
}

/// Gives `run` the formula of `plan`, and the terms of the nodes that it keeps.
fn lower<B: Backend, T>(
    graph: &Graph<B>,
    plan: &Plan,
    view: &Layout,
    run: impl FnOnce(&Formula<'_>, &[Term]) -> Result<T>,
) -> Result<T> {
    let instances = || {
        let nodes = graph.entries.iter().zip(&plan.instances).enumerate();
        nodes.flat_map(|(place, (entry, own))| own.iter().map(move |each| (place, entry, each)))
    };
    let mut arrays = Vec::new();
    for (_, entry, instance) in instances() {
        for (x, source) in entry.recipe.operands.iter().zip(&instance.operands) {
            let layout = match source {
                Source::Array(layout) => layout,
                Source::Table => &x.layout,
                Source::Instance(..) => continue,
            };
            let loan = x.storage.value().and_then(Storage::lend);
            arrays
                .push((loan.ok_or_else(|| error!(Other, "the backend took back a loan"))?, layout));
        }
    }
    let mut views = arrays.iter().map(|(loan, layout)| loan.region().view(layout));
    let mut next_view = || views.next().expect("each was lent in this order");
    let mut formula = Formula::new(view.shape())?;
    let mut terms = vec![SmallVec::<[Term; 2]>::new(); graph.entries.len()];
    for (place, entry, instance) in instances() {
        let (mut table, mut operands) = (None, SmallVec::<[Term; 3]>::new());
        for source in &instance.operands {
            match *source {
                Source::Array(_) => {
                    operands.push(formula.input(next_view()?, &entry.recipe.shifts)?)
                }
                Source::Table => table = Some(next_view()?),
                Source::Instance(place, instance) => operands.push(terms[place][instance]),
            }
        }
        terms[place].push(match table {
            Some(table) => formula.look_up(table, operands[0])?,
            None => formula.apply(entry.recipe.op, &operands)?,
        });
        entry.node.was_passed_through.store(true, Relaxed);
    }
    let kept: Vec<_> = plan.kept.iter().map(|&(place, instance)| terms[place][instance]).collect();
    run(&formula, &kept)
}
