//! The dtypes that each element-wise function takes, and is computed in.

use array_api_core::{BinaryOp, DType, Kind, Result, Scalar, UnaryOp};

use super::Rules;

/// Whether an element-wise function of one array needs computing at all.
pub(crate) enum UnaryPlan {
    Compute(DType),
    /// The same values, in this dtype.
    Unchanged(DType),
    Constant(Scalar, DType),
}

impl Rules {
    pub(crate) fn unary(self, op: UnaryOp, dtype: DType) -> Result<UnaryPlan> {
        use UnaryOp::*;
        let (standard, lenient) = match op {
            Abs | Conj | IsFinite | IsInf | IsNan | Real | Round | Square => {
                (Kind::NUMERIC, Kind::ANY)
            }
            Negative | Positive | Sign => (Kind::NUMERIC, Kind::NUMERIC),
            Ceil | Floor | Trunc => (Kind::REAL_VALUED, Kind::BOOL),
            BitwiseInvert => (Kind::INTEGRAL | Kind::BOOL, Kind::BOOL),
            LogicalNot => (Kind::BOOL, Kind::ANY),
            Imag => (Kind::COMPLEX_FLOATING, Kind::ANY),
            SignBit => (Kind::REAL_FLOATING, Kind::REAL_VALUED | Kind::BOOL),
            _ => (Kind::FLOATING, Kind::ANY),
        };
        self.accept(dtype, standard, lenient)?;
        let (exact, real) = (!dtype.is(Kind::FLOATING), !dtype.is(Kind::COMPLEX_FLOATING));
        Ok(match op {
            Positive => UnaryPlan::Unchanged(dtype),
            Conj if exact => UnaryPlan::Unchanged(dtype.promote_bool()),
            Round if dtype == DType::Bool => UnaryPlan::Unchanged(self.floating(dtype)),
            Conj | Real if real => UnaryPlan::Unchanged(dtype),
            Ceil | Floor | Round | Trunc if exact => UnaryPlan::Unchanged(dtype),
            Abs if dtype.is(Kind::BOOL | Kind::UNSIGNED_INTEGER) => UnaryPlan::Unchanged(dtype),
            Imag if real => UnaryPlan::Constant(Scalar::Int(0), dtype),
            IsFinite | IsInf | IsNan if exact => {
                UnaryPlan::Constant(Scalar::Bool(op == IsFinite), DType::Bool)
            }
            LogicalNot => UnaryPlan::Compute(DType::Bool),
            Reciprocal | Square => UnaryPlan::Compute(dtype.promote_bool()),
            Abs | BitwiseInvert | Negative | Sign => UnaryPlan::Compute(dtype),
            _ => UnaryPlan::Compute(self.floating(dtype)),
        })
    }

    /// The dtype that `op` is computed in, for operands that promote to `dtype`.
    #[inline]
    pub(crate) fn binary(self, op: BinaryOp, dtype: DType) -> Result<DType> {
        use BinaryOp::*;
        let real = Kind::REAL_VALUED.or(Kind::BOOL);
        let (standard, lenient) = match op {
            Add | Multiply | Pow => (Kind::NUMERIC, Kind::ANY),
            Subtract => (Kind::NUMERIC, Kind::NUMERIC),
            Divide => (Kind::FLOATING, Kind::ANY),
            FloorDivide | Remainder => (Kind::REAL_VALUED, real),
            Equal | NotEqual => (Kind::ANY, Kind::ANY),
            Greater | GreaterEqual | Less | LessEqual | Maximum | Minimum => {
                (Kind::REAL_VALUED, Kind::ANY)
            }
            BitwiseAnd | BitwiseOr | BitwiseXor => (Kind::INTEGRAL.or(Kind::BOOL), Kind::BOOL),
            BitwiseLeftShift | BitwiseRightShift => (Kind::INTEGRAL, Kind::BOOL),
            LogicalAnd | LogicalOr | LogicalXor => (Kind::BOOL, Kind::ANY),
            _ => (Kind::REAL_FLOATING, real),
        };
        self.accept(dtype, standard, lenient)?;
        Ok(match op {
            Divide => self.floating_or_default(dtype),
            BitwiseLeftShift | BitwiseRightShift | FloorDivide | Pow | Remainder => {
                dtype.promote_bool()
            }
            LogicalAnd | LogicalOr | LogicalXor => DType::Bool,
            Atan2 | CopySign | Hypot | LogAddExp | NextAfter => self.floating(dtype),
            _ => dtype,
        })
    }

    /// [`binary`](Self::binary) for two arrays, where a few functions look at each dtype.
    #[inline]
    pub(crate) fn binary_of_arrays(self, op: BinaryOp, a: DType, b: DType) -> Result<DType> {
        let dtype = self.binary(op, self.promote(a, b)?)?;
        if a == b {
            return Ok(dtype);
        }
        let mixing = || format!("mixing {a} and {b}");
        self.require_specified(op != BinaryOp::NextAfter, crate::ErrorKind::DType, mixing)?;
        // NumPy makes each integer floating first, so that int8 and uint8 stay in float16.
        let integers = a.is(Kind::INTEGRAL) && b.is(Kind::INTEGRAL);
        let floats_only = integers && self.binary(op, DType::Int8)? == DType::Float16;
        Ok(if floats_only { self.floating(a).promote(self.floating(b)) } else { dtype })
    }
}

trait PromoteBool {
    /// `int8` for `bool`, which has no arithmetic of its own beyond or and and.
    fn promote_bool(self) -> DType;
}

impl PromoteBool for DType {
    fn promote_bool(self) -> DType {
        if self == DType::Bool { DType::Int8 } else { self }
    }
}
