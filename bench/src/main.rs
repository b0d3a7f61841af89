//! The work that `bench/peers` times. Pacts go to `PACT_OUTPUT_DIR`.

mod client;
mod ours;
mod provider;
mod theirs;

use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, thread};

const USAGE: &str = "usage: peer-work provider
       peer-work handfast|pact_consumer blocking|async TESTS";

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["provider"] => block_on(provider::serve()),
        [library, style, count] => {
            let Ok(count) = count.parse() else {
                return usage();
            };
            let cores = thread::available_parallelism().map_or(1, usize::from);
            match (library, style) {
                ("handfast", "blocking") => run(count, cores, ours::blocking),
                ("pact_consumer", "blocking") => run(count, cores, theirs::blocking),
                // One at a time, so that the total divided by the count is what one test takes.
                ("handfast", "async") => run(count, 1, |id| block_on(ours::in_async(id))),
                ("pact_consumer", "async") => run(count, 1, |id| block_on(theirs::in_async(id))),
                _ => return usage(),
            }
        }
        _ => return usage(),
    }
    ExitCode::SUCCESS
}

fn usage() -> ExitCode {
    eprintln!("{USAGE}");
    ExitCode::from(2)
}

/// As `cargo test` does: a new thread for each test, and so many at once.
fn run(count: usize, at_once: usize, test: fn(usize)) {
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        for _ in 0..at_once {
            scope.spawn(|| {
                while let id = next.fetch_add(1, Ordering::Relaxed)
                    && id < count
                {
                    let outcome = thread::spawn(move || test(id)).join();
                    outcome.expect("the test passes");
                }
            });
        }
    });
}

/// As `#[tokio::test]` does: a new runtime, on this thread.
fn block_on(work: impl Future<Output = ()>) {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.expect("a runtime").block_on(work);
}
