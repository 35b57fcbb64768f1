//! Calls the library's functions by their Python names. This is the suite's only generic code.

mod arguments;
mod array_object;
mod elementwise;
pub(crate) mod extensions;
mod fft;
mod linalg;
mod main_namespace;
mod routes;

use std::cell::{Cell, RefCell};

use array_api::args::Value;
use array_api::prelude::*;
use array_api::{Array, Counter, Error, Result, Route, Scalar};
use array_api_core::with_element;

use self::arguments::Arguments;
use crate::expr::{Call, Expr};
use crate::tensor::{MAX_ELEMENTS, Tensor};
use crate::unwinding::malformed;
use crate::workbench::{Apply, Missing, Mode, Workbench};

/// A call's value, or `None` if the function belongs to another part of the dispatcher.
type Answer = Result<Option<Expr>>;

pub(crate) struct Dispatcher<X: Namespace> {
    xp: X,
    /// Makes the inputs, even those that strict mode refuses.
    lenient: X,
    mode: Mode,
    counter: Counter,
    /// Whether a call has copied elements in a way that the counter does not see.
    has_copied: Cell<bool>,
    arrays: RefCell<Vec<Option<Array<X>>>>,
}

impl<X: Namespace> Dispatcher<X> {
    pub(crate) fn new(xp: &X, mode: Mode) -> Self {
        let counter = Counter::new();
        let lenient = xp.counting(&counter);
        let xp = if mode == Mode::Strict { lenient.strict() } else { lenient.clone() };
        Self {
            xp,
            lenient,
            mode,
            counter,
            has_copied: Cell::new(false),
            arrays: RefCell::default(),
        }
    }

    fn keep(&self, x: Array<X>) -> Expr {
        let mut arrays = self.arrays.borrow_mut();
        arrays.push(Some(x));
        Expr::Handle(arrays.len() - 1)
    }

    fn one(&self, x: Result<Array<X>>) -> Answer {
        Ok(Some(self.keep(x?)))
    }

    fn several(&self, arrays: impl IntoIterator<Item = Array<X>>) -> Answer {
        Ok(Some(Expr::Tuple(arrays.into_iter().map(|x| self.keep(x)).collect())))
    }

    /// The array behind a handle. In [`Mode::Owned`] the caller becomes its only owner.
    fn array(&self, handle: &Expr) -> Array<X> {
        let Expr::Handle(place) = handle else { handle.is_not("an array") };
        let slot = &mut self.arrays.borrow_mut()[*place];
        let array = if self.mode == Mode::Owned { slot.take() } else { slot.clone() };
        array.expect("an array is passed by value only once")
    }

    fn arrays(&self, handles: &[Expr]) -> Vec<Array<X>> {
        handles.iter().map(|handle| self.array(handle)).collect()
    }

    fn operand(&self, operand: &Expr) -> PendingOperand<X> {
        match operand {
            Expr::Scalar(scalar) => PendingOperand::Scalar(*scalar),
            handle if self.mode == Mode::Owned => PendingOperand::Owned(Some(self.array(handle))),
            handle => PendingOperand::Borrowed(self.array(handle)),
        }
    }
}

/// An operand, kept alive until it is passed to the library.
enum PendingOperand<X: Namespace> {
    Scalar(Scalar),
    Borrowed(Array<X>),
    Owned(Option<Array<X>>),
}

impl<X: Namespace> PendingOperand<X> {
    fn pass(&mut self) -> Value<'_, X> {
        match self {
            Self::Scalar(scalar) => Value::Scalar(*scalar),
            Self::Borrowed(array) => Value::Borrowed(array),
            Self::Owned(array) => Value::Owned(array.take().expect("an operand is passed once")),
        }
    }
}

impl<X: Namespace> Workbench for Dispatcher<X> {
    fn upload(&self, x: &Tensor) -> Result<Expr> {
        let buffer = x.to_buffer();
        let flat = with_element!(x.dtype, T => {
            let elements = buffer.into_vec::<T>().expect("a buffer holds its own dtype");
            self.lenient.asarray(elements, x.dtype)?
        });
        let array = self.lenient.reshape(flat, &x.shape, ())?;
        // Methods and operators take their settings from the array.
        let strict = (self.mode == Mode::Strict).then(|| self.xp.asarray(&array, ()).ok());
        Ok(self.keep(strict.flatten().unwrap_or(array)))
    }

    fn download(&self, handle: &Expr, limit: usize) -> Result<Tensor> {
        let x = self.array(handle);
        if x.size() > limit {
            malformed(format!(
                "the shape {:?} is too large: a case may read back {MAX_ELEMENTS} elements",
                x.shape()
            ));
        }
        Ok(Tensor::from_buffer(x.shape(), with_element!(x.dtype(), T => x.to_vec::<T>()?.into())))
    }

    fn call(&self, call: &Call, apply: Apply<'_>) -> Result<Expr> {
        let arguments = Arguments::new(call, apply);
        let parts = [
            Self::elementwise,
            Self::creation,
            Self::dtype_functions,
            Self::manipulation,
            Self::reductions,
            Self::searching,
            Self::array_object,
            Self::operators,
            Self::linalg,
            Self::fft,
            Self::extensions,
        ];
        let answer = parts.iter().find_map(|part| part(self, &arguments).transpose());
        let answer = answer.ok_or_else(|| Error::other(Missing(call.name.clone())))?;
        arguments.check_all_were_used();
        answer
    }

    fn call_with_route(&self, call: &Call, apply: Apply<'_>) -> Result<(Expr, Route)> {
        self.counter.reset();
        self.has_copied.set(false);
        let value = self.call(call, apply)?;
        let route = self.route(call, &value);
        Ok((value, route))
    }
}
