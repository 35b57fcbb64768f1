//! The data that every contender of a row gets, in its own array type.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use array_api::{Array, Complex64, DType, Element, Result, npy, prelude::*};
use candle_core::Tensor;
use nalgebra::DMatrix;
use ndarray::Dimension;

/// How to make one input.
#[derive(Clone, Debug)]
pub struct Input {
    dtype: DType,
    shape: Vec<usize>,
    /// The values are uniform in this range, before they are converted to the dtype.
    range: (f64, f64),
    prepare: fn(Array<NdArray>) -> Result<Array<NdArray>>,
}

/// Values between -1 and 2, so that sums do not cancel.
pub fn values(dtype: DType, shape: &[usize]) -> Input {
    Input { dtype, shape: shape.to_vec(), range: (-1.0, 2.0), prepare: Ok }
}

/// Integers from 0 up to `end`.
pub fn integers(dtype: DType, shape: &[usize], end: usize) -> Input {
    Input { range: (0.0, end as f64), ..values(dtype, shape) }
}

impl Input {
    /// The same input, with values from `low` up to `high`.
    #[must_use]
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { range: (low, high), ..self }
    }

    /// The same input, in ascending order.
    #[must_use]
    pub fn sorted(self) -> Self {
        self.then(|x| x.namespace().sort(&x, ()))
    }

    /// The same input, changed by `prepare` before any timing.
    #[must_use]
    pub fn then(self, prepare: fn(Array<NdArray>) -> Result<Array<NdArray>>) -> Self {
        Self { prepare, ..self }
    }

    /// The same values for the same seed, in row-major order.
    pub fn generate(&self, seed: u64) -> Result<Array<NdArray>> {
        let mut state = seed.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut next = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let unit = (state >> 11) as f64 / (1u64 << 53) as f64;
            self.range.0 + unit * (self.range.1 - self.range.0)
        };
        let (xp, count) = (NdArray::default(), 0..self.shape.iter().product::<usize>());
        let flat = if self.dtype.is(array_api::Kind::COMPLEX_FLOATING) {
            xp.asarray(count.map(|_| Complex64::new(next(), next())).collect::<Vec<_>>(), ())?
        } else {
            xp.asarray(count.map(|_| next()).collect::<Vec<_>>(), ())?
        };
        (self.prepare)(xp.reshape(xp.astype(flat, self.dtype)?, &self.shape, ())?)?.copy()
    }
}

/// A row's inputs. Each accessor gives a fresh copy, allocated as that library's user would.
pub struct Inputs(pub Vec<Array<NdArray>>);

impl Inputs {
    /// Makes each input from a seed of its own.
    pub fn generate(inputs: &[Input]) -> Result<Self> {
        let generated = inputs.iter().zip(0..).map(|(input, seed)| input.generate(seed));
        generated.collect::<Result<_>>().map(Self)
    }

    /// For Python, as files in `folder`.
    pub fn save(&self, folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
        let save = |(index, x): (usize, &Array<NdArray>)| {
            let path = folder.join(format!("{index}.npy"));
            npy::write(File::create(&path)?, x)?;
            Ok(path)
        };
        self.0.iter().enumerate().map(save).collect()
    }

    /// In row-major order.
    pub fn vec<T: Element>(&self, index: usize) -> Result<Vec<T>> {
        Ok(self.0[index].as_slice()?.to_vec())
    }

    /// For ndarray.
    pub fn array<T: Element, D: Dimension>(
        &self,
        index: usize,
    ) -> anyhow::Result<ndarray::Array<T, D>> {
        Ok(ndarray::Array::from_shape_vec(self.0[index].shape(), self.vec(index)?)?
            .into_dimensionality()?)
    }

    /// For candle.
    // Inline, so that only a binary that calls this compiles the library for candle.
    #[inline]
    pub fn tensor(&self, index: usize) -> anyhow::Result<Tensor> {
        let tensor: Tensor = self.0[index].to_namespace(&Candle::default())?.into_native()?;
        Ok(tensor.copy()?)
    }

    /// For nalgebra. A 1-D input is one column.
    pub fn matrix<T: Element>(&self, index: usize) -> Result<DMatrix<T>> {
        let (rows, size) = (self.0[index].shape()[0], self.0[index].size());
        Ok(DMatrix::from_row_slice(rows, size / rows, &self.vec(index)?))
    }

    /// For us, on a backend whose own arrays are row-major or, for matrices, column-major.
    pub fn arrays<X: Namespace>(&self, xp: &X, column_major: bool) -> Result<Vec<Array<X>>> {
        let fresh = |x: &Array<NdArray>| {
            array_api::adapter::with_element!(x.dtype(), T => {
                xp.reshape(xp.asarray(x.as_slice::<T>()?.to_vec(), ())?, x.shape(), ())
            })
        };
        let convert = |x: &Array<NdArray>| match x.ndim() {
            2 if column_major => fresh(&x.t()?)?.t(),
            _ => fresh(x),
        };
        self.0.iter().map(convert).collect()
    }
}
