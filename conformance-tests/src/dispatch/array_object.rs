//! The array object, each Python method in its Rust spelling, and the constants.

use array_api::prelude::*;
use array_api::{Complex64, DType, Index, Kind, constants};

use super::{Answer, Arguments, Dispatcher};
use crate::expr::Expr;
use crate::tensor::to_complex;

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn array_object(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x, operand) =
            (&self.xp, || self.array(&a[0]), |position| self.operand(&a[position]));
        self.one(match a.name() {
            "T" => x().t(),
            "mT" => x().mt(),
            "to_device" => x().to_device(a[1].as_device()),
            "__array_namespace__" => {
                let x = x();
                x.namespace().ones_like(&x, ())
            }
            // Memory is no value in a case, so it is taken back at once.
            "__dlpack__" | "from_dlpack" => x().to_dlpack().and_then(|memory| {
                let is_import = a.name() == "from_dlpack";
                let needs_copy = || xp.from_dlpack(&memory, Some(false)).is_err();
                self.has_copied.set(memory.is_copy() || (is_import && needs_copy()));
                xp.from_dlpack(&memory, ())
            }),
            "__getitem__" => x().get(self.index(&a[1])),
            "__setitem__" => {
                let mut target = x();
                target.set(self.index(&a[1]), operand(2).pass()).map(|()| target)
            }
            // Rust has no operator for these, or none that may return an array.
            "__abs__" => xp.abs(operand(0).pass()),
            "__pos__" => xp.positive(operand(0).pass()),
            "__eq__" => xp.equal(operand(0).pass(), operand(1).pass()),
            "__ne__" => xp.not_equal(operand(0).pass(), operand(1).pass()),
            "__lt__" => xp.less(operand(0).pass(), operand(1).pass()),
            "__le__" => xp.less_equal(operand(0).pass(), operand(1).pass()),
            "__gt__" => xp.greater(operand(0).pass(), operand(1).pass()),
            "__ge__" => xp.greater_equal(operand(0).pass(), operand(1).pass()),
            "__floordiv__" => xp.floor_divide(operand(0).pass(), operand(1).pass()),
            "__pow__" => xp.pow(operand(0).pass(), operand(1).pass()),
            _ => return self.attributes(a),
        })
    }

    fn attributes(&self, a: &Arguments<'_>) -> Answer {
        let x = || self.array(&a[0]);
        Ok(Some(match a.name() {
            "device" | "__dlpack_device__" => Expr::Device(x().device()),
            "dtype" => Expr::DType(x().dtype()),
            "ndim" => Expr::scalar(x().ndim()),
            "shape" => Expr::ints(x().shape()),
            "size" => Expr::scalar(x().size()),
            "__str__" => Expr::Text(x().to_string()),
            "__bool__" | "__int__" | "__index__" | "__float__" | "__complex__" => {
                // `item` widens, and never rounds: what Python would round is cast first.
                let x = x();
                let is_wide_integer = x.dtype().is(Kind::INTEGRAL) && x.dtype().bits() == 64;
                match a.name() {
                    "__bool__" => Expr::scalar(self.xp.astype(x, DType::Bool)?.item::<bool>()?),
                    "__int__" | "__index__" if x.dtype() == DType::UInt64 => {
                        Expr::scalar(x.item::<u64>()?)
                    }
                    "__int__" => Expr::scalar(self.xp.astype(x, DType::Int64)?.item::<i64>()?),
                    "__index__" => Expr::scalar(x.item::<i64>()?),
                    "__float__" if is_wide_integer => Expr::scalar(to_complex(x.to_scalar()?).re),
                    "__float__" => Expr::scalar(x.item::<f64>()?),
                    _ if is_wide_integer => Expr::scalar(to_complex(x.to_scalar()?)),
                    _ => Expr::scalar(x.item::<Complex64>()?),
                }
            }
            "e" => Expr::scalar(constants::E),
            "inf" => Expr::scalar(constants::INF),
            "nan" => Expr::scalar(constants::NAN),
            "pi" => Expr::scalar(constants::PI),
            "newaxis" => Expr::None,
            _ => return Ok(None),
        }))
    }

    pub(super) fn index(&self, key: &Expr) -> Vec<Index<X>> {
        let entry = |entry: &Expr| match *entry {
            Expr::None => Index::NewAxis,
            Expr::Ellipsis => Index::Ellipsis,
            Expr::Scalar(_) => entry.as_int().into(),
            Expr::Slice([start, stop, step]) => {
                let step = step.unwrap_or(1);
                match (start, stop) {
                    (Some(start), Some(stop)) => Index::stepped(start..stop, step),
                    (Some(start), None) => Index::stepped(start.., step),
                    (None, Some(stop)) => Index::stepped(..stop, step),
                    (None, None) => Index::stepped(.., step),
                }
            }
            _ => self.array(entry).into(),
        };
        key.items().iter().map(entry).collect()
    }
}
