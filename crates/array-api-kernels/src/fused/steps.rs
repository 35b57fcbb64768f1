//! Choosing the inner loops of a formula, and the conversions between them.

use std::mem::MaybeUninit;

use array_api_core::{BinaryOp, DType, Op, Result, UnaryOp};
use bytemuck::cast_slice;
use smallvec::SmallVec;

use super::{Definition, Formula, Term, arithmetic::Link};
use crate::{
    elementwise::Kernel,
    engine::{cast::Cast, inner_loop::InnerLoop, memory::dense_bytes},
    indexing::pick::pick,
};

/// Something that a step can read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Input { input: usize, is_scalar: bool },
    Step(usize),
}

pub(super) enum Action<'a> {
    Loop(InnerLoop),
    Convert(Cast),
    /// Picks by `int64` indices from a table, whose elements have this many bytes.
    LookUp(&'a [u8], usize),
}

impl Action<'_> {
    #[inline(always)]
    pub(super) fn run<'o>(
        &self,
        inputs: &[&[u8]; 3],
        output: &'o mut [MaybeUninit<u8>],
    ) -> &'o [u8] {
        match self {
            Self::Loop(run) => run(inputs, output),
            Self::Convert(cast) => cast.run(inputs[0], output),
            &Self::LookUp(table, size) => pick(table, size, cast_slice(inputs[0]), output).0,
        }
    }
}

pub(super) struct Step<'a> {
    /// `None` if a later step does its work too.
    pub(super) action: Option<Action<'a>>,
    /// Those past the action's own number of operands repeat the first.
    pub(super) reads: [Value; 3],
    /// What it does to the first of `reads`, if another step could be joined to it.
    link: Option<Link>,
}

/// A choice of inner loop for an operation.
struct Loop {
    run: InnerLoop,
    reads: SmallVec<[Value; 3]>,
    link: Option<Link>,
}

/// The steps of a formula, in order. The last one gives its result.
pub(super) struct Steps<'a> {
    pub(super) steps: Vec<Step<'a>>,
    /// The value of each term.
    pub(super) terms: Vec<Value>,
    /// The bytes of the widest element.
    pub(super) widest: usize,
    /// The bytes that streaming takes as long for as one element does.
    pub(super) weight: usize,
    formula: &'a Formula<'a>,
    /// Whether each input stays the same throughout a strip.
    is_uniform: Vec<bool>,
    /// How often each term is read.
    uses: Vec<usize>,
    conversions: Vec<(Term, [DType; 2], Value)>,
}

impl<'a> Steps<'a> {
    /// The result is converted through `dtypes`. The `kept` terms have values of their own, apart from it.
    pub(super) fn new(
        formula: &'a Formula<'a>,
        is_uniform: Vec<bool>,
        dtypes: [DType; 2],
        kept: &[Term],
    ) -> Result<Self> {
        let mut uses = vec![0; formula.terms.len()];
        let operands = formula.terms.iter().flat_map(|(definition, _)| definition.operands());
        operands.chain(kept).for_each(|term| uses[term.0] += 1);
        let (steps, terms, conversions) = (Vec::new(), Vec::new(), Vec::new());
        let mut all =
            Self { steps, terms, widest: 1, weight: 0, formula, is_uniform, uses, conversions };
        for &(ref definition, dtype) in &formula.terms {
            let value = match *definition {
                Definition::Input(input) => Value::Input { input, is_scalar: false },
                Definition::Operation(ref op, ref operands) => all.operation(op, operands)?,
                Definition::LookUp(ref table, [indices]) => {
                    let indices = all.converted(indices, [DType::Int64; 2]);
                    let (bytes, size) =
                        (dense_bytes(table).expect("it was checked"), dtype.bytes());
                    let action = Action::LookUp(bytes, size);
                    let picked = all.push(
                        action,
                        &[indices],
                        [size_of::<i64>(), size],
                        Formula::LOOK_UP_COST,
                    );
                    all.convert(Cast::new(table.unchecked_as_bytes().dtype(), dtype), picked)
                }
            };
            all.widest = all.widest.max(dtype.bytes());
            all.terms.push(value);
        }
        let result = all.converted(formula.result(), dtypes);
        let is_last = all.steps.len().checked_sub(1).map(Value::Step) == Some(result);
        if !is_last || kept.iter().any(|term| all.terms[term.0] == result) {
            all.push_cast(Cast::new(dtypes[1], dtypes[1]), result);
        }
        Ok(all)
    }

    /// Converts the operands and the result just as the single operation does.
    fn operation(&mut self, op: &Op<'_>, operands: &[Term]) -> Result<Value> {
        if let Op::Cast { dtype } = *op {
            return Ok(self.converted(operands[0], [dtype; 2]));
        }
        let kernel = Kernel::new(op)?;
        let converted = |(at, &term)| self.converted(term, [kernel.declared(at), kernel.takes(at)]);
        let values: SmallVec<[_; 3]> = operands.iter().enumerate().map(converted).collect();
        let dtype = kernel.takes(0);
        let Loop { run, reads, link } = self
            .joined_to_an_operand(op, dtype, operands, &values)
            .or_else(|| self.arithmetic(op, dtype, &values))
            .unwrap_or(Loop { run: kernel.run, reads: values, link: None });
        let sizes = [kernel.takes(0).bytes(), kernel.gives.bytes()];
        let given = self.push(Action::Loop(run), &reads, sizes, kernel.cost);
        if kernel.gives == kernel.result
            && let Some(step) = self.steps.last_mut()
        {
            step.link = link;
        }
        Ok(self.convert(Cast::new(kernel.gives, kernel.result), given))
    }

    /// One loop for `op` and the step that gives an operand, if nothing else reads that. The step is dropped.
    fn joined_to_an_operand(
        &mut self,
        op: &Op<'_>,
        dtype: DType,
        operands: &[Term],
        values: &[Value],
    ) -> Option<Loop> {
        let (at, joined) = (0..values.len().min(2)).find_map(|place| {
            let (Value::Step(at), term) = (values[place], operands[place]) else { return None };
            // A cast that changes no bits has the step of its operand, which may have other readers.
            let has_own_step =
                !matches!(self.formula.terms[term.0].0, Definition::Operation(Op::Cast { .. }, _));
            let reads_here = values.iter().filter(|&&value| value == values[place]).count();
            let is_read_only_here = self.uses[term.0] == reads_here
                && operands.iter().filter(|&&x| x == term).count() == reads_here;
            let Step { reads: [x, y, _], link: Some(first), .. } = self.steps[at] else {
                return None;
            };
            let (second, other) = self.link(op, values, place)?;
            // The dropped step's result is in no register, so it cannot be the other operand as well.
            let is_possible = has_own_step && is_read_only_here && other != Some(values[place]);
            let run = first.inner_loop(Some(second), dtype).filter(|_| is_possible)?;
            Some((at, Loop { run, reads: [x, y, other.unwrap_or(x)].into(), link: None }))
        })?;
        self.steps[at].action = None;
        Some(joined)
    }

    /// A loop for `op` that takes a scalar as one element, and that a later step can be joined to.
    fn arithmetic(&self, op: &Op<'_>, dtype: DType, values: &[Value]) -> Option<Loop> {
        let place = usize::from(values.len() == 2 && self.as_scalar(values[0]).is_some());
        let (link, other) = self.link(op, values, place)?;
        let reads = std::iter::once(values[place]).chain(other).collect();
        Some(Loop { run: link.inner_loop(None, dtype)?, reads, link: Some(link) })
    }

    /// `op` as a step on its operand at `place`, and the other operand. A square has none.
    fn link(&self, op: &Op<'_>, values: &[Value], place: usize) -> Option<(Link, Option<Value>)> {
        match (op, values) {
            (Op::Unary { op: UnaryOp::Square, .. }, _) => Some((Link::SQUARE, None)),
            (Op::Binary { op: BinaryOp::Multiply, .. }, [a, b]) if a == b => {
                Some((Link::SQUARE, None))
            }
            (&Op::Binary { op, .. }, _) => {
                let (other, scalar) = (values[1 - place], self.as_scalar(values[1 - place]));
                Some((Link::new(op, place, scalar.is_some())?, Some(scalar.unwrap_or(other))))
            }
            _ => None,
        }
    }

    /// `value` as one element, if it is an input that stays the same throughout a strip.
    fn as_scalar(&self, value: Value) -> Option<Value> {
        let Value::Input { input, .. } = value else { return None };
        self.is_uniform[input].then_some(Value::Input { input, is_scalar: true })
    }

    /// `term`, converted to the first of `dtypes` and from that to the second.
    fn converted(&mut self, term: Term, dtypes: [DType; 2]) -> Value {
        let cast = Cast::through(self.formula.dtype_of(term), dtypes[0], dtypes[1]);
        if cast.is_copy() {
            return self.terms[term.0];
        }
        let mut known = self.conversions.iter().rev();
        if let Some(&(.., value)) = known.find(|known| (known.0, known.1) == (term, dtypes)) {
            return value;
        }
        let value = self.push_cast(cast, self.terms[term.0]);
        self.conversions.push((term, dtypes, value));
        value
    }

    /// `value` after `cast`, which may take no step.
    fn convert(&mut self, cast: Cast, value: Value) -> Value {
        if cast.is_copy() { value } else { self.push_cast(cast, value) }
    }

    fn push_cast(&mut self, cast: Cast, value: Value) -> Value {
        let sizes = [cast.from, cast.to];
        self.push(Action::Convert(cast), &[value], sizes, 1)
    }

    /// `sizes` are the bytes of an element that it reads, and of one that it writes.
    fn push(
        &mut self,
        action: Action<'a>,
        operands: &[Value],
        sizes: [usize; 2],
        cost: usize,
    ) -> Value {
        let reads = [0, 1, 2].map(|at| *operands.get(at).unwrap_or(&operands[0]));
        let widest = sizes[0].max(sizes[1]);
        (self.widest, self.weight) = (self.widest.max(widest), self.weight + widest * cost);
        self.steps.push(Step { action: Some(action), reads, link: None });
        Value::Step(self.steps.len() - 1)
    }
}
