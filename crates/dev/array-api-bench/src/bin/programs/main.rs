//! Times whole programs, after checking every contender's result against the hand-written one.

mod catalog;
mod peers;
mod program;
mod report;
mod search;

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Context, Result, ensure};
use array_api_bench::{NO_MATCH, check::check, inputs::Inputs, page, turns};
use clap::Parser;

use crate::{
    peers::Peers,
    program::{Program, Way},
    report::Measured,
};

#[derive(Parser)]
struct Args {
    /// An interpreter that has NumPy, PyTorch and JAX. Without one, only Rust is timed.
    #[arg(long)]
    python: Option<PathBuf>,
    /// The folder of `performance.md`, to write the results into.
    #[arg(long, requires = "python", conflicts_with_all = ["only", "filters"])]
    docs: Option<PathBuf>,
    /// How many turns each contender gets.
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Time only these contenders, so that a profile shows little else.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Way>,
    /// Run only the programs whose titles or module names contain one of these, in any case.
    filters: Vec<String>,
}

fn measure(program: &Program, peers: Option<&Peers>, args: &Args) -> Result<Measured> {
    let inputs = Inputs::generate(&program.inputs)?;
    let mut by_hand = (program.by_hand)(&inputs)?;
    let expected = by_hand.result()?;

    let mut contenders = vec![(Way::ByHand, by_hand)];
    for (way, prepare) in &program.generic {
        contenders.push((*way, prepare(&inputs)?));
    }
    if let Some(peers) = peers {
        contenders.extend(peers.contenders(program.name(), &inputs)?);
    }
    contenders.retain(|(way, _)| args.only.is_empty() || args.only.contains(way));
    // This first call is also where JAX compiles.
    for (way, contender) in &mut contenders {
        let result = contender.result().with_context(|| format!("{way:?} failed"))?;
        check(&result, &expected)
            .with_context(|| format!("{way:?} disagrees with the hand-written code"))?;
    }

    let medians = turns::medians(&mut contenders, args.rounds)?;
    let times = contenders.iter().map(|(way, _)| *way).zip(medians).collect();
    Ok(Measured { title: program.title, is_large: program.is_large, times })
}

fn main() -> Result<ExitCode> {
    let args = Args::parse();
    ensure!(args.rounds > 0, "--rounds must be at least 1");
    let mut programs = catalog::programs();
    programs.retain(|program| {
        args.filters.is_empty() || args.filters.iter().any(|part| program.is_called(part))
    });
    if programs.is_empty() {
        eprintln!("No whole program matches.");
        return Ok(NO_MATCH.into());
    }
    let peers = args.python.as_deref().map(Peers::start).transpose()?;

    let mut text = String::new();
    let mut emit = |line: &str| {
        println!("{line}");
        text.extend([line, "\n"]);
    };
    emit(report::HEAD);
    let mut measured = Vec::new();
    for program in &programs {
        let times = measure(program, peers.as_ref(), &args).context(program.title)?;
        emit(&report::line(&times));
        measured.push(times);
    }
    emit(&report::summary(&measured));
    let versions = peers.map(|peers| format!(", with {}", peers.versions())).unwrap_or_default();
    emit(&format!("Measured on {}{versions}.", page::machine()));
    if let Some(docs) = &args.docs {
        page::replace_section(docs, "programs", &text)?;
    }
    Ok(ExitCode::SUCCESS)
}
