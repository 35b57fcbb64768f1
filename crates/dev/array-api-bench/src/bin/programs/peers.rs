//! The programs in NumPy, PyTorch and JAX.

use std::{cell::RefCell, path::Path, rc::Rc};

use anyhow::Result;
use array_api_bench::{
    contender::Contender,
    inputs::Inputs,
    python::{self, Worker},
};
use tempfile::TempDir;

use crate::program::Way;

/// Each library's column, its module, and the source that has a function for each program.
const LIBRARIES: [(Way, &str, &str); 3] = [
    (Way::Numpy, "numpy", include_str!("python/with_numpy.py")),
    (Way::Torch, "torch", include_str!("python/with_torch.py")),
    (Way::Jax, "jax", include_str!("python/with_jax.py")),
];

/// A running process for each library.
pub struct Peers {
    workers: [Rc<RefCell<Worker>>; 3],
    folder: TempDir,
}

impl Peers {
    pub fn start(python: &Path) -> Result<Self> {
        let [numpy, torch, jax] = LIBRARIES.map(|(_, library, source)| -> Result<_> {
            let worker = Worker::start(python, library)?;
            worker.borrow_mut().define(source)?;
            Ok(worker)
        });
        Ok(Self { workers: [numpy?, torch?, jax?], folder: tempfile::tempdir()? })
    }

    /// Each library's function `name`, set to run on `inputs`.
    pub fn contenders(
        &self,
        name: &str,
        inputs: &Inputs,
    ) -> Result<Vec<(Way, Box<dyn Contender>)>> {
        let folder = self.folder.path();
        let files = inputs.save(folder)?;
        let contender = |(way, worker)| {
            // JAX returns before it has finished.
            let wait = if way == Way::Jax { ".block_until_ready()" } else { "" };
            let call = format!("{name}(*inputs){wait}");
            Ok((way, python::contender(worker, &call, &files, folder)?))
        };
        LIBRARIES.iter().map(|library| library.0).zip(&self.workers).map(contender).collect()
    }

    pub fn versions(&self) -> String {
        let [numpy, torch, jax] = self.workers.each_ref().map(|each| each.borrow().version.clone());
        format!("NumPy {numpy}, PyTorch {torch} and JAX {jax}")
    }
}
