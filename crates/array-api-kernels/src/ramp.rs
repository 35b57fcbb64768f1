//! Evenly spaced values.

use std::mem::MaybeUninit;

use array_api_core::{Complex64, DType, Element, Layout, Result, Scalar, error, with_element};
use bytemuck::Pod;

use crate::{
    Output,
    engine::{
        cast::Cast,
        memory::{
            Fresh,
            fill::{recast, write_each},
            new_array,
        },
        parallel::for_chunks,
        simd::vectorized,
    },
};

/// Runs `Ramp`.
#[allow(unsafe_code)]
pub(crate) fn run(
    start: Scalar,
    step: Scalar,
    len: usize,
    last: Option<Scalar>,
    dtype: DType,
) -> Result<Output> {
    let write = &mut |output: Fresh<'_>| {
        let output = output.into_bytes();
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
            set(output, len - 1, dtype, last);
        }
        Ok(())
    };
    // SAFETY: `integers` and `tabulate` write `len` values of `dtype`, or fail.
    unsafe { new_array(dtype, Layout::row_major(&[len])?, write) }
}

fn whole(scalar: Scalar) -> Option<i128> {
    match scalar {
        Scalar::Bool(value) => Some(value.into()),
        Scalar::Int(value) => Some(value),
        _ => None,
    }
}

fn integers(
    start: i128,
    step: i128,
    output: &mut [MaybeUninit<u8>],
    len: usize,
    dtype: DType,
) -> Result<()> {
    let end = step.checked_mul(len as i128 - 1).and_then(|reach| start.checked_add(reach));
    let end = end.ok_or_else(|| error!(Overflow, "{len} steps of {step} from {start} overflow"))?;
    if let (Ok(start), Ok(_)) = (i64::try_from(start), i64::try_from(end)) {
        tabulate(output, len, dtype, |index| start.wrapping_add(index.wrapping_mul(step as i64)));
    } else {
        for index in 0..len {
            set(output, index, dtype, Scalar::Int(start + index as i128 * step));
        }
    }
    Ok(())
}

fn set(output: &mut [MaybeUninit<u8>], index: usize, dtype: DType, value: Scalar) {
    with_element!(dtype, T => _ = recast::<u8, T>(output)[index].write(T::from_scalar(value)));
}

/// Fills `output`, which has room for `len` elements of `dtype`, with the `value` of each index.
fn tabulate<T: Element + Pod>(
    output: &mut [MaybeUninit<u8>],
    len: usize,
    dtype: DType,
    value: impl Fn(i64) -> T + Copy + Sync,
) {
    const PIECE: usize = 1024;
    let cast = Cast::new(T::DTYPE, dtype);
    for_chunks(output, PIECE * cast.to, len, &|start, output| {
        let mut slots = [const { MaybeUninit::<T>::uninit() }; PIECE];
        let firsts = (start / cast.to..).step_by(PIECE);
        for (first, output) in firsts.zip(output.chunks_mut(PIECE * cast.to)) {
            let slots = &mut slots[..output.len() / cast.to];
            let values = vectorized(
                #[inline(always)]
                move |_| {
                    write_each(
                        slots,
                        #[inline(always)]
                        |index| value((first + index) as i64),
                    )
                },
            );
            cast.run(bytemuck::cast_slice(values), output);
        }
    });
}
