//! Chains of element-wise operations, computed in one pass with no array for the steps between.
//!
//! Nothing is compiled. The inner loops are those of the single operations, so the bits are the
//! same, and they run one after another on strips that stay in the first-level cache:
//!
//! ```text
//!  Formula    inputs of one shape, and operations on them
//!     │       order the axes, and merge those that all inputs allow     space
//!   Space
//!     │       choose the loops, and a register for each result          steps, program
//!  Program
//!     │       on each thread, run it on the strips of a tile            machine
//!  Machine
//!     │
//!  an array (`write`), or the rows that a reduction folds (`tiles`)
//! ```

mod arithmetic;
mod machine;
mod program;
mod space;
mod steps;
mod tiles;
mod write;

use array_api_core::{BinaryOp, DType, Dims, Kind, Layout, Op, Result, UnaryOp, View, ensure};
use smallvec::SmallVec;

pub(crate) use self::{
    program::LONG_ROW,
    space::Space,
    tiles::{TILE_BYTES, TileReader, Tiles},
};
use crate::{Output, elementwise::Kernel, reduce};

/// Inputs of one shape, and element-wise operations on them. Its result is that of the last operation.
#[derive(Debug)]
#[doc(hidden)]
pub struct Formula<'a> {
    shape: Dims,
    inputs: Vec<Source<'a>>,
    terms: Vec<(Definition<'a>, DType)>,
}

/// An input of a [`Formula`], or the result of one of its operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Term(usize);

#[derive(Debug)]
struct Source<'a> {
    view: View<'a>,
    /// How far it is rolled along each axis. It is empty if that is nowhere.
    shifts: &'a [usize],
    term: Term,
}

#[derive(Debug)]
enum Definition<'a> {
    Input(usize),
    Operation(Op<'static>, SmallVec<[Term; 3]>),
    LookUp(View<'a>, [Term; 1]),
}

impl Definition<'_> {
    fn operands(&self) -> &[Term] {
        match self {
            Self::Input(_) => &[],
            Self::Operation(_, operands) => operands,
            Self::LookUp(_, indices) => indices,
        }
    }
}

impl<'a> Formula<'a> {
    /// Reads in no order seldom find their element in the first-level cache.
    const LOOK_UP_COST: usize = 8;

    /// A formula with no terms yet.
    ///
    /// # Errors
    /// If `shape` is empty or too large.
    pub fn new(shape: &[usize]) -> Result<Self> {
        ensure!(array_api_core::element_count(shape)? > 0, Shape, "shape {shape:?} is empty");
        Ok(Self { shape: Dims::from_slice(shape), inputs: Vec::new(), terms: Vec::new() })
    }

    /// Roughly, the time that `op` takes for one element over that of an addition.
    pub fn cost_of(op: &Op<'_>) -> usize {
        match op {
            Op::Cast { .. } => 1,
            _ => Kernel::new(op).map_or(Self::LOOK_UP_COST, |kernel| kernel.cost),
        }
    }

    /// The elements of `x`, after a `Roll` if there are `shifts`.
    ///
    /// # Errors
    /// If `x` has another shape than the formula, or the shifts do not fit it.
    pub fn input(&mut self, x: View<'a>, shifts: &'a [usize]) -> Result<Term> {
        ensure!(x.shape() == &self.shape[..], Shape, "{:?} is not {:?}", x.shape(), self.shape);
        let fit = shifts.len() == self.shape.len()
            && shifts.iter().zip(&self.shape).all(|(shift, len)| shift < len);
        ensure!(
            fit || shifts.is_empty(),
            Value,
            "shifts {shifts:?} do not fit shape {:?}",
            self.shape
        );
        if x.is_unchecked() {
            let bytes = self.input(x.unchecked_as_bytes(), shifts)?;
            return self.apply(Op::Cast { dtype: DType::Bool }, &[bytes]);
        }
        let is_same = |known: &&Source<'_>| {
            (known.view.as_ptr(), known.view.dtype()) == (x.as_ptr(), x.dtype())
                && (known.view.layout().strides(), known.shifts) == (x.layout().strides(), shifts)
        };
        if let Some(known) = self.inputs.iter().find(is_same) {
            return Ok(known.term);
        }
        let term = self.push(Definition::Input(self.inputs.len()), x.dtype());
        self.inputs.push(Source { view: x, shifts, term });
        Ok(term)
    }

    /// The result of `Cast`, `Unary`, `Binary`, `Select` or `Clip`.
    ///
    /// # Errors
    /// If there is no kernel for `op`, or the operands do not fit it.
    pub fn apply(&mut self, op: Op<'static>, operands: &[Term]) -> Result<Term> {
        let (arity, dtype) = match op {
            Op::Cast { dtype } => (1, dtype),
            _ => Kernel::new(&op).map(|kernel| (kernel.arity, kernel.result))?,
        };
        let fits = operands.len() == arity && operands.iter().all(|x| x.0 < self.terms.len());
        ensure!(fits, Value, "{op:?} cannot take {operands:?}");
        Ok(self.push(Definition::Operation(op, SmallVec::from_slice(operands)), dtype))
    }

    /// The elements of the 1-D `table` that `indices` name, as `Take` gives them. The caller has checked
    /// the indices: one that is out of range gives zero.
    ///
    /// # Errors
    /// If the table is not 1-D and contiguous, or the indices are not integers.
    pub fn look_up(&mut self, table: View<'a>, indices: Term) -> Result<Term> {
        let are_integers = self.terms.get(indices.0).is_some_and(|term| term.1.is(Kind::INTEGRAL));
        let fits = table.shape().len() == 1 && table.layout().is_row_major() && are_integers;
        ensure!(fits, Value, "{indices:?} cannot pick from shape {:?}", table.shape());
        Ok(self.push(Definition::LookUp(table, [indices]), table.dtype()))
    }

    /// Runs `Reduce` or `Variance` on the result, as if that lay in memory as `model` does.
    ///
    /// # Errors
    /// As [`run`](crate::run).
    pub fn reduce(&self, op: &Op<'_>, model: &Layout) -> Result<Output> {
        self.check_shape(model.shape())?;
        reduce::of_formula(op, self, model)
    }

    /// The operation and the input, if the result is one function in `dtype` of one input that is not
    /// rolled.
    pub(crate) fn as_one_step(&self, dtype: DType) -> Option<(UnaryOp, View<'a>)> {
        let definition = |term: Term| &self.terms[term.0].0;
        let Definition::Operation(op, operands) = definition(self.result()) else { return None };
        let step = match (op, &operands[..]) {
            (&Op::Unary { op, dtype: own }, _) if own == dtype => op,
            (&Op::Binary { op: BinaryOp::Multiply, dtype: own }, [x, y])
                if own == dtype && x == y =>
            {
                UnaryOp::Square
            }
            _ => return None,
        };
        let operand = match definition(operands[0]) {
            Definition::Operation(Op::Cast { dtype: own }, from) if *own == dtype => from[0],
            _ => operands[0],
        };
        let &Definition::Input(index) = definition(operand) else { return None };
        self.inputs[index].shifts.is_empty().then_some((step, self.inputs[index].view))
    }

    fn push(&mut self, definition: Definition<'a>, dtype: DType) -> Term {
        self.terms.push((definition, dtype));
        Term(self.terms.len() - 1)
    }

    fn dtype_of(&self, term: Term) -> DType {
        self.terms[term.0].1
    }

    fn result(&self) -> Term {
        Term(self.terms.len() - 1)
    }

    /// Fails unless there is a result, and it has this shape.
    fn check_shape(&self, shape: &[usize]) -> Result<()> {
        ensure!(!self.terms.is_empty(), Value, "the formula has no terms");
        ensure!(shape == &self.shape[..], Shape, "{shape:?} is not {:?}", self.shape);
        Ok(())
    }
}
