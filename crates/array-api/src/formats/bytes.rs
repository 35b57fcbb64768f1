//! Elements as bytes.

use std::io::{Read, Write};

use array_api_core::{
    Buffer, Complex32, Complex64, DType, Element, Op, Result, View, bf16, ensure, error, f16,
};
use bytemuck::Pod;

/// Memory is taken in steps of at most this many bytes beyond what has been read, so a false claim
/// of size costs nothing.
const STEP: usize = 1 << 20;

/// Runs `$body` with `$T` standing for the element type of a dtype other than `bool`.
macro_rules! with_plain {
    ($dtype:expr, $T:ident => $body:expr) => {
        with_plain!($dtype, $T, $body; Int8 i8, Int16 i16, Int32 i32, Int64 i64, UInt8 u8,
            UInt16 u16, UInt32 u32, UInt64 u64, Float16 f16, BFloat16 bf16, Float32 f32,
            Float64 f64, Complex64 Complex32, Complex128 Complex64)
    };
    ($dtype:expr, $T:ident, $body:expr; $($name:ident $type:ty),*) => {
        match $dtype {
            $(DType::$name => {
                type $T = $type;
                $body
            })*
            other => Err(error!(DType, "{other} has no byte form")),
        }
    };
}

/// Reads `count` elements. Any byte but 0 is a true `bool`.
pub(super) fn read(
    source: &mut dyn Read,
    dtype: DType,
    count: usize,
    big_endian: bool,
) -> Result<Buffer> {
    let swapped = big_endian != cfg!(target_endian = "big");
    if dtype == DType::Bool {
        let bytes = read_plain::<u8>(source, count, false)?;
        return Ok(bytes.into_iter().map(|byte| byte != 0).collect::<Vec<_>>().into());
    }
    with_plain!(dtype, T => read_plain::<T>(source, count, swapped).map(Buffer::from))
}

fn read_plain<T: Element + Pod>(
    source: &mut dyn Read,
    count: usize,
    swapped: bool,
) -> Result<Vec<T>> {
    let mut elements = Vec::new();
    while elements.len() < count {
        let (done, step) = (elements.len(), (count - elements.len()).min(STEP / size_of::<T>()));
        if elements.capacity() < done + step {
            let reserved = elements.try_reserve_exact(done.clamp(step, count - done));
            reserved
                .map_err(|_| error!(Memory, "cannot allocate {count} elements of {}", T::DTYPE))?;
        }
        elements.resize(done + step, T::default());
        let mut bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut elements[done..]);
        let wanted = bytes.len() as u64;
        let got = std::io::copy(&mut source.take(wanted), &mut bytes).map_err(io_error)?;
        let present = done as u64 + got / size_of::<T>() as u64;
        ensure!(got == wanted, Io, "the data is truncated: it has {present} of {count} elements");
    }
    if swapped {
        swap_bytes(bytemuck::cast_slice_mut(&mut elements), T::DTYPE);
    }
    Ok(elements)
}

/// Writes the elements in row-major order, little-endian.
pub(super) fn write(sink: &mut dyn Write, view: View<'_>) -> Result<()> {
    if view.dtype() == DType::Bool {
        let bytes = array_api_kernels::run(&Op::Cast { dtype: DType::UInt8 }, &[view])?;
        return write(sink, crate::host::view(&bytes)?);
    }
    with_plain!(view.dtype(), T => match view.as_slice::<T>() {
        Some(elements) if cfg!(target_endian = "little") => {
            sink.write_all(bytemuck::cast_slice(elements)).map_err(io_error)
        }
        _ => {
            let mut elements = crate::host::to_vec::<T>(view)?;
            let bytes = bytemuck::cast_slice_mut(&mut elements);
            if cfg!(target_endian = "big") {
                swap_bytes(bytes, T::DTYPE);
            }
            sink.write_all(bytes).map_err(io_error)
        }
    })
}

fn swap_bytes(bytes: &mut [u8], dtype: DType) {
    bytes.chunks_exact_mut(dtype.to_real().bytes()).for_each(<[u8]>::reverse);
}

pub(super) fn io_error(cause: impl std::fmt::Display) -> crate::Error {
    error!(Io, "{cause}")
}
