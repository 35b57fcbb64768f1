//! Casts, and questions about dtypes.

use array_api::{args::Typed, prelude::*};
use pyo3::prelude::*;

use super::Standard;
use crate::{
    args::{Huge, Number, unexpected},
    array::PyArray,
    backend::Native,
    call::{Calls, attempt, raise, record},
    dtype::{Cpu, Kinds, Ty},
};

/// A dtype, or an array that stands for its own.
struct Of(array_api::DType);

impl FromPyObject<'_, '_> for Of {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match object.cast::<PyArray>() {
            Ok(array) => Ok(Self(array.get().describe(Native::dtype))),
            Err(_) => Ok(Self(object.extract::<Ty>()?.0)),
        }
    }
}

#[pymethods]
impl Standard {
    /// `x` converted to `dtype`. With `copy=False`, `x` itself if it has that dtype.
    #[pyo3(signature = (x, dtype, /, *, copy=true, device=None))]
    fn astype<'py>(
        &self,
        x: Bound<'py, PyArray>,
        dtype: Ty,
        copy: bool,
        device: Option<Cpu>,
    ) -> PyResult<Bound<'py, PyArray>> {
        let (value, _) = (x.get().value(), device);
        if !copy && value.dtype() == dtype.0 {
            return self.0.admit([&value]).map(|_| x);
        }
        Bound::new(x.py(), self.0.compute([&value], |xp| xp.astype(&value, dtype.0))?)
    }

    /// Whether promotion can take `from_` to `to`.
    #[pyo3(signature = (from_, to, /))]
    fn can_cast(&self, from_: Of, to: Ty) -> bool {
        self.0.can_cast(from_.0, to.0)
    }

    /// The limits of a floating dtype.
    #[pyo3(signature = (r#type, /))]
    fn finfo<'py>(&self, py: Python<'py>, r#type: Of) -> PyResult<Bound<'py, PyAny>> {
        let info = self.0.finfo(r#type.0).map_err(raise)?;
        let fields =
            (info.bits, info.eps, info.max, info.min, info.smallest_normal, Ty(info.dtype));
        record(py, "FloatInfo", fields)
    }

    /// The limits of an integer dtype.
    #[pyo3(signature = (r#type, /))]
    fn iinfo<'py>(&self, py: Python<'py>, r#type: Of) -> PyResult<Bound<'py, PyAny>> {
        let info = self.0.iinfo(r#type.0).map_err(raise)?;
        record(py, "IntInfo", (info.bits, info.max, info.min, Ty(info.dtype)))
    }

    /// Whether `dtype` is another dtype, is of a named kind, or matches any in a tuple of those.
    fn isdtype(&self, dtype: Ty, kind: Kinds) -> bool {
        kind.0.into_iter().any(|kind| self.0.isdtype(dtype.0, kind))
    }

    /// The dtype that arrays, dtypes and Python numbers promote to.
    #[pyo3(signature = (*arrays_and_dtypes))]
    fn result_type(&self, arrays_and_dtypes: Vec<Bound<'_, PyAny>>) -> PyResult<Ty> {
        let (mut dtypes, mut numbers) = (Vec::new(), Vec::<Number>::new());
        for argument in &arrays_and_dtypes {
            if let Some(Of(dtype)) = attempt(argument.py(), argument.extract())? {
                dtypes.push(dtype);
            } else if let Some(number) = attempt(argument.py(), argument.extract())? {
                numbers.push(number);
            } else {
                return Err(unexpected("an array, a dtype or a number", argument));
            }
        }
        let strong = self.0.result_type(&dtypes[..]).map_err(raise)?;
        let mut all = vec![Typed::from(strong)];
        for number in numbers {
            all.push(number.meeting(Some(strong), Huge::Refuse)?.into());
        }
        self.0.result_type(all).map(Ty).map_err(raise)
    }
}
