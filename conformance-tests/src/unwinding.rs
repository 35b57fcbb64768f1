//! Stops a panic of the library, or the discovery that a case is malformed, at the case's edge.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// Why some work did not end.
#[derive(Clone, Debug)]
pub(crate) enum Interruption {
    Panic(String),
    /// The case cannot be run as it is written, on any backend.
    Malformed(String),
}

/// Gives up on the case that is running.
///
/// This unwinds, so that it cannot be taken for an error of the library, which a case may expect.
pub(crate) fn malformed(problem: impl Into<String>) -> ! {
    let problem = problem.into();
    if cfg!(panic = "abort") {
        panic!("a case is malformed: {problem}");
    }
    panic::resume_unwind(Box::new(Interruption::Malformed(problem)))
}

/// Runs `work`. The message of a panic is returned, and not printed.
pub(crate) fn catch<T>(work: &mut dyn FnMut() -> T) -> Result<T, Interruption> {
    thread_local!(static IS_CATCHING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CATCHING.get() || cfg!(panic = "abort") {
                usual(info);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(was_catching);
    outcome.map_err(|payload| {
        payload.downcast_ref::<Interruption>().cloned().unwrap_or_else(|| {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let message = owned.or_else(|| payload.downcast_ref::<&str>().copied());
            Interruption::Panic(message.unwrap_or("no message").to_owned())
        })
    })
}
