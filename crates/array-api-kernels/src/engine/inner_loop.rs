//! The typed innermost loops of element-wise work, behind one untyped signature.

use std::mem::MaybeUninit;

/// Computes an output from each element of the first input and its fellows in the others. It writes
/// them to the start of `output`, and returns them.
///
/// It panics if a run is too short, or not aligned for the type that the loop was made for.
pub(crate) type InnerLoop =
    for<'o> fn(inputs: &[&[u8]], output: &'o mut [MaybeUninit<u8>]) -> &'o [u8];

/// Makes an [`InnerLoop`] of a function that takes input slices and uninitialized output, all of one
/// length, and returns that output initialized. A `bool` input is read as `u8`.
macro_rules! slice_loop {
    (|$first:ident: $first_type:ty $(, $input:ident: $type:ty)*; $output:ident: $result:ty| $body:expr) => {{
        let run: $crate::engine::inner_loop::InnerLoop = |inputs, output| {
            let &[$first, $($input,)* ..] = inputs else { unreachable!("too few inputs") };
            let $first = bytemuck::cast_slice::<u8, $first_type>($first);
            let len = $first.len();
            $(let $input = &bytemuck::cast_slice::<u8, $type>($input)[..len];)*
            let $output = &mut $crate::engine::memory::fill::recast::<u8, $result>(output)[..len];
            let written: &[$result] = $body;
            bytemuck::cast_slice(written)
        };
        run
    }};
}

/// Makes an [`InnerLoop`] of a function of single elements, vectorized at each SIMD level.
macro_rules! vector_loop {
    (|$($input:ident: $type:ty),+| -> $result:ty $body:block) => {
        $crate::engine::inner_loop::slice_loop!(|$($input: $type),+; output: $result| {
            let slots = &mut *output;
            // There are hundreds of these, so they do without the extra closure of `write_each`.
            $crate::engine::simd::vectorized(
                #[inline(always)]
                move |_| {
                    let len = slots.len();
                    $(let $input = &$input[..len];)+
                    for index in 0..len {
                        $(let $input = $input[index];)+
                        slots[index].write($body);
                    }
                },
            );
            #[allow(unsafe_code)]
            // SAFETY: the loop has written every element.
            let written = unsafe { $crate::engine::memory::fill::Slots::assume_written(output) };
            written
        })
    };
}

pub(crate) use {slice_loop, vector_loop};
