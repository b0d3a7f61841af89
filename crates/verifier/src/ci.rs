//! The report in the forms that CI systems read.

use std::env;

use crate::Report;
use crate::report::{InteractionReport, PactReport, Verdict};

impl Report {
    /// The report as JUnit XML: a suite for each pact, and a case for each interaction. A pending
    /// failure counts as skipped. Errors that belong to no interaction have a suite of their own.
    #[must_use]
    pub fn to_junit(&self) -> String {
        let mut suites: String = self.pacts.iter().map(suite).collect();
        let errors = self.errors.len();
        if errors > 0 {
            suites += &format!(
                "  <testsuite name=\"verification\" tests=\"{errors}\" failures=\"0\" \
                 errors=\"{errors}\" skipped=\"0\">\n"
            );
            for (number, error) in (1..).zip(&self.errors) {
                let detail = element("error", error);
                suites += &case("verification", &format!("error {number}"), &detail);
            }
            suites += "  </testsuite>\n";
        }
        let name = xml(self.provider.as_deref().unwrap_or("provider"));
        let tests = self.interactions().count() + errors;
        let failures = self.count(Verdict::Failed);
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <testsuites name=\"{name}\" tests=\"{tests}\" failures=\"{failures}\" \
             errors=\"{errors}\">\n{suites}</testsuites>\n"
        )
    }

    /// A GitHub Actions workflow command for each failure, one to a line. Printed in a job, they
    /// become its annotations.
    #[must_use]
    pub fn to_github_annotations(&self) -> String {
        let mut lines = String::new();
        for pact in &self.pacts {
            for interaction in &pact.interactions {
                let level = match interaction.verdict() {
                    Verdict::Failed => "error",
                    Verdict::FailedPending => "warning",
                    Verdict::Passed | Verdict::Skipped => continue,
                };
                let title = format!("{}: {}", pact.consumer, interaction.title());
                lines += &annotation(level, &title, &interaction.details());
            }
        }
        for error in &self.errors {
            lines += &annotation("error", "Verification", error);
        }
        lines
    }

    pub(crate) fn annotate_github_job(&self) {
        if env::var("GITHUB_ACTIONS").is_ok_and(|value| value == "true") {
            print!("{}", self.to_github_annotations());
        }
    }
}

fn suite(pact: &PactReport) -> String {
    let count = |wanted| {
        pact.interactions
            .iter()
            .filter(|it| it.verdict() == wanted)
            .count()
    };
    let (name, tests) = (xml(&pact.name), pact.interactions.len());
    let failures = count(Verdict::Failed);
    let skipped = count(Verdict::Skipped) + count(Verdict::FailedPending);
    let cases = pact.interactions.iter();
    let cases: String = cases
        .map(|it| case(&pact.consumer, &it.title(), &outcome(it)))
        .collect();
    format!(
        "  <testsuite name=\"{name}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\" \
         skipped=\"{skipped}\">\n{cases}  </testsuite>\n"
    )
}

fn outcome(interaction: &InteractionReport) -> String {
    match interaction.verdict() {
        Verdict::Passed => String::new(),
        Verdict::Failed => element("failure", &interaction.details()),
        Verdict::FailedPending => {
            element("skipped", &format!("pending: {}", interaction.details()))
        }
        Verdict::Skipped => element("skipped", "not replayed"),
    }
}

fn case(class: &str, name: &str, outcome: &str) -> String {
    let (class, name) = (xml(class), xml(name));
    format!("    <testcase classname=\"{class}\" name=\"{name}\">{outcome}</testcase>\n")
}

fn element(tag: &str, text: &str) -> String {
    let message = xml(text.lines().next().unwrap_or_default());
    format!("<{tag} message=\"{message}\">{}</{tag}>", xml(text))
}

/// XML cannot hold most control characters, even escaped.
fn xml(text: &str) -> String {
    let is_illegal =
        |it: char| (it.is_control() && it != '\n') || matches!(it, '\u{fffe}' | '\u{ffff}');
    text.replace(is_illegal, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn annotation(level: &str, title: &str, message: &str) -> String {
    let escape = |text: &str| {
        let text = text.replace('%', "%25").replace('\n', "%0A");
        text.replace(char::is_control, " ")
    };
    let title = escape(title).replace(':', "%3A").replace(',', "%2C");
    format!("::{level} title={title}::{}\n", escape(message))
}
