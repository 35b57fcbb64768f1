//! The extensions that take a closure, and the options of `take`.
//!
//! A lambda has one variable, so a closure of several arguments gets them as a tuple.

use array_api::prelude::*;
use array_api::{Array, Result};

use super::{Answer, Arguments, Dispatcher};
use crate::expr::Expr;

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn structural(&self, a: &Arguments<'_>) -> Answer {
        let xp = &self.xp;
        let call = |position: usize, argument: Expr| a.evaluator.apply(&a[position], &argument);
        let one = |position, argument| Ok(self.array(&call(position, argument)?));
        let tuple = |arrays: &[Array<X>]| {
            Expr::Tuple(arrays.iter().map(|x| self.keep(x.clone())).collect())
        };
        self.one(match a.name() {
            "apply_over_axes" => {
                let function = |x: &Array<X>, axis| {
                    one(0, Expr::Tuple(vec![self.keep(x.clone()), Expr::scalar(axis)]))
                };
                xp.apply_over_axes(function, a[1].as_ints(), self.array(&a[2]))
            }
            "apply_over_margins" => xp.apply_over_margins(
                |x| one(0, self.keep(x.clone())),
                a[1].as_ints(),
                self.array(&a[2]),
            ),
            "apply_where" | "apply_where_else" => {
                let branch = |position, arrays: &[Array<X>]| one(position, tuple(arrays));
                match a[1].items() {
                    [x] => self.apply_where(a, [self.array(x)], &branch),
                    [x, y] => self.apply_where(a, [self.array(x), self.array(y)], &branch),
                    _ => panic!("{} is not one or two arrays", a[1]),
                }
            }
            "par_apply_along_axis" => {
                // The evaluator stays on its own thread, so the function is given by name.
                let name = a[0].as_text();
                let function = |lane: &Array<X>| match name {
                    "max" => xp.max(lane, ()),
                    "sort" => xp.sort(lane, ()),
                    other => panic!("`{other}` is not a function of a lane"),
                };
                xp.par_apply_along_axis(function, a[1].as_int(), self.array(&a[2]), |_, _| {})
            }
            "sliding_window_view" => {
                xp.sliding_window_view(self.array(&a[0]), a[1].as_shape(), a.axes("axis"))
            }
            "vectorize" => {
                let function = |point: &[Array<X>]| Ok(self.arrays(call(0, tuple(point))?.items()));
                let mut outputs =
                    xp.vectorize(function, a[1].as_text(), self.arrays(&a.call.args[2..]))?;
                if outputs.len() != 1 {
                    return self.several(outputs);
                }
                Ok(outputs.remove(0))
            }
            _ => return Ok(None),
        })
    }

    fn apply_where<const N: usize>(
        &self,
        a: &Arguments<'_>,
        arrays: [Array<X>; N],
        branch: &impl Fn(usize, &[Array<X>]) -> Result<Array<X>>,
    ) -> Result<Array<X>> {
        let (condition, function) = (self.array(&a[0]), |chosen: [_; N]| branch(2, &chosen));
        if a.name() == "apply_where" {
            self.xp.apply_where(condition, arrays, function, self.operand(&a[3]).pass())
        } else {
            self.xp.apply_where_else(condition, arrays, function, |others| branch(3, &others))
        }
    }
}

impl Arguments<'_> {
    pub(super) fn take(&self) -> Take {
        let mode = match self.get("mode").map_or("raise", Expr::as_text) {
            "raise" => TakeMode::Raise,
            "wrap" => TakeMode::Wrap,
            "clip" => TakeMode::Clip,
            "fill" => TakeMode::Fill,
            other => panic!("`{other}` is not a mode"),
        };
        let options = self.with_flag("flat", Take::axis(self.along()), |_| Take::flat()).mode(mode);
        self.with("fill_value", options, |o, value| o.fill_value(value.as_scalar()))
    }
}
