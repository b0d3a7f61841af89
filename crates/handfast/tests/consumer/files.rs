//! Where pact files go, and what they hold after many tests.

#[cfg(unix)]
mod large;
#[cfg(unix)]
mod runs;
mod versions;

use std::{fs, thread};

use handfast::prelude::*;
use handfast_pacts::{PactFile, pact_files};
use serde_json::Value;

use crate::bench::{Bench, child, child_argument, failure, send};

fn pass(pact: Pact, description: &str, id: u32, reply: &str) {
    let mock = pact
        .upon_receiving(description)
        .given_with("an order exists", pattern!({ "id": id }))
        .with_request(get("/"))
        .will_respond_with(ok().text(reply))
        .start();
    send(&mock, "GET /", "");
}

#[test]
fn the_file_is_sorted_and_the_same_whatever_the_order_of_tests() {
    let (forwards, backwards) = (Bench::new(), Bench::new());
    let tests = [("b", 1), ("a", 2), ("a", 1), ("b", 1)];
    for ((first, first_id), (last, last_id)) in tests.iter().zip(tests.iter().rev()) {
        pass(forwards.pact(), first, *first_id, "line\nbreak");
        pass(backwards.pact(), last, *last_id, "line\nbreak");
    }

    assert_eq!(forwards.interactions().len(), 3);
    assert_eq!(forwards.text(), backwards.text());
    let mut sorted: Value = serde_json::from_str(&forwards.text()).unwrap();
    sorted.sort_all_objects();
    assert_eq!(forwards.text(), format!("{sorted:#}\n"));
}

#[test]
fn two_tests_that_disagree_about_an_interaction_are_both_named() {
    let bench = Bench::new();
    thread::scope(|scope| {
        let first = thread::Builder::new().name("the_first_test".into());
        first
            .spawn_scoped(scope, || pass(bench.pact(), "it", 1, "yes"))
            .unwrap();
    });
    let before = bench.text();

    let message = failure(|| pass(bench.pact(), "it", 1, "no"));

    assert!(message.contains("declared twice"), "{message}");
    assert_eq!(message.matches(file!()).count(), 2, "{message}");
    assert!(message.contains("the_first_test at"), "{message}");
    assert_eq!(bench.text(), before);
}

#[test]
fn an_edited_test_replaces_what_an_earlier_run_recorded() {
    let (earlier, bench) = (Bench::new(), Bench::new());
    pass(earlier.pact(), "it", 1, "old");
    fs::write(bench.file(), earlier.text()).unwrap();

    pass(bench.pact(), "it", 1, "new");

    assert_eq!(bench.interactions().len(), 1);
    assert_eq!(
        bench.interactions()[0]["response"]["body"]["content"],
        "new"
    );
}

#[test]
fn threads_and_processes_all_land_in_one_file_that_is_never_half_written() {
    let bench = Bench::new();
    pass(bench.pact(), "first", 0, "");
    let spawn = |number: u32| {
        let mut test = child("files::a_users_passing_test");
        test.env("PACT_OUTPUT_DIR", bench.folder())
            .env("HANDFAST_TEST_CHILD", number.to_string());
        test.spawn().unwrap()
    };
    let processes: Vec<_> = (0..16).map(spawn).collect();
    thread::scope(|scope| {
        for id in 0..16 {
            let bench = &bench;
            scope.spawn(move || pass(bench.pact(), "a thread", id, ""));
            PactFile::from_path(bench.file()).unwrap();
        }
    });
    for process in processes {
        PactFile::from_path(bench.file()).unwrap();
        assert!(process.wait_with_output().unwrap().status.success());
    }

    assert_eq!(bench.interactions().len(), 1 + 16 + 16);
}

#[test]
fn sixty_four_processes_leave_sixty_four_interactions_every_time() {
    for _ in 0..20 {
        let bench = Bench::new();
        let spawn = |number: u32| {
            let mut test = child("files::a_users_passing_test");
            test.env("PACT_OUTPUT_DIR", bench.folder())
                .env("HANDFAST_TEST_CHILD", number.to_string());
            test.spawn().unwrap()
        };
        for process in (0..64).map(spawn).collect::<Vec<_>>() {
            assert!(process.wait_with_output().unwrap().status.success());
        }
        assert_eq!(bench.interactions().len(), 64);
    }
}

#[test]
fn pacts_go_to_the_root_of_the_workspace() {
    let workspace = Bench::new();
    let member = workspace.folder().join("crates/web");
    fs::create_dir_all(&member).unwrap();
    fs::write(workspace.folder().join("Cargo.lock"), "").unwrap();

    for (setting, folder) in [("", "pacts"), ("out/contracts", "out/contracts")] {
        let mut test = child("files::a_users_passing_test");
        test.current_dir(&member).env("CARGO_MANIFEST_DIR", &member);
        assert!(
            test.env("PACT_OUTPUT_DIR", setting)
                .output()
                .unwrap()
                .status
                .success()
        );
        assert!(
            workspace
                .folder()
                .join(folder)
                .join("web-orders.json")
                .is_file()
        );
    }
}

#[test]
#[ignore = "run by other tests, in a process of its own"]
fn a_users_passing_test() {
    if let Some(argument) = child_argument() {
        let (description, reply) = argument.split_once('=').unwrap_or((&argument, ""));
        pass(Pact::new("web", "orders"), description, 0, reply);
    }
}

#[test]
fn any_name_gets_its_own_file_inside_the_folder() {
    let bench = Bench::new();
    let long = "é".repeat(254);
    let mut names = [
        "../up",
        "a/b",
        "a%2Fb",
        "c:\\d?",
        "Web App",
        &format!("{long}1"),
        &format!("{long}2"),
    ]
    .map(String::from);
    for name in &names {
        pass(
            Pact::new(name, "orders").output_dir(bench.folder()),
            "it",
            1,
            "",
        );
    }

    let files = pact_files(bench.folder()).unwrap();
    let mut found: Vec<_> = files
        .iter()
        .map(|it| PactFile::from_path(it).unwrap().consumer)
        .collect();
    found.sort();
    names.sort();
    assert_eq!(found, names);
    assert!(bench.folder().join("Web App-orders.json").is_file());
}

#[test]
fn a_file_that_is_not_ours_to_add_to_is_left_alone() {
    let bench = Bench::new();
    let other = |consumer: &str, version: &str| {
        let pact = serde_json::json!({
            "consumer": { "name": consumer },
            "provider": { "name": "orders" },
            "interactions": [],
            "metadata": { "pactSpecification": { "version": version } },
        });
        pact.to_string()
    };
    for (text, expected) in [
        ("<<<<<<< HEAD".to_owned(), "it is not a pact"),
        (other("web", "5.0"), r#"its version is "5.0""#),
        (
            other("Web", "4.0"),
            r#"the pact between "Web" and "orders""#,
        ),
    ] {
        fs::write(bench.file(), &text).unwrap();
        let message = failure(|| pass(bench.pact(), "it", 1, ""));
        assert!(
            message.contains(expected) && message.contains("web-orders.json"),
            "{message}"
        );
        assert_eq!(bench.text(), text);
    }
}

#[test]
fn a_pact_that_cannot_be_written_fails_the_test() {
    let bench = Bench::new();
    fs::write(bench.file(), "").unwrap();
    let into_a_file = bench.pact().output_dir(bench.file());
    assert!(failure(|| pass(into_a_file, "it", 1, "")).starts_with("Cannot record to"));
}

#[test]
fn a_file_that_holds_an_interaction_twice_loses_neither() {
    let bench = Bench::new();
    pass(bench.pact(), "it", 1, "yes");
    pass(bench.pact(), "other", 1, "no");
    let edited = bench.text().replace(r#""other""#, r#""it""#);
    fs::write(bench.file(), &edited).unwrap();

    let message = failure(|| pass(bench.pact(), "new", 1, "yes"));

    assert!(message.contains(r#"it holds "it" twice"#), "{message}");
    assert_eq!(bench.text(), edited);
}
