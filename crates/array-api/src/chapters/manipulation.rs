//! Changing shapes, and rearranging or joining arrays.

mod copies;
pub(crate) mod options;
mod views;

use array_api_core::{Result, ensure};

use self::options::CopyMode;
use crate::{
    Array, NamespaceBase,
    args::{Indices, IntList, NewShape, Shape},
    array::slice_copies::call_for_view,
    call::{call, call_with},
    options::{Along, Axes},
    shapes,
};

/// Changing shapes, and rearranging or joining arrays.
///
/// A *view* shares its input's memory and takes O(1) time. Writing to one never reaches the other.
pub trait Manipulation: NamespaceBase {
    /// Views of all the arrays in the one shape that they broadcast to.
    ///
    /// # Errors
    /// If the shapes do not broadcast.
    #[doc = example!(
        "let both = xp.broadcast_arrays([xp.ones([2, 1], ())?, xp.ones([3], ())?])?;",
        "assert!(both.iter().all(|x| x.shape() == [2, 3]));"
    )]
    fn broadcast_arrays(
        &self,
        arrays: impl IntoIterator<Item: AsRef<Array<Self>>>,
    ) -> Result<Vec<Array<Self>>> {
        let arrays: Vec<_> = arrays.into_iter().collect();
        call_with(self, "broadcast_arrays", |c| {
            let arrays = c.inputs(&arrays)?;
            let shape = shapes::broadcast(&arrays.iter().map(|x| x.shape()).collect::<Vec<_>>())?;
            arrays.iter().map(|x| Ok(c.output(c.broadcast(x, &shape)?))).collect()
        })
    }

    /// The shape that arrays of these shapes would broadcast to.
    ///
    /// # Errors
    /// If the shapes do not broadcast.
    #[doc = example!("assert_eq!(xp.broadcast_shapes([vec![2, 1], vec![3]])?, [2, 3]);")]
    fn broadcast_shapes(&self, shapes: impl IntoIterator<Item: Into<Shape>>) -> Result<Vec<usize>> {
        let given: Vec<Shape> = shapes.into_iter().map(Into::into).collect();
        let given: Vec<_> = given.iter().map(|shape| &shape.0[..]).collect();
        call_with(self, "broadcast_shapes", |_| Ok(shapes::broadcast(&given)?.to_vec()))
    }

    /// A view of `x` repeated to fill `shape`, in O(1) time and memory.
    ///
    /// # Errors
    /// If `x` does not broadcast to `shape`, the rank is above 64, or the size overflows.
    #[doc = example!(
        "let x = xp.asarray([1, 2], ())?;",
        "assert_eq!(xp.broadcast_to(&x, [2, 2])?.to_vec::<i32>()?, [1, 2, 1, 2]);"
    )]
    fn broadcast_to(
        &self,
        x: impl AsRef<Array<Self>>,
        shape: impl Into<Shape>,
    ) -> Result<Array<Self>> {
        call_for_view(self, "broadcast_to", x.as_ref(), |c| {
            c.broadcast(c.input(&x)?, &shape.into().0)
        })
    }

    /// Joins arrays along an axis that they have, the first by default, promoting their dtypes.
    /// With [`Along::flat`] it joins the flattened arrays.
    ///
    /// # Errors
    /// If there are no arrays, the axis is out of range, or the shapes differ on another axis.
    #[doc = example!(
        "let (a, b) = (xp.asarray([1, 2], ())?, xp.asarray([3], ())?);",
        "assert_eq!(xp.concat([&a, &b], ())?.to_vec::<i32>()?, [1, 2, 3]);"
    )]
    fn concat(
        &self,
        arrays: impl IntoIterator<Item: AsRef<Array<Self>>>,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        let arrays: Vec<_> = arrays.into_iter().collect();
        call(self, "concat", |c| copies::concat(c, &c.inputs(&arrays)?, axis.into()))
    }

    /// A view with new axes of length 1, at the given positions of the result.
    ///
    /// # Errors
    /// If a position is out of range or repeated, or the rank would pass 64.
    #[doc = example!("assert_eq!(xp.expand_dims(xp.ones([3], ())?, [0, -1])?.shape(), [1, 3, 1]);")]
    fn expand_dims(&self, x: impl AsRef<Array<Self>>, axes: impl IntList) -> Result<Array<Self>> {
        call_for_view(self, "expand_dims", x.as_ref(), |c| {
            c.view(&x, |layout| views::expand_dims(layout, &axes.list()))
        })
    }

    /// A view with the order reversed along some axes, or all.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.flip(&x, 1)?.to_vec::<i32>()?, [2, 1, 4, 3]);"
    )]
    fn flip(&self, x: impl AsRef<Array<Self>>, axes: impl Into<Axes>) -> Result<Array<Self>> {
        call_for_view(self, "flip", x.as_ref(), |c| {
            c.view(&x, |layout| views::flip(layout, &axes.into()))
        })
    }

    /// A view with some axes moved to new positions, and the others in their old order.
    ///
    /// # Errors
    /// If an axis is out of range or repeated, or the two lists differ in length.
    #[doc = example!("assert_eq!(xp.moveaxis(xp.ones([2, 3, 4], ())?, 0, -1)?.shape(), [3, 4, 2]);")]
    fn moveaxis(
        &self,
        x: impl AsRef<Array<Self>>,
        source: impl IntList,
        destination: impl IntList,
    ) -> Result<Array<Self>> {
        call_for_view(self, "moveaxis", x.as_ref(), |c| {
            c.view(&x, |layout| views::moveaxis(layout, &source.list(), &destination.list()))
        })
    }

    /// A view whose axis `i` is axis `axes[i]` of `x`.
    ///
    /// # Errors
    /// Unless `axes` names each axis once.
    #[doc = example!(
        "assert_eq!(xp.permute_dims(xp.ones([2, 3, 4], ())?, [2, 0, 1])?.shape(), [4, 2, 3]);"
    )]
    fn permute_dims(&self, x: impl AsRef<Array<Self>>, axes: impl IntList) -> Result<Array<Self>> {
        call_for_view(self, "permute_dims", x.as_ref(), |c| {
            c.view(&x, |layout| views::permute(layout, &axes.list()))
        })
    }

    /// Repeats each entry of an axis, or by default of the flattened array: all by one count, or
    /// each by its own. Counts that are on a GPU are downloaded.
    ///
    /// # Errors
    /// If a count is negative or not an integer, their number is neither 1 nor the axis's length,
    /// or the axis is out of range.
    #[doc = example!(
        "let x = xp.asarray([7, 8], ())?;",
        "assert_eq!(xp.repeat(&x, 2, ())?.to_vec::<i32>()?, [7, 7, 8, 8]);",
        "assert_eq!(xp.repeat(&x, [0, 3], 0)?.to_vec::<i32>()?, [8, 8, 8]);"
    )]
    fn repeat(
        &self,
        x: impl AsRef<Array<Self>>,
        repeats: impl Indices<Self>,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        call(self, "repeat", |c| {
            copies::repeat(c, c.input(&x)?, repeats.into_source()?, axis.into())
        })
    }

    /// The same elements, read in row-major order, in a new shape. One length may be `-1`. The
    /// result is a view where strides can express it.
    ///
    /// # Errors
    /// If the sizes differ, or a copy is needed and [`CopyMode::Never`] forbids it.
    #[doc = example!("assert_eq!(xp.reshape(xp.arange(0, 6, ())?, [-1, 2], ())?.shape(), [3, 2]);")]
    fn reshape(
        &self,
        x: impl AsRef<Array<Self>>,
        shape: impl Into<NewShape>,
        copy: impl Into<CopyMode>,
    ) -> Result<Array<Self>> {
        call_for_view(self, "reshape", x.as_ref(), |c| {
            let (x, copy) = (c.input(&x)?, copy.into());
            let shape = shape.into().resolve(x.shape())?;
            ensure!(
                copy != CopyMode::Never || x.layout.reshaped(&shape).is_some(),
                Value,
                "this view of shape {:?} cannot become {:?} without a copy",
                x.shape(),
                &shape[..]
            );
            if copy == CopyMode::Always {
                c.reshape(&c.pack(x)?, &shape)
            } else {
                c.reshape(x, &shape)
            }
        })
    }

    /// Moves elements up one or more axes, bringing those that fall off the end back to the start.
    /// With no axis it rolls the flattened array and restores the shape. One shift serves all axes.
    ///
    /// # Errors
    /// If an axis is out of range, or the lists of shifts and axes differ in length.
    #[doc = example!(
        "let x = xp.asarray([[1, 2, 3], [4, 5, 6]], ())?;",
        "assert_eq!(xp.roll(&x, 1, ())?.to_vec::<i32>()?, [6, 1, 2, 3, 4, 5]);",
        "assert_eq!(xp.roll(&x, [1, -1], [0, 1])?.to_vec::<i32>()?, [5, 6, 4, 2, 3, 1]);"
    )]
    fn roll(
        &self,
        x: impl AsRef<Array<Self>>,
        shift: impl IntList,
        axes: impl Into<Axes>,
    ) -> Result<Array<Self>> {
        call(self, "roll", |c| copies::roll(c, c.input(&x)?, &shift.list(), &axes.into()))
    }

    /// A view without the given axes, which have length 1.
    ///
    /// # Errors
    /// If an axis is out of range, repeated, or of another length.
    #[doc = example!("assert_eq!(xp.squeeze(xp.ones([1, 3, 1], ())?, 0)?.shape(), [3, 1]);")]
    fn squeeze(&self, x: impl AsRef<Array<Self>>, axes: impl IntList) -> Result<Array<Self>> {
        call_for_view(self, "squeeze", x.as_ref(), |c| {
            c.view(&x, |layout| views::squeeze(layout, &axes.list()))
        })
    }

    /// Joins arrays of one shape along a new axis, the first by default, promoting their dtypes.
    ///
    /// # Errors
    /// If there are no arrays, the axis is out of range, or the shapes differ.
    #[doc = example!(
        "let (a, b) = (xp.asarray([1, 2], ())?, xp.asarray([3, 4], ())?);",
        "assert_eq!(xp.stack([a, b], 1)?.to_vec::<i32>()?, [1, 3, 2, 4]);"
    )]
    fn stack(
        &self,
        arrays: impl IntoIterator<Item: AsRef<Array<Self>>>,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        let arrays: Vec<_> = arrays.into_iter().collect();
        call(self, "stack", |c| copies::stack(c, &c.inputs(&arrays)?, axis.into()))
    }

    /// Repeats the whole array along each axis. The shorter of the shape and `repetitions` is padded
    /// with leading ones.
    ///
    /// # Errors
    /// If the result cannot be allocated.
    #[doc = example!(
        "assert_eq!(xp.tile(xp.asarray([1, 2], ())?, [2])?.to_vec::<i32>()?, [1, 2, 1, 2]);"
    )]
    fn tile(
        &self,
        x: impl AsRef<Array<Self>>,
        repetitions: impl Into<Shape>,
    ) -> Result<Array<Self>> {
        call(self, "tile", |c| copies::tile(c, c.input(&x)?, &repetitions.into().0))
    }

    /// A view of each entry of an axis, the first by default.
    ///
    /// # Errors
    /// If the axis is out of range.
    #[doc = example!(
        "let rows = xp.unstack(xp.asarray([[1, 2], [3, 4]], ())?, ())?;",
        "assert_eq!(rows[1].to_vec::<i32>()?, [3, 4]);"
    )]
    fn unstack(
        &self,
        x: impl AsRef<Array<Self>>,
        axis: impl Into<Along>,
    ) -> Result<Vec<Array<Self>>> {
        call_with(self, "unstack", |c| {
            let x = c.input(&x)?;
            let axis = axis.into().resolve(0, x.shape())?;
            let mut entries = array_api_kernels::try_vec(x.shape()[axis])?;
            let entry = |index| c.output(x.with_layout(x.layout.clone().indexed(axis, index)));
            entries.extend((0..x.shape()[axis]).map(entry));
            Ok(entries)
        })
    }
}

impl<X: NamespaceBase> Manipulation for X {}
