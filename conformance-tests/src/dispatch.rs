//! Calls the library's functions by their Python names. This is the suite's only generic code.

mod arguments;
mod array_object;
mod elementwise;
mod extensions;
mod fft;
mod linalg;
mod main_namespace;
mod numeric;
mod structural;

use std::cell::RefCell;

use array_api::args::Value;
use array_api::prelude::*;
use array_api::{Array, Counter, Error, Result, Scalar};
use array_api_core::with_element;

use self::arguments::Arguments;
use crate::evaluate::{Evaluator, Missing, Mode, Session};
use crate::expr::{Call, Expr};
use crate::tensor::Tensor;

/// A call's value, or `None` if the function belongs to another part of the dispatcher.
type Answer = Result<Option<Expr>>;

pub(crate) struct Dispatcher<X: Namespace> {
    xp: X,
    /// Makes the inputs, even those that strict mode refuses.
    lenient: X,
    mode: Mode,
    counter: Counter,
    arrays: RefCell<Vec<Option<Array<X>>>>,
}

impl<X: Namespace> Dispatcher<X> {
    pub(crate) fn new(xp: &X, mode: Mode) -> Self {
        let counter = Counter::new();
        let lenient = xp.counting(&counter);
        let xp = if mode == Mode::Strict { lenient.strict() } else { lenient.clone() };
        Self { xp, lenient, mode, counter, arrays: RefCell::default() }
    }

    fn keep(&self, x: Array<X>) -> Expr {
        let mut arrays = self.arrays.borrow_mut();
        arrays.push(Some(x));
        Expr::Handle(arrays.len() - 1)
    }

    fn one(&self, x: Result<Array<X>>) -> Answer {
        Ok(Some(self.keep(x?)))
    }

    fn several(&self, arrays: Vec<Array<X>>) -> Answer {
        Ok(Some(Expr::Tuple(arrays.into_iter().map(|x| self.keep(x)).collect())))
    }

    /// The array behind a handle. In [`Mode::Owned`] the caller becomes its only owner.
    fn array(&self, handle: &Expr) -> Array<X> {
        let Expr::Handle(place) = handle else { panic!("{handle} is not an array") };
        let slot = &mut self.arrays.borrow_mut()[*place];
        let array = if self.mode == Mode::Owned { slot.take() } else { slot.clone() };
        array.expect("an array is passed by value only once")
    }

    fn arrays(&self, handles: &[Expr]) -> Vec<Array<X>> {
        handles.iter().map(|handle| self.array(handle)).collect()
    }

    fn operand(&self, operand: &Expr) -> Held<X> {
        match operand {
            Expr::Scalar(scalar) => Held::Scalar(*scalar),
            handle if self.mode == Mode::Owned => Held::Owned(Some(self.array(handle))),
            handle => Held::Borrowed(self.array(handle)),
        }
    }
}

/// An operand, kept alive until it is passed.
enum Held<X: Namespace> {
    Scalar(Scalar),
    Borrowed(Array<X>),
    Owned(Option<Array<X>>),
}

impl<X: Namespace> Held<X> {
    fn pass(&mut self) -> Value<'_, X> {
        match self {
            Self::Scalar(scalar) => Value::Scalar(*scalar),
            Self::Borrowed(array) => Value::Borrowed(array),
            Self::Owned(array) => Value::Owned(array.take().expect("an operand is passed once")),
        }
    }
}

impl<X: Namespace> Session for Dispatcher<X> {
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

    fn download(&self, handle: &Expr) -> Result<Tensor> {
        let x = self.array(handle);
        Ok(Tensor::from_buffer(x.shape(), with_element!(x.dtype(), T => x.to_vec::<T>()?.into())))
    }

    fn call(&self, call: &Call, evaluator: &Evaluator<'_>) -> Result<Expr> {
        let arguments = Arguments { call, evaluator };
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
            Self::numeric,
            Self::structural,
        ];
        let answer = parts.iter().find_map(|part| part(self, &arguments).transpose());
        answer.unwrap_or_else(|| Err(Error::other(Missing(call.name.clone()))))
    }

    fn counter(&self) -> &Counter {
        &self.counter
    }
}
