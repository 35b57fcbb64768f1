//! The short cuts for tiny arrays give what the general way gives, which a stack of them takes.

use array_api::{Array, BinaryOp, Counter, DType, Result, prelude::*, testing::assert_equal};

on_each_backend!(
    a_matrix_gets_the_same_bits_alone_as_in_a_stack,
    arithmetic_keeps_its_operands_and_its_order
);

fn matrix<X: Namespace>(xp: &X, [rows, cols]: [usize; 2], dtype: DType) -> Result<Array<X>> {
    let squares = xp.square(xp.arange(1.0, (1 + rows * cols) as f64, ())?)?;
    xp.astype(xp.reshape(xp.sin(squares)?, [rows, cols], ())?, dtype)
}

fn a_matrix_gets_the_same_bits_alone_as_in_a_stack<X: Namespace>(xp: &X) -> Result<()> {
    let stacked = |x: &Array<X>| xp.stack([x, x], 0);
    for dtype in [DType::Float32, DType::Float64] {
        for (n, width) in (1..=8).flat_map(|n| [1, 2, n].map(|width| (n, width))) {
            let (square, sides) = (matrix(xp, [n, n], dtype)?, matrix(xp, [width, n], dtype)?.t()?);
            for a in [square.t()?, xp.flip(&square, ())?, square] {
                assert_equal(xp.inv(&a)?, xp.inv(stacked(&a)?)?.get(ix![1])?);
                let solution = xp.solve(stacked(&a)?, stacked(&sides)?)?.get(ix![1])?;
                assert_equal(xp.solve(&a, sides.get(ix![.., 0])?)?, solution.get(ix![.., 0])?);
                assert_equal(xp.solve(&a, &sides)?, solution);
                // Larger products in a stack are faer's, which rounds otherwise.
                if n <= 5 {
                    assert_equal(
                        xp.matmul(&a, &sides)?,
                        xp.matmul(stacked(&a)?, stacked(&sides)?)?.get(ix![1])?,
                    );
                }
            }
        }
    }
    let counter = Counter::new();
    let counting = xp.counting(&counter);
    let (a, v) = (matrix(xp, [3, 4], DType::Float64)?, xp.ones([4], ())?);
    counting.matmul(&a, &v)?;
    counting.matmul(&v, a.t()?)?;
    assert_eq!(counter.function("matmul").flops, 2 * 2 * 3 * 4);
    Ok(())
}

fn arithmetic_keeps_its_operands_and_its_order<X: Namespace>(xp: &X) -> Result<()> {
    let fresh = || xp.asarray([[1f32, 2.0], [4.0, 8.0]], ());
    let (x, shared) = (fresh()?, fresh()?);
    let values = |x: Array<X>| x.to_vec::<f32>();
    assert_eq!(values(8.0 / fresh()?)?, [8.0, 4.0, 2.0, 1.0]);
    assert_eq!(values(1 - shared.clone())?, [0.0, -1.0, -3.0, -7.0]);
    assert_eq!(values(&x - fresh()? * 3)?, [-2.0, -4.0, -8.0, -16.0]);
    assert_eq!(values(x.t()? - &x)?, [0.0, 2.0, -2.0, 0.0]);
    assert_eq!(values(&x.t()? / 2 - x.t()?)?, [-0.5, -2.0, -1.0, -4.0]);
    assert_eq!(values(fresh()?.get(ix![1])? - x.get(ix![0])?)?, [3.0, 6.0]);
    // The scalar is rounded to `float32` once, before the product.
    assert_eq!(values(&x * 0.1)?, [0.1, 0.2, 0.4, 0.8]);
    let mut row = fresh()?.get(ix![1])?;
    row.update(BinaryOp::Divide, 4)?;
    assert_eq!(values(row)?, [1.0, 2.0]);
    assert_equal(shared, x);
    Ok(())
}
