//! Which way a call went.
//!
//! A counter sees only the operations that are offered to the backend. Some functions instead fill
//! or copy a buffer on the host and hand it over, and by the counter alone they would be views.

use array_api::prelude::*;
use array_api::{Device, Route};

use super::Dispatcher;
use crate::expr::{Call, Expr};

impl<X: Namespace> Dispatcher<X> {
    /// The route of the call that has just given `value`.
    pub(super) fn route(&self, call: &Call, value: &Expr) -> Route {
        let cost = self.counter.total();
        let has_elements = |expr: &Expr| match expr {
            Expr::Handle(place) => {
                self.arrays.borrow()[*place].as_ref().is_some_and(|x| x.size() > 0)
            }
            _ => false,
        };
        let takes_arrays = call.arguments().any(Expr::has_handles);
        let has_new_elements =
            self.has_copied.get() || (!takes_arrays && value.count(has_elements) > 0);
        match cost.route {
            _ if cost.downloads > 0 => Route::Host,
            Route::View if has_new_elements && self.xp.default_device() == Device::CPU => {
                Route::Shared
            }
            Route::View if has_new_elements => Route::Host,
            counted => counted,
        }
    }
}
