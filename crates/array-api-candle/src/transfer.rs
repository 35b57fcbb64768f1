//! Moving elements between the host and a device, and running the shared kernels on the way.

use array_api_core::{
    Buffer, Container, DType, Kind, Layout, Loan, Op, Result, Storage, Stored, error, with_element,
};
use array_api_kernels as kernels;
use candle_core::{Device, Tensor};

use crate::{
    Array, CandleStorage,
    capabilities::Kernel,
    place::Place,
    translation::{carrier, fault},
    value::Value,
    views,
};

/// Whether candle's kernels can take the array as it is held.
pub(crate) fn is_computable(x: &Array) -> bool {
    !x.dtype.is(Kind::COMPLEX_FLOATING) && x.storage.tensor().dtype() == carrier(x.dtype)
}

pub(crate) fn upload(place: &Place, mut buffer: Buffer) -> Result<CandleStorage> {
    let (dtype, len) = (buffer.dtype(), buffer.region().len());
    let native = carrier(dtype);
    if !place.capabilities().has(Kernel::Copy, native.as_str()) {
        return Err(error!(DType, "{} has no {dtype}", place.device()));
    }
    let flat = Layout::row_major(&[len])?;
    let cast = |buffer: &Buffer, dtype| {
        kernels::run(&Op::Cast { dtype }, &[buffer.region().view(&flat)?]).map(|x| x.storage)
    };
    let mut constant = None;
    if len == 1 && dtype.is(Kind::REAL_VALUED) {
        constant = cast(&buffer, DType::Float64)?.into_vec()?.pop();
    }
    if native.size_in_bytes() > dtype.bytes() {
        buffer = cast(&buffer, DType::Int64)?;
    }
    let host = CandleStorage::from_buffer(buffer)?;
    let tensor = match len {
        0 => Value::empty(place, &[0], native).finish()?,
        _ => host.share().to_device(place.handle()).map_err(fault)?,
    };
    Ok(CandleStorage::new(tensor, host.memory_dtype(), constant))
}

/// The elements of `array` in row-major order.
pub(crate) fn download(place: &Place, array: &Array) -> Result<Buffer> {
    if array.size() == 0 {
        return Ok(with_element!(array.dtype, T => Vec::<T>::new().into()));
    }
    let (tensor, layout) = part_to_transfer(place, array)?;
    let tensor = tensor.to_device(&Device::Cpu).map_err(fault)?;
    let host = CandleStorage::new(tensor, array.storage.memory_dtype(), None);
    let packed = kernels::run(&Op::Pack, &[lend(&host)?.region().view(&layout)?])?;
    if packed.dtype == array.dtype {
        return Ok(packed.storage);
    }
    let view = packed.storage.region().view(&packed.layout)?;
    Ok(kernels::run(&Op::Cast { dtype: array.dtype }, &[view])?.storage)
}

/// candle transfers all of a tensor's storage, so a small part is first copied on the device.
fn part_to_transfer(place: &Place, array: &Array) -> Result<(Tensor, Layout)> {
    let (tensor, layout) = (array.storage.tensor().detach(), &array.layout);
    let (whole, span) = (Value::new(place, tensor.clone()), layout.span());
    if is_computable(array) && array.size() < tensor.elem_count() {
        let part = views::resolve(&whole, layout).copy();
        return Ok((part.finish()?, Layout::row_major(array.shape())?));
    }
    if array.dtype.is(Kind::COMPLEX_FLOATING) && 2 * span.len() < tensor.elem_count() {
        let part = whole.narrow(0, 2 * span.start, 2 * span.len()).copy();
        let shifted = Layout::new(layout.shape(), layout.strides(), layout.offset() - span.start)?;
        return Ok((part.finish()?, shifted));
    }
    Ok((tensor, layout.clone()))
}

fn lend(storage: &CandleStorage) -> Result<Loan<'_>> {
    storage.lend().ok_or_else(|| error!(Device, "the tensor is not in host memory"))
}

/// Runs the shared kernel of `op`: in place on the host, and else on downloaded copies.
pub(crate) fn run_kernel(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<Vec<Array>> {
    if !place.is_host() {
        let copies: Vec<_> = inputs.iter().map(|x| to_host(place, x)).collect::<Result<_>>()?;
        let outputs = run_on_host(op, &copies.iter().collect::<Vec<_>>())?;
        return outputs.into_iter().map(|x| stored(x, |buffer| upload(place, buffer))).collect();
    }
    run_on_host(op, inputs)?.into_iter().map(|x| stored(x, CandleStorage::from_buffer)).collect()
}

fn run_on_host(op: &Op<'_>, inputs: &[&Array]) -> Result<Vec<Stored<Buffer>>> {
    let loans: Vec<_> = inputs.iter().map(|x| lend(&x.storage)).collect::<Result<_>>()?;
    let views = loans.iter().zip(inputs).map(|(loan, x)| loan.region().view(&x.layout));
    kernels::run_many(op, &views.collect::<Result<Vec<_>>>()?)
}

fn to_host(place: &Place, x: &Array) -> Result<Array> {
    let distinct = x.with_layout(x.layout.unbroadcast());
    let storage = CandleStorage::from_buffer(download(place, &distinct)?)?;
    let layout = Layout::row_major(distinct.shape())?.broadcast(x.shape())?;
    Ok(Stored { storage, dtype: x.dtype, layout })
}

fn stored(x: Stored<Buffer>, store: impl Fn(Buffer) -> Result<CandleStorage>) -> Result<Array> {
    Ok(Stored { storage: store(x.storage)?, dtype: x.dtype, layout: x.layout })
}
