//! Other dtypes, sizes and shapes, and the rest of the standard.

use array_api::{
    Complex32,
    DType::{Bool, Complex64, Float32, Float64, Int32, Int64, UInt8},
    prelude::*,
};
use array_api_bench::inputs::{Input, integers, values};
use nalgebra::{DMatrix, Matrix3, Vector3};
use ndarray::{Array1, Array2, Array3, Array4, Axis, Zip};
use rayon::prelude::*;

use super::{of_rows, share};
use crate::row::{Row, row, with};

type Floats = Array2<f32>;
type Doubles = Array2<f64>;

fn mask(shape: &[usize]) -> Input {
    integers(UInt8, shape, 2).then(|x| x.namespace().astype(&x, Bool))
}

#[rustfmt::skip]
pub(super) fn rows() -> Vec<Row> {
    let mut rows = elementwise();
    rows.extend(reductions_and_searches());
    rows.extend(matrices());
    rows
}

#[rustfmt::skip]
fn elementwise() -> Vec<Row> {
    let odd = || values(Float32, &[1501, 1999]);
    vec![
        row!("multiply 1e3 `float64`", [a: values(Float64, &[1000]), b: values(Float64, &[1000])], |xp| xp.multiply(a, b), "a * b", "a * b")
            .peer("ndarray", with!(|d| a: Array1<f64> = d.array(0)?, b: Array1<f64> = d.array(1)? => &a * &b))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => &a * &b))
            .peer("nalgebra", with!(|d| a = d.matrix::<f64>(0)?, b = d.matrix::<f64>(1)? => a.component_mul(&b))),
        row!("tanh 100003", [a: values(Float32, &[100_003])], |xp| xp.tanh(a), "np.tanh(a)", "a.tanh()")
            .peer("ndarray", with!(|d| a: Array1<f32> = d.array(0)? => Zip::from(&a).par_map_collect(|a| a.tanh())))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.tanh())),
        row!("log 1e6 `float64`", [a: integers(Float64, &[1_000_000], 100)], |xp| xp.log(a), "np.log(a)", "a.log()")
            .peer("ndarray", with!(|d| a: Array1<f64> = d.array(0)? => Zip::from(&a).par_map_collect(|a| a.ln())))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.log())),
        row!("add 1e7 `int32`", [a: integers(Int32, &[10_000_000], 999), b: integers(Int32, &[10_000_000], 999)], |xp| xp.add(a, b), "a + b", "a + b").streaming()
            .peer("ndarray", with!(|d| a: Array1<i32> = d.array(0)?, b: Array1<i32> = d.array(1)? => Zip::from(&a).and(&b).par_map_collect(|a, b| a + b)))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => &a + &b))
            .peer("nalgebra", with!(|d| a = d.matrix::<i32>(0)?, b = d.matrix::<i32>(1)? => &a + &b)),
        row!("multiply 1e6 `complex64`", [a: values(Complex64, &[1_000_000]), b: values(Complex64, &[1_000_000])], |xp| xp.multiply(a, b), "a * b", "a * b").streaming()
            .peer("ndarray", with!(|d| a: Array1<Complex32> = d.array(0)?, b: Array1<Complex32> = d.array(1)? => Zip::from(&a).and(&b).par_map_collect(|a, b| a * b)))
            .peer("nalgebra", with!(|d| a = d.matrix::<Complex32>(0)?, b = d.matrix::<Complex32>(1)? => a.component_mul(&b))),
        row!("subtract a row, 1e6×3 `float64`", [a: values(Float64, &[1_000_000, 3]), b: values(Float64, &[3])], |xp| xp.subtract(a, b), "a - b", "a - b").streaming()
            .peer("ndarray", with!(|d| a: Doubles = d.array(0)?, b: Array1<f64> = d.array(1)? => Zip::from(&a).and_broadcast(&b).par_map_collect(|a, b| a - b)))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => a.broadcast_sub(&b))),
        row!("scale `uint8` 16×3×255×255 by channel", [a: integers(UInt8, &[16, 3, 255, 255], 256), b: values(Float32, &[3, 1, 1])], |xp| xp.multiply(a, b), "a * b", "a * b").streaming()
            .peer("ndarray", with!(|d| a: Array4<u8> = d.array(0)?, b: Array3<f32> = d.array(1)? => Zip::from(&a).and_broadcast(&b).par_map_collect(|&a, b| f32::from(a) * b)))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => a.to_dtype(b.dtype()).and_then(|a| a.broadcast_mul(&b)))),
        row!("where 1501×1999", [a: mask(&[1501, 1999]), b: odd(), c: odd()], |xp| xp.where_(a, b, c), "np.where(a, b, c)", "torch.where(a, b, c)").streaming()
            .peer("ndarray", with!(|d| a: Array2<bool> = d.array(0)?, b: Floats = d.array(1)?, c: Floats = d.array(2)? => Zip::from(&a).and(&b).and(&c).par_map_collect(|&a, &b, &c| if a { b } else { c })))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)?, c = d.tensor(2)? => a.where_cond(&b, &c))),
        row!("concat 1501×1999, axis 1", [a: odd(), b: odd()], |xp| xp.concat([a, b], 1), "np.concat([a, b], 1)", "torch.cat([a, b], 1)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)?, b: Floats = d.array(1)? => {
                let [a, b] = [&a, &b].map(|x| x.as_slice().unwrap_or_default().as_chunks::<1999>().0);
                a.par_iter().zip(b).map(|(a, b)| [*a, *b]).collect::<Vec<_>>().into_flattened().into_flattened()
            }))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => candle_core::Tensor::cat(&[&a, &b], 1))),
        row!("take 1e6 of 1e6 `int64`", [a: integers(Int64, &[1_000_000], 999), b: integers(Int64, &[1_000_000], 1_000_000)], |xp| xp.take(a, b, ()), "a.take(b)", "a.take(b)").streaming()
            .peer("ndarray", with!(|d| a: Array1<i64> = d.array(0)?, b: Array1<i64> = d.array(1)? => Zip::from(&b).par_map_collect(|&at| a[at as usize])))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => a.index_select(&b, 0))),
    ]
}

#[rustfmt::skip]
fn reductions_and_searches() -> Vec<Row> {
    vec![
        row!("sum 1e6×3 `float64`, axis 1", [a: values(Float64, &[1_000_000, 3])], |xp| xp.sum(a, 1), "a.sum(1)", "a.sum(1)").streaming()
            .peer("ndarray", with!(|d| a: Doubles = d.array(0)? => of_rows(&a, |row| row.sum())))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.sum(1)))
            .peer("nalgebra", with!(|d| a = d.matrix::<f64>(0)? => a.column_sum())),
        row!("max 7×500001 `int64`, axis 0", [a: integers(Int64, &[7, 500_001], 999)], |xp| xp.max(a, 0), "a.max(0)", "a.amax(0)").streaming()
            .peer("ndarray", with!(|d| a: Array2<i64> = d.array(0)? => a.fold_axis(Axis(0), i64::MIN, |&most, &x| most.max(x))))
            .peer("ndarray", with!(|d| a: Array2<i64> = d.array(0)? => Zip::from(a.columns()).par_map_collect(|column| column.fold(i64::MIN, |most, &x| most.max(x)))))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.max(0))),
        row!("mean 31×65×33×63, axis 2", [a: values(Float32, &[31, 65, 33, 63])], |xp| xp.mean(a, 2), "a.mean(2)", "a.mean(2)").streaming()
            .peer("ndarray", with!(|d| a: Array4<f32> = d.array(0)? => {
                let (mut means, count) = (Array3::zeros((31, 65, 63)), share(31));
                means.axis_chunks_iter_mut(Axis(0), count).into_par_iter().zip(a.axis_chunks_iter(Axis(0), count))
                    .for_each(|(mut means, a)| means.assign(&(a.sum_axis(Axis(2)) / 33.0)));
                means
            }))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.mean(2))),
        row!("argmax 4001×1001, axis 1", [a: values(Float32, &[4001, 1001])], |xp| xp.argmax(a, 1), "a.argmax(1)", "a.argmax(1)").streaming()
            .peer("ndarray", with!(|d| a: Floats = d.array(0)? => of_rows(&a, |row| {
                row.iter().enumerate().fold((0, f32::MIN), |best, (at, &x)| if x > best.1 { (at as i64, x) } else { best }).0
            })))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.argmax(1))),
        row!("argsort 1e6 `float64`", [a: values(Float64, &[1_000_000])], |xp| xp.argsort(a, ()), "a.argsort()", "a.argsort()")
            .peer("std", with!(|d| a = d.vec::<f64>(0)? => {
                let mut pairs: Vec<_> = a.iter().copied().zip(0i64..).collect();
                pairs.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                pairs.into_iter().map(|pair| pair.1).collect::<Vec<_>>()
            }))
            .peer("candle", with!(|d| a = d.tensor(0)? => a.arg_sort_last_dim(true))),
        row!("unique_values 1e6 `int32`", [a: integers(Int32, &[1_000_000], 100_000)], |xp| xp.unique_values(a), "np.unique(a)", "a.unique()")
            .peer("std", with!(|d| a = d.vec::<i32>(0)? => {
                let mut sorted: Vec<_> = a.par_iter().copied().collect();
                sorted.par_sort_unstable();
                sorted.dedup();
                sorted
            })),
        row!("searchsorted 3e5 in 1e5", [a: values(Float64, &[100_000]).sorted(), b: values(Float64, &[300_000])], |xp| xp.searchsorted(a, b, ()), "a.searchsorted(b)", "torch.searchsorted(a, b)")
            .peer("std", with!(|d| a = d.vec::<f64>(0)?, b = d.vec::<f64>(1)? => b.par_iter().map(|x| a.partition_point(|edge| edge < x) as i64).collect::<Vec<_>>())),
        row!("select by mask 3e6", [a: values(Float32, &[3_000_000]), b: mask(&[3_000_000])], |_xp| a.get(ix![b]), "a[b]", "a[b]")
            .peer("std", with!(|d| a = d.vec::<f32>(0)?, b = d.vec::<bool>(1)? => a.par_iter().zip(&b).filter(|pair| *pair.1).map(|pair| *pair.0).collect::<Vec<_>>())),
    ]
}

#[rustfmt::skip]
fn matrices() -> Vec<Row> {
    let dominant = |shape: &[usize]| values(Float64, shape).then(|x| Ok(&x + x.namespace().eye(3, ())? * 6));
    vec![
        row!("matmul of 2000 17×17", [a: values(Float32, &[2000, 17, 17]), b: values(Float32, &[2000, 17, 17])], |xp| xp.matmul(a, b), "a @ b", "a @ b")
            .peer("ndarray", with!(|d| a: Array3<f32> = d.array(0)?, b: Array3<f32> = d.array(1)? => {
                let mut products = Array3::zeros(a.dim());
                Zip::from(products.outer_iter_mut()).and(a.outer_iter()).and(b.outer_iter())
                    .par_for_each(|mut c, a, b| ndarray::linalg::general_mat_mul(1.0, &a, &b, 0.0, &mut c));
                products
            }))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => a.matmul(&b))),
        row!("matrix times vector 3001×1001 `float64`", [a: values(Float64, &[3001, 1001]), b: values(Float64, &[1001])], |xp| xp.matmul(a, b), "a @ b", "a @ b").streaming()
            .peer("ndarray", with!(|d| a: Doubles = d.array(0)?, b: Array1<f64> = d.array(1)? => of_rows(&a, |row| row.dot(&b))))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)?.unsqueeze(1)? => a.matmul(&b)))
            .peer("nalgebra", with!(|d| a = d.matrix::<f64>(0)?, b = d.matrix::<f64>(1)? => &a * &b)),
        row!("solve 50000 3×3 `float64`", [a: dominant(&[50_000, 3, 3]), b: values(Float64, &[50_000, 3, 1])], |xp| xp.solve(a, b), "np.linalg.solve(a, b)", "torch.linalg.solve(a, b)")
            .peer("nalgebra", with!(|d| a = d.vec::<f64>(0)?, b = d.vec::<f64>(1)? => {
                let solve = |(a, b)| Matrix3::from_row_slice(a).lu().solve(&Vector3::from_row_slice(b)).unwrap_or_default().into();
                a.par_chunks(9).zip(b.par_chunks(3)).map(solve).collect::<Vec<[f64; 3]>>().into_flattened()
            })),
        row!("eigh 301² `float64`", [a: values(Float64, &[301, 301]).then(|x| Ok(&x + x.t()?))], |xp| Ok(xp.eigh(a)?.eigenvalues), "np.linalg.eigh(a)[0]", "torch.linalg.eigh(a)[0]")
            .peer("nalgebra", with!(|d| a: DMatrix<f64> = d.matrix(0)? => {
                let mut values: Vec<f64> = a.clone().symmetric_eigen().eigenvalues.data.into();
                values.sort_by(f64::total_cmp);
                values
            }))
            .peer("faer", with!(|d| a: DMatrix<f64> = d.matrix(0)? => {
                let eigen = faer::MatRef::from_column_major_slice(a.as_slice(), 301, 301).self_adjoint_eigen(faer::Side::Lower);
                eigen.map_or_else(|_| Vec::new(), |eigen| eigen.S().column_vector().iter().copied().collect())
            })),
        row!("rfft 1001×1000", [a: values(Float32, &[1001, 1000])], |xp| xp.rfft(a, ()), "np.fft.rfft(a)", "torch.fft.rfft(a)")
            .peer("realfft", with!(|d| a = d.vec::<f32>(0)?, plan = realfft::RealFftPlanner::new().plan_fft_forward(1000) => {
                let mut spectra = rayon::iter::repeat_n(Complex32::ZERO, 1001 * 501).collect::<Vec<_>>();
                let buffers = || (plan.make_input_vec(), plan.make_scratch_vec());
                let transformed = a.par_chunks(1000).zip(spectra.par_chunks_mut(501)).try_for_each_init(buffers, |(row, scratch), (from, to)| {
                    row.copy_from_slice(from);
                    plan.process_with_scratch(row, to, scratch)
                });
                transformed.map(|()| spectra)
            })),
    ]
}
