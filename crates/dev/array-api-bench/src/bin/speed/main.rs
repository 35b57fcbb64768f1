//! Times single operations, after checking that all contenders agree.

mod chart;
mod report;
mod row;
mod rows;

use std::{
    cell::RefCell,
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
    rc::Rc,
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use array_api::{Array, prelude::*};
use array_api_bench::{
    NO_MATCH,
    check::check,
    contender::{Contender, Prepare},
    inputs::Inputs,
    page,
    python::{self, Worker},
    turns,
};
use clap::Parser;
use rayon::prelude::*;

use crate::{
    report::Measured,
    row::{BACKENDS, Row},
};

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
struct OneThread(rayon::ThreadPool, Prepare, Inputs);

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

fn measure(
    row: &Row,
    workers: &[Rc<RefCell<Worker>>],
    folder: &Path,
    rounds: usize,
) -> Result<Measured> {
    let inputs = Inputs::generate(&row.inputs)?;
    let files = inputs.save(folder)?;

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

    let mut medians = turns::medians(&mut contenders, rounds)?.into_iter();
    let python = [0, 1].map(|index| (index < in_python).then(|| medians.next()).flatten());
    let ours = [(); 3].map(|()| medians.next().unwrap_or(f64::NAN));
    let peers = row.peers.iter().map(|peer| peer.0).zip(medians.by_ref()).collect();
    let one_thread = medians.next().unwrap_or(f64::NAN);
    Ok(Measured { name: row.name, ours, one_thread, peers, python, copying: medians.next() })
}

fn main() -> Result<ExitCode> {
    let args = Args::parse();
    ensure!(args.rounds > 0, "--rounds must be at least 1");
    let wanted = |row: &&Row| {
        args.filters.is_empty() || args.filters.iter().any(|part| row.name.contains(part))
    };
    let groups = rows::groups();
    if !groups.iter().flat_map(|group| &group.rows).any(|row| wanted(&row)) {
        return Ok(NO_MATCH.into());
    }
    let workers = [Worker::start(&args.python, "numpy")?, Worker::start(&args.python, "torch")?];
    let folder = tempfile::tempdir()?;

    let (mut text, mut charted) = (String::new(), Vec::new());
    let mut emit = |line: &str| {
        println!("{line}");
        text.extend([line, "\n"]);
    };
    for group in groups.iter().filter(|group| group.rows.iter().any(|row| wanted(&row))) {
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
    emit(&format!("Measured on {}, with NumPy {numpy} and PyTorch {torch}.", page::machine()));
    if let Some(docs) = &args.docs {
        page::replace_section(docs, "speed", &text)?;
        fs::write(docs.join("performance.svg"), chart::svg(&charted.iter().collect::<Vec<_>>()))?;
    }
    Ok(ExitCode::SUCCESS)
}
