//! Products of any number of axes.

mod einsum;
mod equation;

use array_api_core::{BinaryOp, Dims, Kind, Result, element_count};

use self::einsum::einsum;
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call},
};

/// Products of any number of axes. An extension.
pub trait Products: NamespaceBase {
    /// Sums of products, in Einstein's notation: `"ij,jk->ik"` is a matrix product.
    ///
    /// Each operand has an ASCII letter for each axis, and may have one `...` for the axes left
    /// over. A letter repeated within an operand takes a diagonal, and an axis of length 1
    /// broadcasts. Letters that the result lacks are summed over. Without `->`, the result has
    /// `...` and then the letters that occur once, in ASCII order.
    ///
    /// Operands are multiplied in pairs by `matmul`, the cheapest pair first.
    ///
    /// # Errors
    /// If the equation is malformed or does not fit the operands, or there are more than 64.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.einsum(\"ij,kj->ik\", [&x, &x])?.to_vec::<i32>()?, [5, 11, 11, 25]);",
        "assert_eq!(xp.einsum(\"...ii\", [&x])?.item::<i32>()?, 5);"
    )]
    fn einsum(
        &self,
        equation: &str,
        operands: impl IntoIterator<Item: AsRef<Array<Self>>>,
    ) -> Result<Array<Self>> {
        let operands: Vec<_> = operands.into_iter().collect();
        call(self, "einsum", |c| einsum(c, equation, &c.inputs(&operands)?))
    }

    /// The Kronecker product: a copy of `x2` for each element of `x1`, scaled by it. The array of
    /// lower rank gains leading axes of length 1.
    ///
    /// # Errors
    /// If the size overflows or cannot be allocated.
    #[doc = example!(
        "let (x1, x2) = (xp.asarray([1, 10], ())?, xp.asarray([2, 3], ())?);",
        "assert_eq!(xp.kron(&x1, &x2)?.to_vec::<i32>()?, [2, 3, 20, 30]);"
    )]
    fn kron(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "kron", |c| kron(c, c.input(&x1)?, c.input(&x2)?))
    }
}

impl<X: NamespaceBase> Products for X {}

fn kron<X: NamespaceBase>(c: &Call<'_, X>, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
    let dtype = c.rules.product([x1.dtype, x2.dtype], Kind::NUMERIC)?;
    let from_end = |x: &Raw<X>, place| x.shape().iter().rev().nth(place).copied().unwrap_or(1);
    let (mut blocks, mut within, mut shape) = (Dims::new(), Dims::new(), Dims::new());
    for place in (0..x1.ndim().max(x2.ndim())).rev() {
        let (outer, inner) = (from_end(x1, place), from_end(x2, place));
        shape.push(outer.saturating_mul(inner));
        // Leaving out axes of length 1 keeps the rank under the limit, since the size is.
        for (first, second) in [(outer, 1), (1, inner)].into_iter().filter(|&pair| pair != (1, 1)) {
            blocks.push(first);
            within.push(second);
        }
    }
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    let product =
        c.binary(BinaryOp::Multiply, &c.reshape(x1, &blocks)?, &c.reshape(x2, &within)?)?;
    c.reshape(&product, &shape)
}
