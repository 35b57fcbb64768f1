//! Gradients of linear algebra at and near singular matrices.

use super::*;

type Matrix = Vec<Vec<i128>>;

/// Exact, by Laplace's expansion.
fn cofactor(a: &Matrix, row: usize, column: usize) -> i128 {
    let mut minor = a.clone();
    minor.remove(row);
    minor.iter_mut().for_each(|row| _ = row.remove(column));
    let expand = |top: &Vec<i128>| (0..top.len()).map(|at| top[at] * cofactor(&minor, 0, at)).sum();
    minor.first().map_or(1, expand) * if (row + column).is_multiple_of(2) { 1 } else { -1 }
}

fn matrix(n: usize, entry: impl Fn(usize, usize) -> i128) -> Matrix {
    (0..n).map(|row| (0..n).map(|column| entry(row, column)).collect()).collect()
}

/// A small integer with no pattern.
fn digit(seed: usize) -> i128 {
    ((seed * seed) as f64).sin().mul_add(4.0, 0.5).floor() as i128
}

fn of_rank(n: usize, rank: usize, seed: usize) -> Matrix {
    let factor = |at, k| digit(seed * 200 + at * 8 + k);
    matrix(n, |row, column| (0..rank).map(|k| factor(row, k) * factor(n + column, k)).sum())
}

/// Checks the gradient of `det` for a stack, to a few places of each matrix's largest cofactor.
fn check(stack: &[Matrix]) {
    let n = stack[0].len();
    let floats = |a: &Matrix| a.concat().into_iter().map(|x| x as f64).collect::<Vec<_>>();
    let largest = |x: &[f64]| x.iter().fold(0.0, |most, x| x.abs().max(most));
    for (xp, dtype) in settings(&[DType::Float32, DType::Float64]) {
        let entries: Vec<_> = stack.iter().flat_map(floats).collect();
        let (var, x) = variable_of(&xp, dtype, &entries, &[stack.len(), n, n]);
        let actual = doubles(&gradient(xp.det(x).unwrap(), &var));
        for (a, actual) in stack.iter().zip(actual.chunks(n * n)) {
            let expected = floats(&matrix(n, |row, column| cofactor(a, row, column)));
            // Cofactors that all vanish are what is left of terms of this size.
            let size = match largest(&expected) {
                0.0 => largest(&floats(a)).powi(n as i32 - 1),
                size => size,
            };
            let allowed = 256.0 * xp.finfo(dtype).unwrap().eps * size;
            let is_right = actual.iter().zip(&expected).all(|(x, y)| (x - y).abs() <= allowed);
            assert!(is_right, "{a:?} in {dtype} on {}: {actual:?}, not {expected:?}", xp.device());
        }
    }
}

#[test]
fn the_gradient_of_det_is_the_cofactors_at_any_rank() {
    check(&[vec![vec![9, -9, -4], vec![6, 6, 0], vec![15, -3, -4]]]);
    for n in 1..=6 {
        let mut stack = vec![matrix(n, |row, column| i128::from(row + 1 == column))];
        stack.extend((0..=n).map(|rank| of_rank(n, rank, rank)));
        for seed in 10..14 {
            let singular = of_rank(n, n - 1, seed);
            let nearly = matrix(n, |i, j| singular[i][j] * 65536 + digit(seed + 7 * i + j));
            stack.extend([singular, nearly]);
        }
        stack.chunks(1).for_each(check);
        check(&stack);
    }
}

#[test]
fn cofactors_outlast_a_determinant_that_is_out_of_range() {
    for xp in namespaces() {
        for scale in [1e-30, 1e30] {
            let entries = [1.0, 2.0, 3.0, 4.0].map(|x| x * scale);
            let (var, x) = variable_of(&xp, DType::Float32, &entries, &[2, 2]);
            let expected = [[4.0, -3.0], [-2.0, 1.0]].map(|row| row.map(|x| x * scale));
            assert_close(gradient(xp.det(x).unwrap(), &var), expected, Closeness::new(1e-6, 0.0));
        }
    }
}

#[test]
fn what_is_not_used_does_not_spoil_a_gradient() {
    for xp in namespaces() {
        let (var, x) = variable(&xp, &[4.0, 0.0, 0.0, 16.0, 1.0, 2.0, 2.0, 4.0], &[2, 2, 2]);
        let first = |diagonal: [f64; 2]| [[[diagonal[0], 0.0], [0.0, diagonal[1]]], [[0.0; 2]; 2]];
        let logarithm = xp.slogdet(&x).unwrap().logabsdet.get(ix![0]).unwrap();
        assert_close(gradient(logarithm, &var), first([0.25, 0.0625]), ());

        // The root has an infinite slope at the zero above the diagonal.
        let (var, x) = variable(&xp, &[1.0, 0.0, 1.0, 2.0], &[2, 2]);
        let roots = xp.sqrt(xp.cholesky(x, ()).unwrap()).unwrap();
        assert_close(gradient(roots, &var), [[0.25, 0.0], [0.0, 0.25]], ());
    }
}

#[test]
fn matrix_norms_are_flat_at_zero() {
    for xp in namespaces() {
        let (var, x) = variable(&xp, &[0.0; 4], &[2, 2]);
        for ord in [MatrixOrd::Frobenius, MatrixOrd::Nuclear, MatrixOrd::Two, MatrixOrd::One] {
            assert_equal(gradient(xp.matrix_norm(&x, ord).unwrap(), &var), [[0.0; 2]; 2]);
        }
    }
}

/// Rounding hides that some of these are singular, but not always in their transposes.
#[test]
fn what_solve_accepts_has_a_backward_pass() {
    let mut accepted = 0;
    for (xp, seed) in namespaces().iter().flat_map(|xp| (0..40).map(move |seed| (xp, seed))) {
        let entries: Vec<_> = of_rank(3, 2, seed).concat().iter().map(|&x| x as f64).collect();
        let (var, a) = variable(xp, &entries, &[3, 3]);
        if let Ok(solution) = xp.solve(a, xp.ones([3], ()).unwrap()) {
            assert!(doubles(&gradient(solution, &var)).iter().all(|x| x.is_finite()));
            accepted += 1;
        }
    }
    assert!(accepted > 0);
}
