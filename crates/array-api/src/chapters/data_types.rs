//! Casts, and questions about dtypes.

pub(crate) mod results;

use array_api_core::{DType, Device, Kind, Result, Scalar, ensure};

use self::results::{FloatInfo, IntInfo};
use crate::{
    Array, NamespaceBase,
    args::{TypeList, Typed, TypedKind},
    array::slice_copies::call_for_view,
    call::{call_with, check_same_device},
    rules::{self, Rules, finfo, iinfo},
};

/// Casts, and questions about dtypes.
pub trait DataTypes: NamespaceBase {
    /// `x` converted to `dtype`; O(1) if it has that dtype already.
    ///
    /// Integers wrap. Floats round to the nearest float, and are cut toward zero on the way to an
    /// integer, where they saturate and NaN gives 0. Whatever is not zero becomes `true`.
    ///
    /// # Errors
    /// If `x` is complex and `dtype` is a real number type, or the device lacks `dtype`.
    #[doc = example!(
        "let x = xp.asarray([1.9, -1.9], ())?;",
        "assert_eq!(xp.astype(&x, DType::Int8)?.to_vec::<i8>()?, [1, -1]);"
    )]
    fn astype(&self, x: impl AsRef<Array<Self>>, dtype: DType) -> Result<Array<Self>> {
        call_for_view(self, "astype", x.as_ref(), |c| {
            let x = c.input(&x)?;
            rules::check_cast(x.dtype, c.rules.requested(dtype)?)?;
            c.cast(x, dtype)
        })
    }

    /// Whether promotion can take `from`, a dtype or an array, to `to`. For an array, its device
    /// must have `to`. In strict mode only the standard's own promotions count.
    #[doc = example!(
        "assert!(xp.can_cast(DType::UInt8, DType::Int16));",
        "assert!(!xp.can_cast(DType::Float64, DType::Float32));"
    )]
    fn can_cast(&self, from: impl Into<Typed>, to: DType) -> bool {
        let rules = self.parts().settings.rules;
        call_with(self, "can_cast", |_| result_type(rules, &[from.into(), to.into()]))
            .is_ok_and(|promoted| promoted == to)
    }

    /// The limits of a floating dtype, or of an array's. A complex one is described by its parts.
    ///
    /// # Errors
    /// If the dtype is not floating.
    #[doc = example!("assert_eq!(xp.finfo(DType::Complex64)?.eps, f64::from(f32::EPSILON));")]
    fn finfo(&self, of: impl Into<Typed>) -> Result<FloatInfo> {
        call_with(self, "finfo", |c| finfo(result_type(c.rules, &[of.into()])?))
    }

    /// The limits of an integer dtype, or of an array's.
    ///
    /// # Errors
    /// If the dtype is not an integer.
    #[doc = example!("assert_eq!(xp.iinfo(DType::Int8)?.min, -128);")]
    fn iinfo(&self, of: impl Into<Typed>) -> Result<IntInfo> {
        call_with(self, "iinfo", |c| iinfo(result_type(c.rules, &[of.into()])?))
    }

    /// Whether `dtype` is of a kind, or is another dtype. Join several with `|`.
    #[doc = example!(
        "use array_api::Kind;",
        "assert!(xp.isdtype(DType::UInt8, Kind::INTEGRAL | DType::Bool));"
    )]
    fn isdtype(&self, dtype: DType, kind: impl Into<Kind>) -> bool {
        dtype.is(kind.into())
    }

    /// The dtype that dtypes, arrays and scalars promote to, in any order. Give a list of one sort,
    /// or a tuple to mix them. With an array among them, the answer is a dtype that its device has.
    ///
    /// # Errors
    /// If there is no dtype or array, if arrays are on different devices, or if an integer scalar
    /// does not fit the result.
    #[doc = example!(
        "assert_eq!(xp.result_type([DType::Int8, DType::UInt8])?, DType::Int16);",
        "let x = xp.zeros([1], DType::Float32)?;",
        "assert_eq!(xp.result_type((2.5, &x, DType::Complex64))?, DType::Complex64);"
    )]
    fn result_type(&self, arguments: impl TypeList) -> Result<DType> {
        call_with(self, "result_type", |c| result_type(c.rules, &arguments.list()))
    }
}

impl<X: NamespaceBase> DataTypes for X {}

fn result_type(rules: Rules, arguments: &[Typed]) -> Result<DType> {
    let mut rules = rules.with_supported(Kind::ANY);
    let mut home: Option<Device> = None;
    for argument in arguments {
        if let TypedKind::Array { device, supported, .. } = argument.0 {
            check_same_device(*home.get_or_insert(device), device)?;
            rules = rules.with_supported(supported);
        }
    }
    let dtypes = || {
        arguments.iter().filter_map(|argument| match argument.0 {
            TypedKind::DType(dtype) | TypedKind::Array { dtype, .. } => Some(dtype),
            TypedKind::Scalar(_) => None,
        })
    };
    let scalars = || {
        arguments.iter().filter_map(|argument| match argument.0 {
            TypedKind::Scalar(scalar) => Some(scalar),
            _ => None,
        })
    };
    ensure!(dtypes().next().is_some(), Value, "at least one array or dtype is needed");
    dtypes().try_for_each(|dtype| rules.standard_dtype(dtype))?;
    let strong = rules.closest(rules.promote_all(dtypes())?);
    let promote = |dtype, scalar: Scalar| rules.promote_scalar(dtype, scalar);
    let result = scalars().try_fold(strong, promote)?;
    scalars().try_for_each(|scalar| rules::check_scalar(scalar, result))?;
    Ok(result)
}
