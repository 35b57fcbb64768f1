//! Pivots that are zero, or too small to have a reciprocal.

use array_api_core::{Complex64, DType, LinalgOp, Op};

use super::{Matrix, linalg};
use crate::support::{FLOATS, apply, array, assert_near, entry, epsilon, values};

#[test]
fn inv_solve_det_and_slogdet_agree_on_what_is_singular() {
    for dtype in FLOATS {
        let mut found = 0;
        for (n, seed) in [3, 4, 6, 8, 9, 20].into_iter().flat_map(|n| (0..150).map(move |s| (n, s)))
        {
            // One row is the sum of two others. Small whole numbers tie for the pivot.
            let whole = |row: usize, column: usize| {
                let z = entry(dtype, (seed * n + row) * n + column) * [3.0, 9.0][seed % 2];
                Complex64::new(z.re.round(), z.im.round())
            };
            let a = Matrix::new(n, n, |row, column| match row == seed % n {
                true => whole((row + 1) % n, column) + whole((row + 2) % n, column),
                false => whole(row, column),
            });
            let x = a.to_array(dtype, 1.0);
            let is_zero = |op| values(&linalg(op, &x).unwrap()[0]) == [Complex64::ZERO];
            // Many right-hand sides take a small matrix to the general method.
            let refuses = |sides| {
                apply(Op::Linalg(LinalgOp::Solve), &[&x, &array(dtype, &[n, sides], |_| 1)])
                    .is_err()
            };
            let singular = linalg(LinalgOp::Inv, &x).is_err();
            let others =
                [refuses(1), refuses(20), is_zero(LinalgOp::Det), is_zero(LinalgOp::SlogDet)];
            assert_eq!(others, [singular; 4], "{dtype} {n} {seed}");
            found += usize::from(singular);
        }
        assert!(found > 0, "{dtype}");
    }
}

/// The least normal number, and a power of two near the greatest.
fn ends(dtype: DType) -> [f64; 2] {
    let exponent = if dtype.to_real() == DType::Float32 { 126 } else { 1022 };
    [0.5f64.powi(exponent / 2).powi(2), 2f64.powi(exponent)]
}

/// Calls `check` on diagonals of subnormal powers of two, some after ordinary or huge entries.
fn for_diagonals(check: impl Fn(DType, &[f64], &str)) {
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [1, 2, 5, 12, 40].map(|n| (dtype, n))) {
        let [normal, huge] = ends(dtype);
        for tiny in [normal / 16.0, normal * epsilon(dtype) * 4.0] {
            for first in [tiny, 1.0, huge] {
                let diagonal: Vec<_> =
                    (0..n).map(|at| if at < n / 2 { first } else { tiny }).collect();
                check(dtype, &diagonal, &format!("{dtype} {n}: {first:e} and {tiny:e}"));
            }
        }
    }
}

#[test]
fn a_subnormal_pivot_divides_exactly() {
    for_diagonals(|dtype, diagonal, name| {
        // The rows of a bidiagonal matrix, in reverse order.
        let n = diagonal.len();
        let a = Matrix::new(n, n, |row, column| {
            let own = n - 1 - row;
            (diagonal[own] * f64::from(column == own || column == own + 1)).into()
        });
        let b = array(dtype, &[n, 2], |at| (0..n).map(|j| a.at(at / 2, j)).sum::<Complex64>());
        let x = a.to_array(dtype, 1.0);
        let solution = apply(Op::Linalg(LinalgOp::Solve), &[&x, &b]).unwrap();
        assert_near(&values(&solution[0]), &vec![1.0.into(); 2 * n], 0.0, name);

        let log = diagonal.iter().map(|entry| entry.log2()).sum::<f64>() * std::f64::consts::LN_2;
        let both = linalg(LinalgOp::SlogDet, &x).unwrap();
        let expected = [(-1f64).powi(n as i32 / 2).into(), log.into()];
        let tolerance = epsilon(dtype) * 1000.0 * n as f64;
        assert_near(&[0, 1].map(|at| values(&both[at])[0]), &expected, tolerance, name);
    });
}

#[test]
fn an_inverse_overflows_only_in_the_entries_that_must() {
    for_diagonals(|dtype, diagonal, name| {
        let n = diagonal.len();
        let x = Matrix::diagonal(n, n, |at| diagonal[at].into()).to_array(dtype, 1.0);
        let expected = array(dtype, &[n, n], |at| f64::from(at / n == at % n) / diagonal[at / n]);
        assert_eq!(values(&linalg(LinalgOp::Inv, &x).unwrap()[0]), values(&expected), "{name}");
    });
    for dtype in FLOATS {
        let [normal, huge] = ends(dtype);
        let inverse = linalg(LinalgOp::Inv, &array(dtype, &[1, 1], |_| normal * 0.375)).unwrap();
        let actual = values(&inverse[0])[0] / huge;
        assert_near(&[actual], &[(1.0 / 0.375).into()], 4.0 * epsilon(dtype), "near the top");
    }
}

#[test]
fn the_triangular_factors_keep_a_subnormal_pivot() {
    for_diagonals(|dtype, diagonal, name| {
        let n = diagonal.len();
        let x = Matrix::diagonal(n, n, |at| diagonal[at].into()).to_array(dtype, 1.0);
        for op in [LinalgOp::Lu, LinalgOp::Qr { complete: true }, LinalgOp::Cholesky] {
            let factor = Matrix::of(linalg(op, &x).unwrap().last().unwrap(), 1.0);
            for (at, &entry) in diagonal.iter().enumerate() {
                let expected = if op == LinalgOp::Cholesky { entry.sqrt() } else { entry };
                let ratio = factor.at(at, at).norm() / expected;
                assert!((ratio - 1.0).abs() <= 4.0 * epsilon(dtype), "{op:?} {name}: {ratio}");
            }
        }
    });
}

#[test]
fn qr_reflects_a_column_whose_remainder_is_subnormal() {
    for dtype in FLOATS {
        let tiny = ends(dtype)[0] / 1024.0;
        let x = array(dtype, &[3, 2], |at| [1.0, 1.0, 0.0, 3.0 * tiny, 0.0, 4.0 * tiny][at]);
        let factors = linalg(LinalgOp::Qr { complete: false }, &x).unwrap();
        let (q, r) = (values(&factors[0]), values(&factors[1])[3] / tiny);
        let expected = [3.0.into(), 4.0.into()];
        assert_near(&[q[3] * r, q[5] * r], &expected, 32.0 * epsilon(dtype), &dtype.to_string());
    }
}

#[test]
fn a_small_pivot_beside_a_large_entry_gives_a_finite_solution() {
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [2, 9, 40].map(|n| (dtype, n))) {
        let [normal, huge] = ends(dtype);
        for (pivot, beside) in [(normal * 4.0, 128.0), (normal.sqrt() / 8.0, huge.sqrt() * 8.0)] {
            let a = Matrix::new(n, n, |row, column| match (row, column) {
                (0, 0) => pivot.into(),
                (0, _) => beside.into(),
                _ => f64::from(row == column).into(),
            });
            for sides in [1, 2, 20] {
                let first_row = |value: f64| {
                    Matrix::new(n, sides, |row, _| if row == 0 { value } else { 0.0 }.into())
                        .to_array(dtype, 1.0)
                };
                let inputs = [&a.to_array(dtype, 1.0), &first_row(pivot)];
                let x = apply(Op::Linalg(LinalgOp::Solve), &inputs).unwrap();
                assert_eq!(values(&x[0]), values(&first_row(1.0)), "{dtype} {n} {pivot:e} {sides}");
            }
        }
    }
}
