//! The elementwise functions, and the operators that stand for them.

use array_api::Scalar;
use array_api::prelude::*;

use super::PendingOperand::{self, Borrowed, Owned};
use super::{Answer, Arguments, Dispatcher};
use crate::unwinding::malformed;

macro_rules! functions {
    (unary: $($unary:ident)*; binary: $($binary:ident)*) => {
        impl<X: Namespace> Dispatcher<X> {
            pub(super) fn elementwise(&self, a: &Arguments<'_>) -> Answer {
                let (xp, x) = (&self.xp, |position| self.operand(&a[position]));
                self.one(match a.name() {
                    $(stringify!($unary) => xp.$unary(x(0).pass()),)*
                    $(stringify!($binary) => xp.$binary(x(0).pass(), x(1).pass()),)*
                    "clip" => xp.clip(self.array(&a[0]), self.bounds(a)),
                    _ => return Ok(None),
                })
            }
        }
    };
}

functions! {
    unary: abs acos acosh asin asinh atan atanh bitwise_invert ceil conj cos cosh exp expm1 floor
        imag isfinite isinf isnan log log1p log2 log10 logical_not negative positive real
        reciprocal round sign signbit sin sinh sqrt square tan tanh trunc;
    binary: add atan2 bitwise_and bitwise_left_shift bitwise_or bitwise_right_shift bitwise_xor
        copysign divide equal floor_divide greater greater_equal hypot less less_equal logaddexp
        logical_and logical_or logical_xor maximum minimum multiply nextafter not_equal pow
        remainder subtract
}

macro_rules! operators {
    ($($name:literal $operator:tt $assigning_name:literal $assigning:tt,)*) => {
        impl<X: Namespace> Dispatcher<X> {
            pub(super) fn operators(&self, a: &Arguments<'_>) -> Answer {
                self.one(Ok(match a.name() {
                    $($name => match (self.operand(&a[0]), self.operand(&a[1])) {
                        (Borrowed(left), mut right) => &left $operator right.pass(),
                        (Owned(Some(left)), mut right) => left $operator right.pass(),
                        (PendingOperand::Scalar(left), Borrowed(x) | Owned(Some(x))) => {
                            match left {
                                Scalar::Bool(left) => left $operator &x,
                                Scalar::Int(_) => a[0].as_int() $operator x,
                                Scalar::Float(left) => left $operator &x,
                                Scalar::Complex(left) => left $operator x,
                                _ => unreachable!("the suite knows four kinds of scalar"),
                            }
                        }
                        _ => malformed("an operator needs an array"),
                    },
                    $assigning_name => {
                        let mut target = self.array(&a[0]);
                        target $assigning self.operand(&a[1]).pass();
                        target
                    })*
                    "__neg__" | "__invert__" => match (a.name(), self.operand(&a[0])) {
                        ("__neg__", Owned(Some(x))) => -x,
                        ("__neg__", Borrowed(x)) => -&x,
                        (_, Owned(Some(x))) => !x,
                        (_, Borrowed(x)) => !&x,
                        _ => malformed("an operator needs an array"),
                    },
                    _ => return Ok(None),
                }))
            }
        }
    };
}

operators! {
    "__add__" + "__iadd__" +=,
    "__sub__" - "__isub__" -=,
    "__mul__" * "__imul__" *=,
    "__truediv__" / "__itruediv__" /=,
    "__mod__" % "__imod__" %=,
    "__and__" & "__iand__" &=,
    "__or__" | "__ior__" |=,
    "__xor__" ^ "__ixor__" ^=,
    "__lshift__" << "__ilshift__" <<=,
    "__rshift__" >> "__irshift__" >>=,
}

impl<X: Namespace> Dispatcher<X> {
    fn bounds(&self, a: &Arguments<'_>) -> Clip<X> {
        match ["min", "max"].map(|name| a.get(name).map(|bound| self.operand(bound))) {
            [Some(mut min), Some(mut max)] => (min.pass(), max.pass()).into(),
            [Some(mut min), None] => (min.pass()..).into(),
            [None, Some(mut max)] => (..=max.pass()).into(),
            [None, None] => ().into(),
        }
    }
}
