//! A program of a user's crate, not a module of xtask: what must hold as WebAssembly.

use array_api::{DType, ErrorKind, Native, NativeMut, Result, prelude::*, testing::assert_close};
use array_api_conformance::{Subject, Suite};
use ndarray::{Array2, Axis, s};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn print(start: *const u8, length: usize);
}

fn say(text: impl std::fmt::Display) {
    let line = format!("{text}\n");
    // SAFETY: the host only reads these bytes.
    unsafe { print(line.as_ptr(), line.len()) };
}

fn main() {
    std::panic::set_hook(Box::new(|panic| say(panic)));
    large_and_strided().unwrap();
    large_factorizations().unwrap();
    sizes_beyond_32_bits().unwrap();
    let suite = Suite::all();
    let report = suite.run(&[Subject::new("ndarray", NdArray::default())], || {});
    let (too_large, wrong): (Vec<_>, Vec<_>) =
        report.failures().iter().partition(|failure| needs_64_bits(&failure.actual));
    wrong.iter().for_each(say);
    say(format!(
        "Of {} cases, {} are wrong, and {} need an array that is rightly refused as too large.",
        suite.case_count(),
        wrong.len(),
        too_large.len()
    ));
    assert!(wrong.is_empty());
}

/// Whether `outcome` is the refusal of a shape whose lengths multiply to more than 32 bits can hold.
fn needs_64_bits(outcome: &str) -> bool {
    let lengths = outcome.split(['[', ']']).nth(1).unwrap_or_default().split(", ");
    let size: f64 = lengths.map(|len| len.parse().unwrap_or(0f64).max(1.0)).product();
    outcome.starts_with("Memory error") && size > f64::from(i32::MAX)
}

/// Far past the size at which threads would start, and held to ndarray's own loops.
fn large_and_strided() -> Result<()> {
    let mut grid = Array2::from_shape_fn((1500, 2000), |(i, j)| ((i * 31 + j * 17) % 101) as f64);
    let view = grid.slice(s![..;-1, ..;2]).reversed_axes();
    let x = view.borrow_array()?;
    let xp = x.namespace();
    assert_eq!(Array2::<f64>::from_array(&x * &x + 1.0)?, view.mapv(|x| x * x + 1.0));
    let fused = x.lazy().namespace().sum(x.lazy() * 2.0 - 1.0, 1)?.to_vec::<f64>()?;
    assert_eq!(fused, view.mapv(|x| x * 2.0 - 1.0).sum_axis(Axis(1)).to_vec());
    let mut sorted: Vec<f64> = view.iter().copied().collect();
    sorted.sort_by(f64::total_cmp);
    assert!(xp.sort(xp.reshape(&x, [-1], ())?, ())?.to_vec::<f64>()? == sorted);
    let corner = view.slice(s![..200, ..300]);
    let product = corner.borrow_array()?.matmul(corner.borrow_array()?.t()?)?;
    assert_eq!(Array2::<f64>::from_array(product)?, corner.dot(&corner.t()));
    drop(x);

    let mut expected = grid.clone();
    expected.slice_mut(s![..;3, ..;-2]).mapv_inplace(|x| x + 0.5);
    grid.slice_mut(s![..;3, ..;-2]).with_array_mut(|x| x.at_mut(ix![...]).add(0.5))?;
    assert!(grid == expected);
    Ok(())
}

fn large_factorizations() -> Result<()> {
    let xp = NdArray::default();
    let noise = xp.sin(xp.arange(0.0, 40_000.0, ())?.pow(2)?)?;
    let a = xp.reshape(&noise, [200, 200], ())?;
    let close = array_api::testing::Closeness::new(0.0, 1e-8);
    assert_close(a.matmul(xp.inv(&a)?)?, xp.eye(200, ())?, close);
    let factors = xp.svd(&a, ())?;
    assert_close((factors.u * factors.s).matmul(factors.vh)?, &a, close);
    assert_close(xp.irfft(xp.rfft(&noise, ())?, ())?, &noise, close);
    Ok(())
}

/// What `usize` cannot hold must be an error, and must not wrap round to a small number.
fn sizes_beyond_32_bits() -> Result<()> {
    const WRAPS_TO_ONE: i64 = (1 << 32) + 1;
    let xp = NdArray::default();
    let x = xp.asarray([1.0, 2.0, 3.0], ())?;
    let far = xp.asarray([WRAPS_TO_ONE], ())?;
    let outcomes = [
        ("zeros of a product", xp.zeros([1 << 16, 1 << 16], DType::UInt8)),
        ("zeros of many bytes", xp.ones([1 << 29], DType::Float64)),
        ("broadcast_to", xp.broadcast_to(&x, [1 << 16, 1 << 16, 3])),
        ("arange", xp.arange(0, WRAPS_TO_ONE, ())),
        ("eye", xp.eye(1 << 16, ())),
        ("repeat", xp.repeat(&x, WRAPS_TO_ONE, ())),
        ("repeat by an array", xp.repeat(&x, [1, WRAPS_TO_ONE, 1], ())),
        ("tile", xp.tile(&x, [usize::MAX / 3 + 1])),
        ("take", xp.take(&x, &far, 0)),
        ("take_along_axis", xp.take_along_axis(&x, &far, 0)),
        ("get", x.get(ix![WRAPS_TO_ONE])),
        ("get by an array", x.get(ix![&far])),
        ("at", xp.at(&x, ix![&far]).add(1.0)),
        ("reshape", xp.reshape(&x, [WRAPS_TO_ONE + 2], ())),
        ("sum", xp.sum(&x, WRAPS_TO_ONE - 1)),
    ];
    for (name, outcome) in outcomes {
        let kind = outcome.map(|x| x.shape().to_vec()).expect_err(name).kind();
        assert_ne!(kind, ErrorKind::Other, "{name}");
    }
    assert_eq!(xp.roll(&x, WRAPS_TO_ONE, ())?.to_vec::<f64>()?, [2.0, 3.0, 1.0]);
    assert_eq!(x.get(ix![..WRAPS_TO_ONE])?, x);
    assert_eq!(x.get(ix![..;WRAPS_TO_ONE])?.shape(), [1]);
    let ones = xp.ones([3, 3], ())?;
    assert_eq!(xp.tril(&ones, WRAPS_TO_ONE)?, ones);
    assert_eq!(xp.diagonal(&ones, WRAPS_TO_ONE)?.shape(), [0]);
    Ok(())
}
