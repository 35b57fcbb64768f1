//! The positions of a mask's true elements.

use array_api_core::{DType, Dims, Layout, ReduceOp, Result, View, ensure};

use crate::{
    Output,
    alloc::{filled, try_vec},
    elementwise,
    parallel::{SharedPtr, for_ranges},
    reduce::reduce,
    simd::vectorized,
    stage::streaming_work,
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
    let mut starts = try_vec::<usize>(blocks)?;
    starts.resize(blocks, 0);
    let counts = SharedPtr::new(starts.as_mut_ptr());
    for_ranges(blocks, streaming_work(mask.len(), 1), &|numbers| {
        for number in numbers {
            // SAFETY: each block has an entry of its own.
            unsafe { counts.get().add(number).write(count(block(number))) };
        }
    });
    let mut total = 0;
    for start in &mut starts {
        total += std::mem::replace(start, total);
    }
    let fill = &mut |output: *mut u8, _: &Layout| {
        let output = SharedPtr::new(output.cast::<i64>());
        for_ranges(blocks, mask.len() / 2 + 2 * total, &|numbers| {
            for number in numbers {
                // SAFETY: each block has room of its own for the positions counted in it.
                unsafe { list(block(number), number * BLOCK, output.get().add(starts[number])) };
            }
        });
        Ok(())
    };
    // SAFETY: the blocks' positions add up to the total.
    unsafe { filled(DType::Int64, Layout::row_major(&[total])?, fill) }
}

fn count(block: &[bool]) -> usize {
    vectorized(
        #[inline(always)]
        |_| block.iter().fold(0u16, |count, &set| count.wrapping_add(set.into())).into(),
    )
}

/// Branches once for 64 elements, not for each.
///
/// # Safety
/// `output` must have room for the true elements of `block`.
unsafe fn list(block: &[bool], first: usize, mut output: *mut i64) {
    vectorized(
        #[inline(always)]
        move |_| {
            let (words, tail) = block.as_chunks::<64>();
            let mut last = [false; 64];
            last[..tail.len()].copy_from_slice(tail);
            for (word, first) in words.iter().chain([&last]).zip((first as i64..).step_by(64)) {
                let mut bits = to_bits(word);
                while bits != 0 {
                    // SAFETY: the caller's promise.
                    unsafe { output.write(first + i64::from(bits.trailing_zeros())) };
                    output = output.wrapping_add(1);
                    bits &= bits - 1;
                }
            }
        },
    );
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
