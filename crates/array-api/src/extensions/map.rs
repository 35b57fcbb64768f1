//! A caller's own typed loops, run at the speed of the built-in ones.

use array_api_core::{Dims, Element, Layout, Result, Stored, ensure};
use array_api_kernels::map_blocks;

use crate::{
    Array, NamespaceBase,
    args::Integer,
    call::{Call, Raw, call},
    shapes,
};

/// Typed closures over elements and lanes. An extension.
///
/// The closure is compiled into the loop, for the widest vector instructions that the CPU has, and
/// large arrays are shared among threads. It runs on the host: data on a GPU is downloaded, and an
/// array that carries a gradient is refused. Each input must hold the closure's element type.
pub trait Map: NamespaceBase {
    /// `function` of each element.
    ///
    /// # Errors
    /// If the dtype is not that of `T`.
    #[doc = example!(
        "let x = xp.asarray([-1.0f32, 2.0], ())?;",
        "assert_eq!(xp.map(|x: f32| x.max(0.5 * x), &x)?.to_vec::<f32>()?, [-0.5, 2.0]);"
    )]
    fn map<T: Element, R: Element>(
        &self,
        function: impl Fn(T) -> R + Sync,
        x: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "map", |c| elements(c, [c.input(&x)?], |[x]| function(x)))
    }

    /// `function` of each pair of elements, after broadcasting.
    ///
    /// # Errors
    /// If a dtype is not that of `T`, or the shapes do not broadcast.
    #[doc = example!(
        "let (x, y) = (xp.asarray([1u8, 9], ())?, xp.asarray(4u8, ())?);",
        "assert_eq!(xp.map2(u8::abs_diff, &x, &y)?.to_vec::<u8>()?, [3, 5]);"
    )]
    fn map2<T: Element, R: Element>(
        &self,
        function: impl Fn(T, T) -> R + Sync,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "map2", |c| elements(c, [c.input(&x1)?, c.input(&x2)?], |[a, b]| function(a, b)))
    }

    /// `function` of each triple of elements, after broadcasting.
    ///
    /// # Errors
    /// If a dtype is not that of `T`, or the shapes do not broadcast.
    #[doc = example!(
        "let x = xp.asarray([2.0, 3.0], ())?;",
        "assert_eq!(xp.map3(f64::mul_add, &x, &x, &x)?.to_vec::<f64>()?, [6.0, 12.0]);"
    )]
    fn map3<T: Element, R: Element>(
        &self,
        function: impl Fn(T, T, T) -> R + Sync,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
        x3: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "map3", |c| {
            let inputs = [c.input(&x1)?, c.input(&x2)?, c.input(&x3)?];
            elements(c, inputs, |[a, b, c]| function(a, b, c))
        })
    }

    /// One value from each lane along `axis`, which `function` gets as a slice. The axis is dropped.
    ///
    /// # Errors
    /// If the dtype is not that of `T`, or the axis is out of range.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "let sums = xp.map_lanes(|lane: &[i32]| lane.iter().sum::<i32>(), 0, &x)?;",
        "assert_eq!(sums.to_vec::<i32>()?, [4, 6]);"
    )]
    fn map_lanes<T: Element, R: Element>(
        &self,
        function: impl Fn(&[T]) -> R + Sync,
        axis: impl Integer,
        x: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "map_lanes", |c| {
            let x = c.input(&x)?;
            let axis = shapes::axis(axis.widen(), x.shape())?;
            let values = lanes(c, x, axis, 1, |lane, value| value[0] = function(lane))?;
            Ok(Stored { layout: values.layout.indexed(axis, 0), ..values })
        })
    }

    /// A new lane of `len` elements from each lane along `axis`. `function` gets the old lane, and
    /// the new one filled with zeros.
    ///
    /// # Errors
    /// If the dtype is not that of `T`, or the axis is out of range.
    #[doc = example!(
        "let x = xp.asarray([[1, 1, 0], [2, 2, 2]], ())?;",
        "let tally = |lane: &[i32], counts: &mut [u8]| lane.iter().for_each(|&n| counts[n as usize] += 1);",
        "assert_eq!(xp.transform_lanes(tally, 1, &x, 3)?.to_vec::<u8>()?, [1, 2, 0, 0, 0, 3]);"
    )]
    fn transform_lanes<T: Element, R: Element>(
        &self,
        function: impl Fn(&[T], &mut [R]) + Sync,
        axis: impl Integer,
        x: impl AsRef<Array<Self>>,
        len: usize,
    ) -> Result<Array<Self>> {
        call(self, "transform_lanes", |c| {
            let x = c.input(&x)?;
            lanes(c, x, shapes::axis(axis.widen(), x.shape())?, len, function)
        })
    }
}

impl<X: NamespaceBase> Map for X {}

fn elements<X: NamespaceBase, T: Element, R: Element, const N: usize>(
    c: &Call<'_, X>,
    inputs: [&Raw<X>; N],
    function: impl Fn([T; N]) -> R + Sync,
) -> Result<Raw<X>> {
    let shape = shapes::broadcast(&inputs.map(|x| x.shape()))?;
    let order = inputs[0].layout.broadcast(&shape)?.memory_order();
    let arrange = |layout: &Layout| Ok(layout.broadcast(&shape)?.permuted(&order));
    let result = Layout::dense(&shape, order.iter().copied())?;
    run(
        c,
        inputs,
        &arrange,
        (0, 1),
        result,
        #[inline(always)]
        |inputs: [&[T]; N], output: &mut [R]| {
            let inputs = inputs.map(|input| &input[..output.len()]);
            for (index, slot) in output.iter_mut().enumerate() {
                *slot = function(std::array::from_fn(|operand| inputs[operand][index]));
            }
        },
    )
}

fn lanes<X: NamespaceBase, T: Element, R: Element>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    axis: usize,
    new_len: usize,
    function: impl Fn(&[T], &mut [R]) + Sync,
) -> Result<Raw<X>> {
    let len = x.shape()[axis];
    let others = x.layout.memory_order().into_iter().filter(|&other| other != axis);
    let order: Dims = others.chain([axis]).collect();
    let result = Layout::dense(&shapes::with_len(x.shape(), axis, new_len), order.iter().copied())?;
    run(
        c,
        [x],
        &|layout| Ok(layout.permuted(&order)),
        (1, new_len),
        result,
        #[inline(always)]
        |[input]: [&[T]; 1], output: &mut [R]| {
            for (index, new_lane) in output.chunks_exact_mut(new_len).enumerate() {
                function(&input[index * len..][..len], new_lane);
            }
        },
    )
}

/// Reads the inputs on the host, lays each out by `arrange`, and fills the buffer of `result`.
fn run<X: NamespaceBase, T: Element, R: Element, const N: usize>(
    c: &Call<'_, X>,
    inputs: [&Raw<X>; N],
    arrange: &dyn Fn(&Layout) -> Result<Layout>,
    unit: (usize, usize),
    result: Layout,
    fill: impl Fn([&[T]; N], &mut [R]) + Sync,
) -> Result<Raw<X>> {
    let dtype = c.rules.requested(R::DTYPE)?;
    let mut sources = Vec::new();
    for x in inputs {
        ensure!(x.dtype == T::DTYPE, DType, "the closure takes {}, not {}", T::DTYPE, x.dtype);
        let source = c.read_for_closure(x)?;
        sources.push((arrange(source.layout())?, source));
    }
    let parts = std::array::from_fn(|index| (sources[index].1.region(), &sources[index].0));
    c.store(Stored { storage: map_blocks(parts, unit, fill)?.into(), dtype, layout: result })
}
