//! Tests that could hang, or that change their process, run in a child with a time limit.

use std::{
    env, fs,
    process::Command,
    thread,
    time::{Duration, Instant},
};

/// Far more than any of them needs, even on a busy machine.
const LIMIT: Duration = Duration::from_secs(120);
const IS_CHILD: &str = "ARRAY_API_TEST_CHILD";
const FINISHED: &str = "the child has finished";

/// Defines tests that each run in a process of their own, with the environment variables given.
macro_rules! in_child {
    ($($(#[$meta:meta])* fn $name:ident($($variable:ident = $value:literal),*) $body:block)*) => {$(
        $(#[$meta])*
        #[test]
        fn $name() {
            let name = concat!(module_path!(), "::", stringify!($name));
            $crate::child::run(name, &[$((stringify!($variable), $value)),*], || $body);
        }
    )*};
}
pub(crate) use in_child;

pub(crate) fn run(path: &str, variables: &[(&str, &str)], body: fn() -> array_api::Result<()>) {
    if env::var_os(IS_CHILD).is_some() {
        body().unwrap();
        return println!("{FINISHED}");
    }
    let (_crate, name) = path.split_once("::").unwrap();
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([name, "--exact", "--nocapture"]).env(IS_CHILD, "1").envs(variables.to_vec());
    command.stdout(log.as_file().try_clone().unwrap()).stderr(log.as_file().try_clone().unwrap());
    let (mut child, start) = (command.spawn().unwrap(), Instant::now());
    while child.try_wait().unwrap().is_none() && start.elapsed() < LIMIT {
        thread::sleep(Duration::from_millis(10));
    }
    _ = child.kill();
    let (status, printed) = (child.wait().unwrap(), fs::read_to_string(log.path()).unwrap());
    assert!(status.success() && printed.contains(FINISHED), "{name} hung or failed:\n{printed}");
}
