use array_api_core::{DType, Device, Kind, Scalar};
use smallvec::SmallVec;

use crate::{Array, NamespaceBase};

/// Something with a dtype: a [`DType`], an `&Array` or a scalar converts into it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Typed(pub(crate) TypedKind);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TypedKind {
    DType(DType),
    Array { dtype: DType, device: Device, supported: Kind },
    Scalar(Scalar),
}

impl From<DType> for Typed {
    #[inline]
    fn from(dtype: DType) -> Self {
        Self(TypedKind::DType(dtype))
    }
}

impl<X: NamespaceBase> From<&Array<X>> for Typed {
    fn from(x: &Array<X>) -> Self {
        let supported = x.xp.parts().settings.rules.supported;
        Self(TypedKind::Array { dtype: x.dtype(), device: x.device(), supported })
    }
}

macro_rules! scalars {
    ($($scalar:ty),*) => {$(
        impl From<$scalar> for Typed {
            fn from(scalar: $scalar) -> Self {
                Self(TypedKind::Scalar(scalar.into()))
            }
        }
    )*};
}
super::for_scalar_types!(scalars);

/// The arguments of `result_type`: an array, slice or `Vec` of things that convert to [`Typed`], or
/// a tuple of up to six.
pub trait TypeList: sealed::TypeList {}

type Types = SmallVec<[Typed; 4]>;

mod sealed {
    pub trait TypeList {
        fn list(self) -> super::Types;
    }
}

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty, |$this:pat_param| $items:expr;)*) => {$(
        impl<$($generics)*> TypeList for $list {}
        impl<$($generics)*> sealed::TypeList for $list {
            #[inline]
            fn list(self) -> Types {
                let $this = self;
                $items.into_iter().map(Into::<Typed>::into).collect()
            }
        }
    )*};
}
lists! {
    [T: Into<Typed>, const N: usize] [T; N], |items| items;
    [T: Into<Typed>] Vec<T>, |items| items;
    [T: Into<Typed> + Clone] &[T], |items| items.iter().cloned();
}

macro_rules! tuples {
    () => {};
    ($First:ident $first:ident $($Rest:ident $rest:ident)*) => {
        lists! {
            [$First: Into<Typed> $(, $Rest: Into<Typed>)*] ($First, $($Rest,)*),
            |($first, $($rest,)*)| [$first.into() $(, $rest.into())*];
        }
        tuples!($($Rest $rest)*);
    };
}
tuples!(A a B b C c D d E e F f);
