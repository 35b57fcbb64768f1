//! LU and Cholesky factors on each side of the orders where their methods change.

use array_api_core::{Complex64, DType, LinalgOp};

use super::{Case, Matrix, check_cholesky, check_lu, for_cases, linalg, positive_definite};
use crate::support::{FLOATS, array, entry, values};

#[test]
fn lu_rebuilds_its_input_at_every_remainder_of_a_line() {
    for_cases(&[[15, 15], [16, 16], [17, 17], [33, 10], [11, 33], [16, 35]], |a| a, check_lu);
}

#[test]
fn lu_rebuilds_a_matrix_that_does_not_fit_the_cache() {
    for [rows, columns] in [[362, 362], [363, 363], [12, 11_000]] {
        let dtype = DType::Complex128;
        let a = Matrix::new(rows, columns, |row, column| entry(dtype, row * columns + column));
        let name = format!("{rows}×{columns}");
        check_lu(&Case { x: a.to_array(dtype, 1.0), a, scale: 1.0, name });
    }
}

#[test]
fn a_repeated_row_makes_the_determinant_exactly_zero() {
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [9, 20, 70].map(|n| (dtype, n))) {
        let x = array(dtype, &[n, n], |at| entry(dtype, at % (n * (n - 1))));
        assert_eq!(
            values(&linalg(LinalgOp::Det, &x).unwrap()[0]),
            [Complex64::ZERO],
            "{dtype} {n}"
        );
    }
}

#[test]
fn cholesky_rebuilds_its_input_at_every_remainder_of_a_line() {
    for_cases(
        &[[16, 16], [17, 17], [23, 23], [64, 64], [65, 65]],
        positive_definite,
        check_cholesky,
    );
}
