//! The positions of a mask's true elements, and the elements of another array that are there.

use std::ops::Range;

use array_api_core::{
    DType, Dims, Element, Layout, ReduceOp, Result, View, ensure, error, with_element,
};

use crate::{
    Output, elementwise,
    engine::{
        memory::{
            fill::{Filler, in_parallel_units, write_each},
            new_vec, output, try_vec,
        },
        parallel::for_chunks,
        simd::vectorized,
        stage::streaming_work,
    },
    reduce::reduce,
};

/// The elements that one task takes. Their count fits a `u16`.
const BLOCK: usize = 1 << 15;

/// Runs `Nonzero`.
pub(crate) fn run(mask: View<'_>) -> Result<Output> {
    with_slice(mask, &|mask| {
        collect(mask, |places: Range<usize>| move |at| (places.start + at) as i64)
    })
}

/// Runs `Compress`.
pub(crate) fn compress(x: View<'_>, mask: View<'_>) -> Result<Output> {
    ensure!(
        x.shape() == mask.shape(),
        Shape,
        "a mask of shape {:?} does not fit {:?}",
        mask.shape(),
        x.shape()
    );
    if !x.layout().is_row_major() {
        return compress(crate::view_of(&crate::run(&array_api_core::Op::Pack, &[x])?)?, mask);
    }
    with_slice(mask, &|mask| {
        with_element!(x.dtype(), T => {
            let elements = x.as_slice::<T>().ok_or_else(|| error!(Other, "the elements cannot be read"))?;
            collect(mask, |places: Range<usize>| {
                let elements = &elements[places];
                move |at| elements[at]
            })
        })
    })
}

/// Calls `body` on the elements of `mask` in row-major order, or on none if all are false.
fn with_slice(mask: View<'_>, body: &dyn Fn(&[bool]) -> Result<Output>) -> Result<Output> {
    ensure!(mask.dtype() == DType::Bool, DType, "a mask must be bool, not {}", mask.dtype());
    if let Some(mask) = mask.as_slice() {
        return body(mask);
    }
    // A broadcast may be far too large to copy, and still have no true element.
    if mask.layout().strides().contains(&0) {
        let axes: Dims = (0..mask.shape().len()).collect();
        let any = reduce(ReduceOp::Any, mask, &axes, DType::Bool)?.storage.into_vec::<bool>()?;
        if any == [false] {
            return body(&[]);
        }
    }
    let packed = elementwise::copy_as(mask, DType::Bool, Layout::row_major(mask.shape())?)?;
    body(&packed.storage.into_vec()?)
}

/// A value for each true element. `values_at` gives those of some places, by their distance from the first.
fn collect<T: Element, V: Fn(usize) -> T>(
    mask: &[bool],
    values_at: impl Fn(Range<usize>) -> V + Sync,
) -> Result<Output> {
    let blocks = mask.len().div_ceil(BLOCK);
    let block = |number: usize| &mask[number * BLOCK..mask.len().min((number + 1) * BLOCK)];
    let mut starts = try_vec::<usize>(blocks + 1)?;
    starts.resize(blocks + 1, 0);
    for_chunks(&mut starts[..blocks], 1, streaming_work(mask.len(), 1), &|first, counts| {
        (first..).zip(counts).for_each(|(number, slot)| *slot = count(block(number)));
    });
    let mut total = 0;
    for start in &mut starts {
        total += std::mem::replace(start, total);
    }
    let (start_of, work) = (|number: usize| starts[number], mask.len() / 2 + 2 * total);
    let values = new_vec(total, |values| {
        in_parallel_units(values, (blocks, &start_of), work, &|numbers, values| {
            let mut values = Filler::new(values);
            for number in numbers.filter(|&number| starts[number + 1] > starts[number]) {
                values = list(block(number), number * BLOCK, &values_at, values);
            }
            Ok(values.finish())
        })
    })?;
    Ok(output(values.into(), Layout::row_major(&[total])?))
}

fn count(block: &[bool]) -> usize {
    vectorized(
        #[inline(always)]
        |_| block.iter().fold(0u16, |count, &set| count.wrapping_add(set.into())).into(),
    )
}

/// Branches once for 64 elements, not for each.
fn list<'o, T, V: Fn(usize) -> T>(
    block: &[bool],
    first: usize,
    values_at: &impl Fn(Range<usize>) -> V,
    output: Filler<'o, T>,
) -> Filler<'o, T> {
    vectorized(
        #[inline(always)]
        move |_| {
            let mut output = output;
            let (words, tail) = block.as_chunks::<64>();
            let mut last = [false; 64];
            last[..tail.len()].copy_from_slice(tail);
            for (word, start) in words.iter().chain([&last]).zip((first..).step_by(64)) {
                let (mut bits, value) =
                    (to_bits(word), values_at(start..(start + 64).min(first + block.len())));
                if bits == u64::MAX {
                    output.next(64, |slots| write_each(slots, &value));
                    continue;
                }
                output.next(bits.count_ones() as usize, |slots| {
                    write_each(slots, |_| {
                        let at = bits.trailing_zeros();
                        bits &= bits.wrapping_sub(1);
                        value(at as usize)
                    })
                });
            }
            output
        },
    )
}

#[inline(always)]
fn to_bits(word: &[bool; 64]) -> u64 {
    /// Multiplying by this moves the low bit of each byte to its own place in the top byte.
    const COLLECT: u64 = 0x0102_0408_1020_4080;
    let mut bits = 0;
    for (index, eight) in word.as_chunks::<8>().0.iter().enumerate() {
        bits |= u64::from_le_bytes(eight.map(u8::from)).wrapping_mul(COLLECT) >> 56 << (8 * index);
    }
    bits
}
