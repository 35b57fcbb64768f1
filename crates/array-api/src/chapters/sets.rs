//! Distinct elements, and membership.

pub(crate) mod options;
pub(crate) mod results;

use array_api_core::{BinaryOp, DType, Kind, Op, ReduceOp, Result, UnaryOp};

use self::{
    options::IsIn,
    results::{UniqueAll, UniqueCounts, UniqueInverse},
};
use crate::{
    Array, NamespaceBase,
    args::{Operand, Value},
    call::{Call, Raw, call, call_with},
};

/// Distinct elements, and membership.
///
/// Elements are the same if they are equal, so every NaN is distinct and the two zeros are one.
/// Distinct elements come back as a 1-D array in ascending order.
pub trait Sets: NamespaceBase {
    /// Whether each element of `x1` occurs anywhere in `x2`.
    ///
    /// # Errors
    /// If an integer scalar does not fit the other's dtype.
    #[doc = example!(
        "let (x, primes) = (xp.asarray([2, 4, 5], ())?, xp.asarray([2, 3, 5], ())?);",
        "assert_eq!(xp.isin(&x, &primes, ())?.to_vec::<bool>()?, [true, false, true]);"
    )]
    fn isin(
        &self,
        x1: impl Operand<Self>,
        x2: impl Operand<Self>,
        options: impl Into<IsIn>,
    ) -> Result<Array<Self>> {
        call(self, "isin", |c| isin(c, x1.into_value(), x2.into_value(), options.into()))
    }

    /// The distinct elements, with their first positions, their counts, and the indices that
    /// rebuild `x` from them.
    ///
    /// # Errors
    /// If the results cannot be allocated.
    #[doc = example!(
        "let unique = xp.unique_all(xp.asarray([7, 3, 7], ())?)?;",
        "assert_eq!(unique.values.to_vec::<i32>()?, [3, 7]);",
        "assert_eq!(unique.indices.to_vec::<i64>()?, [1, 0]);"
    )]
    fn unique_all(&self, x: impl AsRef<Array<Self>>) -> Result<UniqueAll<Self>> {
        call_with(self, "unique_all", |c| {
            let x = c.input(&x)?;
            let (runs, order) = Runs::with_order(c, x)?;
            Ok(UniqueAll {
                values: c.output(runs.values(c)?),
                indices: c.output(c.gather(&order, &runs.starts, 0)?),
                inverse_indices: c.output(runs.inverse(c, &order, x.shape())?),
                counts: c.output(runs.counts(c)?),
            })
        })
    }

    /// The distinct elements, with their counts.
    ///
    /// # Errors
    /// If the results cannot be allocated.
    #[doc = example!(
        "assert_eq!(xp.unique_counts(xp.asarray([7, 3, 7], ())?)?.counts.to_vec::<i64>()?, [1, 2]);"
    )]
    fn unique_counts(&self, x: impl AsRef<Array<Self>>) -> Result<UniqueCounts<Self>> {
        call_with(self, "unique_counts", |c| {
            let runs = Runs::of(c, c.input(&x)?)?;
            Ok(UniqueCounts {
                values: c.output(runs.values(c)?),
                counts: c.output(runs.counts(c)?),
            })
        })
    }

    /// The distinct elements, with the indices that rebuild `x` from them.
    ///
    /// # Errors
    /// If the results cannot be allocated.
    #[doc = example!(
        "let unique = xp.unique_inverse(xp.asarray([7, 3, 7], ())?)?;",
        "assert_eq!(unique.inverse_indices.to_vec::<i64>()?, [1, 0, 1]);"
    )]
    fn unique_inverse(&self, x: impl AsRef<Array<Self>>) -> Result<UniqueInverse<Self>> {
        call_with(self, "unique_inverse", |c| {
            let x = c.input(&x)?;
            let (runs, order) = Runs::with_order(c, x)?;
            let inverse_indices = c.output(runs.inverse(c, &order, x.shape())?);
            Ok(UniqueInverse { values: c.output(runs.values(c)?), inverse_indices })
        })
    }

    /// The distinct elements.
    ///
    /// # Errors
    /// If the result cannot be allocated.
    #[doc = example!("assert_eq!(xp.unique_values(xp.asarray([7, 3, 7], ())?)?.to_vec::<i32>()?, [3, 7]);")]
    fn unique_values(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "unique_values", |c| Runs::of(c, c.input(&x)?)?.values(c))
    }
}

impl<X: NamespaceBase> Sets for X {}

/// A sorted array, cut into runs of equal elements.
struct Runs<X: NamespaceBase> {
    sorted: Raw<X>,
    /// Whether each element begins a run.
    begins: Raw<X>,
    /// Where each run begins.
    starts: Raw<X>,
}

impl<X: NamespaceBase> Runs<X> {
    fn of(c: &Call<'_, X>, x: &Raw<X>) -> Result<Self> {
        Self::cut(c, sort_flat(c, x)?)
    }

    /// Also gives the indices that sort the flattened `x`.
    fn with_order(c: &Call<'_, X>, x: &Raw<X>) -> Result<(Self, Raw<X>)> {
        let flat = c.flatten(x)?;
        let order = c.run(Op::ArgSort { axis: 0, descending: false }, &[&flat])?;
        Ok((Self::cut(c, c.gather(&flat, &order, 0)?)?, order))
    }

    fn cut(c: &Call<'_, X>, sorted: Raw<X>) -> Result<Self> {
        let (first, len) = (sorted.size().min(1), sorted.size());
        let (later, earlier) =
            (c.narrow(&sorted, 0, first..len), c.narrow(&sorted, 0, 0..len - first));
        let changes = c.binary(BinaryOp::NotEqual, &later, &earlier)?;
        let dtype = DType::Bool;
        let begins =
            c.run(Op::Concat { axis: 0, dtype }, &[&c.full(&[first], true, dtype)?, &changes])?;
        Ok(Self { sorted, starts: c.run(Op::Nonzero, &[&begins])?, begins })
    }

    fn values(&self, c: &Call<'_, X>) -> Result<Raw<X>> {
        c.gather(&self.sorted, &self.starts, 0)
    }

    fn counts(&self, c: &Call<'_, X>) -> Result<Raw<X>> {
        let (dtype, runs) = (DType::Int64, self.starts.size());
        let end = c.full(&[1], self.sorted.size(), dtype)?;
        let edges = c.run(Op::Concat { axis: 0, dtype }, &[&self.starts, &end])?;
        c.binary(BinaryOp::Subtract, &c.narrow(&edges, 0, 1..runs + 1), &self.starts)
    }

    fn inverse(&self, c: &Call<'_, X>, order: &Raw<X>, shape: &[usize]) -> Result<Raw<X>> {
        let count = Op::Scan { op: ReduceOp::Sum, axis: 0, initial: false, dtype: DType::Int64 };
        let mut inverse = c.run(count, &[&self.begins])?;
        let run_of_each = c.binary_scalar(BinaryOp::Subtract, &inverse, 1)?;
        c.run_into(
            Op::Put { combine: None },
            &[None, Some(order), Some(&run_of_each)],
            &mut inverse,
        )?;
        c.reshape(&inverse, shape)
    }
}

fn sort_flat<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Raw<X>> {
    c.run(Op::Sort { axis: 0, descending: false }, &[&c.flatten(x)?])
}

fn isin<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: Value<'_, X>,
    x2: Value<'_, X>,
    options: IsIn,
) -> Result<Raw<X>> {
    let (x1, x2) = (c.admit(x1)?, c.admit(x2)?);
    let dtype = c.common_dtype(&x1, &x2)?;
    c.rules.accept(dtype, Kind::INTEGRAL, Kind::ANY)?;
    let (x1, x2) = (c.realize(x1, dtype)?, c.realize(x2, dtype)?);
    if x2.size() == 0 {
        return c.full(x1.shape(), options.invert, DType::Bool);
    }
    // A signed integer and a `uint64` promote to a float, which would merge neighbours.
    let exact = dtype.is(Kind::FLOATING) && [&x1, &x2].iter().all(|x| x.dtype.is(Kind::INTEGRAL));
    let dtype = if exact { DType::Int64 } else { dtype };
    let sought = c.flatten(&c.cast(&x1, dtype)?)?;
    let known = sort_flat(c, &c.cast(&x2.with_layout(x2.layout.unbroadcast()), dtype)?)?;
    let places = c.run(Op::SearchSorted { right: false }, &[&known, &sought])?;
    let places = c.binary_scalar(BinaryOp::Minimum, &places, known.size() - 1)?;
    let mut found = c.binary(BinaryOp::Equal, &c.gather(&known, &places, 0)?, &sought)?;
    if exact {
        let shared_range = c.binary_scalar(BinaryOp::GreaterEqual, &sought, 0)?;
        found = c.binary(BinaryOp::LogicalAnd, &found, &shared_range)?;
    }
    if options.invert {
        found = c.unary(UnaryOp::LogicalNot, &found)?;
    }
    c.reshape(&found, x1.shape())
}
