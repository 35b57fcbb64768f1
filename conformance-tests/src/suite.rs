//! Chooses cases and runs them, in parallel.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use proptest::strategy::BoxedStrategy;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use crate::evaluate::Usage;
use crate::judge::Judge;
use crate::sources::{self, Case, Plan, user_file};
use crate::trial::{Expected, Trial};
use crate::unwinding::catch;
use crate::verdict::{Finding, Verdict};
use crate::{Report, Subject, chapters, minimal};

const TRIALS_PER_PROPERTY: u32 = 32;

/// The cases to run.
pub struct Suite {
    cases: Vec<Arc<Case>>,
    patience: Duration,
    kernels: Subject,
}

impl Suite {
    fn of(cases: Vec<Arc<Case>>) -> Self {
        Self { cases, patience: Duration::from_secs(120), kernels: minimal().clone() }
    }

    /// Every case.
    pub fn all() -> Self {
        Self::of(sources::cases().to_vec())
    }

    /// The cases in `contents`, which are those of the file that reports call `name`.
    ///
    /// # Errors
    /// If a line is malformed or names an unknown function, or if there is no case.
    #[doc(hidden)]
    pub fn from_file(name: &str, contents: &[u8]) -> Result<Self, String> {
        let cases = user_file::cases(name, contents, &chapters::functions())?;
        Ok(Self::of(cases.into_iter().map(Arc::new).collect()))
    }

    /// The cases of the chapter or function that `filter` names, or the case or group of cases,
    /// such as `roll/oracle`. Failing that, those whose name contains it. `None` if there are none.
    pub fn matching(filter: &str) -> Option<Self> {
        Self::all().only(filter)
    }

    /// Those of its cases that [`matching`](Self::matching) would choose.
    #[doc(hidden)]
    pub fn only(mut self, filter: &str) -> Option<Self> {
        // The former name of these properties still selects them.
        let filter = &filter.replace("hook_agrees", "reference");
        let functions = chapters::functions_of(filter);
        let is_named = |case: &Case| {
            let rest = case.name.strip_prefix(filter);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
                || functions.contains(&case.function)
        };
        let is_name = self.cases.iter().any(|case| is_named(case));
        self.cases.retain(|case| if is_name { is_named(case) } else { case.name.contains(filter) });
        (!self.cases.is_empty()).then_some(self)
    }

    /// Has `kernels` stand for the shared kernels, so that a test can plant a fault in those too.
    #[doc(hidden)]
    #[must_use]
    pub fn with_kernels(self, kernels: Subject) -> Self {
        Self { kernels, ..self }
    }

    /// Reports a hang once no case has ended for this long. The default is 2 minutes.
    #[must_use]
    pub fn with_patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// The number of cases for each backend.
    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    /// Runs the cases on each subject. `progress` is called each time a case has run on all.
    pub fn run(&self, subjects: &[Subject], mut progress: impl FnMut()) -> Report {
        let queue = Arc::new(Queue {
            cases: self.cases.clone(),
            subjects: subjects.to_vec(),
            kernels: self.kernels.clone(),
            next: AtomicUsize::new(0),
        });
        let (sender, receiver) = mpsc::channel();
        // WebAssembly has neither threads nor a clock.
        let works_alone = cfg!(target_family = "wasm");
        if works_alone {
            queue.work(&sender);
        } else {
            // These threads are not joined, since one that hangs could not be.
            for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
                let (queue, sender) = (Arc::clone(&queue), sender.clone());
                thread::spawn(move || queue.work(&sender));
            }
        }
        drop(sender);
        let receive = || match works_alone {
            true => receiver.try_recv().ok(),
            false => receiver.recv_timeout(self.patience).ok(),
        };

        let mut results: Vec<Vec<Finding>> = vec![Vec::new(); self.cases.len()];
        while let Some((index, finding)) = receive() {
            results[index].push(finding);
            if results[index].len() == subjects.len() {
                progress();
            }
        }
        let started = queue.next.swap(self.cases.len(), Ordering::Relaxed);
        for (index, findings) in results.iter_mut().enumerate() {
            let unanswered = |reason: String| (Verdict::failed(reason), Usage::default());
            if index < started && findings.len() < subjects.len() {
                findings.push(unanswered(format!("no answer within {:?}", self.patience)));
            }
            findings.resize(subjects.len(), unanswered("not run, since a case hangs".to_owned()));
        }
        Report::new(subjects, self.cases.iter().map(Arc::as_ref).zip(results))
    }
}

/// The work that the threads share.
struct Queue {
    cases: Vec<Arc<Case>>,
    subjects: Vec<Subject>,
    kernels: Subject,
    /// The first case that no thread has taken.
    next: AtomicUsize,
}

impl Queue {
    fn work(&self, sender: &mpsc::Sender<(usize, Finding)>) {
        loop {
            let index = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(case) = self.cases.get(index) else { return };
            let plan = catch(&mut || (case.plan)());
            for subject in &self.subjects {
                let judge = Judge {
                    function: case.function,
                    subject,
                    kernels: &self.kernels,
                    is_users: case.origin.is_some(),
                    usage: RefCell::default(),
                };
                let verdict = plan.as_ref().map_err(Clone::clone).and_then(|plan| {
                    catch(&mut || match plan {
                        Plan::Trials(trials) => run_trials(trials, &judge),
                        Plan::Property(trials) => run_property(&case.name, trials, &judge),
                    })
                });
                let finding = (verdict.unwrap_or_else(Verdict::from), judge.usage.into_inner());
                if sender.send((index, finding)).is_err() {
                    return;
                }
            }
        }
    }
}

fn run_trials(trials: &[Trial], judge: &Judge<'_>) -> Verdict {
    let mut overall = Verdict::Refused;
    // Where a panic ends the program, as in WebAssembly, one that is expected cannot be seen.
    let can_run =
        |trial: &&Trial| cfg!(panic = "unwind") || !matches!(trial.expected, Expected::Panic(_));
    for trial in trials.iter().filter(can_run) {
        match judge.verdict(trial) {
            Verdict::Refused => {}
            Verdict::Passed => overall = Verdict::Passed,
            decisive => return decisive,
        }
    }
    overall
}

fn run_property(name: &str, trials: &BoxedStrategy<Trial>, judge: &Judge<'_>) -> Verdict {
    let config = Config {
        cases: TRIALS_PER_PROPERTY,
        max_shrink_iters: 512,
        failure_persistence: None,
        ..Config::default()
    };
    let mut seed = [1; 16];
    name.bytes().enumerate().for_each(|(index, byte)| seed[index % 16] ^= byte);
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::XorShift, &seed));

    let overall = RefCell::new(Verdict::Refused);
    let outcome = runner.run(trials, |trial| {
        match judge.verdict(&trial) {
            Verdict::Failed(_) => return Err(TestCaseError::fail("")),
            Verdict::Refused => {}
            verdict => *overall.borrow_mut() = verdict,
        }
        Ok(())
    });
    match outcome {
        Ok(()) => overall.into_inner(),
        Err(TestError::Fail(reason, smallest)) => match judge.verdict(&smallest) {
            failure @ Verdict::Failed(_) => failure,
            _ => {
                Verdict::failed(format!("{} failed once, and then passed {reason}", smallest.call))
            }
        },
        Err(TestError::Abort(reason)) => Verdict::failed(reason.to_string()),
    }
}
