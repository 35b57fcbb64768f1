//! Operations on tensors that are tracked for gradients.
//!
//! The value is computed as it would be without tracking, so tracking never changes a result. It
//! then joins candle's graph as one node, with a backward pass of our own.

mod elementwise;
mod inlet;
mod ledger;
mod linalg;
mod movement;
mod node;
mod products;
mod reductions;
mod scaling;

use array_api_core::{
    DType, Kind, Layout, Op, Outcome, OutputShape, Result, Storage, element_count, error,
};
use candle_core::{DType as Native, Device, Tensor};

use crate::{
    Array, CandleStorage,
    allocation::check_allocatable,
    device::{self, cast, operand::Operand, reduce},
    place::Place,
    transfer,
    translation::{carrier, dtype_of, fault, layout_of},
    value::Value,
    views,
};

/// What a backward pass works from. All floats are in one precision, single or double.
struct Step {
    inputs: Vec<Operand>,
    result: Value,
    /// Whether the result has lost digits to half precision.
    is_rounded: bool,
    /// The gradient with respect to the result.
    grad: Value,
}

/// Gives the gradient with respect to an input, in a shape that broadcasts to that input's.
type Rule = Box<dyn Fn(&Step, usize) -> Result<Value> + Send + Sync>;

pub(crate) fn run(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<Outcome<CandleStorage>> {
    let forms = op.output_forms(inputs.iter().map(|x| (x.dtype, x.shape())))?;
    let gives = |kind| forms.iter().any(|form| form.dtype.is(kind));
    if !gives(Kind::FLOATING) {
        return untracked(place, op, inputs);
    }
    if gives(Kind::COMPLEX_FLOATING) || inputs.iter().any(|x| x.dtype.is(Kind::COMPLEX_FLOATING)) {
        return Err(no_backward("complex numbers"));
    }
    if let (Op::Concat { axis, dtype }, OutputShape::Known(shape)) = (*op, &forms[0].shape) {
        return concat(place, inputs, axis, shape, dtype);
    }
    let rules = match *op {
        Op::Linalg(op) => linalg::rules(op),
        Op::Matmul => Some(vec![linalg::matmul_rule()]),
        _ => {
            let families = [elementwise::rule, reductions::rule, movement::rule];
            families.iter().find_map(|rule| rule(op)).map(|rule| vec![rule])
        }
    };
    let mut rules = rules.ok_or_else(|| no_backward("this"))?;
    let (outcome, outputs) = forward(place, op, inputs)?;
    if *op == Op::Matmul
        && let Some([a, b, product]) = linalg::as_one_product(inputs[0], inputs[1], &outputs[0])
    {
        let tracked = track(place, &[&a, &b], &product, rules.remove(0))?;
        let layout = Layout::row_major(outputs[0].shape())?;
        return Ok(outcome(vec![tracked.with_layout(layout)]));
    }
    let tracked =
        outputs.iter().zip(rules).map(|(output, rule)| track(place, inputs, output, rule));
    Ok(outcome(tracked.collect::<Result<_>>()?))
}

fn no_backward(what: &str) -> array_api_core::Error {
    error!(
        Unsupported,
        "there is no backward pass for {what}, so a gradient would be lost: `detach` the array first"
    )
}

fn untracked(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<Outcome<CandleStorage>> {
    if place.is_host() { Ok(Outcome::Declined) } else { device::run(place, op, inputs) }
}

/// The variant of [`Outcome`] that tells which way an operation went.
type Reported = fn(Vec<Array>) -> Outcome<CandleStorage>;

/// The untracked outputs, and the way that they went.
fn forward(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<(Reported, Vec<Array>)> {
    Ok(match untracked(place, op, inputs)? {
        Outcome::Native(outputs) => (Outcome::Native, outputs),
        Outcome::Composed(outputs) => (Outcome::Composed, outputs),
        _ => (Outcome::Kernel, transfer::run_kernel(place, op, inputs)?),
    })
}

/// Runs an operation for a backward pass, by the way that a forward pass would take.
fn evaluate<const N: usize>(op: Op<'_>, inputs: &[&Value]) -> Result<[Value; N]> {
    let place = inputs[0].place();
    let array = |x: &&Value| {
        let (tensor, dtype) = ((*x).clone().finish()?, dtype_of(x.dtype())?);
        let layout = layout_of(&tensor)?;
        Ok(Array { storage: CandleStorage::new(tensor, dtype, x.constant()), dtype, layout })
    };
    let arrays: Vec<_> = inputs.iter().map(array).collect::<Result<_>>()?;
    let (_, outputs) = forward(place, &op, &arrays.iter().collect::<Vec<_>>())?;
    let values: Vec<_> = outputs.iter().map(|x| resolve(place, x)).collect();
    values.try_into().map_err(|_| error!(Other, "{op:?} does not have {N} outputs"))
}

/// An array that is not empty as a tensor, with its gradient.
fn resolve(place: &Place, x: &Array) -> Value {
    views::resolve(&Value::new(place, x.storage.share().clone()), &x.layout)
}

/// The product in the chain rule. A zero wins even over an infinity or NaN, so that a branch which
/// `where` did not take, or a norm at zero, leaves the gradient finite.
fn chain(grad: &Value, slope: &Value) -> Value {
    (grad * slope).except(grad.eq(0.0).or(slope.eq(0.0)), 0.0)
}

/// `output`, joined to the graph below the tracked ones of `inputs`.
fn track(place: &Place, inputs: &[&Array], output: &Array, rule: Rule) -> Result<Array> {
    let dtype = output.dtype;
    if output.size() == 0 {
        return CandleStorage::array(empty(place, output.shape(), carrier(dtype), inputs)?, dtype);
    }
    let work = if dtype == DType::Float64 { dtype } else { DType::Float32 };
    // A gradient fills the whole shape of an input, however few elements a broadcast one stores.
    inputs.iter().try_for_each(|x| check_allocatable(place, x.size(), work))?;
    let operands: Vec<_> = inputs.iter().map(|x| Operand::new(place, x)).collect::<Result<_>>()?;
    let tracked: Vec<_> =
        (0..inputs.len()).filter(|&input| inputs[input].storage.has_gradient()).collect();
    let inlets = tracked.iter().map(|&input| inlet::open(place, inputs[input]));
    let (parents, uses): (Vec<_>, Vec<_>) = inlets.collect::<Result<_>>()?;
    let wanted: Vec<_> = tracked.into_iter().zip(parents.iter().map(Tensor::dtype)).collect();
    let here = place.clone();
    let backward = move |result: &Tensor, grad: &Tensor| {
        let _kept_alive = &uses;
        let [result, grad] = [result, grad].map(|x| cast::widen(&Value::new(&here, x.detach())));
        let inputs = operands.iter().map(|x| match x.dtype.is(Kind::FLOATING) && x.size() > 0 {
            true => Operand { distinct: x.cast(work), dtype: work, shape: x.shape.clone() },
            false => x.clone(),
        });
        let is_rounded = dtype.is(Kind::HALF);
        let step = Step { inputs: inputs.collect(), result, is_rounded, grad };
        let grads = wanted.iter().map(|&(input, dtype)| match &operands[input] {
            x if x.size() == 0 => Ok(None),
            x => cast::round(&summed_over_broadcast(&rule(&step, input)?, x), dtype)
                .finish()
                .map(Some),
        });
        grads.collect()
    };
    let value = resolve(place, output).finish()?;
    CandleStorage::array(node::attach(value, &parents, Box::new(backward))?, dtype)
}

/// Sums a gradient over the axes along which `x` is broadcast.
fn summed_over_broadcast(grad: &Value, x: &Operand) -> Value {
    let distinct = x.distinct.shape();
    let axes: Vec<_> =
        (0..distinct.len()).filter(|&axis| distinct[axis] != x.shape[axis]).collect();
    if axes.is_empty() {
        return grad.broadcast(distinct);
    }
    reduce::sum(&reduce::Lanes::new(&x.shape, &axes).matrix(grad)).reshape(distinct)
}

/// An empty tensor that stays in the graph of the first tracked one of `inputs`.
pub(crate) fn empty(
    place: &Place,
    shape: &[usize],
    dtype: Native,
    inputs: &[&Array],
) -> Result<Tensor> {
    let value = Value::empty(place, shape, dtype).finish()?;
    let tracked = inputs.iter().filter(|x| x.storage.has_gradient()).take(node::MOST_PARENTS);
    let (parents, uses): (Vec<_>, Vec<_>) =
        tracked.map(|x| inlet::open(place, x)).collect::<Result<_>>()?;
    if parents.is_empty() {
        return Ok(value);
    }
    let backward = move |_: &Tensor, _: &Tensor| {
        let _kept_alive = &uses;
        Ok(Vec::new())
    };
    node::attach(value, &parents, Box::new(backward))
}

/// Whether a view of `x` would leave it to candle to sum a gradient in half precision.
pub(crate) fn would_sum_halves(x: &Array) -> bool {
    x.storage.has_gradient() && x.dtype.is(Kind::HALF) && x.layout.may_overlap()
}

/// A copy of `x`, which is not empty, with its gradient.
fn converted(place: &Place, x: &Array, dtype: DType) -> Result<Value> {
    let mut copy = forward(place, &Op::Cast { dtype }, &[x])?.1.remove(0);
    if x.storage.has_gradient() {
        copy = track(place, &[x], &copy, elementwise::identity())?;
    }
    Ok(resolve(place, &copy))
}

/// A node has at most three parents, so this one is candle's own.
fn concat(
    place: &Place,
    inputs: &[&Array],
    axis: usize,
    shape: &[usize],
    dtype: DType,
) -> Result<Outcome<CandleStorage>> {
    let size = element_count(shape)?;
    if size == 0 {
        let empty = empty(place, shape, carrier(dtype), inputs)?;
        return Ok(Outcome::Native(vec![CandleStorage::array(empty, dtype)?]));
    }
    check_allocatable(place, size, dtype)?;
    let (mut parts, mut outcome): (_, Reported) = (Vec::new(), Outcome::Composed);
    for &x in inputs.iter().filter(|x| x.size() > 0) {
        let is_plain = !x.storage.has_gradient() || inlet::is_own_view_enough(x)?;
        if is_plain && x.dtype == dtype && x.layout.is_row_major() {
            parts.push(resolve(place, x));
            continue;
        }
        if !place.is_host() && !transfer::is_computable(x) {
            outcome = Outcome::Kernel;
        }
        parts.push(converted(place, x, dtype)?);
    }
    let joined = if let [only] = &parts[..] { only.copy() } else { Value::concat(&parts, axis) };
    Ok(outcome(vec![CandleStorage::array(joined.finish()?, dtype)?]))
}

/// A tracked array on another device.
pub(crate) fn moved(from: &Place, x: &Array, to: &Place) -> Result<Array> {
    let distinct = x.with_layout(x.layout.unbroadcast());
    let tensor = match x.size() {
        0 => empty(from, distinct.shape(), carrier(x.dtype), &[x])?,
        _ => converted(from, &distinct, x.dtype)?.finish()?,
    };
    let there = tensor.to_device(&Device::Cpu).and_then(|host| host.to_device(to.handle()));
    let moved = CandleStorage::array(there.map_err(fault)?, x.dtype)?;
    Ok(moved.with_layout(moved.layout.broadcast(x.shape())?))
}
