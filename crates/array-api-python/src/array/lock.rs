//! The lock on an array's state.
//!
//! Its holder never needs the GIL and runs no Python code, so nothing that waits for it can be what
//! it waits for. It is held either with the GIL or by a counted thread, and a fork waits for those,
//! so a child finds every array unlocked and whole.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicUsize, Ordering},
};

use pyo3::prelude::*;

pub struct Lock<T>(Mutex<T>);

impl<T: Send> Lock<T> {
    pub fn new(state: T) -> Self {
        Self(Mutex::new(state))
    }

    /// Runs `body` on the state, without the GIL if it has to wait or `is_long` says so. Dropping
    /// foreign memory can run Python code, so `body` must hand out any that it lets go of.
    pub fn with<R: Send>(
        &self,
        is_long: impl FnOnce(&T) -> bool,
        body: impl FnOnce(&mut T) -> R + Send,
    ) -> R {
        if let Ok(mut state) = self.0.try_lock()
            && !is_long(&state)
        {
            return body(&mut state);
        }
        Python::attach(|py| {
            let counted = Counted::new();
            py.detach(|| {
                let _counted = counted;
                let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
                body(&mut state)
            })
        })
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The threads that hold a lock, or wait for one, without the GIL. It rises only under the GIL.
static WITHOUT_GIL: AtomicUsize = AtomicUsize::new(0);

struct Counted;

impl Counted {
    fn new() -> Self {
        WITHOUT_GIL.fetch_add(1, Ordering::Relaxed);
        Self
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        WITHOUT_GIL.fetch_sub(1, Ordering::Release);
    }
}

/// Makes every fork wait until no lock is held. Python forks with the GIL, so none is taken anew.
#[allow(unsafe_code)]
pub fn guard_forks() -> PyResult<()> {
    #[cfg(unix)]
    {
        extern "C" fn wait() {
            while WITHOUT_GIL.load(Ordering::Acquire) > 0 {
                std::thread::sleep(std::time::Duration::from_micros(100));
            }
        }
        // SAFETY: the handler stays valid, because Python never unloads an extension module.
        let code = unsafe { libc::pthread_atfork(Some(wait), None, None) };
        if code != 0 {
            return Err(std::io::Error::from_raw_os_error(code).into());
        }
    }
    Ok(())
}
