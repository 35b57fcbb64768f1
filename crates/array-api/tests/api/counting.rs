//! The counter against the rules in `docs/counting.md`.

use array_api::{Counter, DType, Device, Result, Route, candle_core, prelude::*};

on_each_backend!(
    an_indexed_write_costs_what_it_replaces,
    comparisons_have_no_flops_and_updates_have_one_each,
    einsum_contracts_the_cheapest_pair_first,
    vecdot_of_all_pairs_stores_no_products,
);

fn an_indexed_write_costs_what_it_replaces<X: Namespace>(xp: &X) -> Result<()> {
    let counter = Counter::new();
    let xp = xp.counting(&counter);
    let (mut x, row) = (xp.zeros([100, 5], DType::Float32)?, xp.ones([5], DType::Float32)?);
    counter.reset();
    x.set(ix![..3], &row)?;
    assert_eq!(counter.total().bytes, 4 * (5 + 3 * 5));
    Ok(())
}

fn comparisons_have_no_flops_and_updates_have_one_each<X: Namespace>(xp: &X) -> Result<()> {
    let (counter, x) = (Counter::new(), xp.zeros([100], ())?);
    let xp = xp.counting(&counter);
    xp.less(&x, &x)?;
    assert_eq!(counter.total().flops, 0);
    xp.at(x, ix![[2, 0, 2]]).add(1.0)?;
    assert_eq!(counter.total().flops, 3);
    Ok(())
}

fn einsum_contracts_the_cheapest_pair_first<X: Namespace>(xp: &X) -> Result<()> {
    let (matrix, vector) = (xp.ones([20, 20], ())?, xp.ones([20], ())?);
    let flops = |equation, operands: [_; 3]| -> Result<u64> {
        let counter = Counter::new();
        xp.counting(&counter).einsum(equation, operands)?;
        Ok(counter.total().flops)
    };
    // Neither the two matrices nor the two vectors are multiplied with each other.
    assert_eq!(flops("ij,jk,k->i", [&matrix, &matrix, &vector])?, 2 * (2 * 20 * 20));
    assert_eq!(flops("i,j,ij->", [&vector, &vector, &matrix])?, 2 * 20 * 20 + 2 * 20);
    Ok(())
}

fn vecdot_of_all_pairs_stores_no_products<X: Namespace>(xp: &X) -> Result<()> {
    let (counter, rows, columns) = (Counter::new(), xp.ones([5, 1, 3], ())?, xp.ones([7, 3], ())?);
    xp.counting(&counter).vecdot(&rows, &columns, ())?;
    assert_eq!(counter.total().bytes, 8 * (5 * 3 + 7 * 3 + 5 * 7));
    Ok(())
}

#[test]
fn only_more_than_one_element_makes_a_transfer() -> Result<()> {
    let (counter, gpu) = (Counter::new(), Candle::simulated_cuda());
    let moved = || {
        let total = counter.total();
        counter.reset();
        (total.uploads, total.downloads, total.scalar_reads)
    };
    let (host, xp) = (Candle::default().counting(&counter), gpu.counting(&counter));
    host.asarray([1.0, 2.0], ())?.to_vec::<f64>()?;
    assert_eq!(moved(), (0, 0, 0));
    let (x, index) = (xp.asarray([1.0, 2.0], ())?, xp.asarray([1], ())?);
    assert_eq!(moved(), (1, 0, 0));
    xp.take(&x, &index, ())?;
    assert_eq!(moved(), (0, 0, 1));

    for (len, transfers) in [(1, 0), (2, 1)] {
        let variable =
            candle_core::Var::ones(len, candle_core::DType::F32, &candle_core::Device::Cpu)
                .unwrap();
        let tracked = xp.from_native(variable.as_tensor().clone())?;
        counter.reset();
        let here = tracked.to_device(Device::CPU)?;
        assert_eq!(moved(), (0, transfers, 0));
        here.to_device(gpu.device())?;
        assert_eq!(moved(), (transfers, 0, 0));
    }
    Ok(())
}

#[test]
fn a_closure_runs_on_the_host() -> Result<()> {
    for (xp, route) in [(Candle::default(), Route::Shared), (Candle::simulated_cuda(), Route::Host)]
    {
        let (counter, x) = (Counter::new(), xp.ones([2], ())?);
        xp.counting(&counter).map(|x: f64| x + 1.0, &x)?;
        assert_eq!(counter.function("map").route, route);
    }
    Ok(())
}

#[test]
fn a_counter_prints_as_a_table() -> Result<()> {
    let (counter, gpu) = (Counter::new(), Candle::simulated_cuda());
    let (xp, x) = (gpu.counting(&counter), gpu.eye(3, ())?);
    xp.inv(&x)?;
    xp.exp(&x)?;
    let table = [
        "function                calls          flops          bytes transfers  route",
        "exp                         1              9            144         0  native",
        "inv                         1             54            144         2  host",
        "total                       2             63            288         2  host",
    ];
    assert_eq!(counter.to_string(), table.join("\n"));
    Ok(())
}
