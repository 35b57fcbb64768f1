//! Which dtypes a call accepts and which it gives. Nothing here is generic.

use array_api_core::{BinaryOp, DType, Kind, Result, Scalar, UnaryOp, ensure, error};

/// The settings that decide dtypes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub(crate) strict: bool,
    /// The dtypes that the device has.
    pub(crate) supported: Kind,
    real: DType,
    integral: DType,
}

impl Default for Rules {
    fn default() -> Self {
        Self { strict: false, supported: Kind::ANY, real: DType::Float64, integral: DType::Int64 }
    }
}

/// Whether an element-wise function of one array needs computing at all.
pub(crate) enum UnaryPlan {
    Compute(DType),
    /// The same values, in this dtype.
    Unchanged(DType),
    Constant(Scalar, DType),
}

impl Rules {
    pub(crate) fn on_device(self, supports: &dyn Fn(DType) -> bool) -> Self {
        let dtypes = DType::ALL.iter().copied().filter(|&dtype| supports(dtype));
        self.with_supported(dtypes.fold(Kind::BOOL, |set, dtype| set | dtype))
    }

    pub(crate) fn with_supported(self, supported: Kind) -> Self {
        Self { supported, ..self }
    }

    pub(crate) fn with_default(self, dtype: DType) -> Result<Self> {
        match self.requested(dtype)?.to_real() {
            integral @ (DType::Int32 | DType::Int64) => Ok(Self { integral, ..self }),
            real @ (DType::Float32 | DType::Float64) => Ok(Self { real, ..self }),
            _ => Err(error!(DType, "{dtype} cannot be a default dtype")),
        }
    }

    pub(crate) fn supports(self, dtype: DType) -> bool {
        dtype.is(self.supported)
    }

    /// `dtype`, or its single-precision kin on a device without it.
    #[inline]
    pub(crate) fn closest(self, dtype: DType) -> DType {
        match dtype {
            _ if dtype.is(self.supported) => dtype,
            DType::Float64 | DType::Float16 | DType::BFloat16 => DType::Float32,
            DType::Complex128 => DType::Complex64,
            DType::Int64 => DType::Int32,
            DType::UInt64 => DType::UInt32,
            _ => dtype,
        }
    }

    pub(crate) fn default_real(self) -> DType {
        self.closest(self.real)
    }

    pub(crate) fn default_integral(self) -> DType {
        self.closest(self.integral)
    }

    /// The dtype of a scalar that meets no array.
    pub(crate) fn default_for(self, scalar: Scalar) -> DType {
        match scalar.dtype() {
            DType::Int64 => self.default_integral(),
            DType::Float64 => self.default_real(),
            DType::Complex128 => self.default_real().to_complex(),
            other => other,
        }
    }

    /// Checks a dtype that the caller asked for.
    pub(crate) fn requested(self, dtype: DType) -> Result<DType> {
        ensure!(self.supports(dtype), DType, "this device has no {dtype}");
        self.standard_dtype(dtype)?;
        Ok(dtype)
    }

    #[inline]
    pub(crate) fn standard_dtype(self, dtype: DType) -> Result<()> {
        self.portable(!dtype.is(Kind::HALF), crate::ErrorKind::DType, || format!("dtype {dtype}"))
    }

    /// In strict mode, refuses what `what` describes unless it is `specified`.
    #[inline]
    pub(crate) fn portable(
        self,
        specified: bool,
        kind: crate::ErrorKind,
        what: impl FnOnce() -> String,
    ) -> Result<()> {
        if self.strict && !specified { Err(left_open(kind, &what())) } else { Ok(()) }
    }

    /// Checks that `dtype` is in `standard`, or, outside strict mode, in `lenient`.
    #[inline]
    pub(crate) fn accept(self, dtype: DType, standard: Kind, lenient: Kind) -> Result<()> {
        if dtype.is(standard) {
            return Ok(());
        }
        ensure!(dtype.is(lenient), DType, "the dtype must be {}, not {dtype}", lenient | standard);
        self.portable(false, crate::ErrorKind::DType, || {
            format!("{dtype} where a {standard} dtype is expected")
        })
    }

    #[inline]
    pub(crate) fn promote(self, a: DType, b: DType) -> Result<DType> {
        if a == b {
            return Ok(a);
        }
        let specified = !self.strict || a.promotes_by_standard(b);
        self.portable(specified, crate::ErrorKind::DType, || format!("promoting {a} with {b}"))?;
        Ok(self.closest(a.promote(b)))
    }

    /// Promotes any number of dtypes, with a result that does not depend on their order.
    pub(crate) fn promote_all(self, dtypes: impl IntoIterator<Item = DType>) -> Result<DType> {
        let mut dtypes = dtypes.into_iter();
        let first = dtypes.next().ok_or_else(|| error!(Value, "at least one array is needed"))?;
        let set = dtypes.fold(Kind::from(first), |set, dtype| set | dtype);
        if set == Kind::from(first) {
            return Ok(first);
        }
        // Floating dtypes go first: int8 and uint8 each fit float16, though int16 does not.
        let mut present = DType::ALL.iter().rev().copied().filter(|dtype| dtype.is(set));
        let widest = present.next().unwrap_or(first);
        present.try_fold(widest, |result, dtype| self.promote(dtype, result))
    }

    /// The dtype of an array of `dtype` that meets a scalar.
    pub(crate) fn promote_scalar(self, dtype: DType, scalar: Scalar) -> Result<DType> {
        let (specified, absorbed) = match scalar {
            Scalar::Bool(_) => (Kind::BOOL, Kind::ANY),
            Scalar::Int(_) => (Kind::NUMERIC, Kind::NUMERIC),
            _ => (Kind::FLOATING, Kind::FLOATING),
        };
        self.portable(dtype.is(specified), crate::ErrorKind::DType, || {
            format!("mixing the scalar {scalar} with {dtype}")
        })?;
        Ok(match scalar {
            _ if !dtype.is(absorbed) => self.default_for(scalar),
            Scalar::Complex(_) => dtype.to_complex(),
            _ => dtype,
        })
    }

    /// The narrowest floating dtype that holds `dtype`, as in NumPy's element-wise functions.
    pub(crate) fn floating(self, dtype: DType) -> DType {
        if dtype.is(Kind::FLOATING) { dtype } else { self.closest(dtype.promote(DType::Float16)) }
    }

    /// `dtype` if it is floating, else the default real dtype, as in NumPy's `mean`.
    pub(crate) fn floating_or_default(self, dtype: DType) -> DType {
        if dtype.is(Kind::FLOATING) { dtype } else { self.default_real() }
    }

    /// The dtype that sums and products of `dtype` are computed in.
    pub(crate) fn accumulator(self, dtype: DType, requested: Option<DType>) -> Result<DType> {
        self.accept(dtype, Kind::NUMERIC, Kind::ANY)?;
        if let Some(requested) = requested {
            self.accept(self.requested(requested)?, Kind::NUMERIC, Kind::NUMERIC)?;
            return check_cast(dtype, requested).map(|()| requested);
        }
        let default = self.default_integral();
        Ok(match default {
            _ if dtype.is(Kind::FLOATING) || dtype.bytes() >= default.bytes() => dtype,
            DType::Int32 if dtype.is(Kind::UNSIGNED_INTEGER) => DType::UInt32,
            _ if dtype.is(Kind::UNSIGNED_INTEGER) => DType::UInt64,
            _ => default,
        })
    }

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
        self.portable(op != BinaryOp::NextAfter, crate::ErrorKind::DType, mixing)?;
        // NumPy makes each integer floating first, so that int8 and uint8 stay in float16.
        let integers = a.is(Kind::INTEGRAL) && b.is(Kind::INTEGRAL);
        let floats_only = integers && self.binary(op, DType::Int8)? == DType::Float16;
        Ok(if floats_only { self.floating(a).promote(self.floating(b)) } else { dtype })
    }

    /// Checks that a result of dtype `from` may be stored in an array of dtype `to`, as by `+=`:
    /// NumPy's "same kind" rule.
    pub(crate) fn check_store(self, from: DType, to: DType) -> Result<()> {
        let ladder =
            [Kind::BOOL, Kind::UNSIGNED_INTEGER, Kind::SIGNED_INTEGER, Kind::REAL_FLOATING];
        let rung = |dtype: DType| ladder.iter().take_while(|&&kind| !dtype.is(kind)).count();
        ensure!(
            rung(from) <= rung(to),
            DType,
            "a result of {from} cannot be stored in an array of {to}"
        );
        self.portable(from == to, crate::ErrorKind::DType, || {
            format!("storing a result of {from} in an array of {to}")
        })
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

#[cold]
fn left_open(kind: crate::ErrorKind, what: &str) -> crate::Error {
    crate::Error::new(kind, format!("strict mode refuses {what}, which the standard leaves open"))
}

/// Refuses the one cast that has no agreed meaning.
pub(crate) fn check_cast(from: DType, to: DType) -> Result<()> {
    let drops_imaginary = from.is(Kind::COMPLEX_FLOATING) && to.is(Kind::REAL_VALUED);
    ensure!(!drops_imaginary, DType, "cannot cast {from} to {to}: take `real` or `abs` first");
    Ok(())
}

/// Checks that `scalar` can become an element of `dtype` without losing its meaning.
pub(crate) fn check_scalar(scalar: Scalar, dtype: DType) -> Result<()> {
    check_cast(scalar.dtype(), dtype)?;
    let fits = match scalar {
        Scalar::Float(value) if dtype.is(Kind::INTEGRAL) => {
            !value.is_nan() && !Scalar::Int(value as i128).overflows(dtype)
        }
        _ => !scalar.overflows(dtype),
    };
    ensure!(fits, Overflow, "{scalar} is out of range for {dtype}");
    Ok(())
}
