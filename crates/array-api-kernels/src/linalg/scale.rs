//! Exact scaling by powers of two, which keeps a factorization clear of overflow and underflow.

use num_traits::{Float, Zero};

use super::{Field, Real};

/// Multiplication by two to this power.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scale(pub(super) i32);

/// The largest real or imaginary part, in magnitude. `None` if any is not finite.
pub(super) fn largest<T: Field>(entries: &[T]) -> Option<T::Real> {
    let (mut largest, mut finite) = ([T::Real::zero(); 8], true);
    for chunk in entries.chunks(8) {
        for (largest, entry) in largest.iter_mut().zip(chunk) {
            let size = entry.size();
            finite &= size < T::Real::infinity();
            *largest = if size > *largest { size } else { *largest };
        }
    }
    finite.then(|| largest.into_iter().fold(T::Real::zero(), Float::max))
}

impl Scale {
    pub(super) const NONE: Self = Self(0);

    /// Brings a finite `size` into `1..2`, unless it is zero.
    pub(super) fn to_unit<R: Real>(size: R) -> Self {
        Self(if size.is_zero() { 0 } else { -libm::ilogb(size.widen()) })
    }

    /// Moves `size` only if it is near an end of the range, and down no further than need be, so
    /// that far smaller entries beside it survive. The power is even.
    pub(super) fn to_safety<R: Real>(size: R) -> Self {
        const HEADROOM: i32 = 16;
        match Self::to_unit(size).0 {
            up if up > R::MAX_EXPONENT / 2 => Self(up & !1),
            up => Self((up + R::MAX_EXPONENT - HEADROOM).min(0) & !1),
        }
    }

    pub(super) fn inverse(self) -> Self {
        Self(-self.0)
    }

    #[inline]
    pub(super) fn of<T: Field>(self, value: T) -> T {
        // The whole power need not be representable.
        let [first, second] = [self.0 / 2, self.0 - self.0 / 2].map(T::Real::power_of_two);
        value.map_parts(|part| part * first * second)
    }

    pub(super) fn apply<T: Field>(self, entries: &mut [T]) {
        if self != Self::NONE {
            entries.iter_mut().for_each(|entry| *entry = self.of(*entry));
        }
    }
}
