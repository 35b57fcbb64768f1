//! The positions of a mask's true elements.

use array_api_core::{DType, Dims, Layout, ReduceOp, Result, View, ensure};

use crate::{
    Output, elementwise,
    engine::{
        memory::{
            fill::{Filler, in_parallel_units},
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
    ensure!(mask.dtype() == DType::Bool, DType, "a mask must be bool, not {}", mask.dtype());
    if let Some(mask) = mask.as_slice() {
        return positions(mask);
    }
    // A broadcast may be far too large to copy, and still have no true element.
    if mask.layout().strides().contains(&0) {
        let axes: Dims = (0..mask.shape().len()).collect();
        let any = reduce(ReduceOp::Any, mask, &axes, DType::Bool)?.storage.into_vec::<bool>()?;
        if any == [false] {
            return positions(&[]);
        }
    }
    let packed = elementwise::copy_as(mask, DType::Bool, Layout::row_major(mask.shape())?)?;
    positions(&packed.storage.into_vec()?)
}

fn positions(mask: &[bool]) -> Result<Output> {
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
    let positions = new_vec(total, |positions| {
        in_parallel_units(positions, (blocks, &start_of), work, &|numbers, positions| {
            let mut positions = Filler::new(positions);
            for number in numbers.filter(|&number| starts[number + 1] > starts[number]) {
                positions = list(block(number), number * BLOCK, positions);
            }
            Ok(positions.finish())
        })
    })?;
    Ok(output(positions.into(), Layout::row_major(&[total])?))
}

fn count(block: &[bool]) -> usize {
    vectorized(
        #[inline(always)]
        |_| block.iter().fold(0u16, |count, &set| count.wrapping_add(set.into())).into(),
    )
}

/// Branches once for 64 elements, not for each.
fn list<'o>(block: &[bool], first: usize, output: Filler<'o, i64>) -> Filler<'o, i64> {
    vectorized(
        #[inline(always)]
        move |_| {
            let mut output = output;
            let (words, tail) = block.as_chunks::<64>();
            let mut last = [false; 64];
            last[..tail.len()].copy_from_slice(tail);
            for (word, first) in words.iter().chain([&last]).zip((first as i64..).step_by(64)) {
                let mut bits = to_bits(word);
                while bits != 0 {
                    output.push(first + i64::from(bits.trailing_zeros()));
                    bits &= bits - 1;
                }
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
