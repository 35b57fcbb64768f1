//! The serde form of arrays and nests.

use std::{any::type_name, cell::Cell, collections::BTreeMap, fmt};

use array_api_core::{DType, Layout, Stored, ensure};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::bytes;
use crate::{
    Array, NamespaceBase,
    args::Source,
    call::{call, call_with},
    nest::Nest,
};

/// The version that is written. A change to the form needs a new one, and the old must still load.
const VERSION: u32 = 1;

/// The most lists and maps that may lie within one another.
const DEEPEST: usize = 32;

/// Comes first, so that a later form is refused by name and not as a puzzle.
#[derive(Serialize)]
struct Version(u32);

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(rename = "Version")]
        struct Written(u32);

        struct InRon;

        impl<'de> de::Visitor<'de> for InRon {
            type Value = u32;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a format version, such as 1 or (1)")
            }

            fn visit_u64<E: de::Error>(self, version: u64) -> Result<u32, E> {
                version.try_into().map_err(E::custom)
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<u32, A::Error> {
                items.next_element()?.ok_or_else(|| de::Error::invalid_length(0, &self))
            }
        }

        // RON spells a newtype, as `(1)` or `Version(1)`, and within a tagged enum forgets that it
        // was one. Other formats are not asked what comes next, since some cannot tell.
        let version = if type_name::<D::Error>().starts_with("ron::") {
            deserializer.deserialize_any(InRon)?
        } else {
            Written::deserialize(deserializer)?.0
        };
        let unknown =
            || format!("format version {version} is unknown: this release reads {VERSION}");
        (version == VERSION).then_some(Self(version)).ok_or_else(|| de::Error::custom(unknown()))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Array", deny_unknown_fields)]
struct ArrayForm {
    version: Version,
    dtype: DType,
    shape: Vec<usize>,
    data: Data,
}

/// Bytes, so that every value is exact in every format. Text formats get them as base64.
struct Data(Vec<u8>);

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
        } else {
            serializer.serialize_bytes(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Data;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an array's elements, as bytes or base64")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Data, E> {
                let decoded = BASE64_STANDARD.decode(text);
                decoded
                    .map(Data)
                    .map_err(|cause| E::custom(format!("the data is not base64: {cause}")))
            }

            fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Data, E> {
                Ok(Data(bytes.to_vec()))
            }
        }

        if deserializer.is_human_readable() {
            deserializer.deserialize_str(Visitor)
        } else {
            deserializer.deserialize_byte_buf(Visitor)
        }
    }
}

impl<X: NamespaceBase> Serialize for Array<X> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (dtype, shape) = (self.dtype(), self.shape().to_vec());
        let data = call_with(&self.xp, "serialize", |c| {
            self.check_readable()?;
            let mut data = array_api_kernels::try_vec(self.size().saturating_mul(dtype.bytes()))?;
            bytes::write(&mut data, c.read(&self.raw)?.view()?).map(|()| Data(data))
        });
        let data = data.map_err(ser::Error::custom)?;
        ArrayForm { version: Version(VERSION), dtype, shape, data }.serialize(serializer)
    }
}

/// The array is made by the default namespace, on the CPU.
impl<'de, X: NamespaceBase + Default> Deserialize<'de> for Array<X> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ArrayForm { dtype, shape, data: Data(data), .. } =
            ArrayForm::deserialize(deserializer)?;
        let array = call(&X::default(), "deserialize", |c| {
            let layout = Layout::row_major(&shape)?;
            let (needed, given) = (layout.size() as u128 * dtype.bytes() as u128, data.len());
            let fits = needed == given as u128;
            ensure!(
                fits,
                Io,
                "{dtype} of shape {shape:?} takes {needed} bytes, and there are {given}"
            );
            let storage = bytes::read(&mut &data[..], dtype, layout.size(), false)?;
            c.import(Source::Host(Stored { storage, dtype, layout }), None)
        });
        array.map_err(de::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Nest", deny_unknown_fields)]
struct NestForm<N> {
    version: Version,
    nest: N,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Node", rename_all = "lowercase")]
enum NodeForm<Leaf, List, Map> {
    Leaf(Leaf),
    List(List),
    Map(Map),
}

/// A nest within a nest, which needs no version of its own.
struct Node<N>(N);

/// Runs `body` one level further down. A leaf may hold a nest of its own, which a count passed by
/// argument would lose track of.
fn descend<T, E>(body: impl FnOnce() -> Result<T, E>, error: fn(String) -> E) -> Result<T, E> {
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            DEPTH.set(self.0);
        }
    }
    let above = Restore(DEPTH.replace(DEPTH.get() + 1));
    if above.0 > DEEPEST {
        return Err(error(format!("the nest is deeper than the limit of {DEEPEST}")));
    }
    body()
}

impl<T: Serialize> Serialize for Node<&Nest<T>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let form: NodeForm<_, Vec<_>, BTreeMap<_, _>> = match self.0 {
            Nest::Leaf(leaf) => NodeForm::Leaf(leaf),
            Nest::List(items) => NodeForm::List(items.iter().map(Node).collect()),
            Nest::Map(items) => {
                NodeForm::Map(items.iter().map(|(key, item)| (key, Node(item))).collect())
            }
        };
        descend(|| form.serialize(serializer), ser::Error::custom)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Node<Nest<T>> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let form: NodeForm<T, Vec<Self>, BTreeMap<String, Self>> =
            descend(|| NodeForm::deserialize(deserializer), de::Error::custom)?;
        Ok(Node(match form {
            NodeForm::Leaf(leaf) => Nest::Leaf(leaf),
            NodeForm::List(items) => items.into_iter().map(|item| item.0).collect(),
            NodeForm::Map(items) => items.into_iter().map(|(key, item)| (key, item.0)).collect(),
        }))
    }
}

impl<T: Serialize> Serialize for Nest<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        NestForm { version: Version(VERSION), nest: Node(self) }.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Nest<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        NestForm::<Node<Self>>::deserialize(deserializer).map(|form| form.nest.0)
    }
}
