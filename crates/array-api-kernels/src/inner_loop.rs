//! The typed innermost loops of element-wise work, behind one untyped signature.

/// Computes `len` outputs from `len` elements of each input.
///
/// The caller passes contiguous, aligned runs of the element types that the loop was made for.
/// The inputs are initialized, the output need not be, and it overlaps none of them.
pub(crate) type InnerLoop = unsafe fn(inputs: &[*const u8], output: *mut u8, len: usize);

/// Makes an [`InnerLoop`] of a function from input slices to a slice of `MaybeUninit`.
macro_rules! slice_loop {
    (|$($input:ident: $type:ty),+; $output:ident: $result:ty| $body:expr) => {{
        let run: $crate::inner_loop::InnerLoop = |inputs, output, len| {
            let &[$($input,)+ ..] = inputs else { unreachable!("too few inputs") };
            // SAFETY: the contract of `InnerLoop`.
            let ($($input,)+ $output) = unsafe {(
                $(std::slice::from_raw_parts($input.cast::<$type>(), len),)+
                std::slice::from_raw_parts_mut(output.cast::<std::mem::MaybeUninit<$result>>(), len),
            )};
            $body
        };
        run
    }};
}

/// Makes an [`InnerLoop`] of a function of single elements, vectorized at each SIMD level.
macro_rules! vector_loop {
    (|$($input:ident: $type:ty),+| -> $result:ty $body:block) => {
        $crate::inner_loop::slice_loop!(|$($input: $type),+; output: $result| {
            $crate::simd::vectorized(
                #[inline(always)]
                move |_| {
                    let len = output.len();
                    $(let $input = &$input[..len];)+
                    for index in 0..len {
                        $(let $input = $input[index];)+
                        output[index].write($body);
                    }
                },
            )
        })
    };
}

pub(crate) use {slice_loop, vector_loop};
