//! The serde form.

use array_api::{Array, Complex64, DType, Result, nest::Nest, prelude::*};

type Saved = Nest<Array<NdArray>>;

/// Saved in format version 1. It must load in every release: never change or regenerate it.
const VERSION_1: &str = include_str!("fixtures/version_1.json");

fn assert_is_the_sample(nest: &Saved) -> Result<()> {
    for &dtype in DType::ALL {
        let x = nest.leaf(format!("dtypes/{dtype}").as_str())?;
        let greatest = if dtype == DType::Bool { 1 } else { 5 };
        let expected: Vec<_> =
            (0..6).map(|n| Complex64::from(f64::from(n.min(greatest)))).collect();
        assert_eq!((x.dtype(), x.shape()), (dtype, &[2, 3][..]));
        assert_eq!(x.namespace().astype(x, DType::Complex128)?.to_vec::<Complex64>()?, expected);
    }
    let bits: Vec<_> = nest.leaf("edges/0")?.to_vec()?.into_iter().map(f64::to_bits).collect();
    assert_eq!(bits, [f64::NAN, f64::NEG_INFINITY, -0.0, 5e-324].map(f64::to_bits));
    assert_eq!(nest.leaf("edges/1")?.item::<u64>()?, u64::MAX);
    assert_eq!(nest.leaf("edges/2")?.shape(), [0, 2]);
    assert!(matches!(nest.get("edges/3")?, Nest::List(items) if items.is_empty()));
    Ok(())
}

#[test]
fn version_1_loads_and_is_what_is_written() -> Result<()> {
    let nest: Saved = serde_json::from_str(VERSION_1).unwrap();
    assert_is_the_sample(&nest)?;
    assert_eq!(serde_json::to_string(&nest).unwrap(), VERSION_1.replace(['\n', '\r'], ""));
    assert_is_the_sample(&postcard::from_bytes(&postcard::to_allocvec(&nest).unwrap()).unwrap())
}

/// The same sample as release 0.1.0 wrote it in other formats, RON by ron 0.12. These too must
/// never be changed or regenerated.
mod released {
    pub const RON: &str = include_str!("fixtures/version_1.ron");
    pub const NAMED_RON: &str = include_str!("fixtures/version_1_named.ron");
    pub const CBOR: &[u8] = include_bytes!("fixtures/version_1.cbor");
    pub const MESSAGEPACK: &[u8] = include_bytes!("fixtures/version_1.msgpack");
    pub const NAMED_MESSAGEPACK: &[u8] = include_bytes!("fixtures/version_1_named.msgpack");
    pub const POSTCARD: &[u8] = include_bytes!("fixtures/version_1.postcard");
}

#[test]
fn version_1_in_ron_loads_and_is_what_is_written() -> Result<()> {
    for text in [released::RON, released::NAMED_RON] {
        let nest: Saved = ron::from_str(text).unwrap();
        assert_is_the_sample(&nest)?;
        assert_eq!(ron::to_string(&nest).unwrap(), released::RON);
    }
    Ok(())
}

#[test]
fn version_1_in_cbor_loads_and_is_what_is_written() -> Result<()> {
    let (nest, mut written): (Saved, _) = (ciborium::from_reader(released::CBOR).unwrap(), vec![]);
    ciborium::into_writer(&nest, &mut written).unwrap();
    assert_eq!(written, released::CBOR);
    assert_is_the_sample(&nest)
}

#[test]
fn version_1_in_messagepack_loads_and_is_what_is_written() -> Result<()> {
    for bytes in [released::MESSAGEPACK, released::NAMED_MESSAGEPACK] {
        let nest: Saved = rmp_serde::from_slice(bytes).unwrap();
        assert_is_the_sample(&nest)?;
        assert_eq!(rmp_serde::to_vec(&nest).unwrap(), released::MESSAGEPACK);
        assert_eq!(rmp_serde::to_vec_named(&nest).unwrap(), released::NAMED_MESSAGEPACK);
    }
    Ok(())
}

#[test]
fn version_1_in_postcard_loads_and_is_what_is_written() -> Result<()> {
    let nest: Saved = postcard::from_bytes(released::POSTCARD).unwrap();
    assert_eq!(postcard::to_allocvec(&nest).unwrap(), released::POSTCARD);
    assert_is_the_sample(&nest)
}

#[test]
fn ron_may_spell_the_version_in_any_way() {
    let load = |version: &str| {
        let text = format!(r#"(version: {version}, dtype: "uint8", shape: [], data: "Bw==")"#);
        ron::from_str::<Array<NdArray>>(&text)
    };
    for spelling in ["1", "(1)", "Version(1)"] {
        assert_eq!(load(spelling).unwrap().item::<u8>().unwrap(), 7);
        let message = load(&spelling.replace('1', "2")).unwrap_err().to_string();
        assert!(message.contains("format version 2 is unknown"), "{message}");
    }
}

/// A tagged enum is read through a buffer, and the array is longer than CBOR's scratch space.
#[test]
fn a_long_array_in_a_tagged_enum_round_trips() -> Result<()> {
    #[derive(serde::Serialize, serde::Deserialize)]
    #[serde(tag = "kind")]
    enum Layer {
        Dense { weights: Array<NdArray> },
    }
    let values: Vec<i64> = (0..10_000).collect();
    let layer = Layer::Dense { weights: NdArray::default().asarray(values.clone(), ())? };
    let mut cbor = Vec::new();
    ciborium::into_writer(&layer, &mut cbor).unwrap();
    for Layer::Dense { weights } in [
        ron::from_str(&ron::to_string(&layer).unwrap()).unwrap(),
        ciborium::from_reader(&cbor[..]).unwrap(),
        rmp_serde::from_slice(&rmp_serde::to_vec_named(&layer).unwrap()).unwrap(),
    ] {
        assert!(weights.to_vec::<i64>()? == values);
    }
    Ok(())
}

#[test]
fn version_1_loads_from_a_binary_format() -> Result<()> {
    let saved = b"\x01\x01\x01\x00\x01\x05int16\x01\x02\x04\x01\x00\xfe\xff";
    let nest: Nest<Array<Candle>> = postcard::from_bytes(saved).unwrap();
    assert_eq!(nest.leaf("0")?.to_vec::<i16>()?, [1, -2]);
    Ok(())
}

#[test]
fn a_view_is_saved_in_row_major_order() -> Result<()> {
    let x = Nalgebra::default().asarray([[1, 2], [3, 4]], ())?.t()?;
    let back: Array<Candle> = serde_json::from_value(serde_json::to_value(&x).unwrap()).unwrap();
    assert_eq!(back.to_vec::<i32>()?, [1, 3, 2, 4]);
    Ok(())
}

#[test]
fn what_is_too_deep_to_load_is_not_saved() {
    let nested = |depth| (0..depth).fold(Nest::Leaf(1u8), |nest, _| Nest::List(vec![nest]));
    let saved = serde_json::to_string(&nested(32)).unwrap();
    assert_eq!(serde_json::from_str::<Nest<u8>>(&saved).unwrap(), nested(32));
    assert!(serde_json::to_string(&nested(33)).is_err());
    let bottomless = vec![1; 1_000_000];
    assert!(postcard::from_bytes::<Nest<u8>>(&bottomless).is_err());
}

#[test]
fn a_bad_form_is_refused_with_the_cause() {
    let cause = |version: u8, dtype: &str, shape: &str, data: &str| {
        let text =
            format!(r#"{{"version":{version},"dtype":"{dtype}","shape":{shape},"data":"{data}"}}"#);
        serde_json::from_str::<Array<NdArray>>(&text).unwrap_err().to_string()
    };
    let causes = [
        cause(2, "uint8", "[1]", "AA=="),
        cause(1, "float128", "[1]", "AA=="),
        cause(1, "uint8", "[1000000000000]", "AA=="),
        cause(1, "uint8", "[4294967296,4294967296]", "AA=="),
        cause(1, "uint8", "[1]", "?"),
    ];
    insta::assert_snapshot!(causes.join("\n"));
}
