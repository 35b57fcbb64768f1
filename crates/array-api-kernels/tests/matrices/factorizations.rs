mod eigen;
mod pivots;
mod spectra;
mod triangular;

use array_api_core::{Complex64, DType, ErrorKind, LinalgOp, Op, Result};
use array_api_kernels::Output;

use crate::support::{FLOATS, apply, array, assert_near, entry, epsilon, noise, random, values};

#[derive(Clone)]
struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<Complex64>,
}

impl Matrix {
    fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Complex64) -> Self {
        let entries = (0..rows * columns).map(|at| entry(at / columns, at % columns)).collect();
        Self { rows, columns, entries }
    }

    /// A 2-D array divided by `scale`.
    fn of(x: &Output, scale: f64) -> Self {
        let entries = values(x).into_iter().map(|entry| entry / scale).collect();
        Self { rows: x.shape()[0], columns: x.shape()[1], entries }
    }

    fn diagonal(rows: usize, columns: usize, entry: impl Fn(usize) -> Complex64) -> Self {
        Self::new(rows, columns, |row, column| if row == column { entry(row) } else { 0.0.into() })
    }

    fn at(&self, row: usize, column: usize) -> Complex64 {
        self.entries[row * self.columns + column]
    }

    fn adjoint(&self) -> Self {
        Self::new(self.columns, self.rows, |row, column| self.at(column, row).conj())
    }

    /// By the kernel, which `products.rs` holds to the definition.
    fn times(&self, other: &Self) -> Self {
        let [left, right] = [self, other].map(|x| x.to_array(DType::Complex128, 1.0));
        Self::of(&apply(Op::Matmul, &[&left, &right]).unwrap()[0], 1.0)
    }

    fn to_array(&self, dtype: DType, scale: f64) -> Output {
        array(dtype, &[self.rows, self.columns], |at| self.entries[at] * scale)
    }

    fn norm(&self) -> f64 {
        self.entries.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
    }
}

fn linalg(op: LinalgOp, x: &Output) -> Result<Vec<Output>> {
    apply(Op::Linalg(op), &[x])
}

/// A matrix to factorize: `x` is `a` times `scale`.
struct Case {
    a: Matrix,
    x: Output,
    scale: f64,
    name: String,
}

impl Case {
    fn run<const N: usize>(&self, op: LinalgOp) -> [Output; N] {
        let outputs = linalg(op, &self.x).unwrap_or_else(|error| panic!("{}: {error}", self.name));
        outputs.try_into().unwrap()
    }

    fn rounding(&self) -> f64 {
        epsilon(self.x.dtype) * (16.0 + 4.0 * (self.a.rows.max(self.a.columns) as f64).sqrt())
    }

    #[track_caller]
    fn assert_equal(&self, actual: &[Complex64], expected: &[Complex64]) {
        assert_near(actual, expected, self.rounding() * self.a.norm(), &self.name);
    }

    #[track_caller]
    fn assert_orthonormal(&self, q: &Matrix) {
        let identity = Matrix::diagonal(q.columns, q.columns, |_| 1.0.into());
        assert_near(
            &q.adjoint().times(q).entries,
            &identity.entries,
            4.0 * self.rounding(),
            &self.name,
        );
    }

    fn unscaled(&self, x: &Output) -> Vec<Complex64> {
        values(x).into_iter().map(|value| value / self.scale).collect()
    }
}

/// Calls `check` on matrices of many kinds, as `adjust` leaves them, in each dtype and shape.
fn for_cases(shapes: &[[usize; 2]], adjust: fn(Matrix) -> Matrix, check: fn(&Case)) {
    type Kind = fn(usize, usize, usize, Complex64) -> Complex64;
    let kinds: [(&str, Kind); 12] = [
        ("random", |_, _, _, noise| noise),
        ("zeros", |_, _, _, _| 0.0.into()),
        ("ones", |_, _, _, _| 1.0.into()),
        ("nearly ones", |_, _, _, noise| 1.0 + noise / 4096.0),
        ("rank two", |row, column, _, _| (((row + column) as f64) / 64.0).into()),
        ("graded", |row, column, n, noise| noise * 0.5f64.powi((20 * (row + column) / n) as i32)),
        ("sparse", |_, _, n, noise| f64::from(noise.re > 1.0 - 2.6 / n as f64).into()),
        ("signs", |_, _, _, noise| (noise.re * 0.8).round().into()),
        ("subnormal beside one", |row, column, _, noise| match row == column {
            true => 1.0.into(),
            false => noise * if row % 2 == 0 { 1e-41 } else { 1e-310 },
        }),
        ("cyclic", |row, column, n, _| f64::from((row + 1) % n == column).into()),
        ("Jordan", |row, column, _, _| f64::from(column == row || column == row + 1).into()),
        ("tridiagonal", |row, column, _, _| {
            (2usize.saturating_sub(row.abs_diff(column)) as f64).into()
        }),
    ];
    for dtype in FLOATS {
        let extreme = if dtype.to_real() == DType::Float32 { 1e30 } else { 1e300 };
        for &[rows, columns] in shapes {
            for (kind, make) in kinds {
                let a = adjust(Matrix::new(rows, columns, |row, column| {
                    make(row, column, rows.max(columns), entry(dtype, row * columns + column))
                }));
                let everywhere = rows * columns < 1000 || kind == "tridiagonal";
                for &scale in &[1.0, extreme, 1.0 / extreme][..if everywhere { 3 } else { 1 }] {
                    let x = a.to_array(dtype, scale);
                    let name = format!("{kind} {dtype} {rows}×{columns} times {scale:e}");
                    check(&Case { a: Matrix::of(&x, scale), x, scale, name });
                }
            }
        }
    }
}

const SQUARE: [[usize; 2]; 9] =
    [[0, 0], [1, 1], [2, 2], [3, 3], [4, 4], [8, 8], [9, 9], [30, 30], [135, 135]];
const OBLONG: [[usize; 2]; 10] =
    [[0, 3], [3, 0], [1, 5], [3, 5], [5, 3], [32, 8], [9, 40], [40, 25], [150, 20], [20, 150]];

fn check_svd(case: &Case) {
    for full in [false, true] {
        let [u, s, vh] = case.run(LinalgOp::Svd { full });
        let (u, s, vh) = (Matrix::of(&u, 1.0), case.unscaled(&s), Matrix::of(&vh, 1.0));
        let middle = Matrix::diagonal(u.columns, vh.rows, |at| s[at]);
        case.assert_equal(&u.times(&middle).times(&vh).entries, &case.a.entries);
        case.assert_orthonormal(&u);
        case.assert_orthonormal(&vh.adjoint());
        let [alone] = case.run(LinalgOp::SvdVals).map(|s| case.unscaled(&s));
        case.assert_equal(&alone, &s);
        for s in [s, alone] {
            assert!(s.is_sorted_by(|a, b| a.re >= b.re && b.re >= 0.0), "{}", case.name);
        }
    }
}

#[test]
fn svd_rebuilds_its_input_and_agrees_with_svdvals() {
    for_cases(&[&SQUARE[..], &OBLONG].concat(), |a| a, check_svd);
}

#[test]
fn svdvals_agrees_with_svd_at_every_remainder_of_a_block() {
    let shapes = [[16, 16], [17, 17], [33, 18], [19, 47], [47, 16], [48, 16], [65, 64]];
    for_cases(&shapes, |a| a, check_svd);
}

#[test]
fn svdvals_recovers_the_values_that_a_matrix_was_built_from() {
    // The columns of a sine transform are orthonormal.
    let sines = |rows: usize, columns| {
        let step = std::f64::consts::PI / (rows + 1) as f64;
        Matrix::new(rows, columns, |row, column| {
            let turns = (row + 1) * (column + 1) % (2 * rows + 2);
            ((step * turns as f64).sin() * (2.0 / (rows + 1) as f64).sqrt()).into()
        })
    };
    for (dtype, extreme) in [(DType::Float32, 1e30), (DType::Float64, 1e300)] {
        for [rows, columns, rank] in
            [[200usize, 200, 200], [150, 70, 9], [70, 150, 70], [90, 90, 1]]
        {
            let short = rows.min(columns);
            let value = |at: usize| Complex64::from(rank.saturating_sub(at) as f64);
            let left = sines(rows, short).times(&Matrix::diagonal(short, short, value));
            let a = left.times(&sines(columns, short).adjoint());
            for scale in [1.0, extreme, 1.0 / extreme] {
                let name = format!("rank {rank} {dtype} {rows}×{columns} times {scale:e}");
                let case = Case { x: a.to_array(dtype, scale), a: a.clone(), scale, name };
                let [s] = case.run(LinalgOp::SvdVals).map(|s| case.unscaled(&s));
                case.assert_equal(&s, &(0..short).map(value).collect::<Vec<_>>());
            }
        }
    }
}

#[test]
fn qr_rebuilds_its_input() {
    for_cases(
        &[&SQUARE[..], &OBLONG].concat(),
        |a| a,
        |case| {
            for complete in [false, true] {
                let [q, r] = case.run(LinalgOp::Qr { complete });
                let (q, r) = (Matrix::of(&q, 1.0), Matrix::of(&r, case.scale));
                let upper = Matrix::new(r.rows, r.columns, |i, j| r.at(i, j) * f64::from(i <= j));
                assert_eq!(r.entries, upper.entries, "{}", case.name);
                case.assert_equal(&q.times(&r).entries, &case.a.entries);
                case.assert_orthonormal(&q);
            }
        },
    );
}

fn check_lu(case: &Case) {
    let [p, l, u] = case.run(LinalgOp::Lu);
    let (p, product) = (values(&p), Matrix::of(&l, 1.0).times(&Matrix::of(&u, case.scale)));
    let rebuilt =
        Matrix::new(product.rows, product.columns, |i, j| product.at(p[i].re as usize, j));
    case.assert_equal(&rebuilt.entries, &case.a.entries);
}

#[test]
fn lu_rebuilds_its_input() {
    for_cases(&[&SQUARE[..], &OBLONG].concat(), |a| a, check_lu);
}

/// Checks `a @ v = v @ diag(w)`, and returns `v`.
fn check_eigenpairs(case: &Case, op: LinalgOp) -> (Vec<Complex64>, Matrix) {
    let [w, v] = case.run(op);
    let (w, v) = (case.unscaled(&w), Matrix::of(&v, 1.0));
    let stretched = Matrix::new(v.rows, v.columns, |row, column| v.at(row, column) * w[column]);
    case.assert_equal(&case.a.times(&v).entries, &stretched.entries);
    (w, v)
}

fn hermitian(a: Matrix) -> Matrix {
    Matrix::new(a.rows, a.rows, |row, column| a.at(row, column) + a.at(column, row).conj())
}

#[test]
fn eigh_diagonalizes_and_agrees_with_eigvalsh() {
    for_cases(&SQUARE, hermitian, |case| {
        let (w, v) = check_eigenpairs(case, LinalgOp::Eigh);
        case.assert_orthonormal(&v);
        let [alone] = case.run(LinalgOp::EigValsh).map(|w| case.unscaled(&w));
        case.assert_equal(&alone, &w);
        assert!([w, alone].iter().all(|w| w.is_sorted_by(|a, b| a.re <= b.re)), "{}", case.name);
    });
}

#[test]
fn eig_gives_unit_eigenvectors_and_keeps_the_trace() {
    for_cases(
        &SQUARE,
        |a| a,
        |case| {
            let (w, v) = check_eigenpairs(case, LinalgOp::Eig);
            let gram = v.adjoint().times(&v);
            let lengths: Vec<_> = (0..v.rows).map(|at| gram.at(at, at)).collect();
            assert_near(&lengths, &vec![1.0.into(); v.rows], case.rounding(), &case.name);
            let [alone] = case.run(LinalgOp::EigVals).map(|w| case.unscaled(&w));
            let trace = (0..v.rows).map(|at| case.a.at(at, at)).sum();
            let tolerance = case.rounding() * case.a.norm() * (v.rows as f64).sqrt();
            assert_near(&[w.iter().sum(), alone.iter().sum()], &[trace; 2], tolerance, &case.name);
        },
    );
}

fn positive_definite(a: Matrix) -> Matrix {
    let (a, shift) = (hermitian(a.clone()), 1.0 + 3.0 * a.norm());
    Matrix::new(a.rows, a.rows, |row, column| a.at(row, column) + shift * f64::from(row == column))
}

fn check_cholesky(case: &Case) {
    let [l] = case.run(LinalgOp::Cholesky).map(|l| Matrix::of(&l, case.scale.sqrt()));
    case.assert_equal(&l.times(&l.adjoint()).entries, &case.a.entries);
    let log: f64 = (0..l.rows).map(|at| 2.0 * l.at(at, at).re.ln() + case.scale.ln()).sum();
    let [sign, actual] = case.run(LinalgOp::SlogDet).map(|x| values(&x)[0]);
    let tolerance = case.rounding() * (1.0 + log.abs());
    assert_near(&[sign, actual], &[1.0.into(), log.into()], tolerance, &case.name);
}

#[test]
fn cholesky_rebuilds_its_input_and_gives_the_determinant() {
    for_cases(&SQUARE, positive_definite, check_cholesky);
}

#[test]
fn inv_and_solve_undo_the_product() {
    // Rotating the rows of a well-conditioned matrix forces exchanges.
    let rotated = |a| {
        let a = positive_definite(a);
        Matrix::new(a.rows, a.rows, |row, column| a.at((row + 1) % a.rows, column))
    };
    for_cases(&SQUARE, rotated, |case| {
        let identity = Matrix::diagonal(case.a.rows, case.a.rows, |_| 1.0.into()).entries;
        let [inverse] = case.run(LinalgOp::Inv).map(|x| Matrix::of(&x, 1.0 / case.scale));
        assert_near(&inverse.times(&case.a).entries, &identity, case.rounding(), &case.name);
        let solution = apply(Op::Linalg(LinalgOp::Solve), &[&case.x, &case.x]).unwrap();
        assert_near(&values(&solution[0]), &identity, case.rounding(), &case.name);
    });
}

#[test]
fn a_matrix_gets_the_same_answer_anywhere_in_a_stack() {
    use LinalgOp::{Det, Eigh, Inv, SlogDet, SvdVals};
    for dtype in FLOATS {
        // Every seventh matrix is too small for the lanes, and the stack is long enough for threads.
        let tiny = if dtype.to_real() == DType::Float32 { 1e-33 } else { 1e-300 };
        let x = array(dtype, &[1501, 4, 4], |at| {
            entry(dtype, at) * if at / 16 % 7 == 0 { tiny } else { 1.0 }
        });
        for op in [Det, Eigh, Inv, SlogDet, SvdVals] {
            let together = linalg(op, &x).unwrap();
            for index in [0, 1, 15, 16, 700, 1499, 1500] {
                let pick = |x: &Output| x.with_layout(x.layout.clone().indexed(0, index));
                for (alone, together) in linalg(op, &pick(&x)).unwrap().iter().zip(&together) {
                    assert_eq!(values(alone), values(&pick(together)), "{op:?} {dtype} {index}");
                }
            }
        }
    }
}

#[test]
fn a_broadcast_matrix_solves_every_right_hand_side() {
    for shared in [[1, 1], [1, 400], [3, 1], [3, 400]] {
        let a = array(DType::Float64, &[shared[0], shared[1], 5, 5], |at| {
            entry(DType::Float64, at) + 6.0 * f64::from(at % 25 % 6 == 0)
        });
        let a = a.with_layout(a.layout.broadcast(&[3, 400, 5, 5]).unwrap());
        let b = random(DType::Float64, &[3, 400, 5, 2]);
        let x = apply(Op::Linalg(LinalgOp::Solve), &[&a, &b]).unwrap().remove(0);
        let product = apply(Op::Matmul, &[&a, &x]).unwrap().remove(0);
        assert_near(&values(&product), &values(&b), 1e-14, &format!("{shared:?}"));
    }
}

#[test]
fn determinants_survive_singular_and_lopsided_input() {
    for dtype in [DType::Float64, DType::Complex128] {
        let det = |a: &Matrix| values(&linalg(LinalgOp::Det, &a.to_array(dtype, 1.0)).unwrap()[0]);
        for (diagonal, expected) in
            [([1e200, 1e200, 1e-200], 1e200), ([1e-300, -1e-300, 1e300], -1e-300)]
        {
            let a = Matrix::diagonal(3, 3, |at| diagonal[at].into());
            assert_near(&det(&a), &[expected.into()], 1e-15 * f64::abs(expected), "diagonal");
        }
        for n in [2, 3, 8, 9, 40] {
            let reversal = Matrix::new(n, n, |row, column| f64::from(row + column == n - 1).into());
            assert_eq!(det(&reversal), [Complex64::from((-1f64).powi(n as i32 / 2))]);
            for fill in [0.0, 1.0] {
                let a = Matrix::new(n, n, |_, _| fill.into());
                assert_eq!(det(&a), [Complex64::ZERO]);
                let both = linalg(LinalgOp::SlogDet, &a.to_array(dtype, 1.0)).unwrap();
                assert_eq!([0, 1].map(|at| values(&both[at])[0].re), [0.0, f64::NEG_INFINITY]);
            }
        }
    }
}

#[test]
fn repeated_singular_values_survive_divide_and_conquer() {
    // A matrix of zeros and ones on which faer's own answer has only five digits.
    let dtype = DType::Complex128;
    let a = Matrix::new(131, 131, |row, column| {
        f64::from(entry(dtype, row * 131 + column).re > 0.98).into()
    });
    let case = Case { x: a.to_array(dtype, 1.0), a, scale: 1.0, name: "sparse".into() };
    check_svd(&case);
}

#[test]
fn exact_ties_do_not_mislead_the_bisection() {
    // Small whole numbers give pivots of exactly zero. The squares sum to the squared norm.
    for seed in 0..400 {
        let x = array(DType::Complex128, &[7, 7], |at| (noise(49 * seed + at) * 0.6).round());
        let squares =
            |x: &Output| Complex64::from(values(x).iter().map(Complex64::norm_sqr).sum::<f64>());
        let s = linalg(LinalgOp::SvdVals, &x).unwrap().remove(0);
        assert_near(&[squares(&s)], &[squares(&x)], 1e-13, &format!("seed {seed}"));
    }
}

#[test]
fn a_tall_single_precision_matrix_keeps_its_small_singular_value() {
    // The columns are `u` and `u + v / 64`, for orthogonal `u` and `v` of length 512.
    let x = array(DType::Float32, &[1 << 18, 2], |at| 1.0 + [0.0, 1.0, 0.0, -1.0][at % 4] / 64.0);
    let area = 512.0 * 512.0 / 64.0;
    let s = values(&linalg(LinalgOp::SvdVals, &x).unwrap()[0]);
    let r = values(&linalg(LinalgOp::Qr { complete: false }, &x).unwrap()[1]);
    assert_near(
        &[s[0] * s[1], (r[0] * r[3]).norm().into()],
        &[area.into(); 2],
        area * 1e-3,
        "area",
    );
}

#[test]
fn balancing_keeps_the_eigenvalues_of_a_lopsided_matrix() {
    // Similar to the tridiagonal (1, 2, 1), whose eigenvalues are 2 and 2 ± √2.
    let entries = [2.0, 1e100, 0.0, 1e-100, 2.0, 1e100, 0.0, 1e-100, 2.0];
    let x = array(DType::Float64, &[3, 3], |at| entries[at]);
    let mut w = values(&linalg(LinalgOp::EigVals, &x).unwrap()[0]);
    w.sort_by(|a, b| a.re.total_cmp(&b.re));
    assert_near(&w, &[-1.0, 0.0, 1.0].map(|k| (2.0 + k * 2f64.sqrt()).into()), 1e-13, "values");
}

#[test]
fn a_failure_names_its_cause_and_the_first_matrix_that_has_it() {
    use LinalgOp::{
        Cholesky, Det, Eig, EigVals, EigValsh, Eigh, Inv, Lu, Qr, SlogDet, Svd, SvdVals,
    };
    for (dtype, n) in FLOATS.into_iter().flat_map(|dtype| [1, 3, 12].map(|n| (dtype, n))) {
        let stack = |last: f64| {
            array(dtype, &[2, 20, n, n], |at| match (at / (n * n), at % (n * n)) {
                (23 | 39, place) if place == n * n - 1 => last,
                (_, place) => f64::from(place % (n + 1) == 0),
            })
        };
        let fails = |op, last, cause| {
            let error = linalg(op, &stack(last)).unwrap_err();
            let message = format!("the {n}×{n} matrix at index [1, 3] of the stack {cause}");
            assert_eq!((error.kind(), error.to_string()), (ErrorKind::Linalg, message));
        };
        for op in [Cholesky, Eig, EigVals, Eigh, EigValsh, Svd { full: true }, SvdVals] {
            fails(op, f64::NAN, "holds a NaN or an infinity");
            fails(op, f64::INFINITY, "holds a NaN or an infinity");
        }
        fails(Inv, 0.0, "is singular");
        fails(Cholesky, 0.0, "is not positive definite");
        fails(Cholesky, -1.0, "is not positive definite");
        for op in [Det, SlogDet, Inv, Lu, Qr { complete: true }] {
            let last = values(linalg(op, &stack(f64::NAN)).unwrap().last().unwrap());
            assert!(!last[0].is_nan() && last[last.len() - 1].is_nan(), "{op:?} {dtype} {n}");
        }
    }
}
