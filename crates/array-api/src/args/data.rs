use array_api_core::{
    Backend, Buffer, Complex32, Complex64, DType, Dims, Element, Layout, Result, Stored, bf16,
    element_count, ensure, f16,
};
use array_api_kernels::try_vec;

use super::Integer;
use crate::{
    Array, Borrowed, BorrowedMut, NamespaceBase,
    call::{Call, Raw},
    host, rules,
};

/// What `asarray` takes: an array, or [`Nested`] Rust data.
pub trait Data<X: NamespaceBase>: sealed::Data<X> {}

/// What `take` takes as indices: an array, or Rust integers, bare or [`Nested`].
pub trait Indices<X: NamespaceBase>: Data<X> {}

/// A number, or arrays, slices and `Vec`s of numbers nested to any depth. The element type decides
/// the dtype; `usize` and `isize` become `uint64` and `int64`.
pub trait Nested: sealed::Nested {}

pub enum Source<X: NamespaceBase> {
    Array(Array<X>),
    Host(Stored<Buffer>),
}

mod sealed {
    use super::*;

    pub trait Data<X: NamespaceBase> {
        fn into_source(self) -> Result<Source<X>>;
    }

    pub trait Nested: Sized {
        type Element: Element;

        /// Appends the shape of `sample`, or what the type alone tells of it.
        fn measure(sample: Option<&Self>, shape: &mut Dims);

        fn append(&self, shape: &[usize], elements: &mut Vec<Self::Element>) -> Result<()>;

        fn flatten(self, shape: &[usize]) -> Result<Vec<Self::Element>> {
            copy_out(&self, shape)
        }

        /// `flatten` for a `Vec` of this type: a `Vec` of elements needs no copy.
        fn flatten_vec(items: Vec<Self>, shape: &[usize]) -> Result<Vec<Self::Element>> {
            copy_out(&items, shape)
        }
    }
}

fn copy_out<N: sealed::Nested>(data: &N, shape: &[usize]) -> Result<Vec<N::Element>> {
    let mut elements = try_vec(element_count(shape)?)?;
    data.append(shape, &mut elements)?;
    Ok(elements)
}

impl<X: NamespaceBase, N: Nested> Data<X> for N {}
impl<X: NamespaceBase, N: Nested> sealed::Data<X> for N {
    fn into_source(self) -> Result<Source<X>> {
        let mut shape = Dims::new();
        N::measure(Some(&self), &mut shape);
        let (layout, dtype) = (Layout::row_major(&shape)?, N::Element::DTYPE);
        Ok(Source::Host(Stored { storage: self.flatten(&shape)?.into(), dtype, layout }))
    }
}
impl<X: NamespaceBase, N: Nested<Element: Integer>> Indices<X> for N {}

macro_rules! arrays {
    ($($array:ty),*) => {$(
        impl<X: NamespaceBase> Data<X> for $array {}
        impl<X: NamespaceBase> Indices<X> for $array {}
        impl<X: NamespaceBase> sealed::Data<X> for $array {
            fn into_source(self) -> Result<Source<X>> {
                Ok(Source::Array(Array::clone(&self)))
            }
        }
    )*};
}
arrays!(Array<X>, &Array<X>);

macro_rules! borrowed_arrays {
    ($($array:ty),*) => {$(
        impl<'m, 'a, 'x: 'a, B: Backend> Data<BorrowedMut<'m, 'a, B>> for $array {}
        impl<'m, 'a, 'x: 'a, B: Backend> Indices<BorrowedMut<'m, 'a, B>> for $array {}
        impl<'m, 'a, 'x: 'a, B: Backend> sealed::Data<BorrowedMut<'m, 'a, B>> for $array {
            fn into_source(self) -> Result<Source<BorrowedMut<'m, 'a, B>>> {
                Ok(Source::Array(Array::clone(&self).beside_writable()))
            }
        }
    )*};
}
borrowed_arrays!(Array<Borrowed<'x, B>>, &Array<Borrowed<'x, B>>);

macro_rules! numbers {
    ($($number:ty),*) => {$(
        numbers!(@one $number, $number, |number| number;
            fn flatten_vec(items: Vec<Self>, _: &[usize]) -> Result<Vec<Self>> {
                Ok(items)
            }
        );
    )*};
    (@one $number:ty, $element:ty, |$value:ident| $convert:expr; $($extra:item)?) => {
        impl Nested for $number {}
        impl sealed::Nested for $number {
            type Element = $element;

            fn measure(_: Option<&Self>, _: &mut Dims) {}

            #[inline]
            fn append(&self, _: &[usize], elements: &mut Vec<$element>) -> Result<()> {
                let $value = *self;
                elements.push($convert);
                Ok(())
            }

            $($extra)?
        }
    };
}
numbers!(bool, i8, i16, i32, i64, u8, u16, u32, u64, f16, bf16, f32, f64, Complex32, Complex64);
numbers!(@one usize, u64, |number| number as u64;);
numbers!(@one isize, i64, |number| number as i64;);

macro_rules! sequences {
    ($($(const $n:ident)? => $sequence:ty, $known:expr $(, $extra:item)?;)*) => {$(
        impl<T: Nested $(, const $n: usize)?> Nested for $sequence {}
        impl<T: sealed::Nested $(, const $n: usize)?> sealed::Nested for $sequence {
            type Element = T::Element;

            fn measure(sample: Option<&Self>, shape: &mut Dims) {
                shape.push(sample.map_or($known, |items| items.len()));
                T::measure(sample.and_then(|items| items.first()), shape);
            }

            fn append(&self, shape: &[usize], elements: &mut Vec<T::Element>) -> Result<()> {
                check_row(self.len(), shape[0])?;
                self.iter().try_for_each(|item| item.append(&shape[1..], elements))
            }

            $($extra)?
        }
    )*};
}
sequences! {
    const N => [T; N], N;
    const N => &[T; N], N;
    => &[T], 0;
    => &Vec<T>, 0;
    => Vec<T>, 0, fn flatten(self, shape: &[usize]) -> Result<Vec<T::Element>> {
        T::flatten_vec(self, shape)
    };
}

#[inline]
fn check_row(len: usize, expected: usize) -> Result<()> {
    ensure!(len == expected, Shape, "the data is ragged: rows of {expected} and {len} items");
    Ok(())
}

impl<X: NamespaceBase> Call<'_, X> {
    /// Admits an array or a caller's data, in `dtype` if one is given.
    pub(crate) fn import(&self, source: Source<X>, dtype: Option<DType>) -> Result<Raw<X>> {
        match source {
            Source::Array(x) => {
                let dtype = self.rules.requested_or(dtype, x.dtype())?;
                rules::check_cast(x.dtype(), dtype)?;
                self.cast(self.input(&x)?, dtype)
            }
            Source::Host(data) => {
                let dtype = self.rules.requested_or(dtype, data.dtype)?;
                self.store(host::convert(data, dtype)?)
            }
        }
    }
}
