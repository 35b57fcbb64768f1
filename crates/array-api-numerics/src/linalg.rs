//! Products and factorizations of one matrix.
//!
//! Matrices are dense, column-major and not empty. A slice of the wrong length is a panic.

mod lu;
mod number;
mod qr;
mod singular;
mod spectral;

use faer::{
    Accum, MatMut, MatRef, Par,
    dyn_stack::{MemBuffer, MemStack, StackReq},
    linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch},
    traits::ComplexField,
};
use num_complex::{Complex, Complex32, Complex64};
pub use number::Number;

/// Why a factorization has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Working memory could not be allocated.
    Memory,
    /// An iteration reached its limit.
    NoConvergence,
    /// A Cholesky pivot was not positive.
    NotPositiveDefinite,
}

/// Threads and working memory, which is kept from one call to the next.
pub struct Workspace {
    par: Par,
    memory: Option<(StackReq, MemBuffer)>,
}

impl Workspace {
    /// A workspace for calls that use up to `threads` threads of rayon's pool.
    pub fn new(threads: usize) -> Self {
        let par = match threads {
            #[cfg(not(target_family = "wasm"))]
            2.. => Par::rayon(threads),
            _ => Par::Seq,
        };
        Self { par, memory: None }
    }

    fn stack(&mut self, needed: StackReq) -> Result<&mut MemStack, Failure> {
        let memory = match self.memory.take() {
            Some((held, buffer)) if held.or(needed) == held => (held, buffer),
            other => {
                let needed = other.map_or(needed, |(held, _)| held.or(needed));
                (needed, MemBuffer::try_new(needed).map_err(|_| Failure::Memory)?)
            }
        };
        Ok(MemStack::new(&mut self.memory.insert(memory).1))
    }
}

/// A factor of a product, in either order.
#[derive(Clone, Copy, Debug)]
pub struct Factor<'a, T> {
    /// The elements, side by side.
    pub elements: &'a [T],
    /// The number of rows.
    pub rows: usize,
    /// Whether a row's elements are neighbours, rather than a column's.
    pub row_major: bool,
}

/// The routines, for `f32`, `f64` and their complex types.
///
/// [`svd`](Self::svd) and [`eigh`](Self::eigh) need finite input whose largest
/// entry is near 1: far from there, faer's answers are wrong with no error.
pub trait Routines: Number {
    /// Sets `product` to `left @ right`.
    fn multiply(product: &mut [Self], left: Factor<Self>, right: Factor<Self>, work: &Workspace);

    /// Overwrites `a` with its LU factors, without the unit diagonal of L. Step `i` exchanges row
    /// `i` and row `swaps[i]`. Singular input leaves a zero on the diagonal.
    fn lu(a: &mut [Self], rows: usize, swaps: &mut [usize], work: &Workspace);

    /// Overwrites the columns `b` with the solutions, given what [`lu`](Self::lu) left.
    fn lu_solve(lu: &[Self], swaps: &[usize], b: &mut [Self], work: &Workspace);

    /// Overwrites the lower triangle of `a` with its Cholesky factor.
    ///
    /// # Errors
    /// If `a` is not positive definite, or memory runs out.
    fn cholesky(a: &mut [Self], rows: usize, work: &mut Workspace) -> Result<(), Failure>;

    /// Overwrites the upper triangle of `a` with R, and `q` with as many columns of Q as it holds.
    ///
    /// # Errors
    /// If memory runs out.
    fn qr(a: &mut [Self], rows: usize, q: &mut [Self], work: &mut Workspace)
    -> Result<(), Failure>;

    /// Reduces `a`, which is no wider than tall and is overwritten, to a real bidiagonal matrix with
    /// the same singular values. `bands` gets each diagonal entry and the one to its right.
    ///
    /// # Errors
    /// If memory runs out.
    fn bidiagonalize(
        a: &mut [Self],
        bands: &mut [[f64; 2]],
        work: &mut Workspace,
    ) -> Result<(), Failure>;

    /// The singular values of `a`, which is no wider than tall and is overwritten, in no set order,
    /// and `vectors`: U, thin or square, and V.
    ///
    /// # Errors
    /// If the iteration does not converge, or memory runs out.
    fn svd(
        a: &mut [Self],
        values: &mut [Self],
        vectors: [&mut [Self]; 2],
        work: &mut Workspace,
    ) -> Result<(), Failure>;

    /// The ascending eigenvalues, and optionally the eigenvectors, of the Hermitian matrix whose
    /// lower triangle is in `a`.
    ///
    /// # Errors
    /// As [`svd`](Self::svd).
    fn eigh(
        a: &[Self],
        values: &mut [Self],
        vectors: Option<&mut [Self]>,
        work: &mut Workspace,
    ) -> Result<(), Failure>;
}

macro_rules! routines {
    ($($type:ty),*) => {$(
        impl Routines for $type {
            #[inline(never)]
            fn multiply(
                product: &mut [Self],
                left: Factor<Self>,
                right: Factor<Self>,
                work: &Workspace,
            ) {
                multiply(product, left, right, work.par);
            }

            #[inline(never)]
            fn lu(a: &mut [Self], rows: usize, swaps: &mut [usize], work: &Workspace) {
                lu::factorize(a, rows, swaps, work.par);
            }

            #[inline(never)]
            fn lu_solve(lu: &[Self], swaps: &[usize], b: &mut [Self], work: &Workspace) {
                lu::solve(lu, swaps, b, work.par);
            }

            #[inline(never)]
            fn cholesky(a: &mut [Self], rows: usize, work: &mut Workspace) -> Result<(), Failure> {
                cholesky(matrix_mut(a, rows), work)
            }

            #[inline(never)]
            fn qr(
                a: &mut [Self],
                rows: usize,
                q: &mut [Self],
                work: &mut Workspace,
            ) -> Result<(), Failure> {
                qr::factorize(matrix_mut(a, rows), work)?.write_q(matrix_mut(q, rows), work)
            }

            #[inline(never)]
            fn svd(
                a: &mut [Self],
                values: &mut [Self],
                vectors: [&mut [Self]; 2],
                work: &mut Workspace,
            ) -> Result<(), Failure> {
                singular::svd(a, values, vectors, work)
            }

            #[inline(never)]
            fn bidiagonalize(
                a: &mut [Self],
                bands: &mut [[f64; 2]],
                work: &mut Workspace,
            ) -> Result<(), Failure> {
                singular::bidiagonalize(a, bands, work)
            }

            #[inline(never)]
            fn eigh(
                a: &[Self],
                values: &mut [Self],
                vectors: Option<&mut [Self]>,
                work: &mut Workspace,
            ) -> Result<(), Failure> {
                spectral::eigh(a, values, vectors, work)
            }
        }
    )*};
}
routines!(f32, f64, Complex32, Complex64);

/// The routines for general eigenproblems, which are solved in double precision only.
pub trait Eigenproblems: Number {
    /// Overwrites `a` with `qᴴ @ a @ q`, which is zero below its subdiagonal, and sets `q`.
    ///
    /// # Errors
    /// If memory runs out.
    fn hessenberg(a: &mut [Self], q: &mut [Self], work: &mut Workspace) -> Result<(), Failure>;

    /// The eigenvalues of `a`, and optionally its eigenvectors. Those have any length, and need
    /// checking: they can be wrong where eigenvalues cluster, and overflow if `a` is defective.
    /// The input must be finite, with its largest entry near 1.
    ///
    /// # Errors
    /// If the iteration does not converge, or memory runs out.
    fn eig(
        a: &[Self],
        values: &mut [Complex<Self::Part>],
        vectors: Option<&mut [Complex<Self::Part>]>,
        work: &mut Workspace,
    ) -> Result<(), Failure>;
}

macro_rules! eigenproblems {
    ($($type:ty => $eig:ident),*) => {$(
        impl Eigenproblems for $type {
            #[inline(never)]
            fn hessenberg(
                a: &mut [Self],
                q: &mut [Self],
                work: &mut Workspace,
            ) -> Result<(), Failure> {
                spectral::hessenberg(a, q, work)
            }

            #[inline(never)]
            fn eig(
                a: &[Self],
                values: &mut [Complex<Self::Part>],
                vectors: Option<&mut [Complex<Self::Part>]>,
                work: &mut Workspace,
            ) -> Result<(), Failure> {
                spectral::$eig(a, values, vectors, work)
            }
        }
    )*};
}
eigenproblems!(f64 => real_eig, Complex64 => complex_eig);

fn multiply<T: Number + ComplexField>(out: &mut [T], left: Factor<T>, right: Factor<T>, par: Par) {
    let [left, right] = [left, right].map(|Factor { elements, rows, row_major }| match row_major {
        true => matrix(elements, elements.len() / rows).transpose(),
        false => matrix(elements, rows),
    });
    let out = matrix_mut(out, left.nrows());
    faer::linalg::matmul::matmul(out, Accum::Replace, left, right, T::one(), par);
}

fn cholesky<T: ComplexField>(a: MatMut<T>, work: &mut Workspace) -> Result<(), Failure> {
    let par = work.par;
    let stack = work.stack(cholesky_in_place_scratch::<T>(a.nrows(), par, Default::default()))?;
    let outcome = cholesky_in_place(a, Default::default(), par, stack, Default::default());
    outcome.map(drop).map_err(|_| Failure::NotPositiveDefinite)
}

fn matrix<T>(elements: &[T], rows: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(elements, rows, elements.len() / rows)
}

fn matrix_mut<T>(elements: &mut [T], rows: usize) -> MatMut<'_, T> {
    let columns = elements.len() / rows;
    MatMut::from_column_major_slice_mut(elements, rows, columns)
}

fn zeros<T: Number>(len: usize) -> Result<Vec<T>, Failure> {
    let mut vec = Vec::new();
    vec.try_reserve_exact(len).map_err(|_| Failure::Memory)?;
    vec.resize(len, T::zero());
    Ok(vec)
}
