//! Which threads there are to work with, and starting them where that can be done.
#![allow(unsafe_code)]

use std::{
    env,
    error::Error,
    hint, io, iter, process,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicU32, AtomicUsize, Ordering},
        mpsc,
    },
    thread,
    time::Duration,
};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

/// Rust's default stack, and a thread's smaller mappings.
const STACK: usize = (2 << 20) + (256 << 10);

/// The address space that a thread may come to take. On each thread faer reserves twice the last
/// cache, and aborts if it cannot. The allocator may reserve 64 MiB more.
const FOOTPRINT: usize = STACK + (192 << 20);

/// How many threads a call from here may use: those of the current rayon pool, or 1 if they cannot
/// be had.
#[doc(hidden)]
pub fn thread_count() -> usize {
    // WebAssembly has no processes to ask about, and its main thread may not wait for another.
    if cfg!(target_family = "wasm") || is_forked_child() {
        1
    } else if rayon::current_thread_index().is_some() {
        rayon::current_num_threads()
    } else {
        global_thread_count()
    }
}

/// A forked child inherits pools but not their threads, and maybe locks that nobody will open. So it
/// must touch nothing else in this module.
fn is_forked_child() -> bool {
    static FIRST_PROCESS: AtomicU32 = AtomicU32::new(0);
    let process = process::id();
    let first = FIRST_PROCESS.compare_exchange(0, process, Ordering::Relaxed, Ordering::Relaxed);
    first.is_err_and(|first| first != process)
}

/// The size of rayon's global pool once its threads are known to be there, and until then 1.
static GLOBAL_THREADS: AtomicUsize = AtomicUsize::new(1);

/// rayon would start its global pool on first use, and panic or abort if that failed.
fn global_thread_count() -> usize {
    static TRIED: OnceLock<()> = OnceLock::new();
    /// Two threads that looked for room at once would each find it taken by the other.
    static LOOKING: Mutex<()> = Mutex::new(());
    if TRIED.get().is_none() {
        let _alone = LOOKING.lock().unwrap_or_else(PoisonError::into_inner);
        // The pool can be started only once, so that is put off while there is no room for it.
        if TRIED.get().is_none()
            && let Some(size) = size_that_fits()
        {
            TRIED.get_or_init(|| start_global_pool(size));
        }
    }
    GLOBAL_THREADS.load(Ordering::Relaxed)
}

/// The size for the global pool, which leaves room for the caller and for a private pool as large.
fn size_that_fits() -> Option<usize> {
    let halved = |&size: &usize| (size > 2).then(|| size.div_ceil(2));
    iter::successors(Some(default_thread_count()), halved)
        .find(|&size| has_room_for(size.saturating_mul(2) | 1, FOOTPRINT))
}

fn start_global_pool(size: usize) {
    match ThreadPoolBuilder::new().num_threads(size).spawn_handler(start).build_global() {
        Ok(()) => GLOBAL_THREADS.store(rayon::current_num_threads(), Ordering::Relaxed),
        Err(error) if error.source().is_some() => {}
        Err(_already_started) => call_roll(),
    }
}

/// Other code has started the global pool, perhaps in a parent process or without success. A thread
/// that nobody depends on asks it to answer, and it is used from the moment that it does.
fn call_roll() {
    const PATIENCE: Duration = Duration::from_millis(100);
    let (answer, answered) = mpsc::channel::<()>();
    let ask = move || {
        rayon::spawn(move || {
            GLOBAL_THREADS.store(rayon::current_num_threads(), Ordering::Relaxed);
            _ = answer.send(());
        });
    };
    if thread::Builder::new().spawn(ask).is_ok() {
        _ = answered.recv_timeout(PATIENCE);
    }
}

/// The size that rayon gives a pool for which none is stated.
fn default_thread_count() -> usize {
    let read = |name| env::var(name).ok()?.parse().ok();
    let asked = read("RAYON_NUM_THREADS").or_else(|| read("RAYON_RS_NUM_CPUS"));
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    asked.filter(|&count| count > 0).unwrap_or_else(cores)
}

/// A pool that only this crate gives work to, of [`thread_count`] threads or as many as there is room
/// for. `None` if it cannot start.
pub(super) fn private() -> Option<Arc<ThreadPool>> {
    /// Programs use few sizes of pool. The threads of any others end.
    const MOST_KEPT: usize = 4;
    /// By the size asked for, the latest used last. One that failed is not tried again at every call.
    static KEPT: Mutex<Vec<(usize, Option<Arc<ThreadPool>>)>> = Mutex::new(Vec::new());

    let wanted = thread_count();
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let pool = match kept.iter().position(|pool| pool.0 == wanted) {
        Some(place) => kept.remove(place).1,
        None => {
            let size = (2..=wanted).rev().find(|&size| has_room_for(size + 1, FOOTPRINT))?;
            let builder = ThreadPoolBuilder::new().num_threads(size).spawn_handler(start);
            builder.thread_name(|index| format!("array-api-{index}")).build().ok().map(Arc::new)
        }
    };
    if kept.len() == MOST_KEPT {
        kept.remove(0);
    }
    kept.push((wanted, pool.clone()));
    pool
}

/// Starts one thread of a pool. A thread that runs out of memory as it starts takes the process with
/// it, so each has taken its share before the room for the next is checked.
fn start(worker: ThreadBuilder) -> io::Result<()> {
    if !has_room_for(1, STACK) {
        return Err(io::ErrorKind::OutOfMemory.into());
    }
    let (report, reported) = mpsc::channel();
    let builder = worker
        .name()
        .map_or_else(thread::Builder::new, |name| thread::Builder::new().name(name.into()));
    builder.spawn(move || {
        // An allocator may reserve a whole arena at a thread's first request.
        drop(hint::black_box(Box::new(0u8)));
        _ = report.send(());
        drop(report);
        worker.run();
    })?;
    reported.recv().map_err(io::Error::other)
}

/// Whether the address space has room for `threads` of `each` bytes, with enough left to work in.
#[cfg(target_os = "linux")]
fn has_room_for(threads: usize, each: usize) -> bool {
    const SPARE: usize = 16 << 20;
    let bytes = threads.saturating_mul(each).saturating_add(SPARE);
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: this makes a new mapping at an address of the kernel's choice, and removes only that.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, bytes) == 0
    }
}

/// Elsewhere a limit shows as an error from starting the thread.
#[cfg(not(target_os = "linux"))]
fn has_room_for(_threads: usize, _each: usize) -> bool {
    true
}
