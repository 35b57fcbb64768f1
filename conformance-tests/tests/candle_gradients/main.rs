//! Gradients through generic functions, against finite differences on ndarray.

use array_api::candle_core::{self, Tensor, Var};
use array_api::prelude::*;
use array_api::testing::{Closeness, assert_close, assert_equal};
use array_api::{Array, BinaryOp, DType, Device, ErrorKind, Result};

type Function<X> = fn(&X, &Array<X>) -> Result<Array<X>>;

/// One function of a 3 × 3 matrix, for both backends. Its name starts with the standard's.
struct Case {
    name: &'static str,
    on_candle: Function<Candle>,
    on_ndarray: Function<NdArray>,
}

macro_rules! cases {
    (|$xp:ident, $x:ident| $($name:literal => $body:expr,)*) => {
        vec![$({
            #[allow(unused_variables)]
            fn function<X: Namespace>($xp: &X, $x: &Array<X>) -> Result<Array<X>> {
                $body
            }
            Case { name: $name, on_candle: function, on_ndarray: function }
        }),*]
    };
}

mod accuracy;
mod cost;
mod singular;

macro_rules! named_cases {
    (|$xp:ident, $x:ident| $arguments:tt: $($name:ident)*) => {
        vec![$(named_cases!(@one $xp, $x, $name, $arguments)),*]
    };
    (@one $xp:ident, $x:ident, $name:ident, ($($argument:expr),*)) => {
        Case {
            name: stringify!($name),
            on_candle: |$xp, $x| $xp.$name($($argument),*),
            on_ndarray: |$xp, $x| $xp.$name($($argument),*),
        }
    };
}

/// Distinct, inside (0, 1), away from every kink, and positive definite by either triangle.
const POINT: [f64; 9] = [0.91, 0.12, 0.27, 0.18, 0.83, 0.33, 0.22, 0.36, 0.74];

fn other<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    Ok(x.namespace().roll(x, 4, ())? * 0.7 + 0.05)
}

fn written<X: Namespace>(
    mut x: Array<X>,
    write: impl FnOnce(&mut Array<X>) -> Result<()>,
) -> Result<Array<X>> {
    write(&mut x).map(|()| x)
}

fn differentiable() -> Vec<Case> {
    let groups = [
        named_cases!(|xp, x| (x): abs acos asin asinh atan atanh ceil conj cos cosh exp expm1 floor
            log log10 log1p log2 negative positive real reciprocal round sign sin sinh sqrt
            square tan tanh trunc det eigvalsh inv matrix_transpose svdvals unique_values),
        named_cases!(|xp, x| (x, other(x)?): add atan2 copysign divide floor_divide hypot logaddexp
            matmul maximum minimum multiply nextafter pow remainder solve subtract),
        named_cases!(|xp, x| (x, ()): asarray cholesky diagonal diff fftshift flip ifftshift
            matrix_norm max mean min prod sort std sum trace tril triu var vector_norm),
        named_cases!(|xp, x| (x, 0): cumulative_prod cumulative_sum expand_dims flip max mean min
            prod sort std sum var),
        named_cases!(|xp, x| (x, other(x)?, ()): cross tensordot vecdot),
        cases!(|xp, x|
            "acosh" => xp.acosh(x + 1.0),
            "abs of both signs" => xp.abs(x - 0.5),
            "atan2 in every quadrant" => xp.atan2(x - 0.3, other(x)? - 0.4),
            "copysign of both signs" => xp.copysign(x - 0.3, other(x)? - 0.4),
            "pow of a negative base" => xp.pow(x - 0.5, 3.0),
            "pow of a scalar" => xp.pow(2.0, x),
            "multiply by a broadcast row" => xp.multiply(x, x.get(ix![1, ..])?),
            "multiply by integers" => xp.multiply(x, xp.asarray([1i8, -2, 3], ())?),
            "maximum with itself" => xp.maximum(x, x),
            "astype" => xp.astype(x, x.dtype()),
            "clip" => xp.clip(x, 0.2..=0.8),
            "clip by arrays" => xp.clip(x, (other(x)? * 0.5, other(x)? * 1.1)),
            "where" => xp.where_(xp.greater(x, 0.3)?, x * x, other(x)?),
            "where with NaN in the other branch" => xp.where_(xp.greater(x, 0.3)?, xp.sqrt(x - 0.3)?, 0.0),
            "prod with a zero" => xp.prod(x - x.get(ix![0, 0])?, 1),
            "max of a tie" => xp.max(xp.stack([x, x], 0)?, 0),
            "std with a correction" => xp.std(x, Spread::axis(1).correction(1.0)),
            "cumulative_sum with initial" => xp.cumulative_sum(x, Cumulative::axis(1).include_initial()),
            "cumulative_prod with a zero" => xp.cumulative_prod(xp.reshape(x - x.get(ix![1, 1])?, [9], ())?, ()),
            "sort descending" => xp.sort(x, Sort::axis(0).descending()),
            "broadcast_arrays" => Ok(xp.broadcast_arrays([&x.get(ix![.., 1])?, x])?.remove(0)),
            "broadcast_to" => xp.broadcast_to(x, [2, 3, 3]),
            "concat" => xp.concat([x, &x.t()?, &xp.ones([3, 0], ())?, &xp.ones([3, 1], DType::Int16)?, x], 1),
            "meshgrid" => Ok(xp.meshgrid([x.get(ix![0, ..])?, x.get(ix![.., 2])?], ())?.remove(1)),
            "moveaxis" => xp.moveaxis(x, 0, 1),
            "permute_dims" => xp.permute_dims(x, [1, 0]),
            "repeat" => xp.repeat(x, [2, 0, 3], 1),
            "reshape" => xp.reshape(x.t()?, [9], ()),
            "roll" => xp.roll(x, [1, -1], [0, 1]),
            "squeeze" => xp.squeeze(x.get(ix![1..2, ..])?, 0),
            "stack" => xp.stack([x, &other(x)?], 1),
            "tile" => xp.tile(x, [2, 1, 2]),
            "unstack" => Ok(xp.unstack(x, 1)?.remove(2)),
            "take" => xp.take(x, [2, -1, 0, 0], 1),
            "take_along_axis" => xp.take_along_axis(x, [[2, 2], [0, -1], [1, 0]], 1),
            "unique_all" => Ok(xp.unique_all(x)?.values),
            "unique_counts" => Ok(xp.unique_counts(x)?.values),
            "unique_inverse" => Ok(xp.unique_inverse(x)?.values),
            "apply_along_axis" => xp.apply_along_axis(|lane| Ok(lane * xp.sum(lane, ())?), 0, x),
            "matmul of stacks" => xp.matmul(xp.stack([x, &x.t()?], 0)?, other(x)?),
            "matmul of a stack of views" => xp.matmul(xp.stack([x, x], 1)?.mt()?, x.get(ix![..2, ..])?),
            "matmul by a stack" => xp.matmul(x, xp.stack([x, &other(x)?], 0)?),
            "matmul by a vector" => xp.matmul(x, x.get(ix![.., 0])?),
            "outer" => xp.outer(x.get(ix![0, ..])?, x.get(ix![.., 1])?),
            "matrix_power" => xp.matrix_power(x, -2),
            "slogdet" => xp.slogdet(x - 0.6).map(|parts| parts.logabsdet * parts.sign),
            "cholesky upper" => xp.cholesky(x, Triangle::Upper),
            "solve for a vector" => xp.solve(xp.stack([x, &x.t()?], 0)?, x.get(ix![0, ..])?),
            "svdvals of a wide matrix" => xp.svdvals(x.get(ix![..2, ..])?),
            "matrix_norm nuclear" => xp.matrix_norm(x, MatrixOrd::Nuclear),
            "matrix_norm 1" => xp.matrix_norm(x, MatrixOrd::One),
            "vector_norm 3" => xp.vector_norm(x - 0.5, VectorNorm::axis(1).ord(3)),
            "vector_norm inf" => xp.vector_norm(x - 0.5, VectorNorm::all().ord(f64::INFINITY)),
            "T" => x.t(),
            "mT" => x.mt(),
            "to_device" => (x.to_device(Device::CPU)? * 2.0).to_device(x.device()),
            "__getitem__" => x.get(ix![..;-2, 1..]),
            "__getitem__ by a mask" => x.get(ix![xp.greater(x, 0.3)?]),
            "__getitem__ by indices" => x.get(ix![[0, 2, 0], [1, 1, 1]]),
            "__getitem__ of nothing" => xp.sum(x.get(ix![..0, ..])?, 0),
            "__setitem__" => written(x * x, |y| y.set(ix![..;-2, 1..], x.get(ix![0, ..2])?)),
            "__setitem__ into a constant" => written(xp.zeros([3, 3], x.dtype())?, |y| y.set(ix![1, ..], x.get(ix![.., 0])?)),
            "__setitem__ twice at one place" => written(x * x, |y| y.set(ix![[0, 2, 0], [1, 1, 1]], x.get(ix![2, ..])?)),
            "__setitem__ by a mask" => written(x * x, |y| y.set(ix![xp.greater(x, 0.3)?], x.get(ix![0, 1])?)),
            "__add__ in place" => written(xp.ones([3, 3], x.dtype())?, |y| y.update(BinaryOp::Add, x)),
            "__abs__" => xp.abs(-x),
            "__floordiv__" => xp.floor_divide(x, 0.4),
            "__matmul__" => xp.matmul(x, x),
            "__mod__" => Ok(x % 0.4),
            "__mul__" => Ok(x * x),
            "__neg__" => Ok(-x),
            "__pos__" => xp.positive(x.t()?),
            "__pow__" => xp.pow(x, 2),
            "__sub__" => Ok(1.0 - x),
            "__truediv__" => Ok(1.0 / x),
        ),
        // The numeric extensions.
        named_cases!(|xp, x| (x): deg2rad sinc),
        named_cases!(|xp, x| (x, 1): cov create_diagonal logsumexp median nanmax nanmean nansum
            softmax),
        cases!(|xp, x|
            "apply_where" => xp.apply_where(xp.greater(x, 0.3)?, [x], |[x]| xp.sqrt(x - 0.3), x * x),
            "at add" => xp.at(x * x, ix![[0, 2, 0]]).add(x),
            "at multiply" => xp.at(x, ix![1.., ..]).multiply(x.get(ix![0, ..])?),
            "average" => xp.average(x, other(x)?, 0),
            "einsum" => xp.einsum("ii,ij,kj->k", [x, x, &other(x)?]),
            "kron" => xp.kron(x, other(x)?),
            "linspace_between" => xp.linspace_between(x, other(x)?, 4, ()),
            "logsumexp of a tie" => xp.logsumexp(xp.stack([x, x], 0)?, 0),
            "pad" => xp.pad(xp.pad(x, 1, PadMode::Reflect)?, 1, ()),
            "quantile" => xp.quantile(x, [0.3, 0.9], ()),
            "sinc at 0" => xp.sinc(x - x.get(ix![0, 0])?),
        ),
    ];
    groups.into_iter().flatten().collect()
}

fn without_backward() -> Vec<Case> {
    let groups = [
        named_cases!(|xp, x| (x, ()): fft fftn hfft ifft ifftn ihfft irfft irfftn pinv rfft rfftn),
        cases!(|xp, x|
            "astype to complex" => xp.astype(x, DType::Complex64),
            "eig" => Ok(xp.eig(x)?.eigenvalues),
            "eigh" => Ok(xp.eigh(x)?.eigenvectors),
            "eigvals" => xp.eigvals(x),
            "qr" => Ok(xp.qr(x, ())?.r),
            "svd" => Ok(xp.svd(x, ())?.u),
        ),
    ];
    groups.into_iter().flatten().collect()
}

/// Functions whose floats do not depend on the values of any real array.
const CONSTANT: &str = "arange empty empty_like eye fftfreq full full_like imag linspace ones ones_like \
    rfftfreq zeros zeros_like";

/// Functions that give no array of floats, or take none.
const NOT_FLOATS: &str = "all any argmax argmin argsort bitwise_and bitwise_invert bitwise_left_shift \
    bitwise_or bitwise_right_shift bitwise_xor broadcast_shapes can_cast count_nonzero equal finfo \
    greater greater_equal iinfo isdtype isfinite isin isinf isnan less less_equal logical_and \
    logical_not logical_or logical_xor matrix_rank nonzero not_equal result_type searchsorted signbit \
    __and__ __array_namespace__ __bool__ __complex__ __dlpack_device__ __eq__ __float__ __ge__ __gt__ \
    __index__ __int__ __invert__ __le__ __lshift__ __lt__ __ne__ __or__ __rshift__ __xor__ device \
    dtype ndim shape size";

/// These have a test of their own.
const EXCHANGE: &str = "__dlpack__ from_dlpack";

fn namespaces() -> [Candle; 3] {
    [Candle::default(), Candle::simulated_cuda(), Candle::simulated_metal()]
}

/// Each namespace with each of `dtypes` that it has.
fn settings(dtypes: &[DType]) -> Vec<(Candle, DType)> {
    let all = dtypes.iter().flat_map(|&dtype| namespaces().map(|xp| (xp, dtype)));
    all.filter(|(xp, dtype)| xp.ones([1], *dtype).is_ok()).collect()
}

fn variable(xp: &Candle, values: &[f64], shape: &[usize]) -> (Var, Array<Candle>) {
    variable_of(xp, xp.default_dtypes().real_floating, values, shape)
}

fn variable_of(xp: &Candle, dtype: DType, values: &[f64], shape: &[usize]) -> (Var, Array<Candle>) {
    let tensor: Tensor = Candle::default().asarray(values, dtype).unwrap().into_native().unwrap();
    let var = Var::from_tensor(&tensor.reshape(shape).unwrap()).unwrap();
    let x = xp.from_native(var.as_tensor().clone()).unwrap();
    (var, x)
}

/// The elements as doubles, in row-major order.
fn doubles(x: &Array<Candle>) -> Vec<f64> {
    let host = x.detach().unwrap().to_device(Device::CPU).unwrap();
    Candle::default().astype(host, DType::Float64).unwrap().to_vec().unwrap()
}

fn gradient(y: Array<Candle>, var: &Var) -> Array<Candle> {
    let xp = y.namespace();
    let grads = y.into_native::<Tensor>().unwrap().backward().unwrap();
    xp.from_native(grads.get(var).expect("the gradient was lost").clone()).unwrap()
}

/// A sum with uneven weights, so that a gradient in the wrong place shows.
fn weighted_sum<X: Namespace>(y: Array<X>) -> Array<X> {
    let xp = y.namespace();
    let weights: Vec<_> = (0..y.size()).map(|i| (i as f64 * 1.3 + 0.4).sin()).collect();
    let weights = xp.reshape(xp.asarray(weights, y.dtype()).unwrap(), y.shape(), ()).unwrap();
    xp.sum(y * weights, ()).unwrap()
}

fn finite_differences(
    function: impl Fn(&NdArray, &Array<NdArray>) -> Result<Array<NdArray>>,
    point: [f64; 9],
) -> Vec<Vec<f64>> {
    const STEP: f64 = 1e-6;
    let xp = NdArray::default();
    let at = |place: usize, step: f64| {
        let mut moved = point;
        moved[place] += step;
        let x = xp.reshape(xp.asarray(moved, ()).unwrap(), [3, 3], ()).unwrap();
        weighted_sum(function(&xp, &x).unwrap()).item::<f64>().unwrap()
    };
    let slope = |place| (at(place, STEP) - at(place, -STEP)) / (2.0 * STEP);
    (0..3).map(|row| (0..3).map(|column| slope(3 * row + column)).collect()).collect()
}

fn closeness(x: &Array<Candle>) -> Closeness {
    if x.dtype() == DType::Float64 {
        Closeness::new(1e-6, 1e-7)
    } else {
        Closeness::new(1e-4, 2e-5)
    }
}

#[test]
fn gradients_match_finite_differences_and_tracking_changes_no_value() {
    let mut failed = Vec::new();
    for (case, xp) in differentiable().iter().flat_map(|case| namespaces().map(|xp| (case, xp))) {
        let check = || {
            let (var, x) = variable(&xp, &POINT, &[3, 3]);
            let y = (case.on_candle)(&xp, &x).unwrap();
            assert_equal(&y, (case.on_candle)(&xp, &x.detach().unwrap()).unwrap());
            let expected = finite_differences(case.on_ndarray, POINT);
            assert_close(gradient(weighted_sum(y), &var), expected, closeness(&x));
        };
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(check)).is_err() {
            failed.push(format!("{} on {}", case.name, xp.device()));
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}

#[test]
fn a_function_with_no_backward_pass_says_to_detach() {
    for (case, xp) in without_backward().iter().flat_map(|case| namespaces().map(|xp| (case, xp))) {
        let (_, x) = variable(&xp, &POINT, &[3, 3]);
        let error = (case.on_candle)(&xp, &x).expect_err(case.name);
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
        let function = case.name.split(' ').next().unwrap();
        assert!(
            error.to_string().starts_with(function) && error.to_string().contains("`detach`"),
            "{error}"
        );
        (case.on_candle)(&xp, &x.detach().unwrap()).expect(case.name);
    }
}

#[test]
fn every_function_of_the_standard_keeps_the_gradient_or_refuses() {
    let cases: Vec<_> = differentiable().into_iter().chain(without_backward()).collect();
    let tested = cases.iter().filter_map(|case| case.name.split(' ').next());
    let known: Vec<_> = tested
        .chain([CONSTANT, NOT_FLOATS, EXCHANGE].into_iter().flat_map(str::split_whitespace))
        .collect();
    let functions =
        array_api_spec::standard().functions().filter(|function| function.chapter != "info");
    let untested: Vec<_> =
        functions.map(|f| f.name.as_str()).filter(|name| !known.contains(name)).collect();
    assert!(untested.is_empty(), "{untested:?}");
}

#[test]
fn discrete_results_need_no_backward_pass() {
    for xp in namespaces() {
        let (_, x) = variable(&xp, &POINT, &[3, 3]);
        assert_equal(xp.argmax(&x, 1).unwrap(), [0, 1, 2]);
        assert_equal(xp.matrix_rank(&x, ()).unwrap(), 3);
        assert_equal(xp.astype(x.get(ix![0, ..]).unwrap() * 10.0, DType::Int8).unwrap(), [9, 1, 2]);
    }
}

#[test]
fn views_of_a_tracked_view_keep_the_gradient() {
    type View = fn(&Tensor) -> candle_core::Result<Tensor>;
    let natives: [(View, Function<NdArray>); 3] = [
        (|x| x.t(), |_, x| x.t()),
        (|x| x.narrow(1, 1, 2), |_, x| x.get(ix![.., 1..])),
        (
            |x| x.narrow(1, 0, 1)?.broadcast_as((3, 3)),
            |xp, x| xp.broadcast_to(x.get(ix![.., ..1])?, [3, 3]),
        ),
    ];
    let views = cases!(|xp, x|
        "transposed" => x.t(),
        "column" => x.get(ix![.., -1]),
        "flipped" => xp.flip(x, ()),
        "stepped" => x.get(ix![..;2, ..]),
        "diagonal" => xp.diagonal(x, ()),
    );
    for ((native, same), xp) in
        natives.iter().flat_map(|native| namespaces().map(|xp| (native, xp)))
    {
        for view in &views {
            let (var, x) = variable(&xp, &POINT, &[3, 3]);
            let y = (view.on_candle)(&xp, &xp.from_native(native(&var).unwrap()).unwrap()).unwrap();
            let expected =
                finite_differences(|xp, x| (view.on_ndarray)(xp, &xp.square(same(xp, x)?)?), POINT);
            assert_close(gradient(weighted_sum(&y * &y), &var), expected, closeness(&x));
        }
    }
}

#[test]
fn gradients_stay_finite_at_zeros() {
    for xp in namespaces() {
        let (var, x) = variable(&xp, &[0.0; 20], &[20]);
        let results = [
            xp.vector_norm(&x, ()),
            xp.vector_norm(&x, VectorNorm::all().ord(3)),
            xp.std(&x, ()),
            xp.hypot(&x, &x),
            xp.pow(&x, 0.0),
            xp.abs(&x),
        ];
        for y in results {
            assert_equal(gradient(y.unwrap(), &var), [0.0; 20]);
        }
    }
}

#[test]
fn a_later_write_does_not_reach_the_graph() {
    let xp = Candle::default();
    let (var, x) = variable(&xp, &[1.0, 2.0], &[2]);
    let mut factor = xp.asarray([3.0, 4.0], ()).unwrap();
    let y = &x * &factor;
    factor += 10.0;
    assert_equal(gradient(y, &var), [3.0, 4.0]);
}

#[test]
fn detach_cuts_the_graph_and_copies_a_variable() {
    for xp in namespaces() {
        let (var, x) = variable(&xp, &[1.0, 2.0], &[2]);
        let frozen = x.detach().unwrap();
        assert_equal(gradient(&x * &frozen, &var), [1.0, 2.0]);
        var.set(&var.zeros_like().unwrap()).unwrap();
        assert_equal(frozen, [1.0, 2.0]);
    }
    assert_equal(NdArray::default().ones([2], ()).unwrap().detach().unwrap(), [1.0, 1.0]);
}

#[test]
fn no_other_namespace_loses_a_gradient() {
    let (var, x) = variable(&Candle::default(), &[1.0, 2.0], &[2]);
    assert_equal(gradient((x.view() * x.view()).into_owned().unwrap(), &var), [2.0, 4.0]);
    let error = x.to_namespace(&NdArray::default()).unwrap_err();
    assert!(error.to_string().contains("`detach`"), "{error}");
}

#[test]
#[allow(unsafe_code, reason = "DLPack")]
fn memory_that_another_library_sees_never_spoils_a_gradient() {
    let xp = Candle::default();
    let (var, x) = variable(&xp, &[1.0, 2.0], &[2]);
    let mut exposed = xp.asarray([3.0, 4.0], ()).unwrap();
    // SAFETY: there is one thread, and no slice is borrowed.
    let _memory = unsafe { exposed.to_dlpack_mut() }.unwrap();
    for error in [x.to_dlpack().err(), exposed.update(BinaryOp::Add, &x).err()] {
        assert!(error.unwrap().to_string().contains("`detach`"));
    }
    let y = &x * &exposed;
    exposed += 10.0;
    assert_equal(gradient(y, &var), [3.0, 4.0]);
}
