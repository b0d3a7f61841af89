//! Help, and calls that are wrong before any broker is asked.

use std::net::TcpListener;
use std::process::Command;

use crate::team::{Outcome, broker};

/// Runs a call that must be refused, and checks that it never connected.
#[track_caller]
fn refused(command: &mut Command) -> Outcome {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    listener.set_nonblocking(true).expect("a usable socket");
    let url = format!("http://{}", listener.local_addr().expect("an address"));
    let outcome = Outcome::of(command.env("PACT_BROKER_BASE_URL", url)).exits(2);
    assert!(listener.accept().is_err());
    outcome
}

#[test]
fn help_shows_no_secret_from_the_environment() {
    let secrets = [
        "PACT_BROKER_TOKEN",
        "PACT_BROKER_PASSWORD",
        "PACT_BROKER_BASE_URL",
    ];
    let help = Outcome::of(broker("publish --help").envs(secrets.map(|name| (name, "hunter2"))));
    assert!(
        !help
            .exits(0)
            .prints("PACT_BROKER_TOKEN")
            .stdout
            .contains("hunter2")
    );
}

#[test]
fn a_selector_that_could_be_misread_is_a_wrong_call() {
    for (selector, complaint) in [
        ("-a web", "say which version"),
        ("-a web --ignore orders -e 1", "say which version"),
        ("-e 1 -a web", "--version must come after"),
        ("-a web -e 1 -e 2", "two versions"),
        ("-a web -e 1 --latest", "both --version and --latest"),
        (
            "-a web --branch x --main-branch",
            "both --branch and --main-branch",
        ),
        (
            "-a web -e 1 --to prod --to-environment production",
            "cannot be used with",
        ),
    ] {
        refused(&mut broker(&format!("can-i-deploy {selector}"))).complains(complaint);
    }
}

#[test]
fn an_unset_shell_variable_does_not_change_the_question() {
    for start in [
        "-a web --version",
        "-a web --latest",
        "-a web -e 1 --to-environment",
    ] {
        refused(broker(&format!("can-i-deploy {start}")).arg("")).complains("it is blank");
    }
}

#[test]
fn a_dry_run_does_not_forgive_a_wrong_call() {
    refused(&mut broker("can-i-deploy -a web --dry-run"));
}

#[test]
fn publishing_needs_a_version() {
    refused(&mut broker("publish pacts")).complains("--consumer-app-version");
}

#[test]
fn a_url_without_a_scheme_is_explained() {
    Outcome::of(&mut broker(
        "create-environment --name qa -b localhost:9292",
    ))
    .exits(2)
    .complains("does not start with http://");
}
