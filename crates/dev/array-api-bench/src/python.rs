//! NumPy, PyTorch and JAX, each in a process of its own.

use std::{
    cell::RefCell,
    io::{BufRead, BufReader, Write},
    path::{Path, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
    rc::Rc,
};

use anyhow::{Context, Result};
use array_api::{Array, npy, prelude::*};
use serde_json::{Value, json};

use crate::contender::Contender;

/// A running `peer.py`.
pub struct Worker {
    child: Child,
    answers: BufReader<ChildStdout>,
    /// The library's version, once it has loaded a row.
    pub version: String,
}

impl Worker {
    /// Starts `library` under the interpreter `python`.
    pub fn start(python: &Path, library: &str) -> Result<Rc<RefCell<Self>>> {
        let mut child = Command::new(python)
            .args(["-c", include_str!("../peer.py"), library])
            // These would hold OpenBLAS to older instructions.
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {}", python.display()))?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?);
        Ok(Rc::new(RefCell::new(Self { child, answers, version: String::new() })))
    }

    /// Runs Python source, whose names later expressions may use.
    pub fn define(&mut self, source: &str) -> Result<()> {
        self.ask(&json!(["define", source, null])).map(drop)
    }

    /// Between requests the process is stopped, or its spinning threads would slow the next
    /// contender.
    fn ask(&mut self, request: &Value) -> Result<Value> {
        self.signal("-CONT")?;
        writeln!(self.child.stdin.as_mut().context("no pipe")?, "{request}")?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        self.signal("-STOP")?;
        serde_json::from_str(&answer)
            .with_context(|| format!("Python failed on {:.200}", request.to_string()))
    }

    fn signal(&self, signal: &str) -> Result<()> {
        if cfg!(unix) {
            Command::new("sh")
                .args(["-c", &format!("kill {signal} {}", self.child.id())])
                .status()?;
        }
        Ok(())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

struct Expression {
    worker: Rc<RefCell<Worker>>,
    text: String,
    result: PathBuf,
}

/// A contender that evaluates `text` on the arrays in `files`, and leaves its result in `folder`.
pub fn contender(
    worker: &Rc<RefCell<Worker>>,
    text: &str,
    files: &[PathBuf],
    folder: &Path,
) -> Result<Box<dyn Contender>> {
    let version = worker.borrow_mut().ask(&json!(["load", text, files]))?;
    worker.borrow_mut().version = version.as_str().unwrap_or_default().to_owned();
    let (text, result) = (text.to_owned(), folder.join("result.npy"));
    Ok(Box::new(Expression { worker: Rc::clone(worker), text, result }))
}

impl Contender for Expression {
    fn result(&mut self) -> Result<Array<NdArray>> {
        self.worker.borrow_mut().ask(&json!(["save", self.text, self.result]))?;
        Ok(npy::load(&NdArray::default(), &self.result)?)
    }

    fn time(&mut self, repeats: usize) -> Result<f64> {
        self.worker
            .borrow_mut()
            .ask(&json!(["time", self.text, repeats]))?
            .as_f64()
            .context("no time")
    }
}
