//! A call's arguments, as the options that the library takes.
//!
//! No function lists its keywords. Those that its entry asks for are the ones that it has, and any
//! other argument makes the case malformed.

use std::cell::Cell;
use std::ops::Index;

use array_api::options::{Accumulate, Along, Axes, Reduce};
use array_api::{DType, Result};
use array_api_spec::{Parameter, Passing, standard};

use crate::expr::{Call, Expr};
use crate::unwinding::malformed;
use crate::workbench::Apply;

pub(crate) struct Arguments<'a> {
    call: &'a Call,
    apply: Apply<'a>,
    /// Whether each of `call.arguments()` has been asked for.
    is_used: Vec<Cell<bool>>,
}

/// A required argument. It may have come by name, where the standard allows that.
impl Index<usize> for Arguments<'_> {
    type Output = Expr;

    fn index(&self, position: usize) -> &Expr {
        let by_name = || {
            let parameter = self.parameters().get(position)?;
            self.by_name(&parameter.name).filter(|_| parameter.passing == Passing::Either)
        };
        self.by_position(position).or_else(by_name).unwrap_or_else(|| {
            malformed(format!("`{}` lacks its argument number {}", self.name(), position + 1))
        })
    }
}

impl<'a> Arguments<'a> {
    pub(super) fn new(call: &'a Call, apply: Apply<'a>) -> Self {
        Self { call, apply, is_used: call.arguments().map(|_| Cell::new(false)).collect() }
    }

    pub(super) fn name(&self) -> &str {
        &self.call.name
    }

    /// Those of the standard's signature. An extension has none.
    fn parameters(&self) -> &'static [Parameter] {
        standard().function(self.name()).map_or(&[], |function| &function.parameters)
    }

    fn by_position(&self, position: usize) -> Option<&Expr> {
        self.call.args.get(position).inspect(|_| self.is_used[position].set(true))
    }

    fn by_name(&self, name: &str) -> Option<&Expr> {
        let place = self.call.keywords.iter().position(|(key, _)| key == name)?;
        self.is_used[self.call.args.len() + place].set(true);
        Some(&self.call.keywords[place].1)
    }

    /// A required argument of an extension, which may come by position or by name.
    pub(super) fn required(&self, position: usize, name: &str) -> &Expr {
        let given = self.by_position(position).or_else(|| self.by_name(name));
        given.unwrap_or_else(|| malformed(format!("`{}` lacks its argument `{name}`", self.name())))
    }

    /// The positional arguments from `first` on.
    pub(super) fn rest(&self, first: usize) -> &[Expr] {
        let count = self.call.args.len();
        self.is_used[first.min(count)..count].iter().for_each(|is_used| is_used.set(true));
        &self.call.args[first.min(count)..]
    }

    /// The lambda at `position`, as a Rust function.
    pub(super) fn lambda(&self, position: usize) -> impl Fn(Expr) -> Result<Expr> {
        let lambda = &self[position];
        if !matches!(lambda, Expr::Lambda(..)) {
            lambda.is_not("a function");
        }
        move |argument| (self.apply)(lambda, &argument)
    }

    /// An optional argument. It comes by name, or by position where the standard allows that.
    fn given(&self, name: &str) -> Option<&Expr> {
        self.by_name(name).or_else(|| {
            let is_it = |p: &Parameter| p.name == name && p.passing != Passing::Keyword;
            self.by_position(self.parameters().iter().position(is_it)?)
        })
    }

    /// The same, with Python's `None` counting as not given.
    pub(super) fn get(&self, name: &str) -> Option<&Expr> {
        self.given(name).filter(|value| !matches!(value, Expr::None))
    }

    /// Applies `set` to `options` if the argument is given.
    pub(super) fn with<T>(&self, name: &str, options: T, set: impl FnOnce(T, &Expr) -> T) -> T {
        match self.get(name) {
            Some(value) => set(options, value),
            None => options,
        }
    }

    /// Applies `set` to `options` if the argument is `True`.
    pub(super) fn with_flag<T>(&self, name: &str, options: T, set: fn(T) -> T) -> T {
        if self.get(name).is_some_and(Expr::as_bool) { set(options) } else { options }
    }

    /// The one of `choices` that the argument names, or the first if it is not given.
    pub(super) fn choice<T, const N: usize>(&self, name: &str, choices: [(&str, T); N]) -> T {
        let first = Expr::Text(choices[0].0.to_owned());
        self.get(name).unwrap_or(&first).as_choice(choices)
    }

    pub(super) fn dtype(&self) -> Option<DType> {
        self.get("dtype").map(Expr::as_dtype)
    }

    pub(super) fn along(&self) -> Along {
        self.get("axis").map_or_else(Along::default, |axis| axis.as_int().into())
    }

    /// An axis for which Python's `None` means the flattened array.
    pub(super) fn along_or_flat(&self) -> Along {
        if matches!(self.given("axis"), Some(Expr::None)) { Along::flat() } else { self.along() }
    }

    pub(super) fn axes(&self, name: &str) -> Axes {
        self.get(name).map(Expr::as_ints).into()
    }

    pub(super) fn reduce(&self) -> Reduce {
        self.with_flag("keepdims", Reduce::axis(self.axes("axis")), Reduce::keepdims)
    }

    pub(super) fn accumulate(&self) -> Accumulate {
        self.with("dtype", self.reduce().into(), |o: Accumulate, dtype| o.dtype(dtype.as_dtype()))
    }

    /// An argument that was passed over would let a case pass without testing what it says.
    pub(super) fn check_all_were_used(&self) {
        let Some(place) = self.is_used.iter().position(|is_used| !is_used.get()) else { return };
        let argument = match place.checked_sub(self.call.args.len()) {
            Some(keyword) => format!("keyword `{}`", self.call.keywords[keyword].0),
            None => format!("argument number {}", place + 1),
        };
        malformed(format!("`{}` takes no {argument} here", self.name()))
    }
}
