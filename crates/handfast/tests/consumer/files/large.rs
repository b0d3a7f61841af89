//! A process with so many tests that it does not write the file after each.

use std::fs;
use std::path::Path;
use std::process::Output;

use handfast::prelude::*;

use super::pass;
use crate::bench::{Bench, child, child_argument, failure, send};

/// Enough for the last few to be left waiting.
const TESTS: u32 = 150;

fn pass_many(pact: &Pact, reply: &str) {
    for id in 0..TESTS {
        pass(pact.clone(), "it", id, reply);
    }
}

/// Records, and leaves the file complete.
fn finish(pact: Pact) {
    let last = pact.upon_receiving("last").with_request(get("/"));
    let mock = last.will_respond_with(ok()).start();
    send(&mock, "GET /", "");
    mock.finish().expect("the pact is written");
}

#[test]
#[ignore = "run by other tests, in a process of its own"]
fn a_users_many_tests() {
    let Some(ending) = child_argument() else {
        return;
    };
    let pact = Pact::new("web", "orders");
    if ending == "only the last" {
        return finish(pact);
    }
    let folder = std::env::var("PACT_OUTPUT_DIR").unwrap();
    pass_many(&pact, "yes");
    match ending.as_str() {
        "fail" => {
            failure(|| pass(pact, "it", 0, "no"));
            panic!("a failing test");
        }
        "crash" => std::process::abort(),
        "remove" => fs::remove_dir_all(folder).unwrap(),
        "tidy" => fs::remove_dir_all(Path::new(&folder).join(".handfast")).unwrap(),
        "obstruct" => fs::create_dir(Path::new(&folder).join(".handfast/draft")).unwrap(),
        _ => {}
    }
}

fn run_many(bench: &Bench, ending: &str) -> Output {
    let mut tests = child("files::large::a_users_many_tests");
    tests
        .current_dir(bench.folder())
        .env("PACT_OUTPUT_DIR", bench.folder())
        // Without Cargo, two processes of one build would count as the same run.
        .env("NEXTEST_RUN_ID", ending)
        .env("HANDFAST_TEST_CHILD", ending);
    tests.output().expect("the tests start")
}

/// A later run with a filter. This process's own run may be a full one, and remove the rest.
fn run_one_more(bench: &Bench) {
    assert!(run_many(bench, "only the last").status.success());
}

#[test]
fn the_bytes_written_grow_in_step_with_the_pact() {
    for reply in ["new", "edited"] {
        let (earlier, bench) = (Bench::new(), Bench::new());
        if reply == "edited" {
            (0..600).for_each(|id| pass(earlier.pact(), "it", id, "old"));
            finish(earlier.pact());
            fs::write(bench.file(), earlier.text()).unwrap();
        }
        let (mut size, mut written) = (0, 0);
        for id in 0..600 {
            pass(bench.pact(), "it", id, reply);
            let before = std::mem::replace(&mut size, fs::metadata(bench.file()).unwrap().len());
            assert!(id >= 100 || size != before, "test {id} did not write");
            if id >= 100 && size != before {
                written += size;
            }
        }
        assert!(written < 12 * size, "{reply}: {written} bytes for {size}");
    }
}

#[test]
fn the_file_is_complete_once_the_process_has_passed_or_failed() {
    let written_promptly = Bench::new();
    for id in (0..TESTS).rev() {
        pass(written_promptly.pact(), "it", id, "yes");
    }
    finish(written_promptly.pact());

    for (ending, passes) in [("pass", true), ("fail", false), ("tidy", true)] {
        let bench = Bench::new();
        assert_eq!(run_many(&bench, ending).status.success(), passes);
        assert_eq!(bench.interactions().len(), 150, "{ending}");
        run_one_more(&bench);
        assert_eq!(bench.text(), written_promptly.text(), "{ending}");
    }
}

#[test]
fn what_a_crash_left_unwritten_is_added_by_the_next_test() {
    let bench = Bench::new();
    assert!(!run_many(&bench, "crash").status.success());
    assert!((135..150).contains(&bench.interactions().len()));

    run_one_more(&bench);

    assert_eq!(bench.interactions().len(), 151);
}

#[test]
fn what_a_crash_left_unwritten_does_not_outlive_its_file() {
    let other = Bench::new();
    pass(other.pact(), "checked out", 0, "");
    for (replacement, expected) in [(None, 1), (Some(other.text()), 2)] {
        let bench = Bench::new();
        run_many(&bench, "crash");
        match replacement {
            Some(text) => fs::write(bench.file(), text).unwrap(),
            None => fs::remove_file(bench.file()).unwrap(),
        }
        run_one_more(&bench);
        assert_eq!(bench.interactions().len(), expected);
    }
}

#[test]
fn an_edit_to_the_file_during_a_run_loses_nothing() {
    let bench = Bench::new();
    pass_many(&bench.pact(), "yes");
    assert!(bench.interactions().len() < 150);
    fs::write(bench.file(), bench.text().replacen("yes", "edited", 1)).unwrap();

    finish(bench.pact());

    assert_eq!(bench.interactions().len(), 151);
}

#[test]
fn a_test_conflicts_with_what_is_still_unwritten() {
    let bench = Bench::new();
    pass_many(&bench.pact(), "yes");
    assert!(bench.interactions().len() < 150);

    // An error empties the process's memory of the file, so the second has only the ledger.
    for _ in 0..2 {
        let message = failure(|| pass(bench.pact(), "it", TESTS - 1, "no"));
        assert!(message.contains("declared twice"), "{message}");
    }
}

#[test]
fn a_last_write_that_fails_fails_the_process() {
    let output = run_many(&Bench::new(), "obstruct");
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("Cannot record to"));
}

#[test]
fn a_folder_that_a_test_removed_stays_removed() {
    let bench = Bench::new();
    assert!(run_many(&bench, "remove").status.success());
    assert!(!bench.folder().exists());
}
