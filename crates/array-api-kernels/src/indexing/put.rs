//! Writing values, or rows of them, to listed positions.
#![allow(unsafe_code)]

use std::{mem::MaybeUninit, num::Wrapping, slice};

use array_api_core::{
    BinaryOp, Complex32, Complex64, DType, Op, Result, View, ViewMut, bf16, ensure, f16,
};
use bytemuck::{Pod, bytes_of, from_bytes};

use crate::{
    elementwise::Kernel,
    engine::{
        cast::Cast,
        copy::with_bits,
        memory::{Address, Block, Target, fill::recast},
        ranking::{Ranked, with_ranked},
        simd::prefetch,
    },
    index_range,
};

/// Runs `PutRows` on `target`, or `Put` if there is no `step`.
pub(crate) fn run(
    target: ViewMut<'_>,
    positions: View<'_>,
    values: View<'_>,
    step: Option<isize>,
    combine: Option<BinaryOp>,
) -> Result<()> {
    let (layout, dtype) = (target.layout(), target.dtype());
    let shapes = [layout.shape(), positions.shape(), values.shape()];
    let fits = matches!(
        (shapes, step),
        ([[_], [count], [other]], None) | ([[_], [count], [other, _]], Some(_)) if count == other
    );
    ensure!(fits, Shape, "an array, positions and values cannot have shapes {shapes:?}");
    let dtypes = [dtype, positions.dtype(), values.dtype()];
    let fits = dtypes == [dtype, DType::Int64, dtype];
    ensure!(fits, DType, "an array, positions and values cannot have dtypes {dtypes:?}");
    let kernel = combine.map(|op| Kernel::new(&Op::Binary { op, dtype })).transpose()?;
    let closed = kernel.as_ref().is_none_or(|kernel| kernel.result == dtype);
    ensure!(closed, DType, "{combine:?} does not yield {dtype}");
    if values.layout().size() == 0 {
        return Ok(());
    }
    let (values, step) = match step {
        Some(step) => (Block::of_view(&values), step),
        None => (Block::of_view(&values).transposed(), 0),
    };
    let Some((least, greatest)) = index_range(positions)? else { return Ok(()) };
    let (len, reach) = (layout.size(), (values.cols as i128 - 1) * step as i128);
    let (least, greatest) = (least + reach.min(0), greatest + reach.max(0));
    let inside = least >= 0 && greatest < len as i128;
    ensure!(inside, Index, "positions {least} to {greatest} do not fit a length of {len}");

    let positions = Block::of_view(&positions);
    let mut scatter = Scatter { target: target.into(), positions, values, step };
    match combine.zip(kernel) {
        None => with_bits!(dtype.bytes(), T => scatter.each::<T>(|old, value| *old = *value)),
        Some((op, kernel)) => {
            scatter.by_own_loop(op).unwrap_or_else(|| scatter.by_kernel(&kernel));
        }
    }
    Ok(())
}

/// Rows of values on their way to a caller's 1-D array. Every row has been found to lie in it.
struct Scatter<'a> {
    target: Target<'a>,
    /// Where each row starts.
    positions: Block<'a>,
    values: Block<'a>,
    /// From the position of one element of a row to that of the next.
    step: isize,
}

impl Scatter<'_> {
    /// Combines with no call for each element, if that takes an instruction or a few.
    fn by_own_loop(&mut self, op: BinaryOp) -> Option<()> {
        use BinaryOp::*;
        let dtype = self.target.dtype();
        macro_rules! typed {
            (|$old:ident, $value:ident| $new:expr; $($types:tt)*) => {
                with_ranked!(@arms dtype, T, self.each::<T>(|old, &$value| {
                    let $old = *old;
                    *old = $new;
                }); $($types)*)
            };
        }
        macro_rules! arithmetic {
            ($operator:tt $(, $($more:tt)*)?) => {
                typed!(|old, value| old $operator value;
                    Int8 | UInt8: Wrapping<u8>, Int16 | UInt16: Wrapping<u16>,
                    Int32 | UInt32: Wrapping<u32>, Int64 | UInt64: Wrapping<u64>,
                    Float16: f16, BFloat16: bf16, Float32: f32, Float64: f64 $(, $($more)*)?)
            };
        }
        macro_rules! extreme {
            ($max:literal) => {
                typed!(|old, value| old.extreme::<$max>(value);
                    Int8: i8, Int16: i16, Int32: i32, Int64: i64, Bool | UInt8: u8, UInt16: u16,
                    UInt32: u32, UInt64: u64, Float32: f32, Float64: f64)
            };
        }
        match (op, dtype) {
            (Maximum, _) | (Add, DType::Bool) => extreme!(true),
            (Minimum, _) | (Multiply, DType::Bool) => extreme!(false),
            (Add, _) => arithmetic!(+, Complex64: Complex32, Complex128: Complex64),
            (Subtract, _) => arithmetic!(-, Complex64: Complex32, Complex128: Complex64),
            // Complex products and quotients need the kernel's care with overflow.
            (Multiply, _) => arithmetic!(*),
            (Divide, _) => typed!(|old, value| old / value; Float32: f32, Float64: f64),
            _ => None,
        }
    }

    /// Combines by an element-wise kernel, whose result has the target's dtype.
    fn by_kernel(&mut self, kernel: &Kernel) {
        let dtype = self.target.dtype();
        let (widen, narrow) = (Cast::new(dtype, kernel.takes(0)), Cast::new(kernel.gives, dtype));
        let mut slots = [[MaybeUninit::<Complex64>::uninit()]; 4];
        let [left, right, wide, result] = slots.each_mut().map(|slot| recast::<_, u8>(slot));
        with_bits!(dtype.bytes(), T => self.each::<T>(|old, value| {
            let (before, value) = (bytes_of(old), bytes_of(value));
            *old = *from_bytes(if widen.is_copy() {
                (kernel.run)(&[before, value], result)
            } else {
                let inputs = [widen.run(before, left), widen.run(value, right)];
                narrow.run((kernel.run)(&inputs, wide), result)
            });
        }));
    }

    /// Calls `update` with each value and the element that it goes to, which gets its values in
    /// their order. That must leave a value of the dtype there.
    #[inline(never)]
    fn each<T: Pod>(&mut self, mut update: impl FnMut(&mut T, &T)) {
        /// How many rows ahead the target is asked for.
        const AHEAD: usize = 8;
        let (start, stride) = (self.target.start(), self.target.stride(0));
        let (positions, values, step) = (self.positions, self.values, self.step);
        let (rows, cols, step) = (values.rows, values.cols, stride.wrapping_mul(step));
        assert!(size_of::<T>() == values.size && positions.cols == rows);
        assert!(positions.rows == 1 && positions.size == size_of::<i64>());
        let place = |row: usize, col: usize| {
            let first = start.offset(stride.wrapping_mul(positions.get::<i64>(0, row) as isize));
            first.offset(step.wrapping_mul(col as isize))
        };
        let mut update_run = |to: Address, from: Address, len: usize| {
            // SAFETY: each call below names elements of a row and their places, which are in the
            // target, and more than one only where both lie side by side. The target is initialized
            // and borrowed uniquely. `T` has the size of the dtype, and at most its alignment.
            let (old, values) = unsafe {
                (
                    slice::from_raw_parts_mut(to.checked::<T>(len), len),
                    slice::from_raw_parts(from.checked::<T>(len), len),
                )
            };
            old.iter_mut().zip(values).for_each(|(old, value)| update(old, value));
        };
        let has_runs = cols > 1 && step == values.size as isize;
        let is_read_by_rows = cols > 1 && (1..values.down.abs()).contains(&values.across.abs());
        if has_runs && values.has_runs() {
            for row in 0..rows {
                prefetch(place((row + AHEAD).min(rows - 1), 0));
                update_run(place(row, 0), values.at(row, 0), cols);
            }
        } else if cols == 1 && stride == size_of::<T>() as isize && positions.has_runs() {
            // With no multiplying in the loop, more elements can wait for memory at once.
            let (size, mut from) = (size_of::<T>() as isize, values.at(0, 0));
            for &position in positions.runs::<i64>(true).get(0) {
                update_run(start.offset(position as isize * size), from, 1);
                from = from.offset(values.down);
            }
        } else if has_runs || is_read_by_rows {
            for row in 0..rows {
                let first = place(row, 0);
                for col in 0..cols {
                    update_run(first.offset(step * col as isize), values.at(row, col), 1);
                }
            }
        } else {
            for col in 0..cols {
                for row in 0..rows {
                    update_run(place(row, col), values.at(row, col), 1);
                }
            }
        }
    }
}
