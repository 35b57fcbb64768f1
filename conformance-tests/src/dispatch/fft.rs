//! The Fourier transforms.

use array_api::prelude::*;

use super::{Answer, Arguments, Dispatcher};

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn fft(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x) = (&self.xp, || self.array(&a[0]));
        let norm = || {
            let names = [
                ("backward", FftNorm::Backward),
                ("ortho", FftNorm::Ortho),
                ("forward", FftNorm::Forward),
            ];
            a.choice("norm", names)
        };
        let one_axis =
            || a.with("n", Transform::axis(a.along()), |o, n| o.n(n.as_int())).norm(norm());
        let many_axes =
            || a.with("s", TransformN::axes(a.axes("axes")), |o, s| o.s(s.as_ints())).norm(norm());
        let frequencies = || {
            let options = a.with("d", Frequencies::default(), |_, d| Frequencies::d(d.as_float()));
            a.with("dtype", options, |options, dtype| options.dtype(dtype.as_dtype()))
        };
        self.one(match a.name() {
            "fft" => xp.fft(x(), one_axis()),
            "fftfreq" => xp.fftfreq(a[0].as_len(), frequencies()),
            "fftn" => xp.fftn(x(), many_axes()),
            "fftshift" => xp.fftshift(x(), a.axes("axes")),
            "hfft" => xp.hfft(x(), one_axis()),
            "ifft" => xp.ifft(x(), one_axis()),
            "ifftn" => xp.ifftn(x(), many_axes()),
            "ifftshift" => xp.ifftshift(x(), a.axes("axes")),
            "ihfft" => xp.ihfft(x(), one_axis()),
            "irfft" => xp.irfft(x(), one_axis()),
            "irfftn" => xp.irfftn(x(), many_axes()),
            "rfft" => xp.rfft(x(), one_axis()),
            "rfftfreq" => xp.rfftfreq(a[0].as_len(), frequencies()),
            "rfftn" => xp.rfftn(x(), many_axes()),
            _ => return Ok(None),
        })
    }
}
