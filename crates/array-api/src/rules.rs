//! Which dtypes a call accepts and which it gives. Nothing here is generic.

mod elementwise;
mod limits;

use array_api_core::{DType, Kind, ReduceOp, Result, Scalar, ensure, error};
pub(crate) use elementwise::UnaryPlan;
pub(crate) use limits::{finfo, iinfo};

/// The settings that decide dtypes.
#[derive(Clone, Copy, Debug, PartialEq)]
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

    /// [`requested`](Self::requested), for a dtype that the caller may have left to its `default`.
    pub(crate) fn requested_or(self, dtype: Option<DType>, default: DType) -> Result<DType> {
        self.requested(dtype.unwrap_or(default))
    }

    /// In strict mode, refuses the dtypes that the standard lacks.
    #[inline]
    pub(crate) fn standard_dtype(self, dtype: DType) -> Result<()> {
        self.require_specified(!dtype.is(Kind::HALF), crate::ErrorKind::DType, || {
            format!("dtype {dtype}")
        })
    }

    /// In strict mode, refuses what `what` describes unless it is `specified`.
    #[inline]
    pub(crate) fn require_specified(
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
        self.require_specified(false, crate::ErrorKind::DType, || {
            format!("{dtype} where a {standard} dtype is expected")
        })
    }

    #[inline]
    pub(crate) fn promote(self, a: DType, b: DType) -> Result<DType> {
        if a == b {
            return Ok(a);
        }
        let specified = !self.strict || a.promotes_by_standard(b);
        self.require_specified(specified, crate::ErrorKind::DType, || {
            format!("promoting {a} with {b}")
        })?;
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
        self.require_specified(dtype.is(specified), crate::ErrorKind::DType, || {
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

    /// The floating `dtype` in double precision, or in single on a device without that.
    pub(crate) fn most_precise(self, dtype: DType) -> DType {
        self.closest(dtype.promote(DType::Float64))
    }

    /// The dtype of a product of two arrays, each of which should be `standard`.
    pub(crate) fn product(self, dtypes: [DType; 2], standard: Kind) -> Result<DType> {
        dtypes.iter().try_for_each(|&dtype| self.accept(dtype, standard, Kind::ANY))?;
        self.promote(dtypes[0], dtypes[1])
    }

    /// The dtype of the `x` in `a @ x = b`, given those of `a` and `b`.
    #[cfg(feature = "linalg")]
    pub(crate) fn solution(self, dtypes: [DType; 2]) -> Result<DType> {
        self.product(dtypes, Kind::FLOATING)?;
        let [first, second] = dtypes.map(|dtype| self.floating_or_default(dtype));
        self.promote(first, second)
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
        self.require_specified(from == to, crate::ErrorKind::DType, || {
            format!("storing a result of {from} in an array of {to}")
        })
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

/// The dtype that arithmetic of several steps is done in.
pub(crate) fn at_least_single(dtype: DType) -> DType {
    if dtype.is(Kind::HALF) { DType::Float32 } else { dtype }
}

/// The way to add up elements of `dtype` without widening them.
pub(crate) fn summing(dtype: DType) -> ReduceOp {
    if dtype == DType::Bool { ReduceOp::Any } else { ReduceOp::Sum }
}

pub(crate) fn check_index_dtype(dtype: DType) -> Result<()> {
    ensure!(dtype.is(Kind::INTEGRAL), DType, "indices must be integers, not {dtype}");
    Ok(())
}
