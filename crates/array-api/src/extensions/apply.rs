//! Applying a closure to parts of an array.

mod collector;
mod parts;
mod vectorize;

use array_api_core::{Dims, Layout, Result, ensure};

pub use self::vectorize::Outputs;
use self::{collector::Applied, parts::Parts};
use crate::{
    Array, NamespaceBase,
    args::{IntList, Integer, Shape},
    call::{Call, Raw, call, call_with},
    options::Axes,
    shapes,
};

/// Applying a closure to parts of an array. An extension.
///
/// The closure gets views, on any device and with any gradient that they carry. Its first error
/// ends the call and comes back unchanged. Its results must share one shape, and their dtypes are
/// promoted together. With no parts to apply it to, that shape is unknown, which is an error.
pub trait Apply: NamespaceBase {
    /// Calls `function` on each 1-D lane along `axis`, in row-major order of the other axes. The
    /// axes of its results replace `axis`.
    ///
    /// # Errors
    /// If the axis is out of range, and as for [any closure](Apply).
    #[doc = example!(
        "let x = xp.asarray([[3, 1, 2], [9, 8, 7]], ())?;",
        "let ends = xp.apply_along_axis(|row| xp.take(xp.sort(row, ())?, [0, -1], ()), 1, &x)?;",
        "assert_eq!(ends.to_vec::<i32>()?, [1, 3, 7, 9]);"
    )]
    fn apply_along_axis(
        &self,
        mut function: impl FnMut(&Array<Self>) -> Result<Array<Self>>,
        axis: impl Integer,
        x: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call_with(self, "apply_along_axis", |c| {
            Parts::lanes(c.input(&x)?, axis.widen())?.apply(c, &mut function)
        })?
    }

    /// [`apply_along_axis`](Self::apply_along_axis) on rayon's threads, with the same result. About a
    /// hundred times, `progress` is told on the calling thread how many lanes are done, of how many.
    ///
    /// # Errors
    /// As for `apply_along_axis`. The closure's error is that of the first lane to have one.
    #[doc = example!(
        "let (x, mut seen) = (xp.ones([500, 3], ())?, 0);",
        "let sums = xp.par_apply_along_axis(|row| xp.sum(row, ()), 1, &x, |done, _| seen = done)?;",
        "assert_eq!((sums.to_vec::<f64>()?, seen), (vec![3.0; 500], 500));"
    )]
    fn par_apply_along_axis(
        &self,
        function: impl Fn(&Array<Self>) -> Result<Array<Self>> + Sync,
        axis: impl Integer,
        x: impl AsRef<Array<Self>>,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Array<Self>> {
        call_with(self, "par_apply_along_axis", |c| {
            Parts::lanes(c.input(&x)?, axis.widen())?.par_apply(c, &function, &mut progress)
        })?
    }

    /// Calls `function` on the array and each of `axes` in turn, feeding each result to the next
    /// call. It may keep the axis or drop it; a dropped one is put back with length 1.
    ///
    /// # Errors
    /// If an axis is out of range, or a result has another rank. The closure's own error comes back
    /// unchanged.
    #[doc = example!(
        "let x = xp.reshape(xp.arange(0, 24, ())?, [2, 3, 4], ())?;",
        "let sums = xp.apply_over_axes(|x, axis| xp.sum(x, axis), [0, 2], &x)?;",
        "assert_eq!((sums.shape(), sums.to_vec::<i64>()?), (&[1, 3, 1][..], vec![60, 92, 124]));"
    )]
    fn apply_over_axes(
        &self,
        mut function: impl FnMut(&Array<Self>, usize) -> Result<Array<Self>>,
        axes: impl IntList,
        x: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call_with(self, "apply_over_axes", |c| {
            over_axes(c, &mut function, &axes.list(), c.input(&x)?)
        })?
    }

    /// Calls `function` on what lies at each position of the axes `margins`, as R's `apply` does.
    /// The result has the margins first, in the order given, and then the axes of the closure's
    /// results. R, being column-major, puts the margins last.
    ///
    /// # Errors
    /// If a margin is out of range or repeated, and as for [any closure](Apply).
    #[doc = example!(
        "let x = xp.reshape(xp.arange(0, 24, ())?, [2, 3, 4], ())?;",
        "let sums = xp.apply_over_margins(|slab| xp.sum(slab, ()), 1, &x)?;",
        "assert_eq!(sums.to_vec::<i64>()?, [60, 92, 124]);"
    )]
    fn apply_over_margins(
        &self,
        mut function: impl FnMut(&Array<Self>) -> Result<Array<Self>>,
        margins: impl IntList,
        x: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call_with(self, "apply_over_margins", |c| {
            Parts::margins(c.input(&x)?, &margins.list())?.apply(c, &mut function)
        })?
    }

    /// Runs a function written for single points on batches of them.
    ///
    /// `signature` names the trailing *core* axes of each input and output, as in `(m,n),(n)->(m)`;
    /// a number fixes a length. The other axes are broadcast, and `function` is called once for
    /// each position. It returns an array, or a `Vec` of them for several outputs.
    ///
    /// # Errors
    /// If the signature is malformed or does not fit the inputs or outputs, the batches do not
    /// broadcast, and as for [any closure](Apply).
    #[doc = example!(
        "let (points, origin) = (xp.asarray([[3.0, 4.0], [0.0, 2.0]], ())?, xp.zeros([2], ())?);",
        "let distance = |p: &[Array<_>]| xp.sqrt(xp.sum(xp.square(&p[0] - &p[1])?, ())?);",
        "let distances = xp.vectorize(distance, \"(n),(n)->()\", [&points, &origin])?;",
        "assert_eq!(distances.to_vec::<f64>()?, [5.0, 2.0]);"
    )]
    fn vectorize<R: Outputs<Self>>(
        &self,
        mut function: impl FnMut(&[Array<Self>]) -> Result<R>,
        signature: &str,
        arrays: impl IntoIterator<Item: AsRef<Array<Self>>>,
    ) -> Result<R> {
        let arrays: Vec<_> = arrays.into_iter().collect();
        let mut function = |point: &[Array<Self>]| function(point).map(R::into_list);
        let outputs = call_with(self, "vectorize", |c| {
            vectorize::run(c, &mut function, signature, &c.inputs(&arrays)?)
        })??;
        Ok(R::from_list(outputs))
    }

    /// A view of every window of the shape `window` along `axes`, by default all. Each of those axes
    /// then counts the window's positions, and the window's own axes come last.
    ///
    /// # Errors
    /// If an axis is out of range or shorter than the window, or the lists differ in length.
    #[doc = example!(
        "let windows = xp.sliding_window_view(xp.arange(0, 4, ())?, 3, ())?;",
        "assert_eq!(windows.to_string(), \"[[0 1 2]\\n [1 2 3]]\");"
    )]
    fn sliding_window_view(
        &self,
        x: impl AsRef<Array<Self>>,
        window: impl Into<Shape>,
        axes: impl Into<Axes>,
    ) -> Result<Array<Self>> {
        call(self, "sliding_window_view", |c| {
            c.view(&x, |layout| windows(layout, &window.into().0, axes.into()))
        })
    }
}

impl<X: NamespaceBase> Apply for X {}

fn windows(layout: &Layout, window: &[usize], axes: Axes) -> Result<Layout> {
    let axes = axes.0.unwrap_or_else(|| (0..layout.ndim() as i128).collect());
    let count = axes.len();
    ensure!(window.len() == count, Shape, "a window of shape {window:?} does not fit {count} axes");
    axes.iter().zip(window).try_fold(layout.clone(), |windows, (&axis, &len)| {
        windows.windows(shapes::axis(axis, layout.shape())?, len)
    })
}

type AxisFunction<'f, X> = dyn FnMut(&Array<X>, usize) -> Result<Array<X>> + 'f;

fn over_axes<X: NamespaceBase>(
    c: &Call<'_, X>,
    function: &mut AxisFunction<'_, X>,
    axes: &[i128],
    x: &Raw<X>,
) -> Applied<Array<X>> {
    let axes: Dims =
        axes.iter().map(|&axis| shapes::axis(axis, x.shape())).collect::<Result<_>>()?;
    let mut current = c.output(x.clone());
    for axis in axes {
        let result = match function(&current, axis) {
            Ok(result) => result,
            Err(error) => return Ok(Err(error)),
        };
        let result = c.input(&result)?;
        ensure!(
            [result.ndim(), result.ndim() + 1].contains(&x.ndim()),
            Shape,
            "the function gave shape {:?} for axis {axis} of shape {:?}",
            result.shape(),
            current.shape()
        );
        let restored = &[axis][..x.ndim() - result.ndim()];
        current = c.output(c.unsqueeze(result, restored)?);
    }
    Ok(Ok(current))
}
