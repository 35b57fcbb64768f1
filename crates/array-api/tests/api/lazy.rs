//! What fusion promises besides its values, which the conformance suite judges.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

use array_api::{
    Array, Counter, DType, ErrorKind, Lazy, NamespaceOf, Result,
    adapter::{Backend, Buffer, Op, Outcome, Shared, Stored},
    candle_core::{Device, Tensor, Var},
    prelude::*,
};

use crate::allocations;

/// Enough elements to be fused.
const N: usize = 5000;

fn counting_up<X: Namespace>(xp: &X) -> Result<Array<X>> {
    xp.arange(0.0, N as f64, ())
}

fn expected(element: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..N).map(|index| element(index as f64)).collect()
}

#[test]
fn eval_computes_once_and_keeps_the_settings() -> Result<()> {
    let counter = Counter::new();
    let x = counting_up(&NdArray::default().strict().counting(&counter))?;
    assert_eq!(x.lazy().eval()?.as_slice::<f64>()?.as_ptr(), x.as_slice()?.as_ptr());
    let y = x.lazy() * 2.0 + 1.0;
    let (first, second) = (y.eval()?, y.eval()?);
    assert_eq!(first.to_vec::<f64>()?, expected(|x| 2.0 * x + 1.0));
    assert_eq!(first.as_slice::<f64>()?.as_ptr(), second.as_slice()?.as_ptr());
    assert!(y.namespace().is_strict() && first.namespace().is_strict());
    assert_eq!(counter.function("add").flops, N as u64);
    Ok(())
}

#[test]
fn a_generic_function_can_fuse_inside_even_for_a_lazy_caller() -> Result<()> {
    fn cube<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
        let x = x.lazy();
        (&x * &x * &x).eval()
    }
    let x = counting_up(&NdArray::default())?;
    assert_eq!(cube(&x)?.to_vec::<f64>()?, expected(|x| x * x * x));
    assert_eq!(cube(&(x.lazy() * 2.0))?.eval()?.to_vec::<f64>()?, expected(|x| 8.0 * x * x * x));
    Ok(())
}

#[test]
fn only_a_failed_allocation_waits_for_eval() -> Result<()> {
    let xp = Lazy::<NdArray>::default();
    let x = counting_up(&xp)? + 1.0;
    assert_eq!(xp.add(&x, xp.ones([3], ())?).unwrap_err().kind(), ErrorKind::Shape);
    assert_eq!(xp.bitwise_invert(&x).unwrap_err().kind(), ErrorKind::DType);

    let huge = xp.broadcast_to(xp.ones([1], DType::Complex128)?, [1usize << 40])? * 2.0;
    assert!(huge.eval().unwrap_err().to_string().starts_with("eval: cannot allocate"));
    assert_eq!(xp.cumulative_sum(&huge, ()).unwrap_err().kind(), ErrorKind::Memory);
    assert_eq!(xp.real(xp.sum(&huge, ())?)?.item::<f64>()?, 2f64.powi(41));
    Ok(())
}

#[test]
fn a_broadcast_difference_is_never_stored() -> Result<()> {
    let xp = Lazy::<NdArray>::default();
    let centres =
        xp.broadcast_to(xp.expand_dims(xp.arange(0.0, 100.0, ())?, 1)?, [100, 37])?.copy()?;
    let points = xp.expand_dims(xp.tile(&centres, [6, 1])? + 0.25, 1)?;
    type Distances = fn(&Lazy<NdArray>, &Array<Lazy<NdArray>>) -> Result<Array<Lazy<NdArray>>>;
    let ways: [Distances; 3] = [
        |xp, d| xp.sum(xp.pow(d, 2)?, -1),
        |xp, d| xp.vecdot(d, d, ()),
        |xp, d| xp.vector_norm(d, -1),
    ];
    for distances in ways {
        let usage = allocations::during(|| {
            let nearest = xp.argmin(distances(&xp, &(&points - &centres))?, 1)?.to_vec::<i64>()?;
            assert_eq!(nearest, Vec::from_iter((0..600).map(|index| index % 100)));
            Ok(())
        })?;
        assert!(usage.peak < 600 * 100 * 37 * 8 / 8, "{} bytes", usage.peak);
    }
    Ok(())
}

#[test]
fn a_long_loop_keeps_to_bounded_memory_and_stack() {
    let loops = || -> Result<()> {
        let xp = Lazy::<NdArray>::default().fusing_small_arrays();
        let (mut a, mut b, mut total) = (xp.zeros([4], ())?, xp.ones([4], ())?, xp.zeros([4], ())?);
        let usage = allocations::during(|| {
            // A rotation by a sixth of a turn, whose steps read each other, and a sum of its states.
            for _ in 0..6 * 2000 + 1 {
                (a, b) = (b.clone(), &b - &a);
                total += &a * &a;
            }
            Ok(())
        })?;
        assert!(usage.peak < 1 << 20, "{} bytes", usage.peak);
        assert_eq!(
            [a.to_vec::<f64>()?, b.to_vec()?, total.to_vec()?],
            [[1.0; 4], [1.0; 4], [8001.0; 4]]
        );

        // Each step brings a new array, which the chain would keep alive.
        let (len, steps) = (1 << 19, 40);
        let mut total = xp.zeros([len], ())?;
        let usage = allocations::during(|| {
            for _ in 0..steps {
                total += xp.ones([len], ())?;
            }
            Ok(())
        })?;
        assert!(usage.peak < 12 * len as isize * 8, "{} bytes", usage.peak);
        assert_eq!(xp.min(total, ())?.item::<f64>()?, f64::from(steps));
        Ok(())
    };
    thread::Builder::new().stack_size(512 << 10).spawn(loops).unwrap().join().unwrap().unwrap();
}

#[test]
fn a_small_write_that_reads_its_own_array_does_not_copy_it() -> Result<()> {
    let xp = Lazy::<NdArray>::default();
    let mut u = xp.zeros([60, N], ())?;
    let usage = allocations::during(|| {
        for row in 1..60 {
            u.set(ix![row], u.get(ix![row - 1])? + 1.0)?;
        }
        Ok(())
    })?;
    assert!(usage.total < 6 * 60 * N * 8, "{} bytes", usage.total);
    assert_eq!(u.get(ix![-1])?.to_vec::<f64>()?, [59.0; N]);
    Ok(())
}

#[test]
fn a_later_write_never_changes_a_waiting_result() -> Result<()> {
    let xp = NdArray::default();
    let mut x = counting_up(&xp)?;
    let mut lazy = x.lazy();
    let doubled = &lazy * 2.0;
    let sum = &doubled + &lazy;
    x.set(ix![..], -1.0)?;
    lazy.set(ix![..], &doubled + 5.0)?;
    let mut computed = doubled.eval()?;
    computed += 1.0;
    assert_eq!(sum.to_vec::<f64>()?, expected(|x| 3.0 * x));
    assert_eq!(lazy.to_vec::<f64>()?, expected(|x| 2.0 * x + 5.0));
    Ok(())
}

#[test]
#[allow(unsafe_code)]
fn exposed_memory_is_read_at_the_call() -> Result<()> {
    let xp = NdArray::default();
    let (mut x, own) = (counting_up(&xp)?, counting_up(&xp)?.lazy());
    // SAFETY: this thread alone uses the memory, and keeps no slice of it.
    let mut other = xp.from_dlpack(&unsafe { x.to_dlpack_mut() }?, ())?;
    let x = x.lazy();
    let results = [&x * 2.0, &own * 1.0 + &x, (&own * 2.0) * x.get(ix![1..2])?];
    other.set(ix![..], 0.0)?;
    assert_eq!(x.to_vec::<f64>()?, [0.0; N]);
    for result in results {
        assert_eq!(result.to_vec::<f64>()?, expected(|x| 2.0 * x));
    }
    Ok(())
}

#[test]
fn a_candle_tensor_cannot_change_a_waiting_result() -> Result<()> {
    let xp = Candle::default();
    let zeros = Tensor::from_vec(vec![0f64; N], N, &Device::Cpu).unwrap();
    let theirs = Tensor::from_vec(expected(|x| x), N, &Device::Cpu).unwrap();
    let (imported, ours) = (xp.from_native(theirs.clone())?.lazy(), counting_up(&xp)?);
    let step = ours.lazy() * 1.0;
    let results = [&imported * 2.0, &step + &imported, ours.lazy() * 2.0, &step * 2.0];
    for tensor in [theirs, ours.into_native()?, step.eval()?.into_native()?] {
        tensor.slice_set(&zeros, 0, 0).unwrap();
    }
    for result in results {
        assert_eq!(result.to_vec::<f64>()?, expected(|x| 2.0 * x));
    }
    Ok(())
}

#[test]
fn gradients_and_devices_go_the_eager_way() -> Result<()> {
    for xp in [Candle::default(), Candle::simulated_cuda()] {
        let weights = Var::from_vec(vec![3f64; N], N, &Device::Cpu).unwrap();
        let (w, x) =
            (xp.from_native(weights.as_tensor().clone())?.lazy(), counting_up(&xp)?.lazy());
        let loss: Tensor = w.namespace().sum(&w * &w * (x + 1.0), ())?.eval()?.into_native()?;
        let gradient = loss.backward().unwrap().remove(&weights).unwrap();
        assert_eq!(gradient.to_vec1::<f64>().unwrap(), expected(|x| 6.0 * (x + 1.0)));
    }
    Ok(())
}

#[test]
fn a_borrowed_view_with_gaps_is_fused() -> Result<()> {
    let data = array_api::ndarray::Array2::from_shape_fn((N, 100), |(row, col)| (row * col) as f64);
    let x =
        NdArrayView::default().from_native(data.slice(array_api::ndarray::s![.., 1..;2]))?.lazy();
    let usage = allocations::during(|| {
        let sums = x.namespace().sum((&x * 2.0 - &x).t()?, 0)?.eval()?.into_owned()?;
        assert_eq!(sums.to_vec::<f64>()?, expected(|row| 2500.0 * row));
        Ok(())
    })?;
    assert!(usage.peak < N as isize * 50 * 8 / 4, "{} bytes", usage.peak);
    Ok(())
}

#[test]
fn a_fused_reduction_has_the_same_bits_on_any_number_of_threads() -> Result<()> {
    let xp = Lazy::<NdArray>::default();
    let x = xp.reshape(xp.sin(xp.arange(0.0, 420_000.0, ())?)?, [3, 700, 200], ())?.eval()?.lazy();
    let sums = || {
        let terms = || xp.square(&x - x.get(ix![0, 0]).unwrap()).unwrap();
        let of = |axes: &[usize]| xp.sum(terms(), axes).unwrap().to_vec::<f64>().unwrap();
        [
            of(&[0, 1, 2]),
            of(&[1]),
            of(&[2]),
            of(&[0, 1]),
            xp.var(terms(), ()).unwrap().to_vec().unwrap(),
        ]
    };
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(sums)
    };
    let alone = on(1);
    assert!(on(2) == alone && on(5) == alone);
    Ok(())
}

#[test]
fn threads_can_share_waiting_arrays() -> Result<()> {
    let x = counting_up(&Lazy::<NdArray>::default())?;
    for _ in 0..20 {
        let steps: Vec<_> =
            std::iter::successors(Some(x.clone()), |x| Some(x + 1.0)).take(40).collect();
        thread::scope(|scope| {
            for first in 0..4 {
                let steps = &steps;
                scope.spawn(move || {
                    for (count, step) in steps.iter().enumerate().skip(first).step_by(7).rev() {
                        assert_eq!(
                            (step * 2.0).to_vec::<f64>().unwrap(),
                            expected(|x| 2.0 * (x + count as f64))
                        );
                        step.eval().unwrap();
                    }
                });
            }
        });
    }
    Ok(())
}

#[test]
fn a_chain_lets_go_of_steps_that_were_stored_after_it_read_them() -> Result<()> {
    let xp = Lazy::<NdArray>::default();
    let (ones, bytes) = (xp.ones([600], ())?, 600 * 600 * 8);
    let mut total = xp.zeros([600, 600], ())?;
    let usage = allocations::during(|| {
        for _ in 0..40 {
            let outer = xp.expand_dims(&ones, 1)? * &ones;
            total += &outer;
            outer.eval()?;
        }
        Ok(())
    })?;
    assert!(usage.peak < (32 << 20) + 4 * bytes, "{} bytes", usage.peak);
    assert_eq!(xp.max(total, ())?.item::<f64>()?, 40.0);
    Ok(())
}

#[test]
fn a_loop_on_a_large_grid_comes_to_store_its_state() -> Result<()> {
    let xp = Lazy::<NdArray>::default();
    let zeros = xp.zeros([2100], ())?;
    let mut u = xp.expand_dims(&zeros, 1)? + &zeros;
    // Storing is the only sign, short of timing it, that each step no longer repeats all before it.
    let usage = allocations::during(|| {
        for step in 1..=10 {
            u = xp.sqrt(&u * &u + 1.0)?;
            assert!((xp.max(&u, ())?.item::<f64>()? - f64::from(step).sqrt()).abs() < 1e-14);
        }
        Ok(())
    })?;
    assert!(usage.total >= 2100 * 2100 * 8);
    Ok(())
}

#[test]
fn a_function_that_fuses_its_own_steps_leaves_no_mark_on_candle_arrays() -> Result<()> {
    let xp = Candle::default();
    let x = xp.zeros([2, 4 * N], ())?;
    for array in [xp.logsumexp(&x, 0)?, x] {
        let tensor: Tensor = array.clone().into_native()?;
        tensor.slice_set(&tensor.ones_like().unwrap(), 0, 0).unwrap();
        assert_eq!(xp.min(array, ())?.item::<f64>()?, 1.0);
    }
    Ok(())
}

#[test]
fn a_backend_with_operations_of_its_own_is_offered_all_that_is_not_fused() -> Result<()> {
    #[derive(Clone, Debug, Default)]
    struct Watching(Arc<AtomicUsize>);

    impl Backend for Watching {
        type Storage = Shared;

        fn name(&self) -> &'static str {
            "watching"
        }

        fn wrap(&self, buffer: Buffer) -> Result<Shared> {
            Ok(Shared::new(buffer))
        }

        fn run(&self, _: &Op<'_>, _: &[&Stored<Shared>]) -> Result<Outcome<Shared>> {
            self.0.fetch_add(1, Ordering::Relaxed);
            Ok(Outcome::Declined)
        }
    }

    let xp = NamespaceOf::new(Watching::default());
    let offers = || xp.backend().0.swap(0, Ordering::Relaxed);
    let (small, large) = (xp.ones([2, 2], ())?, xp.ones([200, 200], ())?);
    offers();
    let counts = [&small, &large].map(|x| xp.logsumexp(x, ()).map(|_| offers()).unwrap());
    assert!(counts[0] > 0 && counts[0] == counts[1]);
    for x in [small.lazy(), large.lazy()] {
        x.namespace().matmul(&x, &x)?;
        assert_eq!(offers(), 1);
    }
    Ok(())
}
