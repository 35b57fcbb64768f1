//! The Fourier transform extension.

pub(crate) mod options;
mod transforms;

use array_api_core::{FftKind, Result};

use self::{
    options::{Frequencies, Transform, TransformN},
    transforms::{along_many, along_one, frequencies, shift},
};
use crate::{Array, NamespaceBase, call::call, options::Axes};

/// Discrete Fourier transforms, of any length.
///
/// Results keep the input's precision. Integers take the default floating dtype, half precision is
/// computed in `float32`, and real input is accepted where complex is expected.
pub trait Fft: NamespaceBase {
    /// The discrete Fourier transform along one axis.
    ///
    /// # Errors
    /// If the axis is out of range, or the number of points is less than 1.
    #[doc = example!(
        "let x = xp.asarray([1.0, 2.0, 1.0, 0.0], DType::Complex128)?;",
        "assert_eq!(xp.imag(xp.fft(&x, ())?)?.to_vec::<f64>()?, [0.0, -2.0, 0.0, 2.0]);"
    )]
    fn fft(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Transform>,
    ) -> Result<Array<Self>> {
        call(self, "fft", |c| along_one(c, c.input(&x)?, FftKind::Forward, options.into()))
    }

    /// The frequency, in cycles per unit of spacing, of each of the `n` outputs of
    /// [`fft`](Self::fft).
    ///
    /// # Errors
    /// If `n` or the spacing is 0, or the dtype is not real floating.
    #[doc = example!(
        "assert_eq!(xp.fftfreq(4, 0.5)?.to_vec::<f64>()?, [0.0, 0.5, -1.0, -0.5]);"
    )]
    fn fftfreq(&self, n: usize, options: impl Into<Frequencies>) -> Result<Array<Self>> {
        call(self, "fftfreq", |c| frequencies(c, n, options.into(), true))
    }

    /// [`fft`](Self::fft) along several axes, by default all.
    ///
    /// # Errors
    /// If an axis is out of range, the lengths and axes differ in number, or a number of points is
    /// less than 1.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [3.0, 4.0]], DType::Complex128)?;",
        "assert_eq!(xp.real(xp.fftn(&x, ())?)?.to_vec::<f64>()?, [10.0, -2.0, -4.0, 0.0]);"
    )]
    fn fftn(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<TransformN>,
    ) -> Result<Array<Self>> {
        call(self, "fftn", |c| along_many(c, c.input(&x)?, FftKind::Forward, &options.into()))
    }

    /// Rolls frequency zero to the middle of some axes, by default all.
    ///
    /// # Errors
    /// If an axis is out of range.
    #[doc = example!(
        "let centred = xp.fftshift(xp.fftfreq(5, 0.2)?, ())?;",
        "assert_eq!(centred.to_vec::<f64>()?, [-2.0, -1.0, 0.0, 1.0, 2.0]);"
    )]
    fn fftshift(&self, x: impl AsRef<Array<Self>>, axes: impl Into<Axes>) -> Result<Array<Self>> {
        call(self, "fftshift", |c| shift(c, c.input(&x)?, &axes.into(), |len| len / 2))
    }

    /// The real spectrum of a Hermitian signal, from its first `m` points. The default `n` is `2 *
    /// (m - 1)`.
    ///
    /// # Errors
    /// If the axis is out of range, or the number of points is less than 1.
    #[doc = example!(
        "let half = xp.asarray([1.0, 2.0, 3.0], DType::Complex128)?;",
        "assert_eq!(xp.hfft(&half, ())?.to_vec::<f64>()?, [8.0, -2.0, 0.0, -2.0]);"
    )]
    fn hfft(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Transform>,
    ) -> Result<Array<Self>> {
        call(self, "hfft", |c| {
            let mirrored = c.conjugate(c.input(&x)?)?;
            along_one(c, &mirrored, FftKind::RealInverse, options.into().reversed())
        })
    }

    /// The inverse of [`fft`](Self::fft).
    ///
    /// # Errors
    /// If the axis is out of range, or the number of points is less than 1.
    #[doc = example!(
        "let spectrum = xp.asarray([4.0, 2.0], DType::Complex128)?;",
        "assert_eq!(xp.real(xp.ifft(&spectrum, ())?)?.to_vec::<f64>()?, [3.0, 1.0]);"
    )]
    fn ifft(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Transform>,
    ) -> Result<Array<Self>> {
        call(self, "ifft", |c| along_one(c, c.input(&x)?, FftKind::Inverse, options.into()))
    }

    /// The inverse of [`fftn`](Self::fftn).
    ///
    /// # Errors
    /// If an axis is out of range, the lengths and axes differ in number, or a number of points is
    /// less than 1.
    #[doc = example!(
        "let spectrum = xp.ones([2, 2], DType::Complex128)?;",
        "assert_eq!(xp.real(xp.ifftn(&spectrum, ())?)?.to_vec::<f64>()?, [1.0, 0.0, 0.0, 0.0]);"
    )]
    fn ifftn(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<TransformN>,
    ) -> Result<Array<Self>> {
        call(self, "ifftn", |c| along_many(c, c.input(&x)?, FftKind::Inverse, &options.into()))
    }

    /// The inverse of [`fftshift`](Self::fftshift), which differs from it on odd lengths.
    ///
    /// # Errors
    /// If an axis is out of range.
    #[doc = example!(
        "let centred = xp.asarray([-1.0, 0.0, 1.0], ())?;",
        "assert_eq!(xp.ifftshift(&centred, ())?.to_vec::<f64>()?, [0.0, 1.0, -1.0]);"
    )]
    fn ifftshift(&self, x: impl AsRef<Array<Self>>, axes: impl Into<Axes>) -> Result<Array<Self>> {
        call(self, "ifftshift", |c| shift(c, c.input(&x)?, &axes.into(), |len| len.div_ceil(2)))
    }

    /// The inverse of [`hfft`](Self::hfft): `n / 2 + 1` complex points from `n` real ones.
    ///
    /// # Errors
    /// As [`rfft`](Self::rfft).
    #[doc = example!(
        "let spectrum = xp.asarray([8.0, -2.0, 0.0, -2.0], ())?;",
        "assert_eq!(xp.real(xp.ihfft(&spectrum, ())?)?.to_vec::<f64>()?, [1.0, 2.0, 3.0]);"
    )]
    fn ihfft(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Transform>,
    ) -> Result<Array<Self>> {
        call(self, "ihfft", |c| {
            c.conjugate(&along_one(
                c,
                c.input(&x)?,
                FftKind::RealForward,
                options.into().reversed(),
            )?)
        })
    }

    /// The inverse of [`rfft`](Self::rfft): `n` real points from `m` complex ones. The default `n`
    /// is `2 * (m - 1)`, so an odd length has to be given.
    ///
    /// # Errors
    /// If the axis is out of range, or the number of points is less than 1.
    #[doc = example!(
        "let spectrum = xp.rfft(xp.asarray([2.0, 2.0, 2.0], ())?, ())?;",
        "let signal = xp.irfft(&spectrum, Transform::last().n(3))?;",
        "array_api::testing::assert_close(signal, [2.0, 2.0, 2.0], ());"
    )]
    fn irfft(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Transform>,
    ) -> Result<Array<Self>> {
        call(self, "irfft", |c| along_one(c, c.input(&x)?, FftKind::RealInverse, options.into()))
    }

    /// The inverse of [`rfftn`](Self::rfftn). The last of the axes is treated as by
    /// [`irfft`](Self::irfft).
    ///
    /// # Errors
    /// As [`fftn`](Self::fftn), or if there are no axes to transform.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [3.0, 4.0]], ())?;",
        "assert_eq!(xp.irfftn(xp.rfftn(&x, ())?, ())?.to_vec::<f64>()?, [1.0, 2.0, 3.0, 4.0]);"
    )]
    fn irfftn(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<TransformN>,
    ) -> Result<Array<Self>> {
        call(self, "irfftn", |c| along_many(c, c.input(&x)?, FftKind::RealInverse, &options.into()))
    }

    /// The first `n / 2 + 1` outputs of [`fft`](Self::fft) for real input. The rest mirror them.
    ///
    /// # Errors
    /// If the input is complex, the axis is out of range, or the number of points is less than 1.
    #[doc = example!(
        "let x = xp.asarray([3.0, 1.0], ())?;",
        "let spectrum = xp.rfft(&x, Transform::last().n(4).norm(FftNorm::Ortho))?;",
        "assert_eq!(xp.real(spectrum)?.to_vec::<f64>()?, [2.0, 1.5, 1.0]);"
    )]
    fn rfft(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Transform>,
    ) -> Result<Array<Self>> {
        call(self, "rfft", |c| along_one(c, c.input(&x)?, FftKind::RealForward, options.into()))
    }

    /// The frequency of each output of [`rfft`](Self::rfft) for `n` points.
    ///
    /// # Errors
    /// As [`fftfreq`](Self::fftfreq).
    #[doc = example!(
        "assert_eq!(xp.rfftfreq(4, ())?.to_vec::<f64>()?, [0.0, 0.25, 0.5]);"
    )]
    fn rfftfreq(&self, n: usize, options: impl Into<Frequencies>) -> Result<Array<Self>> {
        call(self, "rfftfreq", |c| frequencies(c, n, options.into(), false))
    }

    /// [`fftn`](Self::fftn) for real input, with the last of the axes halved as by
    /// [`rfft`](Self::rfft).
    ///
    /// # Errors
    /// As [`fftn`](Self::fftn), or if the input is complex or there are no axes to transform.
    #[doc = example!(
        "assert_eq!(xp.rfftn(xp.ones([3, 8], ())?, ())?.shape(), [3, 5]);"
    )]
    fn rfftn(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<TransformN>,
    ) -> Result<Array<Self>> {
        call(self, "rfftn", |c| along_many(c, c.input(&x)?, FftKind::RealForward, &options.into()))
    }
}

impl<X: NamespaceBase> Fft for X {}
