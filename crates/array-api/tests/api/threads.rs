//! Calls never hang on rayon's threads, or for the lack of them.

use std::{
    collections::HashSet,
    sync::{Barrier, Condvar, Mutex},
    thread,
};

use array_api::{Array, Result, prelude::*};
use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};

use crate::child::in_child;

type Work<X> = fn(&X) -> Result<bool>;

/// One call for each way in which the kernels use threads. Each says whether its result is right.
fn threaded_calls<X: Namespace>() -> [Work<X>; 9] {
    fn is<X: Namespace>(x: Array<X>, expected: f64) -> Result<bool> {
        let xp = x.namespace();
        xp.all(xp.equal(&x, expected)?, ())?.item()
    }
    [
        |xp| is(xp.ones([512, 512], ())? + 1.0, 2.0),
        |xp| is(xp.sum(xp.ones([1 << 19], ())?, ())?, 524_288.0),
        |xp| is(xp.sort(xp.arange(1 << 17, 0, Arange::step(-1))?, ())?.get(ix![5])?, 6.0),
        |xp| is(xp.matmul(xp.ones([1 << 19], ())?, xp.ones([1 << 19], ())?)?, 524_288.0),
        |xp| is(xp.matmul(xp.ones([200, 200], ())?, xp.ones([200, 200], ())?)?, 200.0),
        |xp| is(xp.matmul(xp.ones([40, 50, 50], ())?, xp.ones([40, 50, 50], ())?)?, 50.0),
        |xp| is(xp.solve(xp.eye(200, ())? * 2.0, xp.ones([200], ())?)?, 0.5),
        |xp| is(xp.map(|x: f64| x + 2.0, xp.ones([1 << 17], ())?)?, 3.0),
        |xp| {
            let x = xp.ones([200, 3], ())?;
            is(xp.par_apply_along_axis(|row| xp.sum(row, ()), 1, x, |_, _| ())?, 3.0)
        },
    ]
}

fn all_calls_are_right(xp: &impl Namespace) -> Result<bool> {
    threaded_calls().iter().try_fold(true, |right, call| Ok(call(xp)? && right))
}

fn pool(threads: usize) -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
}

in_child! {
    fn a_task_can_hold_a_lock_that_the_other_tasks_want() {
        let (xp, pool) = (NdArray::default(), pool(12));
        let total = Mutex::new(xp.zeros([512, 512], ())?);
        pool.install(|| (0..1000).into_par_iter().for_each(|_| *total.lock().unwrap() += 1.0));
        assert_eq!(total.into_inner().unwrap().get(ix![511, 511])?.item::<f64>()?, 1000.0);
        Ok(())
    }

    fn a_waiting_call_runs_none_of_the_callers_other_tasks() {
        thread_local!(static BUSY: Mutex<()> = const { Mutex::new(()) });
        fn check<X: Namespace>(xp: &X, call: Work<X>) {
            let task = |_| BUSY.with(|busy| {
                let _busy = busy.try_lock().expect("a task began inside another");
                assert!(call(xp).unwrap());
            });
            pool(6).install(|| (0..48).into_par_iter().with_max_len(1).for_each(task));
        }
        threaded_calls().into_iter().for_each(|call| check(&NdArray::default(), call));
        // This one is candle's own product.
        check(&Candle::simulated_cuda(), |xp| {
            let product = xp.matmul(xp.ones([90, 90], ())?, xp.ones([90, 90], ())?)?;
            Ok(product.get(ix![89, 89])?.item::<f64>()? == 90.0)
        });
        Ok(())
    }

    fn a_call_needs_no_thread_of_a_pool_that_waits_for_it(RAYON_NUM_THREADS = "3") {
        static GATE: Mutex<()> = Mutex::new(());
        static ALL_THERE: Barrier = Barrier::new(4);
        let xp = NdArray::default();
        assert!(all_calls_are_right(&xp)?);
        let _closed = GATE.lock();
        rayon::spawn_broadcast(|_| drop((ALL_THERE.wait(), GATE.lock())));
        ALL_THERE.wait();
        assert!(all_calls_are_right(&xp)?);
        Ok(())
    }

    fn a_call_uses_all_the_threads_of_its_pool_and_no_more(RAYON_NUM_THREADS = "8") {
        // No lane ends before three threads have each begun one.
        let threads_used = || {
            let (xp, seen, arrived) = (NdArray::default(), Mutex::new(HashSet::new()), Condvar::new());
            let lane = |lane: &Array<_>| {
                let mut seen = seen.lock().unwrap();
                seen.insert(thread::current().id());
                arrived.notify_all();
                drop(arrived.wait_while(seen, |seen| seen.len() < 3));
                Ok(lane.clone())
            };
            xp.par_apply_along_axis(lane, 1, xp.ones([12, 1], ())?, |_, _| ())?;
            Ok::<_, array_api::Error>(seen.into_inner().unwrap().len())
        };
        assert_eq!(pool(3).install(threads_used)?, 3);
        Ok(())
    }

    fn the_global_pool_keeps_the_size_that_it_was_given(RAYON_NUM_THREADS = "8") {
        ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
        let (xp, caller) = (NdArray::default(), thread::current().id());
        let elsewhere = |_: f64| thread::current().id() != caller;
        assert!(!xp.any(xp.map(elsewhere, xp.ones([1 << 20], ())?)?, ())?.item::<bool>()?);
        Ok(())
    }

    fn a_panic_on_any_thread_reaches_the_caller(RAYON_NUM_THREADS = "4") {
        let xp = NdArray::default();
        let x = xp.arange(0.0, 1e6, ())?;
        for fatal in [0.0, 5e5, 999_999.0] {
            let call = || xp.map(|x: f64| if x == fatal { panic!("fatal") } else { x }, &x);
            let payload = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&"fatal"));
        }
        Ok(())
    }
}

#[cfg(target_os = "linux")]
mod without_threads {
    #![allow(unsafe_code)]

    use super::*;

    /// Runs `body` in a forked child, which ends itself if it hangs.
    fn holds_in_fork(body: impl FnOnce() -> Result<bool>) -> bool {
        let mut status = -1;
        // SAFETY: the child only computes, and leaves by `_exit`.
        unsafe {
            match libc::fork() {
                0 => {
                    libc::alarm(100);
                    libc::_exit(i32::from(body().ok() != Some(true)));
                }
                child => libc::waitpid(child, &raw mut status, 0),
            };
        }
        status == 0
    }

    fn leave_address_space(megabytes: u64) {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmSize:")).unwrap();
        let kilobytes: u64 = line.trim_end_matches("kB").trim().parse().unwrap();
        let bytes = (kilobytes << 10) + (megabytes << 20);
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: the limit is a valid structure.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &raw const limit) }, 0);
    }

    in_child! {
        fn the_caller_works_alone_if_threads_cannot_start(RAYON_NUM_THREADS = "32") {
            for megabytes in [40, 70, 100, 170, 300, 700, 1200, 3000] {
                let works = holds_in_fork(|| {
                    // faer takes this thread's workspace at its first product, which needs no pool.
                    let small = NdArray::default().ones([64, 64], ())?;
                    small.namespace().matmul(&small, &small)?;
                    leave_address_space(megabytes);
                    all_calls_are_right(&NdArray::default())
                });
                assert!(works, "with {megabytes} MB left");
            }
            Ok(())
        }

        fn a_fork_works_after_other_code_has_started_the_pool(RAYON_NUM_THREADS = "4") {
            assert_eq!((0..1000).into_par_iter().sum::<i32>(), 499_500);
            assert!(holds_in_fork(|| all_calls_are_right(&NdArray::default())));
            Ok(())
        }

        fn a_fork_works_after_our_calls_have_started_the_pools(RAYON_NUM_THREADS = "4") {
            assert!(all_calls_are_right(&NdArray::default())?);
            assert!(holds_in_fork(|| all_calls_are_right(&NdArray::default())));
            Ok(())
        }
    }
}
