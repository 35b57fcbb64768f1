//! Operations on tensors that are tracked for gradients.
//!
//! The value is computed as it would be without tracking, so tracking never changes a result. It
//! then joins candle's graph as one node, with a backward pass of our own.

mod elementwise;
mod linalg;
mod node;
mod structural;

use array_api_core::{
    DType, Kind, Layout, Op, Outcome, Result, Storage, element_count, error, with_element,
};
use array_api_kernels::try_vec;
use candle_core::{DType as Native, Device, Tensor};

use crate::{
    Array, CandleStorage,
    device::{self, cast, reduce},
    native::dtype_of,
    operand::Operand,
    place::Place,
    transfer::{self, carrier},
    value::{Value, fault},
    views,
};

/// What a backward pass works from. All floats are in one precision, single or double.
struct Step {
    inputs: Vec<Operand>,
    result: Value,
    /// The gradient with respect to the result.
    grad: Value,
}

/// Gives the gradient with respect to an input, in a shape that broadcasts to that input's.
type Rule = Box<dyn Fn(&Step, usize) -> Result<Value> + Send + Sync>;

pub(crate) fn run(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<Outcome<CandleStorage>> {
    let form = device::result_form(op, inputs);
    let is_discrete = form.as_ref().map_or(*op == Op::Nonzero, |form| !form.1.is(Kind::FLOATING));
    if is_discrete {
        return untracked(place, op, inputs);
    }
    if form.as_ref().is_some_and(|form| form.1.is(Kind::COMPLEX_FLOATING))
        || inputs.iter().any(|x| x.dtype.is(Kind::COMPLEX_FLOATING))
    {
        return Err(no_backward("complex numbers"));
    }
    if let (Op::Concat { axis, dtype }, Some((shape, _))) = (*op, &form) {
        return concat(place, inputs, axis, shape, dtype);
    }
    let rules = match *op {
        Op::Linalg(op) => linalg::rules(op),
        _ => elementwise::rule(op).or_else(|| structural::rule(op)).map(|rule| vec![rule]),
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
        let layout = crate::storage::layout_of(&tensor)?;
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
    inputs.iter().try_for_each(|x| reserve(place, x.size(), work))?;
    let operands: Vec<_> = inputs.iter().map(|x| Operand::new(place, x)).collect::<Result<_>>()?;
    let tracked: Vec<_> =
        (0..inputs.len()).filter(|&input| inputs[input].storage.has_gradient()).collect();
    let parents = tracked.iter().map(|&input| match inputs[input] {
        x if x.size() == 0 => Ok(x.storage.share().clone()),
        x => resolve(place, &x.with_layout(x.layout.unbroadcast())).finish(),
    });
    let parents: Vec<_> = parents.collect::<Result<_>>()?;
    let here = place.clone();
    let backward = move |result: &Tensor, grad: &Tensor| {
        let [result, grad] = [result, grad].map(|x| cast::widen(&Value::new(&here, x.detach())));
        let inputs = operands.iter().map(|x| match x.dtype.is(Kind::FLOATING) && x.size() > 0 {
            true => Operand { distinct: x.cast(work), dtype: work, shape: x.shape.clone() },
            false => x.clone(),
        });
        let step = Step { inputs: inputs.collect(), result, grad };
        let grads = tracked.iter().map(|&input| match &operands[input] {
            x if x.size() == 0 => Ok(None),
            x => {
                cast::round(&gathered(&rule(&step, input)?, x), carrier(x.dtype)).finish().map(Some)
            }
        });
        grads.collect()
    };
    let value = resolve(place, output).finish()?;
    CandleStorage::array(node::attach(value, &parents, Box::new(backward))?, dtype)
}

/// Fails if host memory for `size` elements cannot be had, where candle would abort.
fn reserve(place: &Place, size: usize, dtype: DType) -> Result<()> {
    if size <= device::ALWAYS_THERE || !place.handle().is_cpu() {
        return Ok(());
    }
    with_element!(dtype, T => try_vec::<T>(size).map(|room| drop(std::hint::black_box(room))))
}

/// Sums a gradient over the axes along which `x` is broadcast.
fn gathered(grad: &Value, x: &Operand) -> Value {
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
    let parents: Vec<_> = tracked.map(|x| x.storage.share().clone()).collect();
    if parents.is_empty() {
        return Ok(value);
    }
    node::attach(value, &parents, Box::new(|_, _| Ok(Vec::new())))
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
    reserve(place, size, dtype)?;
    let (mut parts, mut outcome): (_, Reported) = (Vec::new(), Outcome::Composed);
    for &x in inputs.iter().filter(|x| x.size() > 0) {
        if x.dtype == dtype && x.layout.is_row_major() {
            parts.push(resolve(place, x));
            continue;
        }
        let (_, mut converted) = forward(place, &Op::Cast { dtype }, &[x])?;
        let mut converted = converted.remove(0);
        if x.storage.has_gradient() {
            converted = track(place, &[x], &converted, elementwise::identity())?;
        }
        if !place.is_host() && !transfer::is_computable(x) {
            outcome = Outcome::Kernel;
        }
        parts.push(resolve(place, &converted));
    }
    let joined = if let [only] = &parts[..] { only.copy() } else { Value::concat(&parts, axis) };
    Ok(outcome(vec![CandleStorage::array(joined.finish()?, dtype)?]))
}

/// A tracked array on another device.
pub(crate) fn moved(from: &Place, x: &Array, to: &Place) -> Result<Array> {
    let distinct = x.with_layout(x.layout.unbroadcast());
    let tensor = match x.size() {
        0 => empty(from, distinct.shape(), carrier(x.dtype), &[x])?,
        _ => resolve(from, &distinct).copy().finish()?,
    };
    let there = tensor.to_device(&Device::Cpu).and_then(|host| host.to_device(to.handle()));
    let moved = CandleStorage::array(there.map_err(fault)?, x.dtype)?;
    Ok(moved.with_layout(moved.layout.broadcast(x.shape())?))
}
