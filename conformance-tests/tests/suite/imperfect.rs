//! A backend that is as good as the shared kernels, apart from one chosen flaw.

use array_api::adapter::{Backend, Buffer, Layout, Op, Outcome, Shared, Stored, View};
use array_api::{DType, Error, ErrorKind, NamespaceOf, Result};
use array_api_conformance::Subject;

/// Gives wrong outputs for the operations that it is about, and `None` for all others.
type Fault = fn(&Op<'_>, &[View<'_>]) -> Option<Vec<Stored<Buffer>>>;

#[derive(Clone, Debug)]
pub struct Imperfect {
    fault: Fault,
    is_mistaken: fn(&Layout) -> bool,
    fails: fn(&Op<'_>) -> bool,
    has_double_precision: bool,
}

impl Imperfect {
    pub fn single_precision() -> Self {
        Self { has_double_precision: false, ..Self::with(|_, _| None) }
    }

    pub fn with(fault: Fault) -> Self {
        Self { fault, is_mistaken: |_| false, fails: |_| false, has_double_precision: true }
    }

    /// Its unary functions read input of these layouts in memory order, from the start.
    pub fn mistaking_for_packed(is_mistaken: fn(&Layout) -> bool) -> Self {
        Self { is_mistaken, ..Self::with(|_, _| None) }
    }

    /// It answers these operations with an error.
    pub fn failing(fails: fn(&Op<'_>) -> bool) -> Self {
        Self { fails, ..Self::with(|_, _| None) }
    }

    pub fn subject(self) -> Subject {
        Subject::new("imperfect", NamespaceOf::new(self))
    }
}

impl Backend for Imperfect {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "imperfect"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        assert!(self.supports(buffer.dtype()), "this device has no {}", buffer.dtype());
        Ok(Shared::new(buffer))
    }

    fn supports(&self, dtype: DType) -> bool {
        self.has_double_precision || dtype.to_real() != DType::Float64
    }

    fn run(&self, op: &Op<'_>, inputs: &[&Stored<Shared>]) -> Result<Outcome<Shared>> {
        if (self.fails)(op) {
            return Err(Error::new(ErrorKind::Value, "planted"));
        }
        if let (Op::Unary { .. }, [x]) = (op, inputs)
            && (self.is_mistaken)(&x.layout)
        {
            let layout = Layout::row_major(x.shape())?;
            let output = array_api_kernels::run(op, &[x.storage.region().view(&layout)?])?;
            return Ok(Outcome::Native(vec![output.map_storage(Shared::new)]));
        }
        let views = inputs.iter().map(|x| x.storage.region().view(&x.layout));
        let outputs = (self.fault)(op, &views.collect::<Result<Vec<_>>>()?);
        Ok(outputs
            .map_or(Outcome::Declined, |outputs| Outcome::Native(outputs).map_storage(Shared::new)))
    }
}
