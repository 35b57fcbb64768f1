//! Measures peak memory, and how time and memory grow at ten times the size.
//!
//! It is a program of its own, because counting allocations slows them.

use std::{fmt::Write, path::Path, time::Instant};

use anyhow::Result;
use array_api::{Array, DType, prelude::*};
use array_api_bench::{inputs::values, page};
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const COLUMNS: usize = 1000;

/// The work gets a `float32` matrix of `COLUMNS` columns.
type Work<X> = fn(&X, &Array<X>) -> array_api::Result<Array<X>>;

fn works<X: Namespace>() -> Vec<(&'static str, Work<X>)> {
    vec![
        ("creation: `tril`", |xp, x| xp.tril(x, ())),
        ("data types: `astype`", |xp, x| xp.astype(x, DType::Float16)),
        ("element-wise: `add` of a broadcast `float64` row", |xp, x| {
            xp.add(x, xp.ones([COLUMNS], ())?)
        }),
        ("element-wise: `exp` of a reversed view", |xp, x| xp.exp(xp.flip(x, ())?)),
        ("indexing: `take`", |xp, x| xp.take(x, xp.arange(COLUMNS - 1, 0, -2)?, 1)),
        ("manipulation: `roll` along two axes", |xp, x| xp.roll(x, 7, [0, 1])),
        ("manipulation: `roll` of a flattened transpose", |xp, x| xp.roll(x.t()?, 7, ())),
        ("statistical: `sum` in `float64`", |xp, x| {
            xp.sum(x, Accumulate::axis(0).dtype(DType::Float64))
        }),
        ("statistical: `std`", |xp, x| xp.std(x, 1)),
        ("searching: `argmax` of a flattened transpose", |xp, x| xp.argmax(x.t()?, ())),
        ("utility: `all`", |xp, x| xp.all(x, ())),
        ("sorting: `sort` along axis 0", |xp, x| xp.sort(x, 0)),
        ("sets: `unique_values`", |xp, x| xp.unique_values(x)),
        ("linear algebra: `matmul` by a 1000×8 matrix", |xp, x| {
            xp.matmul(x, x.get(ix![..8])?.t()?)
        }),
        ("linalg: `svdvals` of 10×10 blocks", |xp, x| {
            xp.svdvals(xp.reshape(x, [-1, 10, 10], ())?)
        }),
        ("fft: `rfft`", |xp, x| xp.rfft(x, ())),
    ]
}

/// The least time of two calls, the most memory in use, and the bytes of input and result.
fn measure<X: Namespace>(xp: &X, work: Work<X>, x: &Array<X>) -> Result<[f64; 3]> {
    let bytes = |x: &Array<X>| x.size() * x.dtype().bytes();
    let needed = bytes(x) + bytes(&work(xp, x)?);
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    let mut fastest = f64::INFINITY;
    for _ in 0..2 {
        let start = Instant::now();
        work(xp, x)?;
        fastest = fastest.min(start.elapsed().as_secs_f64());
    }
    Ok([fastest, (HEAP.peak_usage() - before + bytes(x)) as f64, needed as f64])
}

/// For each work: peak memory over what is needed, and the growth of time and of memory.
fn on<X: Namespace>(xp: &X) -> Result<Vec<[f64; 3]>> {
    let input = |rows| values(DType::Float32, &[rows, COLUMNS]).generate(0)?.to_namespace(xp);
    let (small, large) = (input(20_000)?, input(200_000)?);
    let compare = |(_, work)| {
        let (small, large) = (measure(xp, work, &small)?, measure(xp, work, &large)?);
        Ok([
            (small[1] / small[2]).max(large[1] / large[2]),
            large[0] / small[0],
            large[1] / small[1],
        ])
    };
    works().into_iter().map(compare).collect()
}

fn main() -> Result<()> {
    let backends = [on(&NdArray::default())?, on(&Candle::default())?, on(&Nalgebra::default())?];
    let mut text = String::from(
        "| Operation | Peak memory relative to input plus result \
         | Growth in time with 10× the rows | Growth in memory with 10× the rows |\n\
         |---|--:|--:|--:|\n",
    );
    for (index, (name, _)) in works::<NdArray>().iter().enumerate() {
        let worst =
            |figure: usize| backends.iter().map(|rows| rows[index][figure]).fold(0.0, f64::max);
        writeln!(text, "| {name} | {:.2}× | {:.1}× | {:.1}× |", worst(0), worst(1), worst(2))?;
    }
    print!("{text}");
    match std::env::args_os().nth(1) {
        Some(docs) => page::replace_section(Path::new(&docs), "footprint", &text),
        None => Ok(()),
    }
}
