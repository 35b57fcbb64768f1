//! What a backend says about itself is respected, also through the backends that wrap it.

use array_api::adapter::{Backend, Buffer, Shared};
use array_api::candle_core::{self, Tensor, Var};
use array_api::{DType, Device, ErrorKind, NamespaceOf, Result, prelude::*};

/// A backend with no 64-bit numbers.
#[derive(Clone, Debug)]
struct Narrow;

impl Backend for Narrow {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "narrow"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        Ok(Shared::new(buffer))
    }

    fn supports(&self, dtype: DType) -> bool {
        dtype.to_real().bits() < 64
    }
}

#[test]
fn without_64_bit_numbers_the_32_bit_ones_stand_in() -> Result<()> {
    let xp = NamespaceOf::new(Narrow);
    assert_eq!(xp.arange(0, 2, ())?.dtype(), DType::Int32);
    assert_eq!(xp.sum(xp.ones([2], DType::Int8)?, ())?.dtype(), DType::Int32);
    assert_eq!(xp.sum(xp.ones([2], DType::UInt8)?, ())?.dtype(), DType::UInt32);
    let mixed = xp.add(xp.ones([2], DType::Int32)?, xp.ones([2], DType::Complex64)?)?;
    assert_eq!(mixed.dtype(), DType::Complex64);
    Ok(())
}

#[test]
fn a_backend_of_one_device_refuses_the_others() {
    let xp = NamespaceOf::new(Narrow);
    assert!(xp.on(Device::CPU).is_ok());
    assert_eq!(xp.on(Device::new("cuda", 0)).unwrap_err().kind(), ErrorKind::Device);
}

/// These tests are built with candle, which the default backend prefers.
#[test]
fn the_default_backend_answers_as_the_one_it_chose() {
    let (xp, chosen) = (DefaultNamespace::default(), Candle::default());
    assert_eq!(xp.backend_name(), chosen.backend_name());
    assert_eq!(xp.native_dtype(DType::Float32), chosen.native_dtype(DType::Float32));
    assert_eq!(xp.on(Device::new("cuda", 99)).unwrap_err().kind(), ErrorKind::Device);
}

#[test]
fn a_borrowing_namespace_answers_as_its_owner() -> Result<()> {
    let owner = Candle::simulated_metal();
    let x = owner.ones([2], ())?.view();
    let xp = x.namespace();
    assert_eq!((xp.backend_name(), xp.devices()), (owner.backend_name(), owner.devices()));
    assert_eq!(xp.native_dtype(DType::Float32), owner.native_dtype(DType::Float32));
    assert!(!xp.backend().supports(DType::Float64));
    assert!(Candle::pretend().ones([2], ())?.view().to_vec::<f64>().is_err());
    Ok(())
}

#[test]
fn a_borrowing_namespace_keeps_gradients_until_they_are_detached() -> Result<()> {
    let variable = Var::new(3f32, &candle_core::Device::Cpu).unwrap();
    let x = Candle::default().from_native(variable.as_tensor().clone())?.view();
    let product: Tensor = (&x * x.detach()?).into_owned()?.into_native()?;
    let gradients = product.backward().unwrap();
    assert_eq!(gradients.get(&variable).unwrap().to_scalar::<f32>().unwrap(), 3.0);
    Ok(())
}

#[test]
fn a_borrowing_namespace_keeps_a_gradient_from_one_device_to_another() -> Result<()> {
    let variable = Var::new(3f32, &candle_core::Device::Cpu).unwrap();
    let x = Candle::default().from_native(variable.as_tensor().clone())?.view();
    let there = x.to_device(Candle::simulated_cuda().device())?;
    let square: Tensor = (&there * &there).into_owned()?.into_native()?;
    let gradients = square.backward().unwrap();
    assert_eq!(gradients.get(&variable).unwrap().to_scalar::<f32>().unwrap(), 6.0);
    Ok(())
}

#[test]
fn an_operator_refuses_host_fallback_if_either_operand_does() -> Result<()> {
    let lenient = Candle::simulated_cuda();
    let (x, guarded) = (lenient.eye(2, ())?, lenient.without_host_fallback().eye(2, ())?);
    for sum in [&x + &guarded, &guarded + &x] {
        assert_eq!(sum.namespace().inv(&sum).unwrap_err().kind(), ErrorKind::Unsupported);
    }
    Ok(())
}
