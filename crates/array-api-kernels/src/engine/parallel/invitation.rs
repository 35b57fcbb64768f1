//! Lending a borrowed task to a pool's threads, with a wait that runs nothing else.
#![allow(unsafe_code)]

use std::{
    any::Any,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
};

use rayon::ThreadPool;

type Task<'a> = &'a (dyn Fn() + Sync + 'a);

/// Past this many that nobody has answered, a thread sends no more invitations: its pool is busy,
/// and they would pile up without bound.
const MOST_UNANSWERED: usize = 1024;

thread_local! {
    /// Each invitation from this thread holds a clone until it is answered.
    static UNANSWERED: Arc<()> = Arc::new(());
}

/// Runs `own` on this thread, and `task` on up to `guests` threads of the current pool that are free
/// before `own` ends. It does not wait for a busy thread, so `own` must do all that is left.
pub(super) fn work_with_guests(guests: usize, task: Task<'_>, own: impl FnOnce()) {
    /// Guests are at their last pieces by then, and waking from a sleep takes longer than those mostly do.
    const POLLS_BEFORE_SLEEP: usize = 200;
    with_invitation(task, |invitation| {
        // This fails only while the thread is ending, and then it works alone.
        _ = UNANSWERED.try_with(|unanswered| {
            let room = MOST_UNANSWERED.saturating_sub(Arc::strong_count(unanswered));
            for _ in 0..guests.min(room) {
                let (invitation, unanswered) = (invitation.clone(), unanswered.clone());
                rayon::spawn(move || {
                    drop(unanswered);
                    invitation.answer();
                });
            }
        });
        own();
        for _ in 0..POLLS_BEFORE_SLEEP {
            if invitation.lock().working == 0 {
                break;
            }
            std::thread::yield_now();
        }
    });
}

/// Runs `task` once, on a thread of `pool`, while this thread sleeps.
pub(super) fn leave_to(pool: &ThreadPool, task: Task<'_>) {
    with_invitation(task, |invitation| {
        let sent = invitation.clone();
        pool.spawn(move || sent.answer());
        drop(invitation.wait_while(|state| !state.was_answered));
    });
}

/// Lets other threads run `task` for as long as `host` runs, then waits for those who are in it.
/// A panic on any of them goes on here.
fn with_invitation(task: Task<'_>, host: impl FnOnce(&Arc<Invitation>)) {
    // SAFETY: a guest takes the task only under the lock, where it is counted, and lets go of it
    // before it is counted out. Below, the task is withdrawn and the count has fallen to 0 before
    // this function returns or unwinds.
    let task = unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) };
    let state = State { task: Some(task), working: 0, was_answered: false, panic: None };
    let invitation = Arc::new(Invitation { state: Mutex::new(state), finished: Condvar::new() });
    let hosted = panic::catch_unwind(AssertUnwindSafe(|| host(&invitation)));
    invitation.lock().task = None;
    let guests_panic = invitation.wait_while(|state| state.working > 0).panic.take();
    if let Some(payload) = hosted.err().or(guests_panic) {
        panic::resume_unwind(payload);
    }
}

struct Invitation {
    state: Mutex<State>,
    finished: Condvar,
}

struct State {
    /// `None` once it is withdrawn.
    task: Option<Task<'static>>,
    working: usize,
    was_answered: bool,
    panic: Option<Box<dyn Any + Send>>,
}

impl Invitation {
    fn answer(&self) {
        let outcome = {
            let mut state = self.lock();
            let Some(task) = state.task else { return };
            state.working += 1;
            drop(state);
            panic::catch_unwind(AssertUnwindSafe(task))
        };
        let mut state = self.lock();
        state.working -= 1;
        state.was_answered = true;
        if state.panic.is_none() {
            state.panic = outcome.err();
        }
        drop(state);
        self.finished.notify_one();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, condition: fn(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.finished.wait_while(self.lock(), condition).unwrap_or_else(PoisonError::into_inner)
    }
}
