//! The reflection that clears the tail of a vector.

use array_api_core::Complex64;
use num_traits::Float;

use super::{
    Field, Real,
    lines::{Line, scale, squares},
};

/// `I + weight * w @ wᴴ`, where `w` is 1 and then the tail times `shrink`.
pub(super) struct Reflection<T> {
    pub(super) weight: T,
    pub(super) shrink: T,
    /// The head that is left.
    pub(super) head: T,
    /// Its magnitude.
    pub(super) length: f64,
}

impl<T: Field> Reflection<T> {
    /// For a vector from a matrix whose largest entry is near 1. A tail whose `squares` are near
    /// underflow is far below that matrix's rounding, and is dropped.
    #[inline(always)]
    pub(super) fn new(head: T, squares: f64) -> Self {
        let wide = Complex64::new(head.parts().re.widen(), head.parts().im.widen());
        let size = match wide.norm_sqr() {
            _ if !T::COMPLEX => wide.re.abs(),
            ..1e-290 => wide.norm(),
            square => square.sqrt(),
        };
        if squares < (T::Real::min_positive_value() / T::Real::epsilon()).widen() {
            return Self { weight: T::zero(), shrink: T::zero(), head, length: size };
        }
        let length = (size * size + squares).sqrt();
        let phase = match size {
            _ if !T::COMPLEX => 1f64.copysign(wide.re).into(),
            ..1e-290 => Complex64::ONE,
            _ => wide / size,
        };
        Self {
            weight: T::from_complex((-(size + length) / length).into()),
            shrink: T::from_complex(phase.conj() / (size + length)),
            head: T::from_complex(phase * -length),
            length,
        }
    }

    /// For the part of `vector` whose head is in this `lane` of its first line. Leaves `w` there,
    /// with zeros before it.
    #[inline(always)]
    pub(super) fn in_place(vector: &mut [T::Line], lane: usize, fused: bool) -> Self {
        let head = vector[0].get(lane);
        vector[0] = vector[0].starting_at(lane + 1);
        let reflection = Self::new(head, squares::<T>(vector));
        scale(vector, reflection.shrink, fused);
        vector[0] = T::Line::splat(T::one()).starting_at(lane).until(lane + 1, vector[0]);
        reflection
    }
}
