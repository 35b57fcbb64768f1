//! Checks a matrix decomposition by what defines it, since its factors are not unique.
//!
//! Products are tested on a few vectors, which takes quadratic and not cubic time.

use array_api_core::Complex64;

use crate::compare::{Comparison, Difference};
use crate::tensor::{Tensor, limits};

/// The functions whose results can be checked here.
pub(crate) const FUNCTIONS: [&str; 4] = ["svd", "qr", "eig", "eigh"];

/// The allowed error, in epsilons for each row or column.
const SLACK: f64 = 32.0;

type Vector = Vec<Complex64>;

/// One matrix of a stack. A vector is a matrix of one row.
#[derive(Clone, Copy)]
struct Matrix<'a> {
    elements: &'a [Complex64],
    rows: usize,
    columns: usize,
}

impl Matrix<'_> {
    fn at(self, row: usize, column: usize) -> Complex64 {
        self.elements[row * self.columns + column]
    }

    /// The product with `v`, which is cut or padded with zeros to fit.
    fn times(self, v: &[Complex64]) -> Vector {
        let dot =
            |row| v.iter().take(self.columns).enumerate().map(|(j, x)| self.at(row, j) * x).sum();
        (0..self.rows).map(dot).collect()
    }

    fn adjoint_times(self, v: &[Complex64]) -> Vector {
        let dot = |column| v.iter().enumerate().map(|(i, x)| self.at(i, column).conj() * x).sum();
        (0..self.columns).map(dot).collect()
    }

    fn scales(self, v: &[Complex64]) -> Vector {
        self.elements.iter().zip(v).map(|(factor, x)| factor * x).collect()
    }
}

/// Checks the outputs of one of [`FUNCTIONS`], whose shapes are already known to be right.
pub(crate) fn check(function: &str, input: &Tensor, outputs: &[&Tensor]) -> Comparison {
    let batch_rank = input.shape.len() - 2;
    let stacks: Vec<_> =
        [&[input], outputs].concat().into_iter().map(|x| (x, x.to_complex_vec())).collect();
    for index in 0..input.shape[..batch_rank].iter().product() {
        let matrices = stacks.iter().map(|(x, elements)| {
            let (rows, columns) = match x.shape[batch_rank..] {
                [rows, columns] => (rows, columns),
                ref vector => (1, vector[0]),
            };
            Matrix {
                elements: &elements[index * rows * columns..][..rows * columns],
                rows,
                columns,
            }
        });
        let matrices: Vec<_> = matrices.collect();
        let bound =
            SLACK * limits(input.dtype).0 * matrices[0].rows.max(matrices[0].columns) as f64;
        if let Some(flaw) = flaw(function, &matrices, bound) {
            return Err(Difference::new(format!("in matrix {index}, {flaw}")));
        }
    }
    Ok(())
}

fn flaw(function: &str, matrices: &[Matrix<'_>], bound: f64) -> Option<&'static str> {
    let a = matrices[0];
    let scale = a.elements.iter().map(|z| z.norm()).fold(0.0, f64::max);
    let agree = |len: usize, scale: f64, both: &dyn Fn(&[Complex64]) -> (Vector, Vector)| {
        [0.7, 2.3].into_iter().all(|turn| {
            let probe: Vector = (1..=len).map(|i| Complex64::cis(turn * (i * i) as f64)).collect();
            let (left, right) = both(&probe);
            left.iter().zip(&right).all(|(l, r)| (l - r).norm() <= bound * scale)
        })
    };
    let is_orthonormal =
        |q: Matrix<'_>| agree(q.columns, 1.0, &|v| (q.adjoint_times(&q.times(v)), v.to_vec()));
    let is_eigenbasis = |w: Matrix<'_>, q: Matrix<'_>| {
        agree(a.columns, scale, &|v| (a.times(&q.times(v)), q.times(&w.scales(v))))
    };
    let demands = match (function, &matrices[1..]) {
        ("svd", &[u, s, vh]) => vec![
            (
                agree(a.columns, scale, &|v| (a.times(v), u.times(&s.scales(&vh.times(v))))),
                "U S Vh is not the input",
            ),
            (is_orthonormal(u), "U is not orthonormal"),
            (
                agree(vh.rows, 1.0, &|v| (vh.times(&vh.adjoint_times(v)), v.to_vec())),
                "Vh is not orthonormal",
            ),
            (s.elements.is_sorted_by(|a, b| a.re >= b.re), "S does not descend"),
            (s.elements.iter().all(|z| z.re >= 0.0), "S has a negative entry"),
        ],
        ("qr", &[q, r]) => vec![
            (
                agree(a.columns, scale, &|v| (a.times(v), q.times(&r.times(v)))),
                "Q R is not the input",
            ),
            (is_orthonormal(q), "Q is not orthonormal"),
            (
                (0..r.rows).all(|i| (0..i.min(r.columns)).all(|j| r.at(i, j) == Complex64::ZERO)),
                "R is not upper triangular",
            ),
        ],
        ("eigh", &[w, q]) => vec![
            (is_eigenbasis(w, q), "A Q is not Q Λ"),
            (is_orthonormal(q), "Q is not orthonormal"),
            (w.elements.is_sorted_by(|a, b| a.re <= b.re), "the eigenvalues do not ascend"),
        ],
        ("eig", &[w, q]) => {
            let length = |j| (0..q.rows).map(|i| q.at(i, j).norm_sqr()).sum::<f64>().sqrt();
            let trace: Complex64 = (0..a.rows).map(|i| a.at(i, i)).sum();
            vec![
                (is_eigenbasis(w, q), "A V is not V Λ"),
                (
                    (0..q.columns).all(|j| (length(j) - 1.0).abs() <= bound),
                    "an eigenvector's length is not 1",
                ),
                (
                    (w.elements.iter().sum::<Complex64>() - trace).norm() <= bound * scale,
                    "the eigenvalues do not sum to the trace",
                ),
            ]
        }
        _ => panic!("{function} is not a known decomposition"),
    };
    demands.into_iter().find(|(holds, _)| !holds).map(|(_, flaw)| flaw)
}
