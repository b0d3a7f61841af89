//! The report as text.

use std::fmt::{self, Display, Formatter};

use handfast_pacts::Diff;

use crate::Report;
use crate::report::{InteractionReport, PactReport, Verdict};

/// Where a failure's details start: just inside its description.
const DETAILS: usize = 13;

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for pact in &self.pacts {
            writeln!(f, "{pact}")?;
        }
        for warning in &self.warnings {
            write_lines(f, 0, &format!("warning: {warning}"))?;
        }
        for error in &self.errors {
            write_lines(f, 0, &format!("error: {error}"))?;
        }
        if !self.warnings.is_empty() || !self.errors.is_empty() {
            writeln!(f)?;
        }
        self.write_summary(f)
    }
}

impl Report {
    fn write_summary(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let provider = printable(self.provider.as_deref().unwrap_or("the provider"));
        let passed = self.count(Verdict::Passed);
        let failed = self.count(Verdict::Failed);
        let excused = self.count(Verdict::FailedPending);
        let total = counted(passed + failed + excused, "interaction");
        let pacts = counted(self.pacts.len(), "pact");

        let verdict = if self.is_success() {
            "Passed"
        } else {
            "Failed"
        };
        write!(f, "{verdict}: ")?;
        if self.pacts.is_empty() {
            write!(f, "no pact was verified for {provider}")?;
        } else if failed > 0 {
            write!(f, "{provider} fails {failed} of {total} in {pacts}")?;
        } else {
            write!(f, "{provider} passes {passed} of {total} in {pacts}")?;
        }
        if excused > 0 {
            write!(f, ", with {}", counted(excused, "pending failure"))?;
        }
        if !self.errors.is_empty() {
            write!(f, "; see the {} above", counted(self.errors.len(), "error"))?;
        }
        f.write_str(".")
    }
}

impl Display for PactReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let pending = if self.pending { " [pending]" } else { "" };
        writeln!(f, "{}{pending}", printable(&self.name))?;
        // A broker's first notice already gives the URL.
        if !self.notices.iter().any(|it| it.contains("://")) {
            write_lines(f, 2, &format!("from {}", self.origin))?;
        }
        for interaction in &self.interactions {
            write!(f, "{interaction}")?;
        }
        if self.published {
            let result = if self.passed() { "pass" } else { "failure" };
            writeln!(f, "  Published as a {result}.")?;
        }
        for notice in &self.notices {
            write_lines(f, 2, &format!("broker: {}", notice.replace('\n', "\n  ")))?;
        }
        Ok(())
    }
}

impl Display for InteractionReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let label = match self.verdict() {
            Verdict::Passed => "ok",
            Verdict::Failed => "FAILED",
            Verdict::FailedPending => "PENDING",
        };
        write!(f, "  {label:9}{}", printable(&self.description))?;
        if !self.states.is_empty() {
            write!(f, ", given {}", printable(&self.states.join(" and ")))?;
        }
        writeln!(f)?;
        let mismatches = &self.findings.mismatches;
        if !mismatches.is_empty() {
            writeln!(f, "{}", Diff::new(mismatches).indented(DETAILS))?;
        }
        let mut errors = self.findings.errors.iter();
        errors.try_for_each(|error| write_lines(f, DETAILS, error))
    }
}

fn write_lines(f: &mut Formatter<'_>, indent: usize, text: &str) -> fmt::Result {
    text.lines()
        .try_for_each(|line| writeln!(f, "{:indent$}{}", "", printable(line)))
}

/// Text from a pact or a server must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}
