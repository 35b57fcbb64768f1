//! Functions beyond the standard.

use array_api::Array;
use array_api::prelude::*;

use super::{Answer, Arguments, Dispatcher};

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn extensions(&self, a: &Arguments<'_>) -> Answer {
        self.one(match a.name() {
            "apply_along_axis" => {
                let function = |lane: &Array<X>| {
                    Ok(self.array(&a.evaluator.apply(&a[0], &self.keep(lane.clone()))?))
                };
                self.xp.apply_along_axis(function, a[1].as_int(), self.array(&a[2]))
            }
            _ => return Ok(None),
        })
    }
}
