//! Kernels that compute: element-wise ones, folds and the matrix product.

use std::{borrow::Borrow, ops};

use array_api_core::{BinaryOp, DType, Op, ReduceOp};
use candle_core::{DType as Native, Tensor};

use super::{Launched, Value, simulation};
use crate::capabilities::Kernel;

/// An operand: a value, or a number that takes the dtype of the other operand.
pub(crate) trait Term {
    fn beside(self, other: &Value) -> Value;
}

impl Term for Value {
    fn beside(self, _: &Value) -> Value {
        self
    }
}

impl Term for &Value {
    fn beside(self, _: &Value) -> Value {
        self.clone()
    }
}

impl Term for f64 {
    fn beside(self, other: &Value) -> Value {
        other.scalar(self)
    }
}

impl Term for i64 {
    fn beside(self, other: &Value) -> Value {
        match other.dtype {
            Native::I64 => Value::integer(&other.place, self),
            _ => other.scalar(self as f64),
        }
    }
}

/// The shape that `values` broadcast to.
fn common_shape(values: &[&Value]) -> Vec<usize> {
    let mut shape = vec![1; values.iter().map(|x| x.rank()).max().unwrap_or(0)];
    for x in values {
        for (len, &own) in shape.iter_mut().rev().zip(x.shape.iter().rev()) {
            *len = if own == 1 { *len } else { own };
        }
    }
    shape
}

macro_rules! unary_kernels {
    ($($name:ident),*) => {$(
        pub(crate) fn $name(&self) -> Self {
            Self::launch(Kernel::Unary, &[self], self.form(), |x| x[0].$name())
        }
    )*};
}

macro_rules! comparisons {
    ($($name:ident),*) => {$(
        pub(crate) fn $name(&self, other: impl Term) -> Self {
            self.binary(other, Native::U8, |a, b| a.$name(b))
        }
    )*};
}

impl Value {
    // candle's `round` takes a tie away from zero.
    unary_kernels!(abs, ceil, cos, exp, floor, log, neg, recip, round, sin, sqr, sqrt, tanh);
    comparisons!(eq, ne, lt, le, gt, ge);

    fn binary(
        &self,
        other: impl Term,
        dtype: Native,
        run: impl FnOnce(&Tensor, &Tensor) -> Launched,
    ) -> Self {
        let other = other.beside(self);
        let shape = common_shape(&[self, &other]);
        let inputs = [&self.broadcast(&shape), &other.broadcast(&shape)];
        Self::launch(Kernel::Binary, &inputs, (shape, dtype), |x| run(x[0], x[1]))
    }

    /// Whether candle would work on these integers with Rust's operators, which panic on overflow
    /// in a debug build, where a GPU wraps.
    fn may_panic(&self) -> bool {
        self.dtype.is_int() && self.place.handle().is_cpu()
    }

    fn arithmetic(&self, op: BinaryOp, other: impl Term) -> Self {
        self.binary(other, self.dtype, |a, b| match op {
            BinaryOp::Divide if self.may_panic() => {
                simulation::check_division(a, b).and_then(|()| a.div(b))
            }
            _ if self.may_panic() => {
                simulation::wrapping(&Op::Binary { op, dtype: DType::Int64 }, &[a, b])
            }
            // candle's CPU kernels may flush a subnormal `bf16` to zero.
            _ if self.dtype == Native::BF16 && self.place.handle().is_cpu() => {
                simulation::kernel(&Op::Binary { op, dtype: DType::BFloat16 }, &[a, b])
            }
            BinaryOp::Add => a.add(b),
            BinaryOp::Subtract => a.sub(b),
            BinaryOp::Multiply => a.mul(b),
            _ => a.div(b),
        })
    }

    /// A base that is not negative, to one power.
    pub(crate) fn powf(&self, exponent: f64) -> Self {
        Self::launch(Kernel::Unary, &[self], self.form(), |x| x[0].powf(exponent))
    }

    /// candle's own conversion. A float must lie in the range of an integer `dtype`.
    pub(crate) fn to(&self, dtype: Native) -> Self {
        if dtype == self.dtype {
            return self.clone();
        }
        let converted =
            Self::launch(Kernel::Cast(dtype.as_str()), &[self], (self.shape.clone(), dtype), |x| {
                simulation::check_cast(&self.place, x[0], dtype)?;
                x[0].to_dtype(dtype)
            });
        let stays = |&value: &f64| match dtype {
            Native::F32 | Native::F64 => f64::from(value as f32) == value,
            _ => dtype == Native::I64 && self.dtype.is_int(),
        };
        converted.known_as(self.constant.filter(stays))
    }

    pub(crate) fn and(&self, mask: impl Borrow<Self>) -> Self {
        self.binary(mask.borrow(), Native::U8, |a, b| a.minimum(b))
    }

    pub(crate) fn or(&self, mask: impl Borrow<Self>) -> Self {
        self.binary(mask.borrow(), Native::U8, |a, b| a.maximum(b))
    }

    pub(crate) fn not(&self) -> Self {
        self.eq(0)
    }

    pub(crate) fn is_nan(&self) -> Self {
        self.ne(self)
    }

    /// Whether the sign bit of a number is set, as it is in `-0.0`.
    pub(crate) fn is_negative(&self) -> Self {
        (self + self.recip()).lt(0.0)
    }

    /// This value, but `other` where `mask` holds.
    pub(crate) fn except(&self, mask: impl Borrow<Self>, other: impl Term) -> Self {
        let (mask, other) = (mask.borrow(), other.beside(self));
        let shape = common_shape(&[self, mask, &other]);
        let inputs = [self, mask, &other].map(|x| x.broadcast(&shape));
        Self::launch(Kernel::Select, &inputs.each_ref(), (shape, self.dtype), |x| {
            x[1].where_cond(x[2], x[0])
        })
    }

    /// Folds the last axis by `Sum`, `Max` or `Min`. The last two must not meet NaN.
    pub(crate) fn fold(&self, op: ReduceOp) -> Self {
        let last = self.rank() - 1;
        let form = (self.shape[..last].to_vec(), self.dtype);
        Self::launch(Kernel::Reduce, &[&self.contiguous()], form, |x| match op {
            ReduceOp::Sum if self.may_panic() => {
                simulation::wrapping(&Op::Reduce { op, axes: &[last], dtype: DType::Int64 }, x)
            }
            ReduceOp::Sum => x[0].sum(last),
            _ => {
                simulation::check_ordered(&self.place, x[0])?;
                if op == ReduceOp::Max { x[0].max(last) } else { x[0].min(last) }
            }
        })
    }

    /// The products of two stacks of one rank, whose leading axes broadcast.
    pub(crate) fn matmul(&self, other: &Self) -> Self {
        let lead = self.rank() - 2;
        let (m, k, n) = (self.shape[lead], self.shape[lead + 1], other.shape[lead + 1]);
        let batch: Vec<_> = (0..lead).map(|axis| self.shape[axis].max(other.shape[axis])).collect();
        let count: usize = batch.iter().product();
        // candle misreads some strided and broadcast stacks, so it gets contiguous ones of rank 3.
        let stack = |x: &Self, shape: [usize; 3]| {
            x.broadcast(&[&batch, &x.shape[lead..]].concat()).reshape(&shape).contiguous()
        };
        let (a, b) = match other.size() == k * n {
            true => (stack(self, [1, count * m, k]), other.reshape(&[1, k, n]).contiguous()),
            false => (stack(self, [count, m, k]), stack(other, [count, k, n])),
        };
        let form = (vec![a.shape[0], a.shape[1], n], self.dtype);
        let is_cpu = self.place.handle().is_cpu();
        let multiply = |x: &[&Tensor]| match self.dtype {
            // A GPU accumulates halves in single precision.
            Native::F16 | Native::BF16 if is_cpu => x[0]
                .to_dtype(Native::F32)?
                .matmul(&x[1].to_dtype(Native::F32)?)?
                .to_dtype(self.dtype),
            _ => x[0].matmul(x[1]),
        };
        // candle's CPU product waits in rayon once it has some 590,000 terms.
        let waits_in_rayon = is_cpu && (a.shape[1] * k).saturating_mul(n) >= 1 << 19;
        let threads = if waits_in_rayon { array_api_kernels::thread_count() } else { 1 };
        let products = Self::launch(Kernel::Matmul, &[&a, &b], form, |x| {
            array_api_kernels::in_private_pool(threads, |_| multiply(x))
        });
        products.reshape(&[&batch[..], &[m, n]].concat())
    }
}

// Integers must be `i64`. They wrap, and their division truncates and needs a quotient that fits.
macro_rules! operators {
    ($($Trait:ident $method:ident $op:ident),*) => {$(
        operators!(@on $Trait $method $op, Value, &Value);
    )*};
    (@on $Trait:ident $method:ident $op:ident, $($Value:ty),*) => {$(
        impl<T: Term> ops::$Trait<T> for $Value {
            type Output = Value;

            fn $method(self, other: T) -> Value {
                self.arithmetic(BinaryOp::$op, other)
            }
        }

        impl ops::$Trait<$Value> for f64 {
            type Output = Value;

            fn $method(self, other: $Value) -> Value {
                other.scalar(self).arithmetic(BinaryOp::$op, other)
            }
        }
    )*};
}
operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
