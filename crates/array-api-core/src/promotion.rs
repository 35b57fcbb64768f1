//! Type promotion: the standard's table, and NumPy 2 for the pairs that the table leaves out.

use crate::{DType, Kind};

impl DType {
    /// The dtype that values of both dtypes are converted to when they meet.
    ///
    /// Pairs that the standard leaves open follow NumPy 2. The two half types give `float32`.
    #[inline]
    #[must_use]
    pub fn promote(self, other: Self) -> Self {
        if self == other { self } else { self.promote_unlike(other) }
    }

    fn promote_unlike(self, other: Self) -> Self {
        const CANDIDATES: [DType; 14] = {
            use DType::*;
            [
                Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float16, BFloat16,
                Float32, Float64, Complex64, Complex128,
            ]
        };
        let fits = |&to: &DType| self.widens_to(to) && other.widens_to(to);
        CANDIDATES.into_iter().find(fits).unwrap_or(Self::Complex128)
    }

    /// NumPy's "safe" casting, which counts 64-bit integers as fitting `float64`.
    fn widens_to(self, to: Self) -> bool {
        if self == to || self == Self::Bool {
            return true;
        }
        let (bytes, room) = (self.to_real().bytes(), to.to_real().bytes());
        if self.is(Kind::COMPLEX_FLOATING) {
            to.is(Kind::COMPLEX_FLOATING) && room >= bytes
        } else if self.is(Kind::REAL_FLOATING) {
            to.is(Kind::FLOATING) && room >= bytes.max(4)
        } else if to.is(Kind::FLOATING) {
            room > bytes || room == 8
        } else {
            room > bytes && (to.is(Kind::SIGNED_INTEGER) || self.is(Kind::UNSIGNED_INTEGER))
        }
    }

    /// Whether the standard's own table has an entry for this pair.
    pub fn promotes_by_standard(self, other: Self) -> bool {
        let both = |kind| self.is(kind) && other.is(kind);
        if self.is(Kind::HALF) || other.is(Kind::HALF) {
            false
        } else if both(Kind::INTEGRAL) {
            self.promote(other).is(Kind::INTEGRAL)
        } else {
            both(Kind::BOOL) || both(Kind::FLOATING)
        }
    }
}
