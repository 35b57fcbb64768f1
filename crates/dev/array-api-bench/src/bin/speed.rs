//! Checks that all contenders agree, then times them in turn.

use std::{
    cell::RefCell,
    fs,
    path::{Path, PathBuf},
    rc::Rc,
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use array_api::{Array, DType, Kind, npy, prelude::*};
use array_api_bench::{
    chart,
    contender::Contender,
    inputs::Inputs,
    page,
    python::{self, Worker},
    report::{self, Measured},
    row::{BACKENDS, Row},
    rows,
};
use clap::Parser;
use rayon::prelude::*;

/// How long one contender's turn lasts, in seconds, unless one call takes longer.
const TURN: f64 = 0.02;

#[derive(Parser)]
struct Args {
    /// An interpreter that has NumPy and PyTorch.
    #[arg(long)]
    python: PathBuf,
    /// The folder of `performance.md`, to write the results into.
    #[arg(long)]
    docs: Option<PathBuf>,
    /// How many turns each contender gets.
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Run only the rows whose names contain one of these.
    filters: Vec<String>,
}

/// Runs our contender on ndarray inside a pool of one thread.
struct OneThread(rayon::ThreadPool, array_api_bench::row::Prepare, Inputs);

impl Contender for OneThread {
    fn result(&mut self) -> Result<Array<NdArray>> {
        self.0.install(|| self.1(&self.2)?.result())
    }

    fn time(&mut self, repeats: usize) -> Result<f64> {
        self.0.install(|| self.1(&self.2)?.time(repeats))
    }
}

/// Copies a buffer on all threads, into memory that is already mapped.
struct Copying(Vec<u8>, Vec<u8>);

impl Contender for Copying {
    fn result(&mut self) -> Result<Array<NdArray>> {
        anyhow::bail!("a copy has no result to compare")
    }

    fn time(&mut self, repeats: usize) -> Result<f64> {
        let share = self.0.len().div_ceil(rayon::current_num_threads());
        let mut copy = || {
            let pieces = self.1.par_chunks_mut(share).zip(self.0.par_chunks(share));
            pieces.for_each(|(to, from)| to.copy_from_slice(std::hint::black_box(from)));
        };
        copy();
        let start = Instant::now();
        (0..repeats).for_each(|_| copy());
        Ok(start.elapsed().as_secs_f64() / repeats as f64)
    }
}

/// Integers must be equal. Floats may differ by what a plain loop loses over a long sum.
fn check(actual: &Array<NdArray>, expected: &Array<NdArray>) -> Result<()> {
    let xp = NdArray::default();
    let tolerance = match expected.dtype().to_real() {
        dtype if !dtype.is(Kind::FLOATING) => 0.0,
        DType::Float64 => 1e-9,
        _ => 1e-3,
    };
    ensure!(
        actual.size() == expected.size(),
        "shape {:?} is not {:?}",
        actual.shape(),
        expected.shape()
    );
    let wide = |x| xp.astype(xp.reshape(x, -1, ())?, DType::Complex128);
    let greatest = |x: Array<NdArray>| xp.max(xp.abs(x)?, ())?.item::<f64>();
    let (error, scale) = (greatest(wide(actual)? - wide(expected)?)?, greatest(wide(expected)?)?);
    ensure!(error <= tolerance * scale, "it is off by {error:e}, among values up to {scale:e}");
    Ok(())
}

fn measure(
    row: &Row,
    workers: &[Rc<RefCell<Worker>>],
    folder: &Path,
    rounds: usize,
) -> Result<Measured> {
    let generated = row.inputs.iter().zip(0..).map(|(input, seed)| input.generate(seed));
    let inputs = Inputs(generated.collect::<Result<_, _>>()?);
    let files: Vec<_> =
        (0..inputs.0.len()).map(|index| folder.join(format!("{index}.npy"))).collect();
    for (file, x) in files.iter().zip(&inputs.0) {
        npy::write(fs::File::create(file)?, x)?;
    }

    let mut contenders = Vec::new();
    for ((worker, text), name) in workers.iter().zip(row.python).zip(["NumPy", "PyTorch"]) {
        if !text.is_empty() {
            contenders.push((name, python::contender(worker, text, &files, folder)?));
        }
    }
    let in_python = contenders.len();
    for (name, prepare) in BACKENDS.into_iter().zip(row.ours).chain(row.peers.iter().copied()) {
        contenders.push((name, prepare(&inputs)?));
    }
    let expected = contenders[0].1.result()?;
    let bytes: usize =
        inputs.0.iter().chain([&expected]).map(|x| x.size() * x.dtype().bytes()).sum();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    contenders.push(("one thread", Box::new(OneThread(pool, row.ours[0], inputs))));
    for (name, contender) in &mut contenders[1..] {
        check(&contender.result()?, &expected)
            .with_context(|| format!("{name} disagrees with NumPy"))?;
    }
    if row.streams {
        contenders.push(("copy", Box::new(Copying(vec![1; bytes / 2], vec![2; bytes / 2]))));
    }

    // The first round only finds out how many calls fill a turn.
    let mut turns = vec![Vec::new(); contenders.len()];
    for _ in 0..=rounds {
        for ((_, contender), turns) in contenders.iter_mut().zip(&mut turns) {
            let repeats = turns.last().map_or(1, |&last: &f64| (TURN / last).ceil() as usize);
            turns.push(contender.time(repeats.min(1_000_000))?);
        }
    }
    let mut medians = turns.into_iter().map(|mut turns| {
        turns[1..].sort_by(f64::total_cmp);
        turns[1 + rounds / 2]
    });
    let python = [0, 1].map(|index| (index < in_python).then(|| medians.next()).flatten());
    let ours = [(); 3].map(|()| medians.next().unwrap_or(f64::NAN));
    let peers = row.peers.iter().map(|peer| peer.0).zip(medians.by_ref()).collect();
    let one_thread = medians.next().unwrap_or(f64::NAN);
    Ok(Measured { name: row.name, ours, one_thread, peers, python, copying: medians.next() })
}

fn machine() -> String {
    let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = about.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let wide = if about.contains("avx512f") { " with AVX-512" } else { "" };
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
    format!("{} threads of an {model}{wide}", rayon::current_num_threads())
}

fn main() -> Result<()> {
    let args = Args::parse();
    ensure!(args.rounds > 0, "--rounds must be at least 1");
    let workers = [Worker::start(&args.python, "numpy")?, Worker::start(&args.python, "torch")?];
    let folder = tempfile::tempdir()?;
    let wanted = |row: &&Row| {
        args.filters.is_empty() || args.filters.iter().any(|part| row.name.contains(part))
    };

    let (mut text, mut charted) = (String::new(), Vec::new());
    let mut emit = |line: &str| {
        println!("{line}");
        text.extend([line, "\n"]);
    };
    for group in rows::groups().iter().filter(|group| group.rows.iter().any(|row| wanted(&row))) {
        emit(&format!("### {}\n\n{}", group.title, report::HEAD));
        let mut measured = Vec::new();
        for row in group.rows.iter().filter(wanted) {
            let times = measure(row, &workers, folder.path(), args.rounds).context(row.name)?;
            emit(&report::line(&times));
            measured.push(times);
        }
        emit("");
        if group.has_means {
            emit(&report::summary(&measured));
            charted.extend(measured);
        }
    }
    let [numpy, torch] = workers.map(|worker| worker.borrow().version.clone());
    ensure!(!numpy.is_empty(), "no row's name contains any of {:?}", args.filters);
    emit(&format!("Measured on {}, with NumPy {numpy} and PyTorch {torch}.", machine()));
    if let Some(docs) = &args.docs {
        page::replace_section(docs, "speed", &text)?;
        fs::write(docs.join("performance.svg"), chart::svg(&charted.iter().collect::<Vec<_>>()))?;
    }
    Ok(())
}
