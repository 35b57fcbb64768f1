//! Singular values and eigenvalues, by faer.

use faer::{
    Auto, MatMut, MatRef, Spec,
    diag::DiagMut,
    linalg::{
        evd::{self, ComputeEigenvectors},
        svd::{self, ComputeSvdVectors, SvdParams},
    },
    reborrow::ReborrowMut,
    traits::{ComplexField, RealField},
};
use num_complex::Complex;

use super::{Failure, Number, Workspace, matrix, matrix_mut, qr, zeros};

pub(super) fn svd<T: Number + ComplexField>(
    a: &mut [T],
    values: &mut [T],
    vectors: Option<[&mut [T]; 2]>,
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (rows, columns) = (a.len() / values.len(), values.len());
    let vectors = vectors.map(|[u, v]| (matrix_mut(u, rows), matrix_mut(v, columns)));
    if rows < 2 * columns {
        return direct_svd(matrix(a, rows), values, vectors, work);
    }
    let reflections = qr::factorize(matrix_mut(a, rows), work)?;
    let mut r = zeros(columns * columns)?;
    matrix_mut(&mut r, columns).copy_from_triangular_upper(reflections.packed.subrows(0, columns));
    let r = matrix(&r, columns);
    let Some((mut u, v)) = vectors else { return direct_svd(r, values, None, work) };
    u.fill(T::zero());
    u.rb_mut().diagonal_mut().fill(T::one());
    direct_svd(r, values, Some((u.rb_mut().submatrix_mut(0, 0, columns, columns), v)), work)?;
    reflections.apply(u, false, work)
}

fn direct_svd<T: ComplexField>(
    a: MatRef<T>,
    values: &mut [T],
    vectors: Option<(MatMut<T>, MatMut<T>)>,
    work: &mut Workspace,
) -> Result<(), Failure> {
    let wanted = match &vectors {
        None => ComputeSvdVectors::No,
        Some((u, _)) if u.ncols() == a.ncols() => ComputeSvdVectors::Thin,
        Some(_) => ComputeSvdVectors::Full,
    };
    // Keeps faer from reducing a tall matrix with its own QR.
    let params = Spec::new(SvdParams { qr_ratio_threshold: f64::INFINITY, ..Auto::<T>::auto() });
    let par = work.par;
    let needed = svd::svd_scratch::<T>(a.nrows(), a.ncols(), wanted, wanted, par, params);
    let (u, v) = vectors.unzip();
    svd::svd(a, DiagMut::from_slice_mut(values), u, v, par, work.stack(needed)?, params)
        .map_err(|_| Failure::NoConvergence)
}

pub(super) fn eigh<T: ComplexField>(
    a: &[T],
    values: &mut [T],
    vectors: Option<&mut [T]>,
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (n, par, params) = (values.len(), work.par, Default::default());
    let stack = work.stack(evd::self_adjoint_evd_scratch::<T>(n, wanted(&vectors), par, params))?;
    let (values, vectors) = (DiagMut::from_slice_mut(values), vectors.map(|u| matrix_mut(u, n)));
    evd::self_adjoint_evd(matrix(a, n), values, vectors, par, stack, params)
        .map_err(|_| Failure::NoConvergence)
}

pub(super) fn complex_eig<T: RealField>(
    a: &[Complex<T>],
    values: &mut [Complex<T>],
    vectors: Option<&mut [Complex<T>]>,
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (n, par, params) = (values.len(), work.par, Default::default());
    let left = ComputeEigenvectors::No;
    let stack = work.stack(evd::evd_scratch(n, left, wanted(&vectors), par, params))?;
    let (values, vectors) = (DiagMut::from_slice_mut(values), vectors.map(|u| matrix_mut(u, n)));
    evd::evd_cplx(matrix(a, n), values, None, vectors, par, stack, params)
        .map_err(|_| Failure::NoConvergence)
}

pub(super) fn real_eig<T: Number + RealField>(
    a: &[T],
    values: &mut [Complex<T>],
    vectors: Option<&mut [Complex<T>]>,
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (n, par, params) = (values.len(), work.par, Default::default());
    let left = ComputeEigenvectors::No;
    let stack = work.stack(evd::evd_scratch(n, left, wanted(&vectors), par, params))?;
    let mut real = zeros::<T>(2 * n + vectors.as_ref().map_or(0, |vectors| vectors.len()))?;
    let (parts, packed) = real.split_at_mut(2 * n);
    let (re, im) = parts.split_at_mut(n);
    let [re_out, im_out] = [&mut *re, &mut *im].map(DiagMut::from_slice_mut);
    let right = vectors.is_some().then(|| matrix_mut(packed, n));
    evd::evd_real(matrix(a, n), re_out, im_out, None, right, par, stack, params)
        .map_err(|_| Failure::NoConvergence)?;
    for (value, (&re, &im)) in values.iter_mut().zip(re.iter().zip(&*im)) {
        *value = Complex::new(re, im);
    }

    // Two conjugate eigenvalues share two columns: the real part, then the imaginary part.
    let Some(vectors) = vectors else { return Ok(()) };
    let mut column = 0;
    while column < n {
        let paired = !im[column].is_zero() && column + 1 < n;
        for at in column * n..(column + 1) * n {
            vectors[at] = Complex::new(packed[at], if paired { packed[at + n] } else { T::zero() });
            if paired {
                vectors[at + n] = vectors[at].conj();
            }
        }
        column += 1 + usize::from(paired);
    }
    Ok(())
}

fn wanted<T>(vectors: &Option<T>) -> ComputeEigenvectors {
    if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No }
}
