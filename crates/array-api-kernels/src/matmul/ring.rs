//! The arithmetic of a matrix product.

use array_api_core::{Complex32, Complex64, DType, Element};

use super::dot;

/// An element that can be multiplied and summed. Its default is zero.
pub(super) trait Ring: Element {
    fn plus(self, other: Self) -> Self;

    /// `self + left * right`, rounded once if `fused`.
    fn plus_product(self, left: Self, right: Self, fused: bool) -> Self;

    /// The sum of the products of two runs of one length.
    fn dot(left: &[Self], right: &[Self], fused: bool) -> Self;

    /// Whether no further term can change this sum.
    #[inline(always)]
    fn is_final(self) -> bool {
        Self::DTYPE == DType::Bool && self != Self::default()
    }
}

macro_rules! ring {
    ($($type:ty),*: |$sum:ident, $other:ident| $plus:expr,
     |$left:ident, $right:ident, $fused:pat_param| $product:expr, $dot:expr) => {$(
        impl Ring for $type {
            #[inline(always)]
            fn plus(self, $other: Self) -> Self {
                let $sum = self;
                $plus
            }

            #[inline(always)]
            fn plus_product(self, $left: Self, $right: Self, $fused: bool) -> Self {
                let $sum = self;
                $product
            }

            #[inline(always)]
            fn dot(left: &[Self], right: &[Self], fused: bool) -> Self {
                $dot(left, right, fused)
            }
        }
    )*};
}

ring!(bool: |sum, other| sum | other, |left, right, _| sum | (left & right), dot::of_bools);
ring!(u8, u16, u32, u64: |sum, other| sum.wrapping_add(other), |left, right, _| {
    sum.wrapping_add(left.wrapping_mul(right))
}, dot::in_lanes);
ring!(f32, f64: |sum, other| sum + other, |left, right, fused| {
    if fused { left.mul_add(right, sum) } else { sum + left * right }
}, dot::in_lanes);
ring!(Complex32, Complex64: |sum, other| sum + other, |left, right, fused| Self {
    re: sum.re.plus_product(left.re, right.re, fused).plus_product(-left.im, right.im, fused),
    im: sum.im.plus_product(left.re, right.im, fused).plus_product(left.im, right.re, fused),
}, dot::of_complex);
