//! The operations that all functions are built from.

mod forms;

pub use forms::{OutputForm, OutputShape};

use crate::{DType, Scalar, Slice};

/// One primitive operation, with validated arguments.
///
/// Inputs may have any layout and may be empty. An output may have any layout that does not
/// overlap, unless its variant says otherwise. There is one output, unless its variant says
/// otherwise. A `dtype` field is the dtype that inputs are converted to before the work is done,
/// so that no promoted copy of a whole input is needed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Op<'a> {
    /// No inputs. A 1-D array whose element `i` is `start + i * step`, computed exactly for
    /// integer scalars and in double precision for others. The last element is `last`, if given.
    #[allow(missing_docs)]
    Ramp { start: Scalar, step: Scalar, len: usize, last: Option<Scalar>, dtype: DType },
    /// `[x]`: a copy in row-major order.
    Pack,
    /// `[x]`: a copy converted as [`Element::from_scalar`](crate::Element::from_scalar) converts.
    #[allow(missing_docs)]
    Cast { dtype: DType },
    /// `[x]`: a function of each element. The output's dtype is [`UnaryOp::output`].
    #[allow(missing_docs)]
    Unary { op: UnaryOp, dtype: DType },
    /// `[x1, x2]`, of one shape. The output's dtype is [`BinaryOp::output`].
    #[allow(missing_docs)]
    Binary { op: BinaryOp, dtype: DType },
    /// `[condition, x1, x2]`, of one shape: `x1` where the `bool` condition holds, else `x2`.
    #[allow(missing_docs)]
    Select { dtype: DType },
    /// `[x, min, max]`, of one shape: `minimum(maximum(x, min), max)`.
    #[allow(missing_docs)]
    Clip { dtype: DType },
    /// `[x]`: folds `axes`, which are ascending and may be none, and drops them. The output's
    /// dtype is [`ReduceOp::output`]. An operation without an identity gets no empty axis, and
    /// `ArgMin` and `ArgMax` get exactly one axis.
    #[allow(missing_docs)]
    Reduce { op: ReduceOp, axes: &'a [usize], dtype: DType },
    /// `[x]`: the sum of squared deviations from the mean over `axes`, divided by the count less
    /// `correction`, or NaN if that is not positive; its square root if `root`. `dtype` is real
    /// floating.
    #[allow(missing_docs)]
    Variance { axes: &'a [usize], correction: f64, root: bool, dtype: DType },
    /// `[x]`: the running `Sum` or `Prod` along `axis`, led by the identity if `initial`.
    #[allow(missing_docs)]
    Scan { op: ReduceOp, axis: usize, initial: bool, dtype: DType },
    /// `[x, indices]`: the entries of `axis` that the 1-D `indices` name. They have any integer
    /// dtype and lie in `-len..len`.
    #[allow(missing_docs)]
    Take { axis: usize },
    /// `[x, indices]`, of one shape apart from `axis`: picks from each lane by its own indices,
    /// which are as for [`Op::Take`]. The output has the shape of `indices`.
    #[allow(missing_docs)]
    TakeAlong { axis: usize },
    /// `[x]`: moves each element up each axis by that axis's shift, which is less than its length
    /// or 0, wrapping round.
    #[allow(missing_docs)]
    Roll { shifts: &'a [usize] },
    /// One or more inputs, of one shape apart from `axis`, joined along it.
    #[allow(missing_docs)]
    Concat { axis: usize, dtype: DType },
    /// `[x]`: each matrix with zeros above diagonal `k` if `lower`, or else below it. Only for
    /// untracked host arrays.
    #[doc(hidden)]
    Triangle { k: isize, lower: bool },
    /// `[x]`: each lane sorted, stably. NaN is greatest, `-0.0` equals `0.0`, and complex numbers
    /// are ordered by real part, then imaginary part.
    #[allow(missing_docs)]
    Sort { axis: usize, descending: bool },
    /// `[x]`: the `int64` indices that [`Op::Sort`] would take from each lane.
    #[allow(missing_docs)]
    ArgSort { axis: usize, descending: bool },
    /// `[x]`: each lane with the elements that an ascending [`Op::Sort`] would put at `places`,
    /// which ascend strictly. The others lie between the same places as they would then, in any
    /// order. Only for host arrays.
    #[doc(hidden)]
    Partition { axis: usize, places: &'a [usize] },
    /// `[x]`: `int64` indices that partition each lane at one place. Only for host arrays.
    #[doc(hidden)]
    ArgPartition { axis: usize, place: usize },
    /// `[sorted, values]`, of one dtype, the first 1-D: for each value, the `int64` count of
    /// entries that sort before it, and, if `right`, that tie with it.
    #[allow(missing_docs)]
    SearchSorted { right: bool },
    /// `[mask]`, of `bool`: the row-major positions of its true elements, as 1-D `int64`.
    Nonzero,
    /// `[x, mask]`, of one shape: the elements of `x` where the `bool` mask holds, in row-major order and
    /// as a 1-D array. Only for untracked host arrays.
    #[doc(hidden)]
    Compress,
    /// `[x, values]`: `x` with the part that `slices` name, one for each axis, replaced by
    /// `values`, which have that part's shape and are converted to the dtype of `x`.
    #[allow(missing_docs)]
    Assign { slices: &'a [Slice] },
    /// `[x, positions, values]`, all 1-D: `x` with each value written to its `int64` position, in
    /// `0..len`, in order. With `combine`, what is written is `combine(old, value)`: one of `Add`,
    /// `Subtract`, `Multiply`, `Divide`, `Pow`, `Minimum` and `Maximum`. `values` has the dtype
    /// of `x`.
    #[allow(missing_docs)]
    Put { combine: Option<BinaryOp> },
    /// As [`Op::Put`], but `values` has a row for each position, whose element `i` goes `i * step`
    /// further on. Two rows go to the same places, or share none. Only for untracked host arrays.
    #[doc(hidden)]
    PutRows { step: isize, combine: Option<BinaryOp> },
    /// `[x1, x2]`, of one dtype and shapes `[.., m, k]` and `[.., k, n]` with the same leading
    /// axes: their matrix products.
    Matmul,
    /// Factorizes or solves a stack of matrices: see [`LinalgOp`].
    Linalg(LinalgOp),
    /// `[x]`, of single or double precision: the transform of `n` points along `axis`, times
    /// `scale`. The input is first cut or padded with zeros to the length that it needs.
    #[allow(missing_docs)]
    Fft { kind: FftKind, axis: usize, n: usize, scale: f64 },
}

macro_rules! named_ops {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $text, "`")] $variant,)*
        }

        impl $name {
            /// Every operation of this family.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name of the standard's function.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    };
}

named_ops! {
    /// An element-wise function of one array.
    UnaryOp {
        Abs "abs", Acos "acos", Acosh "acosh", Asin "asin", Asinh "asinh", Atan "atan",
        Atanh "atanh", BitwiseInvert "bitwise_invert", Ceil "ceil", Conj "conj", Cos "cos",
        Cosh "cosh", Exp "exp", Expm1 "expm1", Floor "floor", Imag "imag", IsFinite "isfinite",
        IsInf "isinf", IsNan "isnan", Log "log", Log1p "log1p", Log2 "log2", Log10 "log10",
        LogicalNot "logical_not", Negative "negative", Positive "positive", Real "real",
        Reciprocal "reciprocal", Round "round", Sign "sign", SignBit "signbit", Sin "sin",
        Sinh "sinh", Square "square", Sqrt "sqrt", Tan "tan", Tanh "tanh", Trunc "trunc",
    }
}

named_ops! {
    /// An element-wise function of two arrays.
    BinaryOp {
        Add "add", Atan2 "atan2", BitwiseAnd "bitwise_and", BitwiseLeftShift "bitwise_left_shift",
        BitwiseOr "bitwise_or", BitwiseRightShift "bitwise_right_shift", BitwiseXor "bitwise_xor",
        CopySign "copysign", Divide "divide", Equal "equal", FloorDivide "floor_divide",
        Greater "greater", GreaterEqual "greater_equal", Hypot "hypot", Less "less",
        LessEqual "less_equal", LogAddExp "logaddexp", LogicalAnd "logical_and",
        LogicalOr "logical_or", LogicalXor "logical_xor", Maximum "maximum", Minimum "minimum",
        Multiply "multiply", NextAfter "nextafter", NotEqual "not_equal", Pow "pow",
        Remainder "remainder", Subtract "subtract",
    }
}

named_ops! {
    /// A way to fold axes.
    ReduceOp {
        All "all", Any "any", ArgMax "argmax", ArgMin "argmin", CountNonzero "count_nonzero",
        Max "max", Mean "mean", Min "min", Prod "prod", Sum "sum",
    }
}

impl UnaryOp {
    /// The dtype of the result when the work is done in `dtype`.
    #[inline]
    pub const fn output(self, dtype: DType) -> DType {
        match self {
            Self::IsFinite | Self::IsInf | Self::IsNan | Self::SignBit => DType::Bool,
            Self::Abs | Self::Real | Self::Imag => dtype.to_real(),
            _ => dtype,
        }
    }
}

impl BinaryOp {
    /// Whether this is one of the six comparisons.
    #[inline]
    pub const fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
    }

    /// The dtype of the result when the work is done in `dtype`.
    #[inline]
    pub const fn output(self, dtype: DType) -> DType {
        if self.is_comparison() { DType::Bool } else { dtype }
    }
}

impl ReduceOp {
    /// The dtype of the result when the work is done in `dtype`, which is `bool` for `All`, `Any`
    /// and `CountNonzero`.
    #[inline]
    pub const fn output(self, dtype: DType) -> DType {
        match self {
            Self::ArgMax | Self::ArgMin | Self::CountNonzero => DType::Int64,
            _ => dtype,
        }
    }
}

/// An operation on a stack of matrices `[.., m, n]` of single or double precision, real or
/// complex. Inputs share one dtype. Outputs are those of the standard's function, in its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LinalgOp {
    /// The lower factor, from the lower triangle.
    Cholesky,
    /// The determinant.
    Det,
    /// Eigenvalues and unit eigenvectors, both complex.
    Eig,
    /// Eigenvalues, complex.
    EigVals,
    /// Ascending real eigenvalues, and eigenvectors, from the lower triangle.
    Eigh,
    /// Ascending real eigenvalues, from the lower triangle.
    EigValsh,
    /// The inverse.
    Inv,
    /// `int64` row indices `p` of shape `[.., m]`, then `l` and `u`, with `x = (l @ u)[p]`.
    Lu,
    /// `q` and `r`.
    Qr {
        /// Whether `q` is square.
        complete: bool,
    },
    /// The sign of the determinant and the logarithm of its magnitude.
    SlogDet,
    /// `[a, b]`, with `b` of shape `[.., m, k]` and the same leading axes: the `x` of `a @ x = b`.
    Solve,
    /// `u`, the descending singular values, and `vh`.
    Svd {
        /// Whether `u` and `vh` are square.
        full: bool,
    },
    /// The descending singular values.
    SvdVals,
}

/// Which Fourier transform. None of them normalizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FftKind {
    /// `n` complex points to `n`, with a negative exponent.
    Forward,
    /// `n` complex points to `n`, with a positive exponent.
    Inverse,
    /// `n` real points to the first `n / 2 + 1` of `Forward`.
    RealForward,
    /// `n / 2 + 1` complex points, half of a Hermitian signal, to the `n` real ones of `Inverse`.
    RealInverse,
}
