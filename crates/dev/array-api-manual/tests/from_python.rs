//! Every Rust cell in the tables of `docs/from-python.md` compiles, and runs with no error.
#![allow(unused_assignments, unused_mut, unused_variables, reason = "a cell uses few of them")]
#![allow(clippy::let_unit_value, reason = "some cells are statements")]

use array_api::prelude::*;
use array_api::*;

#[test]
fn every_cell_runs() -> Result<()> {
    let (xp, other) = (DefaultNamespace::default(), Nalgebra::default());
    let (device, dtype) = (Device::CPU, DType::Float32);
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/from_python.npy");
    let values = &vec![1.0, 2.0, 3.0, 4.0];
    let a = xp.eye(3, ())?;
    let i = xp.asarray([2, 0], ())?;
    let mask = xp.asarray([[true, false, true], [false, false, true]], ())?;
    let (mut x, mut b, mut v, mut leaf, mut nest);

    let mut count = 0;
    macro_rules! run_each {
        ($($cell:expr),*) => {{$(
            x = xp.asarray([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], ())?;
            (b, v) = (xp.ones([3, 3], ())?, x.get(ix![0])?);
            leaf = nest::Nest::Leaf(x.clone());
            nest = nest::Nest::from_iter([("w", leaf.clone())]);
            let _ = $cell;
            count += 1;
        )*}};
    }
    include!(concat!(env!("OUT_DIR"), "/cells.rs"));
    assert!(count > 100, "only {count} cells were found");
    Ok(())
}
