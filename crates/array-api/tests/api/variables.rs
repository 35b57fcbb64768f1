//! Arrays on memory that a caller's candle tensor can write.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use array_api::{
    Array, DType, Result,
    adapter::{Backend, Buffer, IntoNative, Layout, Stored},
    candle_core::{Device, Tensor, Var},
    prelude::*,
};

use crate::child::in_child;

fn filled(value: f32) -> Tensor {
    Tensor::from_vec(vec![value; 64], 64, &Device::Cpu).unwrap()
}

fn overwrite(tensor: &Tensor, value: f32) {
    tensor.slice_set(&filled(value), 0, 0).unwrap();
}

/// Every way for an array and a caller's tensor to come to share memory, which holds ones.
fn sharing(xp: &Candle) -> Result<[(Array<Candle>, Tensor); 4]> {
    let [tracked, detached] = [(); 2].map(|()| Var::from_tensor(&filled(1.0)).unwrap());
    let imported =
        |tensor: Tensor| Ok::<_, array_api::Error>((xp.from_native(tensor.clone())?, tensor));
    let computed = xp.ones([64], DType::Float32)? * 1.0;
    Ok([
        imported(tracked.as_tensor().clone())?,
        imported(detached.as_detached_tensor())?,
        imported(filled(1.0))?,
        (computed.clone(), computed.into_native()?),
    ])
}

#[test]
fn detach_is_a_snapshot_of_any_memory_that_has_crossed() -> Result<()> {
    for xp in [Candle::default(), Candle::simulated_cuda()] {
        for (x, tensor) in sharing(&xp)? {
            let derived = [x.clone(), x.get(ix![..;2])?, xp.positive(&x)?, xp.sum(&x, [0; 0])?];
            let snapshots = derived.map(|x| x.detach().unwrap());
            overwrite(&tensor, 2.0);
            assert_eq!(x.to_vec::<f32>()?, [2.0; 64]);
            for snapshot in snapshots {
                assert_eq!(snapshot.to_vec::<f32>()?, vec![1.0; snapshot.size()]);
            }
        }
    }
    Ok(())
}

#[test]
fn memory_that_has_not_crossed_is_borrowed_and_detached_without_a_copy() -> Result<()> {
    let x = Candle::default().from_native(filled(1.0))? + 1.0;
    assert_eq!(x.as_slice::<f32>()?.as_ptr(), x.detach()?.as_slice::<f32>()?.as_ptr());
    Ok(())
}

#[test]
fn shared_bools_are_not_given_out_under_another_dtype() -> Result<()> {
    let xp = Candle::default();
    let storage = xp.backend().wrap(Buffer::from(vec![true, false]))?;
    let layout = Layout::row_major(&[2])?;
    let relabelled = Stored { storage: storage.clone(), dtype: DType::UInt8, layout };
    assert!(IntoNative::<Tensor>::export(xp.backend(), relabelled).is_err());
    Ok(())
}

#[test]
fn any_byte_written_under_a_bool_array_is_true() -> Result<()> {
    // A device may answer a cast between two types of one byte with the same memory.
    let xp = Candle::simulated_cuda();
    let mask = xp.asarray([true, false], ())?;
    let bytes: Tensor = xp.astype(&mask, DType::UInt8)?.into_native()?;
    bytes.slice_set(&Tensor::new(&[2u8], &Device::Cpu).unwrap(), 0, 0).unwrap();
    assert_eq!(mask.to_vec::<bool>()?.into_iter().map(u8::from).collect::<Vec<_>>(), [1, 0]);
    Ok(())
}

in_child! {
    fn a_call_that_reads_a_variable_twice_goes_on_while_it_is_set() {
        let xp = Candle::default();
        for (x, tensor) in sharing(&xp)? {
            let is_done = AtomicBool::new(false);
            thread::scope(|scope| {
                scope.spawn(|| {
                    while !is_done.load(Ordering::Relaxed) {
                        overwrite(&tensor, 1.0);
                    }
                });
                let total = (0..2000).try_fold(0.0, |total, _| {
                    let again = xp.from_native(tensor.clone())?;
                    let joined = xp.concat([&(&x * &x), &x, &again], 0)?;
                    xp.sum(joined, ())?.item::<f64>().map(|sum| total + sum)
                });
                is_done.store(true, Ordering::Relaxed);
                assert_eq!(total.unwrap(), 2000.0 * 192.0);
            });
        }
        Ok(())
    }

    fn a_live_slice_holds_up_no_write() {
        let xp = Candle::default();
        for (x, tensor) in sharing(&xp)? {
            let slice = x.as_slice::<f32>()?;
            overwrite(&tensor, 2.0);
            assert_eq!(*slice, [1.0; 64]);
        }
        let x = xp.ones([64], DType::Float32)? * 1.0;
        let slice = x.as_slice::<f32>()?;
        overwrite(&x.clone().into_native()?, 2.0);
        assert_eq!(*slice, [1.0; 64]);
        Ok(())
    }

    fn a_sink_can_write_to_the_tensor_that_it_saves() {
        struct Meddling(Tensor, Vec<u8>);
        impl std::io::Write for Meddling {
            fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
                overwrite(&self.0, 1.0);
                self.1.write(bytes)
            }

            fn flush(&mut self) -> std::io::Result<()> {
                Ok(())
            }
        }
        let (xp, mut sink) = (Candle::default(), Meddling(filled(1.0), Vec::new()));
        let x = xp.from_native(sink.0.clone())?;
        array_api::npy::write(&mut sink, &x)?;
        assert!(sink.1.ends_with(&1f32.to_ne_bytes().repeat(64)));
        Ok(())
    }

    fn a_closure_can_write_to_the_tensor_that_it_maps() {
        let (xp, tensor) = (Candle::default(), filled(1.0));
        let double = |x: f32| {
            overwrite(&tensor, 5.0);
            2.0 * x
        };
        let doubled = xp.map(double, xp.from_native(tensor.clone())?)?;
        assert_eq!(doubled.to_vec::<f32>()?, [2.0; 64]);
        Ok(())
    }
}
