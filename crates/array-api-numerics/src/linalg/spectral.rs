//! Eigenvalues, by faer.

use faer::{
    diag::DiagMut,
    linalg::evd::{self, ComputeEigenvectors, hessenberg},
    reborrow::{Reborrow, ReborrowMut},
    traits::{ComplexField, RealField},
};
use num_complex::Complex;

use super::{Failure, Number, Workspace, matrix, matrix_mut, qr::Reflections, zeros};

pub(super) fn hessenberg<T: Number + ComplexField>(
    a: &mut [T],
    q: &mut [T],
    work: &mut Workspace,
) -> Result<(), Failure> {
    let (n, par, params) = (a.len().isqrt(), work.par, Default::default());
    q.fill(T::zero());
    q[0] = T::one();
    if n == 1 {
        return Ok(());
    }
    let (mut a, block) = (matrix_mut(a, n), 8.min(n - 1));
    let mut factors = zeros(block * (n - 1))?;
    let stack = work.stack(hessenberg::hessenberg_in_place_scratch::<T>(n, block, par, params))?;
    hessenberg::hessenberg_in_place(
        a.rb_mut(),
        matrix_mut(&mut factors, block),
        par,
        stack,
        params,
    );
    let reflections = Reflections { packed: a.rb().get(1.., ..n - 1), factors, block };
    reflections.write_q(matrix_mut(q, n).get_mut(1.., 1..), work)?;
    for column in 0..n - 2 {
        a.rb_mut().get_mut(column + 2.., column).fill(T::zero());
    }
    Ok(())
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
