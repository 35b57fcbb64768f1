//! What the small value types say about themselves.

use std::{error::Error as _, io};

use array_api_core::{Buffer, Container, DType, Device, Error, Kind};

#[test]
fn a_device_has_its_kind_and_index() {
    let device = Device::new("cuda", 2);
    assert_eq!((device.kind(), device.index()), ("cuda", 2));
    assert_eq!(format!("{device:?}"), "Device(cuda:2)");
}

#[test]
fn a_buffer_shows_its_length_and_dtype() {
    let (pair, empty) = (Buffer::from(vec![1i8, 2]), Buffer::from(Vec::<i8>::new()));
    assert_eq!(format!("{pair:?}"), "Buffer(2 × int8)");
    assert!(empty.region().is_empty() && !pair.region().is_empty());
}

#[test]
fn a_union_of_kinds_keeps_what_both_have() {
    let union = Kind::INTEGRAL.or(Kind::SIGNED_INTEGER);
    assert_eq!(format!("{union:?}"), "Kind(integral)");
}

#[test]
fn the_standard_promotes_no_half_precision() {
    assert!(DType::Float32.promotes_by_standard(DType::Complex128));
    assert!(!DType::Float32.promotes_by_standard(DType::Float16));
    assert!(!DType::BFloat16.promotes_by_standard(DType::Float32));
}

#[test]
fn a_foreign_error_keeps_its_source() {
    #[derive(Debug, thiserror::Error)]
    #[error("no weights")]
    struct Loading(#[source] io::Error);

    let error = Error::other(Loading(io::Error::other("no disk")));
    assert_eq!(error.source().map(ToString::to_string).as_deref(), Some("no disk"));
}
