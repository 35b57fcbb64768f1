//! One call of a public function.
//!
//! A public method is a thin shell: it opens a [`Call`], passes its arrays through
//! [`Call::input`], and hands over to code that works on [`Raw`] arrays. That code builds on
//! `primitives`, which does not check again, so a function composed of others is validated once
//! and its errors and costs carry its own name.

use std::cell::Cell;

use array_api_core::{Backend, Device, Layout, Result, Stored, ensure};

use crate::{Array, Cost, ErrorKind, NamespaceBase, Route, rules::Rules};

/// An array without its namespace.
pub(crate) type Raw<X> = Stored<<<X as NamespaceBase>::Backend as Backend>::Storage>;

/// The context of one call: the namespace that decides, and what the call has cost so far.
pub(crate) struct Call<'a, X: NamespaceBase> {
    pub(crate) xp: &'a X,
    pub(crate) rules: Rules,
    cost: Cell<Cost>,
}

/// Runs the body of the public function `name`, which gives one array.
#[inline]
pub(crate) fn call<X: NamespaceBase>(
    xp: &X,
    name: &'static str,
    body: impl FnOnce(&Call<'_, X>) -> Result<Raw<X>>,
) -> Result<Array<X>> {
    call_with(xp, name, |c| Ok(c.output(body(c)?)))
}

/// Runs the body of the public function `name`, which gives anything. Arrays go out through
/// [`Call::output`].
#[inline]
pub(crate) fn call_with<X: NamespaceBase, T>(
    xp: &X,
    name: &'static str,
    body: impl FnOnce(&Call<'_, X>) -> Result<T>,
) -> Result<T> {
    let c = Call { xp, rules: xp.parts().settings.rules, cost: Cell::default() };
    let mut result = body(&c);
    if c.is_counting() {
        c.report(name, result.as_ref().err().map(crate::Error::kind));
    }
    // `map_err` would copy an array, which a small call can feel.
    if let Err(error) = &mut result {
        error.set_function(name);
    }
    result
}

impl<X: NamespaceBase> Call<'_, X> {
    #[inline]
    pub(crate) fn backend(&self) -> &X::Backend {
        &self.xp.parts().backend
    }

    #[inline]
    pub(crate) fn is_on_host(&self) -> bool {
        self.backend().device() == Device::CPU
    }

    /// Admits an argument: it must be on this device, and in strict mode have a standard dtype.
    #[inline]
    pub(crate) fn input<'x>(&self, x: &'x impl AsRef<Array<X>>) -> Result<&'x Raw<X>>
    where
        X: 'x,
    {
        let x = x.as_ref();
        check_same_device(self.backend().device(), x.device())?;
        self.rules.standard_dtype(x.dtype())?;
        Ok(&x.raw)
    }

    /// Admits `x`, and gives the view of it that `derive` lays out.
    #[inline]
    pub(crate) fn view(
        &self,
        x: &impl AsRef<Array<X>>,
        derive: impl FnOnce(&Layout) -> Result<Layout>,
    ) -> Result<Raw<X>> {
        let x = self.input(x)?;
        Ok(x.with_layout(derive(&x.layout)?))
    }

    /// Admits a list of arguments.
    pub(crate) fn inputs<'x>(&self, arrays: &'x [impl AsRef<Array<X>>]) -> Result<Vec<&'x Raw<X>>>
    where
        X: 'x,
    {
        arrays.iter().map(|x| self.input(x)).collect()
    }

    #[inline]
    pub(crate) fn output(&self, raw: Raw<X>) -> Array<X> {
        Array::new(self.xp.clone(), raw)
    }

    /// Runs `body` as a part of this call, in another namespace with the same settings.
    pub(crate) fn within<Y: NamespaceBase, T>(
        &self,
        xp: &Y,
        body: impl FnOnce(&Call<'_, Y>) -> T,
    ) -> T {
        let part = Call { xp, rules: self.rules, cost: self.cost.clone() };
        let result = body(&part);
        self.cost.set(part.cost.get());
        result
    }

    #[inline]
    pub(crate) fn is_counting(&self) -> bool {
        self.xp.parts().settings.counter.is_some()
    }

    pub(crate) fn charge(&self, mut cost: Cost) {
        let mut total = self.cost.get();
        if (total.route, cost.route) == (Route::Native, Route::Native) {
            cost.route = Route::Composed;
        }
        total += cost;
        self.cost.set(total);
    }

    fn report(&self, name: &'static str, failure: Option<ErrorKind>) {
        let mut cost = Cost { calls: 1, ..self.cost.get() };
        if failure == Some(ErrorKind::Unsupported) {
            cost.route = Route::Unsupported;
        }
        if let Some(counter) = &self.xp.parts().settings.counter {
            counter.record(name, cost);
        }
    }
}

#[inline]
pub(crate) fn check_same_device(here: Device, there: Device) -> Result<()> {
    ensure!(
        here == there,
        Device,
        "an array on {there} cannot be used on {here}: move it with `to_device`"
    );
    Ok(())
}
