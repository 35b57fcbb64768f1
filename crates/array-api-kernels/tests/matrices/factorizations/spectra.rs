//! Singular values and Hermitian eigenvalues that are known in closed form or by construction.

use std::f64::consts::PI;

use array_api_core::{Complex64, DType, ErrorKind, Kind, LinalgOp};
use array_api_kernels::Output;

use super::{Case, Matrix, check_eigenpairs, check_svd, for_cases, hermitian, linalg};
use crate::support::{FLOATS, array, assert_near, entry, epsilon, noise, values};

fn case(kind: &str, dtype: DType, a: &Matrix, scale: f64) -> Case {
    let name = format!("{kind} {dtype} {}×{} times {scale:e}", a.rows, a.columns);
    Case { x: a.to_array(dtype, scale), a: a.clone(), scale, name }
}

fn is_single(dtype: DType) -> bool {
    dtype.to_real() == DType::Float32
}

/// Orthonormal columns: those of a sine transform, with the rows turned in a complex dtype.
fn basis(dtype: DType, rows: usize, columns: usize) -> Matrix {
    let step = PI / (rows + 1) as f64;
    Matrix::new(rows, columns, |row, column| {
        let turns = (row + 1) * (column + 1) % (2 * rows + 2);
        let phase = if dtype.is(Kind::COMPLEX_FLOATING) { PI * noise(row) } else { 0.0 };
        Complex64::cis(phase) * (step * turns as f64).sin() * (2.0 / (rows + 1) as f64).sqrt()
    })
}

fn with_values(dtype: DType, rows: usize, values: &[f64]) -> Matrix {
    let n = values.len();
    let middle = Matrix::diagonal(n, n, |at| values[at].into());
    basis(dtype, rows, n).times(&middle.times(&basis(dtype, n, n).adjoint()))
}

/// Sets of `n` values, none of them negative.
fn spectra(dtype: DType, n: usize) -> [(&'static str, Vec<f64>); 7] {
    let list = |value: &dyn Fn(f64) -> f64| (0..n).map(|at| value(at as f64)).collect();
    [
        ("even", list(&|at| at + 1.0)),
        ("graded", list(&|at| 1e-20f64.powf(at / n as f64))),
        ("rank two", list(&|at| (2.0 - at).max(0.0))),
        ("equal", list(&|_| 1.0)),
        ("pairs", list(&|at| (at / 2.0).floor())),
        ("a few roundings apart", list(&|at| 1.0 + 3.0 * at * epsilon(dtype))),
        ("one far from the rest", list(&|at| if at == 0.0 { 1.0 } else { 1e-4 + at * 1e-7 })),
    ]
}

fn ascending(mut values: Vec<f64>) -> Vec<Complex64> {
    values.sort_by(f64::total_cmp);
    values.into_iter().map(Complex64::from).collect()
}

/// The singular values, smallest first.
fn singular_values(case: &Case) -> Vec<Complex64> {
    let [s] = case.run(LinalgOp::SvdVals);
    case.unscaled(&s).into_iter().rev().collect()
}

/// What `eigh` and `eigvalsh` find, after a check of the eigenvectors.
fn eigenvalues(case: &Case) -> [Vec<Complex64>; 2] {
    let ((w, v), [alone]) = (check_eigenpairs(case, LinalgOp::Eigh), case.run(LinalgOp::EigValsh));
    case.assert_orthonormal(&v);
    [w, case.unscaled(&alone)]
}

#[test]
fn svdvals_finds_clustered_and_graded_values_in_every_kind_of_shape() {
    for dtype in FLOATS {
        let extreme = if is_single(dtype) { 1e30 } else { 1e300 };
        let shapes = [
            ([12, 12], extreme),
            ([70, 9], 1.0 / extreme),
            ([130, 130], 1.0),
            ([800, 33], extreme),
            ([26_003, 2], 1.0 / extreme),
        ];
        for ([rows, columns], scale) in shapes {
            for (at, (kind, values)) in spectra(dtype, columns).into_iter().enumerate() {
                let a = with_values(dtype, rows, &values);
                let case = case(kind, dtype, &if at % 2 == 0 { a } else { a.adjoint() }, scale);
                case.assert_equal(&singular_values(&case), &ascending(values));
            }
        }
    }
}

#[test]
fn svdvals_takes_a_tall_matrix_with_many_columns() {
    let values: Vec<_> = (0..257).map(f64::from).collect();
    for (dtype, rows) in [(DType::Float64, 771), (DType::Complex64, 800)] {
        let case = case("even", dtype, &with_values(dtype, rows, &values), 1.0);
        case.assert_equal(&singular_values(&case), &ascending(values.clone()));
    }
}

#[test]
fn svdvals_of_a_tall_matrix_agrees_with_svd() {
    let shapes = [[3100, 1], [3100, 6]];
    for_cases(
        &shapes,
        |a| a,
        |case| {
            let [_, s, _] = case.run(LinalgOp::Svd { full: false });
            let [alone] = case.run(LinalgOp::SvdVals);
            case.assert_equal(&case.unscaled(&alone), &case.unscaled(&s));
        },
    );
    for_cases(&[[9, 9], [31, 15], [13, 13]], |a| a, check_svd);
}

#[test]
fn the_rows_of_a_tall_matrix_may_differ_in_size_by_the_whole_range() {
    // Each column is a constant on rows of its own. Zeros fill whole bands between them.
    for dtype in FLOATS {
        let top = if is_single(dtype) { 100 } else { 1000 };
        for powers in [[-top, 0, top], [top, -top, top - 1], [3, 2, 4], [-top, 1 - top, -top]] {
            let x = array(dtype, &[90_000, 3], |at| match (at / 3 / 30_000, at / 3 % 30_000) {
                (part, ..4096) if part == at % 3 => 2f64.powi(powers[part]),
                _ => 0.0,
            });
            let expected = ascending(powers.map(|power| 64.0 * 2f64.powi(power)).to_vec());
            let mut s = values(&linalg(LinalgOp::SvdVals, &x).unwrap()[0]);
            s.reverse();
            let tolerance = 16.0 * epsilon(dtype) * expected[2].re;
            assert_near(&s, &expected, tolerance, &format!("{dtype} {powers:?}"));
        }
    }
}

#[test]
fn a_nan_or_an_infinity_is_found_anywhere_in_a_large_matrix() {
    use LinalgOp::{EigValsh, Eigh, SvdVals};
    for (dtype, bad) in FLOATS.into_iter().flat_map(|d| [(d, f64::NAN), (d, f64::NEG_INFINITY)]) {
        for (op, [rows, columns]) in [(SvdVals, [40_000, 2]), (Eigh, [41; 2]), (EigValsh, [41; 2])]
        {
            for place in [0, rows / 2 * columns, rows * columns - 1] {
                let x =
                    array(dtype, &[rows, columns], |at| if at == place { bad } else { noise(at) });
                let error = linalg(op, &x).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Linalg);
                assert!(error.to_string().ends_with("holds a NaN or an infinity"), "{error}");
            }
        }
    }
}

#[test]
fn the_singular_values_of_a_graded_bidiagonal_matrix_keep_their_digits() {
    // Their product is that of the diagonal, and for ones they are cosines.
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [(dtype, 20), (dtype, 150)]) {
        let band = |row: usize, column: usize| f64::from(column == row || column == row + 1);
        let ones = case("ones", dtype, &Matrix::new(n, n, |i, j| band(i, j).into()), 1.0);
        for (at, value) in singular_values(&ones).into_iter().enumerate() {
            let expected = 2.0 * (PI * (at as f64 + 0.5) / (2 * n + 1) as f64).sin();
            assert_near(&[value / expected], &[1.0.into()], ones.rounding(), &ones.name);
        }
        let size = |row: usize| 0.5f64.powi((100 * row / n) as i32);
        let graded =
            case("graded", dtype, &Matrix::new(n, n, |i, j| (band(i, j) * size(i)).into()), 1.0);
        let ratios =
            singular_values(&graded).into_iter().rev().zip(0..).map(|(s, at)| s / size(at));
        assert_near(&[ratios.product()], &[1.0.into()], graded.rounding(), &graded.name);
    }
}

#[test]
fn eigh_finds_clustered_and_graded_values_of_either_sign() {
    for dtype in FLOATS {
        let extreme = if is_single(dtype) { 1e30 } else { 1e300 };
        for (n, scale) in [(11, 1.0), (32, extreme), (70, 1.0 / extreme), (258, 1.0)] {
            let kinds = if n < 100 { usize::MAX } else { 1 };
            for (kind, mut values) in spectra(dtype, n).into_iter().take(kinds) {
                values.iter_mut().skip(1).step_by(3).for_each(|value| *value = -*value);
                let case = case(kind, dtype, &with_values(dtype, n, &values), scale);
                for found in eigenvalues(&case) {
                    case.assert_equal(&found, &ascending(values.clone()));
                }
            }
        }
    }
}

#[test]
fn eigh_diagonalizes_at_every_remainder_of_a_line() {
    for_cases(&[[31, 31], [32, 32], [33, 33], [46, 46], [65, 65]], hermitian, |case| {
        let [w, alone] = eigenvalues(case);
        case.assert_equal(&alone, &w);
    });
}

#[test]
fn eigh_keeps_apart_the_vectors_of_nearly_equal_tridiagonal_blocks() {
    // Copies of Wilkinson's matrix of order 21, whose two largest eigenvalues are from mpmath.
    for dtype in FLOATS {
        for glue in [0.0, 1e-30, 1e-14, 1e-7, 1e-3] {
            let a = Matrix::new(105, 105, |row, column| match row.abs_diff(column) {
                0 => ((row % 21).abs_diff(10) as f64).into(),
                1 => if row.max(column) % 21 == 0 { glue } else { 1.0 }.into(),
                _ => 0.0.into(),
            });
            let case = case("glued", dtype, &a, 1.0);
            for w in eigenvalues(&case) {
                let tolerance = glue + 11.0 * case.rounding();
                let expected = [[10.746_194_182_903_322; 5], [10.746_194_182_903_393; 5]].concat();
                assert_near(&w[95..], &ascending(expected), tolerance, &case.name);
            }
        }
    }
}

#[test]
fn a_tiny_diagonal_block_keeps_the_digits_of_its_eigenvalues() {
    for dtype in FLOATS {
        let tiny = if is_single(dtype) { 1e-20 } else { 1e-200 };
        let expected: Vec<_> = (1..=25).map(f64::from).collect();
        let block = with_values(dtype, 25, &expected);
        let a = Matrix::new(60, 60, |row, column| match (row, column) {
            (..25, ..25) => block.at(row, column) * tiny,
            (25.., 25..) => (1.0 + f64::from(row == column)).into(),
            _ => 0.0.into(),
        });
        let case = case("blocks", dtype, &a, 1.0);
        for w in eigenvalues(&case) {
            let found: Vec<_> = w[..25].iter().map(|value| value / tiny).collect();
            assert_near(&found, &ascending(expected.clone()), 25.0 * case.rounding(), &case.name);
        }
    }
}

#[test]
fn a_diagonal_matrix_gives_its_own_entries() {
    for dtype in FLOATS {
        let diagonal = |at: usize| (at * 7 % 41) as f64 - 20.0;
        let case =
            case("diagonal", dtype, &Matrix::diagonal(41, 41, |at| diagonal(at).into()), 1.0);
        let expected = ascending((0..41).map(diagonal).collect());
        assert_eq!(eigenvalues(&case), [expected.clone(), expected]);
        assert_eq!(
            singular_values(&case),
            ascending((0..41).map(|at| diagonal(at).abs()).collect())
        );
    }
}

#[test]
fn values_have_the_same_bits_alone_and_in_a_stack() {
    use LinalgOp::{EigValsh, SvdVals};
    for dtype in FLOATS {
        for (op, shape) in
            [(SvdVals, [3, 40_000, 4]), (SvdVals, [40, 12, 12]), (EigValsh, [3, 258, 258])]
        {
            let x = array(dtype, &shape, |at| entry(dtype, at));
            let pick = |x: &Output| x.with_layout(x.layout.clone().indexed(0, 2));
            let [together, alone] = [&x, &pick(&x)].map(|x| linalg(op, x).unwrap().remove(0));
            assert_eq!(values(&pick(&together)), values(&alone), "{op:?} {dtype} {shape:?}");
        }
    }
}

#[test]
fn eigh_solves_steeply_graded_matrices_of_every_small_order() {
    for dtype in FLOATS {
        for (n, decades) in (2..34).flat_map(|n| [24.0, 30.0].map(|decades| (n, decades))) {
            let size = |at: usize| 10f64.powf(decades * (at as f64 / (n - 1) as f64 - 1.0));
            let a = Matrix::new(n, n, |row, column| match row.abs_diff(column) {
                0 => size(row).into(),
                1 => ((size(row) * size(column)).sqrt() / 2.0).into(),
                _ => Complex64::ZERO,
            });
            // The pairs are checked by their residuals, and the values alone against those.
            let [paired, alone] = eigenvalues(&case("graded", dtype, &a, 1.0));
            let error = paired.iter().zip(&alone).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
            assert!(error < 30.0 * epsilon(dtype), "{error:e} for {dtype} of order {n}");
        }
    }
}
