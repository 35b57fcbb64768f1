//! General matrices whose eigenvalues or eigenvectors are easy to spoil.

use std::f64::consts::TAU;

use array_api_core::{Complex64, DType, Kind, LinalgOp};

use super::{Case, Matrix, check_eigenpairs, linalg};
use crate::support::{FLOATS, assert_near, entry, noise, values};

fn case(kind: &str, dtype: DType, a: &Matrix) -> Case {
    let x = a.to_array(dtype, 1.0);
    Case { a: Matrix::of(&x, 1.0), x, scale: 1.0, name: format!("{kind} {dtype} {}", a.rows) }
}

/// The same matrix, with its rows and columns numbered at random.
fn shuffled(a: &Matrix) -> Matrix {
    let mut order: Vec<usize> = (0..a.rows).collect();
    order.sort_by(|&first, &second| noise(first).total_cmp(&noise(second)));
    Matrix::new(a.rows, a.rows, |row, column| a.at(order[row], order[column]))
}

/// A similar matrix, whose entries are up to two to the power `bits` times larger or smaller.
fn lopsided(a: &Matrix, bits: f64) -> Matrix {
    let power = |at: usize| (noise(3 * at) * bits / 2.0) as i32;
    Matrix::new(a.rows, a.rows, |i, j| a.at(i, j) * 2f64.powi(power(i) - power(j)))
}

/// A similar matrix, by `I + u vᵀ` with `vᵀ u = 0`. Small whole numbers stay whole.
fn mixed(a: &Matrix) -> Matrix {
    let n = a.rows;
    let v = |at: usize| if at == n - 1 && n % 2 == 1 { 0.0 } else { [1.0, -1.0][at % 2] };
    let [forth, back] =
        [1.0, -1.0].map(|sign| Matrix::new(n, n, |i, j| (f64::from(i == j) + sign * v(j)).into()));
    forth.times(a).times(&back)
}

/// Checks the eigenpairs, and that `eig` and `eigvals` each find the `expected` values.
fn check_values(case: &Case, expected: &[Complex64], tolerance: f64) {
    let [alone] = case.run(LinalgOp::EigVals).map(|w| values(&w));
    for mut found in [check_eigenpairs(case, LinalgOp::Eig).0, alone] {
        for value in expected {
            found.sort_by(|a, b| (b - value).norm().total_cmp(&(a - value).norm()));
            assert_near(&[found.pop().unwrap()], &[*value], tolerance, &case.name);
        }
    }
}

#[test]
fn the_eigenvalues_of_a_triangle_in_any_order_are_its_diagonal() {
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [3, 10, 40, 135].map(|n| (dtype, n))) {
        let ones = Matrix::new(n, n, |row, column| f64::from(row >= column).into());
        let random = Matrix::new(n, n, |i, j| entry(dtype, i * n + j) * f64::from(i >= j));
        for (kind, lower) in [("ones", ones), ("random", random)] {
            let lower = case(kind, dtype, &lower).a;
            let diagonal: Vec<_> = (0..n).map(|at| lower.at(at, at)).collect();
            for a in [shuffled(&lower), lopsided(&lower, 60.0), lower] {
                check_values(&case(kind, dtype, &a), &diagonal, 0.0);
            }
        }
    }
}

#[test]
fn the_eigenvalues_of_a_block_triangle_are_those_of_its_blocks() {
    // One cyclic block is followed by blocks with the eigenvalues `centre ± 2i`. Those are so close
    // that any rounding above the blocks would move them far.
    for dtype in FLOATS {
        for (cycle, pairs, spacing) in [(3, 2, 0.0), (5, 12, 0.0), (130, 12, 1.0 / 1024.0)] {
            let (n, centre) = (cycle + 2 * pairs, |pair: usize| 1.0 + spacing * pair as f64);
            let block = |at: usize| at.checked_sub(cycle).map(|past| past / 2);
            let lower = Matrix::new(n, n, |row, column| match block(row) {
                own if own < block(column) => 0.0.into(),
                own if own > block(column) => entry(dtype, row * n + column),
                None => f64::from((row + 1) % cycle == column).into(),
                Some(pair) if row == column => centre(pair).into(),
                Some(_) => (2.0 * (row as f64 - column as f64)).into(),
            });
            let roots = (0..cycle).map(|at| Complex64::cis(TAU * at as f64 / cycle as f64));
            let twins =
                (0..2 * pairs).map(|at| Complex64::new(centre(at / 2), [2.0, -2.0][at % 2]));
            let expected: Vec<_> = roots.chain(twins).collect();
            for a in [shuffled(&lower), lower] {
                let case = case("blocks", dtype, &a);
                check_values(&case, &expected, case.rounding());
            }
        }
    }
}

#[test]
fn a_diagonal_similarity_leaves_the_eigenvalues_alone() {
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [2, 5, 30].map(|n| (dtype, n))) {
        let expected: Vec<_> = (1..=n).map(|value| Complex64::from(value as f64)).collect();
        let dense = mixed(&Matrix::diagonal(n, n, |at| expected[at]));
        let case = case("lopsided", dtype, &lopsided(&dense, 100.0));
        check_values(&case, &expected, case.rounding() * dense.norm() * n as f64);
    }
}

#[test]
fn the_small_eigenvalues_of_a_graded_matrix_keep_their_digits() {
    // Their product is the determinant, which scaling the rows changes by a known factor.
    for dtype in FLOATS {
        for powers in [[0, 12, 24, 36, 48], [48, 36, 24, 12, 0], [24, 0, 48, 12, 36]] {
            let plain = Matrix::new(5, 5, |i, j| entry(dtype, 5 * i + j) + 4.0 * f64::from(i == j));
            let graded = Matrix::new(5, 5, |i, j| plain.at(i, j) * 2f64.powi(powers[i] - 24));
            let [det] = case("plain", dtype, &plain).run(LinalgOp::Det).map(|x| values(&x)[0]);
            let case = case("graded", dtype, &graded);
            let product: Complex64 = check_eigenpairs(&case, LinalgOp::Eig).0.iter().product();
            assert_near(&[product / det], &[1.0.into()], 4.0 * case.rounding(), &case.name);
        }
    }
}

/// Diagonalizable matrices, each with an eigenvalue that repeats.
fn with_repeats(dtype: DType, n: usize) -> [(&'static str, Matrix); 7] {
    let i = Complex64::new(0.0, f64::from(dtype.is(Kind::COMPLEX_FLOATING)));
    let gapped =
        |at: usize, step: usize| (1.0 + i * at as f64) * f64::from(at.is_multiple_of(step));
    let steps = Matrix::diagonal(n, n, |at| ((at % 3) as f64).into());
    let turns = Matrix::new(n, n, |row, column| match row ^ column {
        1 => ((row as f64 - column as f64) * [1.0, -1.0][row / 2 % 2]).into(),
        _ => 0.0.into(),
    });
    let dense = |at: usize| entry(dtype, at);
    [
        ("ones", Matrix::new(n, n, |_, _| 1.0.into())),
        ("outer", Matrix::new(n, n, |row, column| dense(row) * dense(column).conj())),
        ("gaps", Matrix::new(n, n, |row, column| gapped(row, 3) * gapped(column, 3).conj())),
        ("skew gaps", Matrix::new(n, n, |row, column| gapped(row, 2) * gapped(column, 3).conj())),
        ("three values", mixed(&steps)),
        ("quarter turns", mixed(&turns)),
        ("shifted", Matrix::new(n, n, |row, column| 1.0 + i + 3.0 * f64::from(row == column))),
    ]
}

#[test]
fn a_repeated_eigenvalue_has_independent_eigenvectors() {
    for dtype in FLOATS {
        for n in [4, 7, 12, 32, 61, 130] {
            for (kind, a) in with_repeats(dtype, n) {
                let case = case(kind, dtype, &a);
                let v = check_eigenpairs(&case, LinalgOp::Eig).1.to_array(DType::Complex128, 1.0);
                let least = values(&linalg(LinalgOp::SvdVals, &v).unwrap()[0])[n - 1].re;
                assert!(least > 0.02 / n as f64, "{}: {least:e}", case.name);
            }
        }
    }
}

#[test]
fn a_real_matrix_has_real_and_conjugate_eigenpairs() {
    for (dtype, n) in [DType::Float32, DType::Float64].into_iter().flat_map(|d| [(d, 6), (d, 33)]) {
        let random = Matrix::new(n, n, |row, column| entry(dtype, row * n + column));
        let graded =
            Matrix::new(n, n, |i, j| random.at(i, j) * 2f64.powi((100 * i / n) as i32 - 99));
        let others = [("random", random), ("graded", graded)];
        for (kind, a) in with_repeats(dtype, n).into_iter().chain(others) {
            let case = case(kind, dtype, &a);
            let ((w, v), mut at) = (check_eigenpairs(&case, LinalgOp::Eig), 0);
            while at < n {
                let twin = at + usize::from(w[at].im != 0.0);
                let is_mirrored = (0..n).all(|row| v.at(row, at) == v.at(row, twin).conj());
                assert!(is_mirrored && w[at] == w[twin].conj(), "{}: {at}", case.name);
                at = twin + 1;
            }
        }
    }
}

#[test]
fn a_subnormal_diagonal_entry_leaves_the_roots_of_unity_alone() {
    let roots = [0.0, 1.0, 2.0].map(|turns| Complex64::cis(turns * TAU / 3.0));
    for dtype in [DType::Float64, DType::Complex128] {
        for (place, tiny) in (0..3).flat_map(|place| [1e-310, 3e-320].map(|tiny| (place, tiny))) {
            let a = Matrix::new(3, 3, |row, column| match (row, column) == (place, place) {
                true => tiny.into(),
                false => f64::from(row == (column + 1) % 3).into(),
            });
            check_values(&case("cycle", dtype, &a), &roots, 1e-14);
        }
    }
}
