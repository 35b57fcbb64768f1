//! Random arrays, and plain ways to read them.

use array_api_core::{
    Buffer, Complex64, Container, DType, Element, Kind, Layout, Op, Scalar, Slice, View,
    with_element,
};
use array_api_kernels::{Input, Output, run, run_in_place};
use proptest::{prelude::*, test_runner::TestRunner};

/// A source of random choices, which one seed repeats.
pub struct Dice(u64);

/// Runs `property` with many seeds.
pub fn check(cases: u32, property: impl Fn(&mut Dice)) {
    let config = ProptestConfig { cases, failure_persistence: None, ..ProptestConfig::default() };
    let outcome = TestRunner::new(config).run(&any::<u64>().no_shrink(), |seed| {
        property(&mut Dice(seed | 1));
        Ok(())
    });
    outcome.unwrap();
}

impl Dice {
    pub fn bits(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.bits() >> 8) as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn dtype(&mut self, kind: Kind) -> DType {
        self.pick(&DType::ALL.iter().copied().filter(|dtype| dtype.is(kind)).collect::<Vec<_>>())
    }

    /// Mostly small, but often beyond a tile and sometimes beyond the threshold for threads.
    pub fn shape(&mut self, least_rank: usize) -> Vec<usize> {
        let mut budget = if self.one_in(40) { 400_000 } else { self.pick(&[30, 1000, 20_000]) };
        let rank = if self.one_in(30) { 63 } else { least_rank.max(self.below(5)) };
        let mut shape = vec![];
        for left in (0..rank).rev() {
            let len = match self.below(4) {
                _ if left == 0 && !self.one_in(4) => budget / 2 + self.below(budget),
                0 => self.pick(&[15, 16, 17, 33, 64, 70, 130]),
                _ => 1 + self.below(5),
            };
            let len = len.clamp(1, budget);
            budget /= len;
            shape.insert(self.below(shape.len() + 1), len);
        }
        if rank > 0 && self.one_in(20) {
            shape[self.below(rank)] = 0;
        }
        shape
    }

    /// Permuted, stepped, reversed, padded and, if `may_repeat`, broadcast.
    fn layout(&mut self, shape: &[usize], may_repeat: bool) -> Layout {
        if self.one_in(4) {
            return Layout::row_major(shape).unwrap();
        }
        let mut order = vec![];
        let (mut room, mut slices) = (vec![], vec![]);
        for (axis, &len) in shape.iter().enumerate() {
            order.insert(if self.one_in(2) { axis } else { self.below(axis + 1) }, axis);
            let len = if may_repeat && self.one_in(6) { 1 } else { len };
            let is_plain = shape.len() > 4 && axis % 16 != 0;
            let step: isize = if is_plain { 1 } else { self.pick(&[1, 1, 1, 1, 1, -1, 2, -2]) };
            let padding = usize::from(!is_plain && self.one_in(5));
            room.push(len * step.unsigned_abs() + padding);
            let start = if step > 0 { padding } else { room[axis].saturating_sub(1) };
            slices.push(Slice { start, len, step });
        }
        let dense = Layout::dense(&room, order.into_iter()).unwrap();
        let cut = slices.iter().enumerate().fold(dense, |all, (axis, &cut)| all.sliced(axis, cut));
        cut.broadcast(shape).unwrap()
    }

    pub fn array_of(
        &mut self,
        shape: &[usize],
        dtype: DType,
        may_repeat: bool,
        value: impl Fn(&mut Self) -> Scalar,
    ) -> Output {
        let layout = self.layout(shape, may_repeat);
        let values = (0..layout.span().end).map(|_| value(self));
        let storage =
            with_element!(dtype, T => Buffer::from(values.map(T::from_scalar).collect::<Vec<_>>()));
        Output { storage, dtype, layout }
    }

    /// A small whole number in each part.
    pub fn small(&mut self) -> Scalar {
        Scalar::Complex(Complex64::new(self.below(13) as f64 - 4.0, self.below(3) as f64))
    }

    pub fn array(&mut self, shape: &[usize], dtype: DType) -> Output {
        self.array_of(shape, dtype, true, Self::small)
    }

    /// An array that can be written to.
    pub fn target(&mut self, shape: &[usize], dtype: DType) -> Output {
        self.array_of(shape, dtype, false, Self::small)
    }

    /// Usually `dtype`, and otherwise any.
    pub fn usually(&mut self, dtype: DType) -> DType {
        if self.one_in(3) { self.dtype(Kind::ANY) } else { dtype }
    }
}

pub fn vector<T: Element>(elements: Vec<T>) -> Output {
    let layout = Layout::row_major(&[elements.len()]).unwrap();
    Output { storage: elements.into(), dtype: T::DTYPE, layout }
}

pub fn view(array: &Output) -> View<'_> {
    array.storage.region().view(&array.layout).unwrap()
}

pub fn call(op: Op<'_>, inputs: &[&Output]) -> Output {
    let output = run(&op, &inputs.iter().map(|input| view(input)).collect::<Vec<_>>()).unwrap();
    assert!(output.layout.is_dense() && output.layout.offset() == 0);
    assert_eq!(output.storage.region().len(), output.size());
    assert_eq!(output.storage.dtype(), output.dtype);
    output
}

/// Runs in place. `None` stands for the target.
pub fn call_in_place(
    op: Op<'_>,
    inputs: &[Option<&Output>],
    target: &mut Output,
) -> array_api_core::Result<()> {
    let input = |input: &Option<_>| input.map_or(Input::Target, |input| Input::View(view(input)));
    let target = target.storage.region_mut().unwrap().view(&target.layout).unwrap();
    run_in_place(&op, &inputs.iter().map(input).collect::<Vec<_>>(), target)
}

pub fn convert(value: Scalar, dtype: DType) -> Scalar {
    with_element!(dtype, T => T::from_scalar(value).to_scalar())
}

/// The positions that a layout names, in row-major order.
pub fn positions(layout: &Layout) -> Vec<usize> {
    let mut all = vec![layout.offset()];
    for (&len, &stride) in layout.shape().iter().zip(layout.strides()) {
        let along = |at: &usize| {
            let at = *at;
            (0..len).map(move |index| at.wrapping_add_signed(index as isize * stride))
        };
        all = all.iter().flat_map(along).collect();
    }
    all
}

/// The whole buffer, gaps included.
pub fn memory(array: &Output) -> Vec<Scalar> {
    with_element!(array.dtype, T => {
        array.storage.clone().into_vec::<T>().unwrap().into_iter().map(T::to_scalar).collect()
    })
}

/// The elements in row-major order.
pub fn values(array: &Output) -> Vec<Scalar> {
    let memory = memory(array);
    positions(&array.layout).into_iter().map(|at| memory[at]).collect()
}

pub fn values_as(array: &Output, dtype: DType) -> Vec<Scalar> {
    values(array).into_iter().map(|value| convert(value, dtype)).collect()
}

/// For each index of the other axes, in row-major order, the elements along `axes`.
pub fn lanes(array: &Output, axes: &[usize]) -> Vec<Vec<Scalar>> {
    let mut order: Vec<_> = (0..array.ndim()).filter(|axis| !axes.contains(axis)).collect();
    let count: usize = order.iter().map(|&axis| array.shape()[axis]).product();
    order.extend(axes);
    let all = values(&array.with_layout(array.layout.permuted(&order)));
    (0..count).map(|lane| all[lane * (all.len() / count)..][..all.len() / count].to_vec()).collect()
}

/// Equality in which all NaNs are alike. The sign of zero counts only if `signed`.
pub fn is_same(a: Scalar, b: Scalar, signed: bool) -> bool {
    let part = |a: f64, b: f64| {
        (a.is_nan() && b.is_nan()) || if signed { a.to_bits() == b.to_bits() } else { a == b }
    };
    match (a, b) {
        (Scalar::Float(a), Scalar::Float(b)) => part(a, b),
        (Scalar::Complex(a), Scalar::Complex(b)) => part(a.re, b.re) && part(a.im, b.im),
        _ => a == b,
    }
}

#[track_caller]
pub fn assert_same(actual: &[Scalar], expected: &[Scalar], context: impl std::fmt::Debug) {
    assert_eq!(actual.len(), expected.len(), "{context:?}");
    for (index, (&actual, &expected)) in actual.iter().zip(expected).enumerate() {
        assert!(
            is_same(actual, expected, false),
            "{actual} for {expected} at {index}: {context:?}"
        );
    }
}

/// Arithmetic on exact integers or in double precision, with no conversion of the result.
pub fn arithmetic(
    a: Scalar,
    b: Scalar,
    integers: fn(i128, i128) -> i128,
    others: fn(Complex64, Complex64) -> Complex64,
) -> Scalar {
    match (a, b) {
        (Scalar::Int(a), Scalar::Int(b)) => Scalar::Int(integers(a, b)),
        _ => Scalar::Complex(others(Complex64::from_scalar(a), Complex64::from_scalar(b))),
    }
}

pub fn plus(a: Scalar, b: Scalar) -> Scalar {
    arithmetic(a, b, i128::wrapping_add, |a, b| a + b)
}

pub fn times(a: Scalar, b: Scalar) -> Scalar {
    arithmetic(a, b, i128::wrapping_mul, |a, b| a * b)
}

/// Whether `a` is strictly beyond `b` in the direction given, where the first NaN is beyond all.
pub fn beats(a: Scalar, b: Scalar, direction: std::cmp::Ordering) -> bool {
    if let (Scalar::Int(a), Scalar::Int(b)) = (a, b) {
        return a.cmp(&b) == direction;
    }
    let (a, b) = (Complex64::from_scalar(a), Complex64::from_scalar(b));
    !b.is_nan() && (a.is_nan() || (a.re, a.im).partial_cmp(&(b.re, b.im)) == Some(direction))
}
