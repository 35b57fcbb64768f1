use std::{any::Any, fmt};

use crate::{
    Complex32, Complex64, Container, DType, Element, Region, RegionMut, Result, bf16, f16,
};

/// Elements in host memory: a `Vec` whose element type is known at run time.
#[derive(Clone)]
pub struct Buffer(Elements);

macro_rules! elements {
    ($($name:ident $type:ty),*) => {
        #[derive(Clone)]
        enum Elements {
            $($name(Vec<$type>),)*
        }

        impl Buffer {
            /// The dtype of the elements.
            #[inline]
            pub fn dtype(&self) -> DType {
                match self.0 {
                    $(Elements::$name(_) => DType::$name,)*
                }
            }

            /// The `Vec`, with no copy.
            ///
            /// # Errors
            /// If its elements are not `T`.
            #[inline]
            pub fn into_vec<T: Element>(self) -> Result<Vec<T>> {
                let dtype = self.dtype();
                let vec = match self.0 {
                    $(Elements::$name(vec) => retype(vec),)*
                };
                vec.ok_or_else(|| crate::error!(DType, "the buffer holds {dtype}, not {}", T::DTYPE))
            }
        }

        impl<T: Element> From<Vec<T>> for Buffer {
            #[inline]
            fn from(vec: Vec<T>) -> Self {
                Self(match T::DTYPE {
                    $(DType::$name => Elements::$name(retype(vec).expect("one type to a dtype")),)*
                })
            }
        }

        impl Container for Buffer {
            #[inline]
            fn region(&self) -> Region<'_> {
                match &self.0 {
                    $(Elements::$name(vec) => Region::new(vec),)*
                }
            }

            #[inline]
            fn region_mut(&mut self) -> Option<RegionMut<'_>> {
                Some(match &mut self.0 {
                    $(Elements::$name(vec) => RegionMut::new(vec),)*
                })
            }

            fn take_buffer(&mut self) -> Option<Buffer> {
                Some(std::mem::replace(self, Vec::<bool>::new().into()))
            }
        }
    };
}
elements!(
    Bool bool, Int8 i8, Int16 i16, Int32 i32, Int64 i64, UInt8 u8, UInt16 u16, UInt32 u32,
    UInt64 u64, Float16 f16, BFloat16 bf16, Float32 f32, Float64 f64, Complex64 Complex32,
    Complex128 Complex64
);

#[inline]
fn retype<A: Element, B: Element>(mut vec: Vec<A>) -> Option<Vec<B>> {
    (&mut vec as &mut dyn Any).downcast_mut().map(std::mem::take)
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffer({} × {})", self.region().len(), self.dtype())
    }
}
