//! The `fft` extension.

use array_api::prelude::*;
use pyo3::prelude::*;

use super::FftExtension;
use crate::{
    args::{self, Arr, Ints, choose, length, with},
    array::PyArray,
    call::{Calls, work},
    dtype::{Cpu, Ty},
};

fn scaling(norm: &str) -> PyResult<FftNorm> {
    use FftNorm::{Backward, Forward, Ortho};
    choose("norm", norm, &[("backward", Backward), ("ortho", Ortho), ("forward", Forward)])
}

impl FftExtension {
    /// The work in a transform of `x` that is padded to `lengths`.
    fn work(&self, x: &Arr, lengths: &[i64]) -> PyResult<usize> {
        let lengths = lengths.iter().map(|&len| len.try_into().unwrap_or(1));
        Ok(work(lengths.chain([self.0.admit([&**x])?])))
    }
}

macro_rules! transforms {
    (
        one_axis { $($one:ident: $one_doc:literal;)* }
        many_axes { $($many:ident: $many_doc:literal;)* }
        frequencies { $($bins:ident: $bins_doc:literal;)* }
        shifts { $($shift:ident: $shift_doc:literal;)* }
    ) => {
        #[pymethods]
        impl FftExtension {
            $(
                #[doc = $one_doc]
                #[pyo3(
                    signature = (x, /, *, n=None, axis=-1, norm="backward"),
                    text_signature = "($self, x, /, *, n=None, axis=-1, norm='backward')"
                )]
                fn $one(&self, x: Arr, n: Option<i64>, axis: i64, norm: &str) -> PyResult<PyArray> {
                    let options = with(Transform::axis(axis).norm(scaling(norm)?), n, Transform::n);
                    self.0.create(self.work(&x, n.as_slice())?, |xp| xp.$one(&x, options))
                }
            )*
            $(
                #[doc = $many_doc]
                #[pyo3(signature = (x, /, *, s=None, axes=None, norm="backward"))]
                fn $many(
                    &self,
                    x: Arr,
                    s: Option<Ints>,
                    axes: Option<Ints>,
                    norm: &str,
                ) -> PyResult<PyArray> {
                    let s = s.map(|s| s.0);
                    let work = self.work(&x, s.as_deref().unwrap_or_default())?;
                    let options = TransformN::axes(args::axes(axes)).norm(scaling(norm)?);
                    self.0.create(work, |xp| xp.$many(&x, with(options, s, TransformN::s)))
                }
            )*
            $(
                #[doc = $bins_doc]
                #[pyo3(signature = (n, /, *, d=1.0, dtype=None, device=None))]
                fn $bins(&self, n: i64, d: f64, dtype: Option<Ty>, device: Option<Cpu>) -> PyResult<PyArray> {
                    let (n, _) = (length(n)?, device);
                    let options = with(Frequencies::d(d), Ty::of(dtype), Frequencies::dtype);
                    self.0.create(n, |xp| xp.$bins(n, options))
                }
            )*
            $(
                #[doc = $shift_doc]
                #[pyo3(signature = (x, /, *, axes=None))]
                fn $shift(&self, x: Arr, axes: Option<Ints>) -> PyResult<PyArray> {
                    self.0.compute([&*x], |xp| xp.$shift(&x, args::axes(axes)))
                }
            )*
        }
    };
}

transforms! {
    one_axis {
        fft: "The discrete Fourier transform along `axis`, cut or padded to `n` points.";
        ifft: "The inverse of `fft`.";
        rfft: "The transform of real input, without the negative frequencies.";
        irfft: "The inverse of `rfft`, with `n` real points.";
        hfft: "The real transform, of `n` points, of a Hermitian signal given by its first half.";
        ihfft: "The inverse of `hfft`.";
    }
    many_axes {
        fftn: "The discrete Fourier transform over `axes`, cut or padded to the lengths `s`.";
        ifftn: "The inverse of `fftn`.";
        rfftn: "`fftn` of real input, without the negative frequencies of the last axis.";
        irfftn: "The inverse of `rfftn`, with the real lengths `s`.";
    }
    frequencies {
        fftfreq: "The frequency of each output of `fft`, for `n` samples `d` apart.";
        rfftfreq: "The frequency of each output of `rfft`, for `n` samples `d` apart.";
    }
    shifts {
        fftshift: "Moves frequency zero to the middle.";
        ifftshift: "The inverse of `fftshift`.";
    }
}
