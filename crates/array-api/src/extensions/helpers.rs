//! Questions about dtypes and arrays that portable code asks.

use array_api_core::{Backend, DType, Result, error};

use super::Out;
use crate::{
    Array, ErrorKind, NamespaceBase,
    call::{call_with, check_same_device},
    chapters::Creation,
    namespace::adjusted,
};

/// Dtypes on a device, and writing into existing arrays. An extension.
pub trait Helpers: NamespaceBase {
    /// `dtype` if the device has it, and otherwise the nearest of its kind that it has.
    #[doc = example!("assert_eq!(xp.closest_dtype(DType::Float64), DType::Float64);")]
    fn closest_dtype(&self, dtype: DType) -> DType {
        self.parts().settings.rules.closest(dtype)
    }

    /// The backend's own name for the type that it keeps elements of `dtype` in.
    #[doc = example!("assert_eq!(NdArray::default().native_dtype(DType::Float32), \"f32\");")]
    fn native_dtype(&self, dtype: DType) -> &'static str {
        self.parts().backend.native_dtype(dtype)
    }

    /// The dtypes that `function` takes on this device and with these settings. They are found by
    /// trying it on a 2×2 identity matrix of each, so any function can be asked about.
    #[doc = example!(
        "let strict = xp.strict();",
        "assert_eq!(strict.supported_dtypes(|x| strict.hypot(x, x)), [DType::Float32, DType::Float64]);"
    )]
    fn supported_dtypes<T>(
        &self,
        mut function: impl FnMut(&Array<Self>) -> Result<T>,
    ) -> Vec<DType> {
        let refusals = [ErrorKind::DType, ErrorKind::Unsupported];
        let takes = |&dtype: &DType| {
            let outcome = self.eye(2, dtype).and_then(|probe| function(&probe));
            !outcome.is_err_and(|error| refusals.contains(&error.kind()))
        };
        DType::ALL.iter().copied().filter(takes).collect()
    }

    /// Both arrays, in the dtype that they promote to.
    ///
    /// # Errors
    /// If strict mode refuses the promotion.
    #[doc = example!(
        "let (a, b) = xp.promote_arrays(xp.asarray([1u8], ())?, xp.asarray([1i8], ())?)?;",
        "assert_eq!((a.dtype(), b.dtype()), (DType::Int16, DType::Int16));"
    )]
    fn promote_arrays(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<(Array<Self>, Array<Self>)> {
        call_with(self, "promote_arrays", |c| {
            let (x1, x2) = (c.input(&x1)?, c.input(&x2)?);
            let dtype = c.rules.promote(x1.dtype, x2.dtype)?;
            Ok((c.output(c.cast(x1, dtype)?), c.output(c.cast(x2, dtype)?)))
        })
    }

    /// The element-wise functions, writing into `target`. They allocate no array unless its memory
    /// is shared. To store any other result, use [`Array::set`].
    #[doc = example!(
        "let (x, mut y) = (xp.asarray([1.0, 4.0], ())?, xp.empty([2], ())?);",
        "xp.out(&mut y).sqrt(&x)?;",
        "assert_eq!(y.to_vec::<f64>()?, [1.0, 2.0]);"
    )]
    fn out<'a>(&'a self, target: &'a mut Array<Self>) -> Out<'a, Self> {
        Out { xp: self, target }
    }
}

impl<X: NamespaceBase> Helpers for X {}

/// The namespace to use with several arrays: that of the first, but strict, or refusing host
/// fallback, if any of theirs is.
///
/// # Errors
/// If there are no arrays, or they are on different devices.
#[doc = example!(
    "let (a, b) = (xp.ones([1], ())?, xp.strict().ones([1], ())?);",
    "assert!(array_api::extensions::array_namespace([&a, &b])?.is_strict());"
)]
pub fn array_namespace<'a, X: NamespaceBase + 'a>(
    arrays: impl IntoIterator<Item = &'a Array<X>>,
) -> Result<X> {
    let mut arrays = arrays.into_iter();
    let first = arrays.next().ok_or_else(|| error!(Value, "at least one array is needed"));
    let common = first.and_then(|first| {
        arrays.try_fold(first.namespace(), |xp, x| {
            check_same_device(xp.device(), x.device())?;
            Ok(adjusted(&xp, |settings| settings.inherit_restrictions(&x.xp.parts().settings)))
        })
    });
    common.map_err(|error| error.in_function("array_namespace"))
}

impl<X: NamespaceBase> Array<X> {
    /// A copy of this array in another namespace, which may be of another backend. It goes by way of
    /// the host. An extension.
    ///
    /// # Errors
    /// If that namespace's device lacks the dtype, or this array carries a gradient.
    #[doc = example!(
        "let x = xp.arange(0, 3, ())?.to_namespace(&NdArray::default())?;",
        "assert_eq!(x.into_native::<ndarray::Array1<i64>>()?, ndarray::array![0, 1, 2]);"
    )]
    pub fn to_namespace<Y: NamespaceBase>(&self, xp: &Y) -> Result<Array<Y>> {
        self.transfer(xp, "to_namespace")
    }

    /// Whether a write would first copy this array, because its memory is shared, borrowed, broadcast
    /// or on a GPU. An extension. Only unique access can tell, hence `&mut`.
    #[doc = example!(
        "let mut x = xp.ones([2], ())?;",
        "let other = x.clone();",
        "assert!(x.write_would_copy());",
        "drop(other);",
        "assert!(!x.write_would_copy());"
    )]
    pub fn write_would_copy(&mut self) -> bool {
        !crate::dispatch::is_writable(&self.xp.parts().backend, &mut self.raw)
    }
}
