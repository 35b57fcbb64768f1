//! Chooses cases and runs them, in parallel.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use array_api::Route;
use proptest::strategy::BoxedStrategy;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestError, TestRng, TestRunner};

use crate::sources::{self, Case, Plan};
use crate::trial::{Trial, Verdict, catch_panic};
use crate::{Report, Subject};

const TRIALS_PER_PROPERTY: u32 = 32;

/// The cases to run.
pub struct Suite {
    cases: Vec<&'static Case>,
    patience: Duration,
}

impl Suite {
    /// Every case.
    pub fn all() -> Self {
        Self { cases: sources::cases().iter().collect(), patience: Duration::from_secs(120) }
    }

    /// The cases of the chapter or function that `filter` names, or the case or group of cases,
    /// such as `roll/oracle`. Failing that, those whose name contains it. `None` if there are none.
    pub fn matching(filter: &str) -> Option<Self> {
        let chapter = sources::chapters().iter().find(|chapter| chapter.name == filter);
        let is_named = |case: &Case| {
            let rest = case.name.strip_prefix(filter);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
                || chapter.is_some_and(|chapter| chapter.functions.contains(&case.function))
        };
        let mut suite = Self::all();
        let is_name = suite.cases.iter().any(|case| is_named(case));
        suite
            .cases
            .retain(|case| if is_name { is_named(case) } else { case.name.contains(filter) });
        (!suite.cases.is_empty()).then_some(suite)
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
        let shared = Arc::new((self.cases.clone(), subjects.to_vec(), AtomicUsize::new(0)));
        let (sender, receiver) = mpsc::channel();
        // These threads are not joined, since one that hangs could not be.
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            let (shared, sender) = (Arc::clone(&shared), sender.clone());
            thread::spawn(move || work(&shared.0, &shared.1, &shared.2, &sender));
        }
        drop(sender);

        let mut results: Vec<Vec<Finding>> = vec![Vec::new(); self.cases.len()];
        while let Ok((index, finding)) = receiver.recv_timeout(self.patience) {
            results[index].push(finding);
            if results[index].len() == subjects.len() {
                progress();
            }
        }
        let started = shared.2.swap(self.cases.len(), Ordering::Relaxed);
        for (index, findings) in results.iter_mut().enumerate() {
            let unanswered = |reason: String| (Verdict::failed(reason), BTreeSet::new());
            if index < started && findings.len() < subjects.len() {
                findings.push(unanswered(format!("no answer within {:?}", self.patience)));
            }
            findings.resize(subjects.len(), unanswered("not run, since a case hangs".to_owned()));
        }
        Report::new(subjects, self.cases.iter().copied().zip(results))
    }
}

/// A case's verdict on one subject, and the routes that were observed.
pub(crate) type Finding = (Verdict, BTreeSet<Route>);

fn work(
    cases: &[&Case],
    subjects: &[Subject],
    next: &AtomicUsize,
    sender: &mpsc::Sender<(usize, Finding)>,
) {
    loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(case) = cases.get(index) else { return };
        let plan = catch_panic(&mut || (case.plan)());
        for subject in subjects {
            let mut routes = BTreeSet::new();
            let verdict = plan.as_ref().map_err(String::clone).and_then(|plan| {
                catch_panic(&mut || match plan {
                    Plan::Trials(trials) => run_trials(case, trials, subject, &mut routes),
                    Plan::Property(trials) => run_property(case, trials, subject, &mut routes),
                })
            });
            let verdict =
                verdict.unwrap_or_else(|fault| Verdict::failed(format!("a broken case: {fault}")));
            if sender.send((index, (verdict, routes))).is_err() {
                return;
            }
        }
    }
}

fn run_trials(
    case: &Case,
    trials: &[Trial],
    subject: &Subject,
    routes: &mut BTreeSet<Route>,
) -> Verdict {
    let mut overall = Verdict::Refused;
    for trial in trials {
        match trial.judge(case.function, subject, routes) {
            Verdict::Refused => {}
            Verdict::Passed => overall = Verdict::Passed,
            decisive => return decisive,
        }
    }
    overall
}

fn run_property(
    case: &Case,
    trials: &BoxedStrategy<Trial>,
    subject: &Subject,
    routes: &mut BTreeSet<Route>,
) -> Verdict {
    let config = Config {
        cases: TRIALS_PER_PROPERTY,
        max_shrink_iters: 512,
        failure_persistence: None,
        ..Config::default()
    };
    let mut seed = [1; 16];
    case.name.bytes().enumerate().for_each(|(index, byte)| seed[index % 16] ^= byte);
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::XorShift, &seed));

    let seen = RefCell::new((Verdict::Refused, routes));
    let outcome = runner.run(trials, |trial| {
        let (overall, routes) = &mut *seen.borrow_mut();
        match trial.judge(case.function, subject, routes) {
            Verdict::Failed(_) => return Err(TestCaseError::fail("")),
            Verdict::Refused => {}
            verdict => *overall = verdict,
        }
        Ok(())
    });
    let (overall, routes) = seen.into_inner();
    match outcome {
        Ok(()) => overall,
        Err(TestError::Fail(reason, smallest)) => {
            match smallest.judge(case.function, subject, routes) {
                failure @ Verdict::Failed(_) => failure,
                _ => Verdict::failed(format!(
                    "{} failed once, and then passed {reason}",
                    smallest.call
                )),
            }
        }
        Err(TestError::Abort(reason)) => Verdict::failed(reason.to_string()),
    }
}
