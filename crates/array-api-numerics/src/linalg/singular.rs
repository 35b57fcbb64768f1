//! Singular values, by faer. A tall matrix is first reduced to its triangular factor.

use faer::{
    Accum, Auto, Conj, MatMut, MatRef, Par, Spec,
    diag::DiagMut,
    linalg::{
        matmul::matmul_with_conj,
        svd::{self, ComputeSvdVectors, SvdParams, bidiag},
    },
    reborrow::{Reborrow, ReborrowMut},
    traits::ComplexField,
};
use num_traits::{Float, NumCast, ToPrimitive};

use super::{
    Failure, Number, Workspace, matrix, matrix_mut,
    qr::{self, Reflections},
    zeros,
};

fn is_tall(rows: usize, columns: usize) -> bool {
    rows >= 2 * columns
}

fn triangle<T: Number + ComplexField>(reflections: &Reflections<T>) -> Result<Vec<T>, Failure> {
    let n = reflections.packed.ncols();
    let mut r = zeros(n * n)?;
    matrix_mut(&mut r, n).copy_from_triangular_upper(reflections.packed.subrows(0, n));
    Ok(r)
}

pub(super) fn bidiagonalize<T: Number + ComplexField>(
    a: &mut [T],
    bands: &mut [[f64; 2]],
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (rows, n) = (a.len() / bands.len(), bands.len());
    let mut a = matrix_mut(a, rows);
    if is_tall(rows, n) {
        return bidiagonalize(&mut triangle(&qr::factorize(a, work)?)?, bands, work);
    }
    let mut factors = zeros(2 * n - 1)?;
    let (left, right) = matrix_mut(&mut factors, 1).split_at_col_mut(n);
    let (par, params) = (work.par, Default::default());
    let stack = work.stack(bidiag::bidiag_in_place_scratch::<T>(rows, n, par, params))?;
    bidiag::bidiag_in_place(a.rb_mut(), left, right, par, stack, params);
    // Phases can be moved into the singular vectors.
    let magnitude = |entry: T| entry.parts().norm().to_f64().unwrap_or(f64::NAN);
    for (at, band) in bands.iter_mut().enumerate() {
        *band = [a[(at, at)], if at + 1 < n { a[(at, at + 1)] } else { T::zero() }].map(magnitude);
    }
    Ok(())
}

pub(super) fn svd<T: Number + ComplexField>(
    a: &mut [T],
    values: &mut [T],
    [u, v]: [&mut [T]; 2],
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (rows, n) = (a.len() / values.len(), values.len());
    let (mut u, v) = (matrix_mut(u, rows), matrix_mut(v, n));
    if !is_tall(rows, n) {
        return direct_svd(matrix(a, rows), values, u, v, work);
    }
    let reflections = qr::factorize(matrix_mut(a, rows), work)?;
    u.fill(T::zero());
    u.rb_mut().diagonal_mut().fill(T::one());
    direct_svd(matrix(&triangle(&reflections)?, n), values, u.rb_mut().get_mut(..n, ..n), v, work)?;
    reflections.apply(u, false, work)
}

/// faer's divide and conquer is sometimes wrong where singular values repeat. Its answer is probed,
/// and if need be the slower QR iteration takes over.
fn direct_svd<T: Number + ComplexField>(
    a: MatRef<T>,
    values: &mut [T],
    mut u: MatMut<T>,
    mut v: MatMut<T>,
    work: &mut Workspace,
) -> Result<(), Failure> {
    let ((rows, n), par) = (a.shape(), work.par);
    let wanted = if u.ncols() == n { ComputeSvdVectors::Thin } else { ComputeSvdVectors::Full };
    // The infinite ratio keeps faer from reducing a tall matrix with its own QR.
    let mut params = SvdParams { qr_ratio_threshold: f64::INFINITY, ..Auto::<T>::auto() };
    loop {
        let spec = Spec::new(params);
        let stack = work.stack(svd::svd_scratch::<T>(rows, n, wanted, wanted, par, spec))?;
        let s = DiagMut::from_slice_mut(values);
        svd::svd(a, s, Some(u.rb_mut()), Some(v.rb_mut()), par, stack, spec)
            .map_err(|_| Failure::NoConvergence)?;
        if n < params.recursion_threshold || holds(a, values, u.rb().subcols(0, n), v.rb())? {
            return Ok(());
        }
        params.recursion_threshold = n + 1;
    }
}

/// Whether `a @ v = u @ diag(values)`, with `u` and `v` orthonormal, as far as one vector can tell.
fn holds<T: Number + ComplexField>(
    a: MatRef<T>,
    values: &[T],
    u: MatRef<T>,
    v: MatRef<T>,
) -> Result<bool, Failure> {
    let times = |left: MatRef<T>, conj: Conj, x: &[T]| {
        let mut product = zeros(left.nrows())?;
        let (out, x) = (matrix_mut(&mut product, left.nrows()), matrix(x, x.len()));
        matmul_with_conj(out, Accum::Replace, left, conj, x, Conj::No, T::one(), Par::Seq);
        Ok(product)
    };
    let real = |value: f64| <T::Part as NumCast>::from(value).unwrap_or_else(Float::nan);
    let near = |x: &[T], y: &[T], size: T::Part| {
        let tolerance = real(2.0 * a.nrows() as f64) * T::Part::epsilon() * size;
        x.iter().zip(y).all(|(&x, &y)| (x - y).size() <= tolerance)
    };
    let (mut probe, mut stretched) = (zeros::<T>(values.len())?, zeros::<T>(values.len())?);
    for (at, &value) in values.iter().enumerate() {
        probe[at] = T::from_real(real((at as f64).powi(2).cos()));
        stretched[at] = probe[at] * value;
    }
    let largest = values.iter().map(|value| value.size()).fold(real(0.0), Float::max);
    let (left, right) = (times(u, Conj::No, &probe)?, times(v, Conj::No, &probe)?);
    Ok(near(&times(a, Conj::No, &right)?, &times(u, Conj::No, &stretched)?, largest)
        && near(&times(u.transpose(), Conj::Yes, &left)?, &probe, real(1.0))
        && near(&times(v.transpose(), Conj::Yes, &right)?, &probe, real(1.0)))
}
