//! Evenly spaced values.

use std::mem::MaybeUninit;

use array_api_core::{Complex64, DType, Element, Layout, Result, Scalar, error, with_element};

use crate::{
    Output,
    alloc::filled,
    cast::Cast,
    parallel::{SharedPtr, for_ranges},
    simd::vectorized,
};

/// Runs `Ramp`.
pub(crate) fn run(
    start: Scalar,
    step: Scalar,
    len: usize,
    last: Option<Scalar>,
    dtype: DType,
) -> Result<Output> {
    let fill = &mut |output: *mut u8, _: &Layout| {
        // SAFETY: the output has room for `len` elements of `dtype`, and `len` is not 0.
        unsafe {
            match (whole(start), whole(step), start.dtype().promote(step.dtype())) {
                (Some(start), Some(step), _) => integers(start, step, output, len, dtype)?,
                (.., DType::Complex128) => {
                    let [start, step] = [start, step].map(Complex64::from_scalar);
                    tabulate(output, len, dtype, |index| start + step * index as f64);
                }
                _ => {
                    let [start, step] = [start, step].map(f64::from_scalar);
                    tabulate(output, len, dtype, |index| start + step * index as f64);
                }
            }
            if let Some(last) = last {
                write(output, len - 1, dtype, last);
            }
        }
        Ok(())
    };
    // SAFETY: `fill` writes every element, or fails.
    unsafe { filled(dtype, Layout::row_major(&[len])?, fill) }
}

fn whole(scalar: Scalar) -> Option<i128> {
    match scalar {
        Scalar::Bool(value) => Some(value.into()),
        Scalar::Int(value) => Some(value),
        _ => None,
    }
}

/// # Safety
/// `output` must have room for `len` elements of `dtype`, and `len` must not be 0.
unsafe fn integers(
    start: i128,
    step: i128,
    output: *mut u8,
    len: usize,
    dtype: DType,
) -> Result<()> {
    let end = step.checked_mul(len as i128 - 1).and_then(|reach| start.checked_add(reach));
    let end = end.ok_or_else(|| error!(Overflow, "{len} steps of {step} from {start} overflow"))?;
    // SAFETY: the caller's promise.
    unsafe {
        if let (Ok(start), Ok(_)) = (i64::try_from(start), i64::try_from(end)) {
            tabulate(output, len, dtype, |index| {
                start.wrapping_add(index.wrapping_mul(step as i64))
            });
        } else {
            for index in 0..len {
                write(output, index, dtype, Scalar::Int(start + index as i128 * step));
            }
        }
    }
    Ok(())
}

/// # Safety
/// `output` must have room for more than `index` elements of `dtype`.
unsafe fn write(output: *mut u8, index: usize, dtype: DType, value: Scalar) {
    // SAFETY: the caller's promise.
    with_element!(dtype, T => unsafe { output.cast::<T>().add(index).write(T::from_scalar(value)) });
}

/// # Safety
/// `output` must have room for `len` elements of `dtype`.
unsafe fn tabulate<T: Element>(
    output: *mut u8,
    len: usize,
    dtype: DType,
    value: impl Fn(i64) -> T + Copy + Sync,
) {
    const PIECE: usize = 1024;
    let (cast, output) = (Cast::new(T::DTYPE, dtype), SharedPtr::new(output));
    for_ranges(len.div_ceil(PIECE), len, &|pieces| {
        let mut values = [const { MaybeUninit::<T>::uninit() }; PIECE];
        for first in pieces.map(|piece| piece * PIECE) {
            let values = &mut values[..PIECE.min(len - first)];
            let slots = &mut *values;
            vectorized(
                #[inline(always)]
                move |_| {
                    for (index, slot) in slots.iter_mut().enumerate() {
                        slot.write(value((first + index) as i64));
                    }
                },
            );
            // SAFETY: the values have been written, and pieces are disjoint.
            unsafe {
                cast.run(values.as_ptr().cast(), output.get().add(first * cast.to), values.len())
            };
        }
    });
}
