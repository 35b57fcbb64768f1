//! matmul

use array_api_core::{Op, Result, View, error};

use crate::Output;

pub(crate) fn run(op: &Op<'_>, _inputs: &[View<'_>]) -> Result<Output> {
    Err(error!(Unsupported, "no kernel for {op:?}"))
}
