//! Writing a result into an existing array.

use array_api_core::{BinaryOp, Result, UnaryOp};

use super::table;
use crate::{
    Array, NamespaceBase,
    args::Operand,
    call::{Call, Raw, call_with},
    elementwise,
};

/// The element-wise functions, writing into an array: NumPy's `out=`. See
/// [`Helpers::out`](crate::extensions::Helpers::out).
///
/// The operands broadcast to that array's shape, and the result is converted to its dtype, which
/// must be of the same kind or a higher one. On an error the array is unchanged.
#[derive(Debug)]
pub struct Out<'a, X: NamespaceBase> {
    pub(crate) xp: &'a X,
    pub(crate) target: &'a mut Array<X>,
}

macro_rules! unary_methods {
    ($($(#[$doc:meta])* $name:ident $op:ident: $x:literal => $how:ident $expected:literal;)*) => {$(
        $(#[$doc])*
        pub fn $name(self, x: impl Operand<X>) -> Result<()> {
            let op = UnaryOp::$op;
            self.write(op.name(), |c, target| elementwise::unary_into(c, op, x.into_value(), target))
        }
    )*};
}

macro_rules! binary_methods {
    ($($(#[$doc:meta])* $name:ident $op:ident: $x1:literal, $x2:literal => $how:ident $expected:literal;)*) => {$(
        $(#[$doc])*
        pub fn $name(self, x1: impl Operand<X>, x2: impl Operand<X>) -> Result<()> {
            let (op, operands) = (BinaryOp::$op, [x1.into_value(), x2.into_value()]);
            self.write(op.name(), |c, target| elementwise::binary_into(c, op, operands, target))
        }
    )*};
}

impl<X: NamespaceBase> Out<'_, X> {
    table::unary_table!(unary_methods);
    table::binary_table!(binary_methods);

    fn write(
        self,
        name: &'static str,
        body: impl FnOnce(&Call<'_, X>, &mut Raw<X>) -> Result<()>,
    ) -> Result<()> {
        call_with(self.xp, name, |c| {
            c.input(self.target)?;
            body(c, &mut self.target.raw)
        })
    }
}
