//! `isclose`.

use array_api_core::{BinaryOp::*, Complex64, DType, Element, Kind, Result, Scalar, UnaryOp::*};

use super::options::IsClose;
use crate::{
    NamespaceBase,
    args::{Admitted, OwnedOperand, Value},
    call::{Call, Raw},
    lazy::Composition,
    rules::{self, at_least_single, finfo},
};

/// Two operands, compared. The distance and the reference are floating.
struct Compared<X: NamespaceBase> {
    distance: Raw<X>,
    reference: Raw<X>,
    equal: Raw<X>,
}

pub(super) fn isclose<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: Value<'_, X>,
    x2: Value<'_, X>,
    options: &IsClose<X>,
) -> Result<Raw<X>> {
    let operands = [c.admit(x1)?, c.admit(x2)?];
    let mut common = c.common_dtype(&operands[0], &operands[1])?;
    if operands.iter().any(|x| becomes_infinite(x, common)) {
        common = c.rules.most_precise(common);
    }
    let floating = at_least_single(c.rules.floating_or_default(common));
    // A signed integer and a `uint64` have a floating common dtype.
    let is_whole = |x: &Admitted<'_, X>| match x {
        Admitted::Array(x) => !x.dtype.is(Kind::FLOATING),
        Admitted::Scalar(scalar) => !scalar.dtype().is(Kind::FLOATING),
    };
    let tolerance = |given: &OwnedOperand<X>| {
        let given = c.admit(given.value())?;
        if let Admitted::Array(array) = &given {
            c.rules.accept(array.dtype, Kind::REAL_VALUED, Kind::REAL_VALUED)?;
        }
        c.cast(&*c.realize(given, floating.to_real())?, floating.to_real())
    };
    if operands.iter().all(is_whole) {
        let compared = compare_integers(c, &operands, common, floating)?;
        return compared.within(c, &tolerance(&options.rtol)?, &tolerance(&options.atol)?);
    }
    let [x1, x2] = operands;
    let (x1, x2) = (c.realize(x1, common)?, c.realize(x2, common)?);
    let (rtol, atol) = (tolerance(&options.rtol)?, tolerance(&options.atol)?);
    c.fused(&CloseFloats { floating, equal_nan: options.equal_nan }, [&x1, &x2, &rtol, &atol])
}

impl<X: NamespaceBase> Compared<X> {
    fn within(&self, c: &Call<'_, X>, rtol: &Raw<X>, atol: &Raw<X>) -> Result<Raw<X>> {
        let Self { distance, reference, equal } = self;
        let allowed = c.binary(Add, &c.binary(Multiply, rtol, &c.unary(Abs, reference)?)?, atol)?;
        let near = c.binary(LessEqual, distance, &allowed)?;
        c.binary(LogicalOr, &c.binary(LogicalAnd, &near, &c.unary(IsFinite, reference)?)?, equal)
    }
}

/// Whether `x` is a finite scalar that is too large for the floating `dtype`.
fn becomes_infinite<X: NamespaceBase>(x: &Admitted<'_, X>, dtype: DType) -> bool {
    let (&Admitted::Scalar(scalar), Ok(limits)) = (x, finfo(dtype)) else { return false };
    let Complex64 { re, im } = Complex64::from_scalar(scalar);
    // Up to half a step beyond the greatest number rounds down to it.
    let end = limits.max * (1.0 + limits.eps / 4.0);
    [re, im].iter().any(|part| part.is_finite() && part.abs() > end)
}

/// `isclose` of two operands and two tolerances, in the dtype `floating`.
struct CloseFloats {
    floating: DType,
    equal_nan: bool,
}

impl Composition<4> for CloseFloats {
    fn run<X: NamespaceBase>(
        &self,
        c: &Call<'_, X>,
        [x1, x2, rtol, atol]: [&Raw<X>; 4],
    ) -> Result<Raw<X>> {
        let (value, reference) = (c.cast(x1, self.floating)?, c.cast(x2, self.floating)?);
        let distance = c.unary(Abs, &c.binary(Subtract, &value, &reference)?)?;
        let mut equal = c.binary(Equal, &value, &reference)?;
        if self.equal_nan {
            let both =
                c.binary(LogicalAnd, &c.unary(IsNan, &value)?, &c.unary(IsNan, &reference)?)?;
            equal = c.binary(LogicalOr, &equal, &both)?;
        }
        Compared { distance, reference, equal }.within(c, rtol, atol)
    }
}

/// Subtracts twice, since no dtype need hold both operands or their difference. Floats merge large
/// neighbours but tell which pairs are far apart. For the others, a wrapping subtraction is exact.
fn compare_integers<X: NamespaceBase>(
    c: &Call<'_, X>,
    [x1, x2]: &[Admitted<'_, X>; 2],
    common: DType,
    floating: DType,
) -> Result<Compared<X>> {
    let converted = |x: &Admitted<'_, X>, dtype: DType| match *x {
        Admitted::Array(ref x) => c.cast(x, dtype),
        Admitted::Scalar(scalar) => {
            if c.rules.strict {
                rules::check_scalar(scalar, common)?;
            }
            match scalar {
                Scalar::Int(value) if dtype != floating => c.scalar(value as i64, dtype),
                _ => c.scalar(scalar, dtype),
            }
        }
    };
    let (reference, widest) = (converted(x2, floating)?, c.rules.closest(DType::Int64));
    let rough = c.binary(Subtract, &converted(x1, floating)?, &reference)?;
    let wrapped = c.binary(Subtract, &converted(x1, widest)?, &converted(x2, widest)?)?;
    let is_far = c.binary_scalar(Greater, &c.unary(Abs, &rough)?, 1i128 << (widest.bits() - 2))?;
    let distance = c.unary(Abs, &c.select(&is_far, &rough, &c.cast(&wrapped, floating)?)?)?;
    Ok(Compared { equal: c.binary_scalar(Equal, &distance, 0)?, distance, reference })
}
