//! The element-wise functions, with their documentation.
//!
//! A row is the name, the operation, an example's arguments, and its result: a list with its element
//! type, or `about` one number.

/// Calls a macro with the functions of one array.
macro_rules! unary_table {
    ($apply:ident) => {
        $apply! {
            /// The magnitude of each element. A complex input gives a real result.
            abs Abs: "[-1.5, 2.0]" => f64 "[1.5, 2.0]";
            /// The inverse cosine of each element, in radians.
            acos Acos: "0.5" => about "std::f64::consts::FRAC_PI_3";
            /// The inverse hyperbolic cosine of each element.
            acosh Acosh: "1.25" => about "std::f64::consts::LN_2";
            /// The inverse sine of each element, in radians.
            asin Asin: "0.5" => about "std::f64::consts::FRAC_PI_6";
            /// The inverse hyperbolic sine of each element.
            asinh Asinh: "0.75" => about "std::f64::consts::LN_2";
            /// The inverse tangent of each element, in radians.
            atan Atan: "1.0" => about "std::f64::consts::FRAC_PI_4";
            /// The inverse hyperbolic tangent of each element.
            atanh Atanh: "0.6" => about "std::f64::consts::LN_2";
            /// Flips every bit of each integer or `bool`. Also the operator `!`.
            bitwise_invert BitwiseInvert: "[0u8, 15]" => u8 "[255, 240]";
            /// Rounds each element up to a whole number.
            ceil Ceil: "[-1.5, 1.2]" => f64 "[-1.0, 2.0]";
            /// Negates the imaginary part of each element.
            conj Conj: "[Complex64::I]" => Complex64 "[-Complex64::I]";
            /// The cosine of each element, taken in radians.
            cos Cos: "std::f64::consts::FRAC_PI_3" => about "0.5";
            /// The hyperbolic cosine of each element.
            cosh Cosh: "std::f64::consts::LN_2" => about "1.25";
            /// `e` to the power of each element.
            exp Exp: "1.0" => about "std::f64::consts::E";
            /// `exp(x) - 1`, accurate for `x` near 0.
            expm1 Expm1: "1e-20" => about "1e-20";
            /// Rounds each element down to a whole number.
            floor Floor: "[-1.5, 1.8]" => f64 "[-2.0, 1.0]";
            /// The imaginary part of each element.
            imag Imag: "[Complex64::new(1.0, 2.0)]" => f64 "[2.0]";
            /// Whether each element is neither infinite nor NaN.
            isfinite IsFinite: "[1.0, f64::INFINITY]" => bool "[true, false]";
            /// Whether each element, or either of its parts, is infinite.
            isinf IsInf: "[f64::NAN, f64::NEG_INFINITY]" => bool "[false, true]";
            /// Whether each element, or either of its parts, is NaN.
            isnan IsNan: "[f64::NAN, 1.0]" => bool "[true, false]";
            /// The natural logarithm of each element.
            log Log: "2.0" => about "std::f64::consts::LN_2";
            /// `log(1 + x)`, accurate for `x` near 0.
            log1p Log1p: "1e-20" => about "1e-20";
            /// The base-2 logarithm of each element.
            log2 Log2: "8.0" => about "3.0";
            /// The base-10 logarithm of each element.
            log10 Log10: "1000.0" => about "3.0";
            /// The opposite truth value of each element.
            logical_not LogicalNot: "[true, false]" => bool "[false, true]";
            /// Each element with its sign flipped. Also the operator `-`.
            negative Negative: "[1, -2]" => i32 "[-1, 2]";
            /// Each element as it is.
            positive Positive: "[1, -2]" => i32 "[1, -2]";
            /// The real part of each element.
            real Real: "[Complex64::new(1.0, 2.0)]" => f64 "[1.0]";
            /// One divided by each element.
            reciprocal Reciprocal: "[2.0, -0.25]" => f64 "[0.5, -4.0]";
            /// Rounds each element to the nearest whole number, and ties to the even one.
            round Round: "[0.5, 1.5, 2.6]" => f64 "[0.0, 2.0, 3.0]";
            /// Each element divided by its magnitude, or 0 for 0.
            sign Sign: "[-3, 0, 5]" => i32 "[-1, 0, 1]";
            /// Whether the sign bit of each element is set, as it is in `-0.0`.
            signbit SignBit: "[-0.0, 1.0]" => bool "[true, false]";
            /// The sine of each element, taken in radians.
            sin Sin: "std::f64::consts::FRAC_PI_6" => about "0.5";
            /// The hyperbolic sine of each element.
            sinh Sinh: "std::f64::consts::LN_2" => about "0.75";
            /// Each element times itself.
            square Square: "[-3, 4]" => i32 "[9, 16]";
            /// The square root of each element. That of a negative real number is NaN.
            sqrt Sqrt: "[4.0, 9.0]" => f64 "[2.0, 3.0]";
            /// The tangent of each element, taken in radians.
            tan Tan: "std::f64::consts::FRAC_PI_4" => about "1.0";
            /// The hyperbolic tangent of each element.
            tanh Tanh: "std::f64::consts::LN_2" => about "0.6";
            /// Rounds each element toward zero to a whole number.
            trunc Trunc: "[-1.8, 1.8]" => f64 "[-1.0, 1.0]";
        }
    };
}

/// Calls a macro with the functions of two arrays.
macro_rules! binary_table {
    ($apply:ident) => {
        $apply! {
            /// The sum of each pair. Also the operator `+`.
            add Add: "[1, 2]", "10" => i32 "[11, 12]";
            /// The angle of each point (`x2`, `x1`), in radians from -π to π.
            atan2 Atan2: "1.0", "1.0" => about "std::f64::consts::FRAC_PI_4";
            /// The bits set in both of each pair. Also the operator `&`.
            bitwise_and BitwiseAnd: "[6, 5]", "3" => i32 "[2, 1]";
            /// Shifts `x1` left by `x2` bits. Also the operator `<<`.
            bitwise_left_shift BitwiseLeftShift: "[1, 3]", "2" => i32 "[4, 12]";
            /// The bits set in either of each pair. Also the operator `|`.
            bitwise_or BitwiseOr: "[4, 1]", "2" => i32 "[6, 3]";
            /// Shifts `x1` right by `x2` bits, keeping its sign. Also the operator `>>`.
            bitwise_right_shift BitwiseRightShift: "[8, -8]", "2" => i32 "[2, -2]";
            /// The bits set in just one of each pair. Also the operator `^`.
            bitwise_xor BitwiseXor: "[6, 5]", "3" => i32 "[5, 6]";
            /// The magnitude of `x1` with the sign of `x2`.
            copysign CopySign: "[1.0, -2.0]", "-0.0" => f64 "[-1.0, -2.0]";
            /// The true quotient of each pair, which is always floating. Also the operator `/`.
            divide Divide: "[1.0, 3.0]", "2" => f64 "[0.5, 1.5]";
            /// Whether each pair is equal. NaN equals nothing.
            equal Equal: "[1, 2]", "2" => bool "[false, true]";
            /// The quotient of each pair, rounded down. An integer divided by 0 gives 0.
            floor_divide FloorDivide: "[7, -7]", "2" => i32 "[3, -4]";
            /// Whether `x1 > x2`, for each pair.
            greater Greater: "[1, 2, 3]", "2" => bool "[false, false, true]";
            /// Whether `x1 >= x2`, for each pair.
            greater_equal GreaterEqual: "[1, 2, 3]", "2" => bool "[false, true, true]";
            /// `sqrt(x1² + x2²)`, without needless overflow.
            hypot Hypot: "3e200", "4e200" => about "5e200";
            /// Whether `x1 < x2`, for each pair.
            less Less: "[1, 2, 3]", "2" => bool "[true, false, false]";
            /// Whether `x1 <= x2`, for each pair.
            less_equal LessEqual: "[1, 2, 3]", "2" => bool "[true, true, false]";
            /// `log(exp(x1) + exp(x2))`, without needless overflow.
            logaddexp LogAddExp: "1000.0", "1000.0" => about "(1000.0 + std::f64::consts::LN_2)";
            /// Whether both of each pair are true.
            logical_and LogicalAnd: "[true, false]", "true" => bool "[true, false]";
            /// Whether either of each pair is true.
            logical_or LogicalOr: "[true, false]", "false" => bool "[true, false]";
            /// Whether just one of each pair is true.
            logical_xor LogicalXor: "[true, false]", "true" => bool "[false, true]";
            /// The greater of each pair, or NaN if either is.
            maximum Maximum: "[-1.0, 2.0]", "0.0" => f64 "[0.0, 2.0]";
            /// The lesser of each pair, or NaN if either is.
            minimum Minimum: "[-1.0, 2.0]", "0.0" => f64 "[-1.0, 0.0]";
            /// The product of each pair. Also the operator `*`.
            multiply Multiply: "[1.0f32, 2.0]", "0.5" => f32 "[0.5, 1.0]";
            /// The neighbour of `x1` in the direction of `x2`.
            nextafter NextAfter: "[1.0]", "2.0" => f64 "[1.0 + f64::EPSILON]";
            /// Whether each pair differs. NaN differs from everything.
            not_equal NotEqual: "[1, 2]", "2" => bool "[true, false]";
            /// `x1` to the power `x2`. An integer to a negative power is an error.
            pow Pow: "[-2, 3]", "3" => i32 "[-8, 27]";
            /// What `floor_divide` leaves over, with the sign of `x2`. Also the operator `%`.
            remainder Remainder: "[7, -7]", "3" => i32 "[1, 2]";
            /// The difference of each pair. Also the operator `-`.
            subtract Subtract: "[5, 7]", "2" => i32 "[3, 5]";
        }
    };
}

pub(super) use {binary_table, unary_table};
