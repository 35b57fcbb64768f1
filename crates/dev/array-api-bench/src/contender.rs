//! One way to do a piece of work.

use std::{hint::black_box, time::Instant};

use anyhow::Result;
use array_api::{Array, Element, prelude::*};

use crate::inputs::Inputs;

/// Sets a contender up for some inputs.
pub type Prepare = fn(&Inputs) -> Result<Box<dyn Contender>>;

/// Something that can be checked and timed.
pub trait Contender {
    /// Does the work once.
    fn result(&mut self) -> Result<Array<NdArray>>;

    /// Does the work once to warm up, then `repeats` times, and gives the mean in seconds. Freeing
    /// the result is part of the work.
    fn time(&mut self, repeats: usize) -> Result<f64>;
}

/// A result that can be compared with another contender's.
pub trait Comparable {
    /// The same values, in any shape with the same row-major order.
    fn comparable(self) -> Result<Array<NdArray>>;
}

/// A contender that calls `work`.
pub fn timed<R: Comparable>(work: impl FnMut() -> R + 'static) -> Result<Box<dyn Contender>> {
    struct Closure<F>(F);

    impl<R: Comparable, F: FnMut() -> R> Contender for Closure<F> {
        fn result(&mut self) -> Result<Array<NdArray>> {
            self.0().comparable()
        }

        fn time(&mut self, repeats: usize) -> Result<f64> {
            black_box(self.0());
            let start = Instant::now();
            for _ in 0..repeats {
                black_box(black_box(&mut self.0)());
            }
            Ok(start.elapsed().as_secs_f64() / repeats as f64)
        }
    }

    Ok(Box::new(Closure(work)))
}

impl<X: Namespace> Comparable for Array<X> {
    fn comparable(self) -> Result<Array<NdArray>> {
        Ok(self.to_namespace(&NdArray::default())?)
    }
}

impl<T: Element, D: ndarray::Dimension> Comparable for ndarray::Array<T, D> {
    fn comparable(self) -> Result<Array<NdArray>> {
        Ok(NdArray::default().from_native(self)?)
    }
}

impl<T: Element> Comparable for Vec<T> {
    fn comparable(self) -> Result<Array<NdArray>> {
        ndarray::Array1::from(self).comparable()
    }
}

impl<T: Element, R: nalgebra::Dim, C: nalgebra::Dim, S: nalgebra::Storage<T, R, C>> Comparable
    for nalgebra::Matrix<T, R, C, S>
{
    fn comparable(self) -> Result<Array<NdArray>> {
        ndarray::Array2::from_shape_fn(self.shape(), |index| self[index]).comparable()
    }
}

impl Comparable for faer::Mat<f32> {
    fn comparable(self) -> Result<Array<NdArray>> {
        ndarray::Array2::from_shape_fn(self.shape(), |index| self[index]).comparable()
    }
}

impl Comparable for candle_core::Tensor {
    // Inline, so that only a binary that calls this compiles the library for candle.
    #[inline]
    fn comparable(self) -> Result<Array<NdArray>> {
        Candle::default().from_native(self)?.comparable()
    }
}

impl Comparable for f32 {
    fn comparable(self) -> Result<Array<NdArray>> {
        vec![self].comparable()
    }
}

/// A dtype is compared by its width.
impl Comparable for array_api::DType {
    fn comparable(self) -> Result<Array<NdArray>> {
        vec![self.bytes() as u8].comparable()
    }
}

impl<R: Comparable, E: Into<anyhow::Error>> Comparable for Result<R, E> {
    fn comparable(self) -> Result<Array<NdArray>> {
        self.map_err(Into::into)?.comparable()
    }
}
