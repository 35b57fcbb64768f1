//! The commonest work, at 2000×2000 in `float32` unless stated.

use array_api::{
    Complex64,
    DType::{Complex128, Float16, Float32, Float64, Int64},
    f16,
    prelude::*,
};
use array_api_bench::inputs::{Inputs, integers, values};
use candle_core::Tensor;
use half::slice::HalfFloatSliceExt;
use nalgebra::{DMatrix, Matrix4};
use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis, Zip};
use rayon::prelude::*;

use super::{from_rows, of_rows, on_rows, share};
use crate::row::{Row, row, with};

type Floats = Array2<f32>;
type Matrix = DMatrix<f32>;

fn indices(inputs: &Inputs) -> anyhow::Result<Vec<usize>> {
    Ok(inputs.vec::<i64>(1)?.into_iter().map(|index| index as usize).collect())
}

fn faer_matrix<T: array_api::Element>(
    inputs: &Inputs,
    index: usize,
) -> anyhow::Result<faer::Mat<T>> {
    let x = inputs.matrix::<T>(index)?;
    Ok(faer::Mat::from_fn(x.nrows(), x.ncols(), |row, column| x[(row, column)]))
}

/// In two passes that vectorize. ndarray's own `std` divides once for each element.
fn deviation(row: ArrayView1<'_, f32>) -> f32 {
    let centred = &row - row.sum() / row.len() as f32;
    (centred.dot(&centred) / row.len() as f32).sqrt()
}

fn softmax(mut row: ArrayViewMut1<'_, f32>) {
    let greatest = row.fold(f32::MIN, |most, &x| most.max(x));
    row.mapv_inplace(|x| (x - greatest).exp());
    row /= row.sum();
}

fn candle_softmax(a: &Tensor) -> candle_core::Result<Tensor> {
    let e = a.broadcast_sub(&a.max_keepdim(1)?)?.exp()?;
    e.broadcast_div(&e.sum_keepdim(1)?)
}

#[rustfmt::skip]
pub(super) fn rows() -> Vec<Row> {
    let square = || values(Float32, &[2000, 2000]);
    vec![
        row!("add", [a: square(), b: square()], |xp| xp.add(a, b), "a + b", "a + b").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b: Floats = d.array(1)? => &a + &b))
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b: Floats = d.array(1)? => Zip::from(&a).and(&b).par_map_collect(|a, b| a + b)))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => &a + &b))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)?, b: Matrix = d.matrix(1)? => &a + &b)),
        row!("add, one side transposed", [a: square(), b: square()], |xp| xp.add(a, b.t()?), "a + b.T", "a + b.T").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b: Floats = d.array(1)? => Zip::from(&a).and(b.t()).par_map_collect(|a, b| a + b)))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)?.t()? => &a + &b))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)?, b: Matrix = d.matrix(1)? => &a + b.transpose())),
        row!("exp", [a: square()], |xp| xp.exp(a), "np.exp(a)", "a.exp()")
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => Zip::from(&a).par_map_collect(|a| a.exp())))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.exp()))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)? => a.map(f32::exp))),
        row!("sin, `float64`", [a: values(Float64, &[2000, 2000])], |xp| xp.sin(a), "np.sin(a)", "a.sin()")
            .peer("ndarray", with!(|d| a: Array2<f64> = d.array(0)? => Zip::from(&a).par_map_collect(|a| a.sin())))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.sin()))
            .peer("nalgebra", with!(|d| a = d.matrix(0)? => a.map(f64::sin))),
        row!("sum", [a: square()], |xp| xp.sum(a, ()), "a.sum()", "a.sum()").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => a.sum()))
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => of_rows(&a, |row| row.sum()).sum()))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.sum_all()))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)? => a.column_sum().sum())),
        row!("sum, axis 0", [a: square()], |xp| xp.sum(a, 0), "a.sum(0)", "a.sum(0)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => {
                let sums = a.axis_chunks_iter(Axis(0), share(a.nrows())).into_par_iter().map(|rows| rows.sum_axis(Axis(0)));
                sums.reduce_with(|a, b| a + b).unwrap_or_default()
            }))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.sum(0)))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)? => a.row_sum())),
        row!("std, axis 1", [a: square()], |xp| xp.std(a, 1), "a.std(1)", "a.std(1, correction=0)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => of_rows(&a, deviation)))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.var(1).and_then(|var| (var * (1999.0 / 2000.0))?.sqrt())))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)? => a.column_variance().map(f32::sqrt))),
        row!("take, axis 1", [a: square(), b: integers(Int64, &[2000], 2000)], |xp| xp.take(a, b, 1), "a.take(b, 1)", "a.index_select(1, b)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b = indices(d)? => a.select(Axis(1), &b)))
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b = indices(d)? => {
                let mut taken = Floats::zeros((a.nrows(), b.len()));
                Zip::from(taken.rows_mut()).and(a.rows()).par_for_each(|mut to, from| to.iter_mut().zip(&b).for_each(|(to, &at)| *to = from[at]));
                taken
            }))
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b = indices(d)? => from_rows(&a, |from, to: &mut [f32; 2000]| to.iter_mut().zip(&b).for_each(|(to, &at)| *to = from[at]))))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => a.index_select(&b, 1)))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)?, b = indices(d)? => a.select_columns(&b))),
        row!("roll, axis 1", [a: square()], |xp| xp.roll(a, 700, 1), "np.roll(a, 700, 1)", "a.roll(700, 1)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => from_rows(&a, |from, to: &mut [f32; 2000]| {
                to[700..].copy_from_slice(&from[..1300]);
                to[..700].copy_from_slice(&from[1300..]);
            })))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.roll(700, 1)))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)? => {
                let (start, end) = a.as_slice().split_at(a.len() - 700 * a.nrows());
                Matrix::from_vec(a.nrows(), a.ncols(), [end, start].concat())
            })),
        row!("astype to `float16`", [a: square()], |xp| xp.astype(a, Float16), "a.astype(np.float16)", "a.half()").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => from_rows(&a, |from, to: &mut [f16; 2000]| to.convert_from_f32_slice(from))))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.to_dtype(candle_core::DType::F16)))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)? => {
                let mut halves = DMatrix::from_element(a.nrows(), a.ncols(), f16::ZERO);
                halves.as_mut_slice().convert_from_f32_slice(a.as_slice());
                halves
            })),
        row!("cumulative_sum, axis 1", [a: square()], |xp| xp.cumulative_sum(a, 1), "a.cumsum(1)", "a.cumsum(1)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => from_rows(&a, |from, to: &mut [f32; 2000]| {
                let mut total = 0.0;
                for (to, x) in to.iter_mut().zip(from) {
                    total += x;
                    *to = total;
                }
            })))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.cumsum(1))),
        row!("sort, axis 1", [a: square()], |xp| xp.sort(a, 1), "np.sort(a, 1)", "a.sort(1).values")
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => on_rows(&a, |row| row.into_slice().unwrap_or_default().sort_unstable_by(f32::total_cmp))))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.sort_last_dim(true).map(|sorted| sorted.0))),
        row!("softmax, composed", [a: square()], |xp| {
                let e = xp.exp(a - xp.max(a, Reduce::axis(1).keepdims())?)?;
                let total = xp.sum(&e, Reduce::axis(1).keepdims())?;
                Ok(e / total)
            },
            "(e := np.exp(a - a.max(1, keepdims=True))) / e.sum(1, keepdims=True)",
            "(e := (a - a.amax(1, keepdim=True)).exp()) / e.sum(1, keepdim=True)")
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => on_rows(&a, softmax)))
            .peer("candle", with!(|d| a = d.tensor(0)? => candle_softmax(&a))),
        row!("matmul 1024²", [a: values(Float32, &[1024, 1024]), b: values(Float32, &[1024, 1024])], |xp| xp.matmul(a, b), "a @ b", "a @ b")
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b: Floats = d.array(1)? => {
                let (mut product, rows) = (Floats::zeros((a.nrows(), b.ncols())), share(a.nrows()));
                product.axis_chunks_iter_mut(Axis(0), rows).into_par_iter().zip(a.axis_chunks_iter(Axis(0), rows))
                    .for_each(|(mut c, a)| ndarray::linalg::general_mat_mul(1.0, &a, &b, 0.0, &mut c));
                product
            }))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => a.matmul(&b)))
            .peer("nalgebra", with!(|d| a: Matrix = d.matrix(0)?, b: Matrix = d.matrix(1)? => &a * &b))
            .peer("faer", with!(|d| a = faer_matrix::<f32>(d, 0)?, b = faer_matrix::<f32>(d, 1)? => &a * &b)),
        row!("svdvals 512² `float64`", [a: values(Float64, &[512, 512])], |xp| xp.svdvals(a), "np.linalg.svdvals(a)", "torch.linalg.svdvals(a)")
            .peer("nalgebra", with!(|d| a = d.matrix::<f64>(0)? => a.singular_values()))
            .peer("faer", with!(|d| a = faer_matrix::<f64>(d, 0)? => a.singular_values().unwrap_or_default())),
        row!("svdvals of 10000 4×4 `float64`", [a: values(Float64, &[10_000, 4, 4])], |xp| xp.svdvals(a), "np.linalg.svdvals(a)", "torch.linalg.svdvals(a)")
            .peer("nalgebra", with!(|d| a = d.vec::<f64>(0)? => {
                let each: Vec<[f64; 4]> = a.par_chunks(16).map(|x| Matrix4::from_row_slice(x).singular_values().into()).collect();
                each.into_flattened()
            })),
        row!("fft 256×4096 `complex128`", [a: values(Complex128, &[256, 4096])], |xp| xp.fft(a, ()), "np.fft.fft(a)", "torch.fft.fft(a)")
            .peer("rustfft", with!(|d| a = d.vec::<Complex64>(0)?, plan = rustfft::FftPlanner::new().plan_fft_forward(4096) => {
                let mut spectrum: Vec<_> = a.par_iter().copied().collect();
                spectrum.par_chunks_mut(16 * 4096).for_each(|rows| plan.process(rows));
                spectrum
            })),
    ]
}
