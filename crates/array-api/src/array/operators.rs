//! Rust's operators, as the standard's functions.

use std::ops;

use array_api_core::{BinaryOp, Complex64, Result, UnaryOp};

use crate::{
    Array, NamespaceBase,
    args::{Operand, Value},
    call::call_with,
    elementwise,
    namespace::adjusted,
};

impl<X: NamespaceBase> Array<X> {
    /// `self = op(self, other)`, keeping this array's shape and dtype: what `+=` and its kin do,
    /// for any operation and with an error in place of a panic.
    ///
    /// # Errors
    /// As for the function of that name, and if the result would need another shape or a dtype of a
    /// higher kind. The array is then unchanged.
    #[doc = example!(
        "let mut x = xp.asarray([2, 3], ())?;",
        "x.update(array_api::BinaryOp::Pow, 2)?;",
        "assert_eq!(x.to_vec::<i32>()?, [4, 9]);",
        "assert!(x.update(array_api::BinaryOp::Add, 0.5).is_err());"
    )]
    pub fn update(&mut self, op: BinaryOp, other: impl Operand<X>) -> Result<()> {
        self.update_with(op, other.into_value())
    }

    fn update_with(&mut self, op: BinaryOp, other: Value<'_, X>) -> Result<()> {
        call_with(&operator_namespace(&self.xp, &other), op.name(), |c| {
            c.rules.standard_dtype(self.raw.dtype)?;
            elementwise::update(c, op, &mut self.raw, other)
        })
    }
}

/// The namespace of an operator: the left array's, as cautious as either side.
#[inline]
pub(super) fn operator_namespace<X: NamespaceBase>(left: &X, right: &Value<'_, X>) -> X {
    adjusted(left, |settings| {
        if let Some(right) = right.as_array() {
            settings.inherit_restrictions(&right.xp.parts().settings);
        }
    })
}

#[inline]
#[track_caller]
pub(super) fn or_panic<T>(result: Result<T>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

macro_rules! binary_operators {
    ($($op:ident: $Trait:ident $method:ident, $Assign:ident $assign:ident;)*) => {$(
        binary_operators!(@array Array<X>, $op $Trait $method);
        binary_operators!(@array &Array<X>, $op $Trait $method);
        binary_operators!(@scalars $op $Trait $method: f64, i64, bool, Complex64);

        impl<X: NamespaceBase, R: Operand<X>> ops::$Assign<R> for Array<X> {
            #[track_caller]
            fn $assign(&mut self, other: R) {
                or_panic(self.update(BinaryOp::$op, other));
            }
        }
    )*};
    (@array $left:ty, $op:ident $Trait:ident $method:ident) => {
        impl<X: NamespaceBase, R: Operand<X>> ops::$Trait<R> for $left {
            type Output = Array<X>;

            #[track_caller]
            fn $method(self, other: R) -> Array<X> {
                let other = other.into_value();
                let xp = operator_namespace(&self.xp, &other);
                or_panic(elementwise::binary(&xp, BinaryOp::$op, self.into_value(), other))
            }
        }
    };
    (@scalars $op:ident $Trait:ident $method:ident: $($scalar:ty),*) => {$(
        binary_operators!(@scalar $scalar, Array<X>, $op $Trait $method);
        binary_operators!(@scalar $scalar, &Array<X>, $op $Trait $method);
    )*};
    (@scalar $scalar:ty, $right:ty, $op:ident $Trait:ident $method:ident) => {
        impl<X: NamespaceBase> ops::$Trait<$right> for $scalar {
            type Output = Array<X>;

            #[track_caller]
            fn $method(self, other: $right) -> Array<X> {
                let xp = other.namespace();
                or_panic(elementwise::binary(&xp, BinaryOp::$op, self.into_value(), other.into_value()))
            }
        }
    };
}

binary_operators! {
    Add: Add add, AddAssign add_assign;
    Subtract: Sub sub, SubAssign sub_assign;
    Multiply: Mul mul, MulAssign mul_assign;
    Divide: Div div, DivAssign div_assign;
    Remainder: Rem rem, RemAssign rem_assign;
    BitwiseAnd: BitAnd bitand, BitAndAssign bitand_assign;
    BitwiseOr: BitOr bitor, BitOrAssign bitor_assign;
    BitwiseXor: BitXor bitxor, BitXorAssign bitxor_assign;
    BitwiseLeftShift: Shl shl, ShlAssign shl_assign;
    BitwiseRightShift: Shr shr, ShrAssign shr_assign;
}

macro_rules! unary_operators {
    ($($operand:ty: $op:ident $Trait:ident $method:ident;)*) => {$(
        impl<X: NamespaceBase> ops::$Trait for $operand {
            type Output = Array<X>;

            #[track_caller]
            fn $method(self) -> Array<X> {
                or_panic(elementwise::unary(&self.namespace(), UnaryOp::$op, self.into_value()))
            }
        }
    )*};
}

unary_operators! {
    Array<X>: Negative Neg neg;
    &Array<X>: Negative Neg neg;
    Array<X>: BitwiseInvert Not not;
    &Array<X>: BitwiseInvert Not not;
}
