//! Plans for Fourier transforms, and a bounded cache of them.

use std::{
    f64::consts::TAU,
    sync::{Arc, Mutex, MutexGuard, TryLockError},
};

use num_complex::Complex;
use num_traits::Float;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftDirection, FftNum, FftPlanner};

/// The cache holds at most this many plans of each precision.
const MAX_PLANS: usize = 32;
/// Their lengths add up to at most this, unless the latest alone is longer.
const MAX_POINTS: usize = 1 << 22;
/// The shortest real signal whose spectrum fills SIMD lanes when it is unpacked.
const MIN_PACKED: usize = 64;

/// Which transform to plan. None of them normalizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    /// Complex to complex, with a negative exponent.
    Forward,
    /// Complex to complex, with a positive exponent.
    Inverse,
    /// `n` real points to `n / 2 + 1` complex ones.
    RealForward,
    /// `n / 2 + 1` complex points to `n` real ones.
    RealInverse,
}

/// A transform of one length, ready to run.
#[derive(Clone)]
pub enum Plan<T> {
    /// For [`Transform::Forward`] and [`Transform::Inverse`].
    Complex(Arc<dyn Fft<T>>),
    /// For [`Transform::RealForward`].
    RealForward(Arc<dyn RealToComplex<T>>),
    /// For [`Transform::RealForward`] of a long, even length: the forward transform of `n / 2`
    /// complex points, and `-i * exp(-2πik / n)` for `k` in `1..=n / 4`, to unpack its result with.
    RealPacked(Arc<dyn Fft<T>>, Arc<[Complex<T>]>),
    /// For [`Transform::RealInverse`].
    RealInverse(Arc<dyn ComplexToReal<T>>),
}

/// `f32` or `f64`.
pub trait Precision: FftNum + Float {
    /// The plan for `n` points, at least one. `None` if there is no memory for its tables.
    fn plan(transform: Transform, n: usize) -> Option<Plan<Self>>;
}

/// The most recently used plan comes first.
type Cache<T> = Mutex<Vec<(Transform, usize, Plan<T>)>>;

macro_rules! precision {
    ($($type:ty),*) => {$(
        impl Precision for $type {
            #[inline(never)]
            fn plan(transform: Transform, n: usize) -> Option<Plan<Self>> {
                static CACHE: Cache<$type> = Mutex::new(Vec::new());
                cached(&CACHE, transform, n)
            }
        }
    )*};
}
precision!(f32, f64);

fn cached<T: FftNum>(cache: &Cache<T>, transform: Transform, n: usize) -> Option<Plan<T>> {
    if let Some(mut plans) = lock_soon(cache)
        && let Some(place) = plans.iter().position(|plan| (plan.0, plan.1) == (transform, n))
    {
        plans[..=place].rotate_right(1);
        return Some(plans[0].2.clone());
    }
    let plan = build(transform, n)?;
    let Some(mut plans) = lock_soon(cache) else { return Some(plan) };
    plans.truncate(MAX_PLANS - 1);
    let mut points = n;
    plans.retain(|older| {
        let fits = points + older.1 <= MAX_POINTS;
        points += if fits { older.1 } else { 0 };
        fits
    });
    plans.insert(0, (transform, n, plan.clone()));
    Some(plan)
}

/// Gives up after a while, because a lock that was held at a fork is never released in the child.
fn lock_soon<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    const TRIES: usize = 64;
    for _ in 0..TRIES {
        match mutex.try_lock() {
            Ok(guard) => return Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => std::thread::yield_now(),
        }
    }
    None
}

fn build<T: FftNum>(transform: Transform, n: usize) -> Option<Plan<T>> {
    // The planners abort when memory runs out, so ask first for as much as they can need. A large
    // prime factor takes a convolution of up to four times the length.
    let rough_part = [2, 3, 5, 7, 11].iter().fold(n, |mut rest, &prime| {
        while rest > 1 && rest.is_multiple_of(prime) {
            rest /= prime;
        }
        rest
    });
    let mut probe = Vec::<Complex<T>>::new();
    probe.try_reserve_exact(n.checked_mul(2)?.checked_add(rough_part.checked_mul(10)?)?).ok()?;
    drop(std::hint::black_box(probe));

    // A planner keeps every plan that it has made, so each one gets its own.
    let complex = |direction| Plan::Complex(FftPlanner::new().plan_fft(n, direction));
    Some(match transform {
        Transform::Forward => complex(FftDirection::Forward),
        Transform::Inverse => complex(FftDirection::Inverse),
        Transform::RealForward if n >= MIN_PACKED && n.is_multiple_of(2) => {
            let twiddle = |k: usize| {
                let (sine, cosine) = (TAU * k as f64 / n as f64).sin_cos();
                let [re, im] = [-sine, -cosine].map(|part| T::from_f64(part).expect("a float"));
                Complex::new(re, im)
            };
            let twiddles = (1..n / 4 + 1).map(twiddle).collect();
            Plan::RealPacked(FftPlanner::new().plan_fft_forward(n / 2), twiddles)
        }
        Transform::RealForward => Plan::RealForward(RealFftPlanner::new().plan_fft_forward(n)),
        Transform::RealInverse => Plan::RealInverse(RealFftPlanner::new().plan_fft_inverse(n)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_is_made_though_the_cache_stays_locked() {
        let cache = Cache::<f64>::default();
        let _never_released = cache.lock();
        let plan = cached(&cache, Transform::Forward, 12);
        assert!(matches!(plan, Some(Plan::Complex(fft)) if fft.len() == 12));
    }
}
