//! The report as text.

use std::fmt::{self, Display, Formatter};

use handfast_pacts::Diff;

use crate::Report;
use crate::report::{InteractionReport, PactReport, Verdict};

/// Where a failure's details start: just inside its description.
const DETAILS: usize = 13;

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for pact in self.pacts.iter().filter(|pact| !pact.was_left_out()) {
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
        let skipped = self.count(Verdict::Skipped);
        let pacts = self
            .pacts
            .iter()
            .filter(|pact| !pact.was_left_out())
            .count();

        let verdict = if self.is_success() {
            "Passed"
        } else {
            "Failed"
        };
        write!(f, "{verdict}: ")?;
        let (is_empty, pacts) = (pacts == 0, counted(pacts, "pact"));
        if is_empty {
            write!(f, "no pact was verified for {provider}")?;
        } else if failed > 0 {
            write!(f, "{provider} fails {failed} of {total} in {pacts}")?;
        } else {
            write!(f, "{provider} passes {passed} of {total} in {pacts}")?;
        }
        if excused > 0 {
            write!(f, ", with {}", counted(excused, "pending failure"))?;
        }
        if skipped > 0 {
            write!(f, "; {} skipped", counted(skipped, "interaction"))?;
        }
        if !self.errors.is_empty() {
            write!(f, "; see the {} above", counted(self.errors.len(), "error"))?;
        }
        f.write_str(".")
    }
}

impl PactReport {
    fn was_left_out(&self) -> bool {
        let mut verdicts = self.interactions.iter().map(InteractionReport::verdict);
        !self.interactions.is_empty() && verdicts.all(|it| it == Verdict::Skipped)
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

impl InteractionReport {
    pub(crate) fn title(&self) -> String {
        match self.states.as_slice() {
            [] => self.description.clone(),
            states => format!("{}, given {}", self.description, states.join(" and ")),
        }
    }

    /// What there is to say below the title: the diff first, and the way to rerun it last.
    pub(crate) fn details(&self) -> String {
        let findings = &self.findings;
        let mut parts = vec![Diff::new(&findings.mismatches).to_string()];
        parts.extend_from_slice(&findings.errors);
        parts.extend(findings.warnings.iter().map(|it| format!("warning: {it}")));
        parts.extend(self.comments.iter().map(|it| format!("comment: {it}")));
        parts.extend(
            self.test_name
                .iter()
                .map(|it| format!("consumer's test: {it}")),
        );
        parts.extend(self.rerun.iter().map(|it| format!("rerun: {it}")));
        let lines = parts.iter().flat_map(|part| part.lines());
        Vec::from_iter(lines.map(printable)).join("\n")
    }
}

impl Display for InteractionReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let label = match self.verdict() {
            Verdict::Passed => "ok",
            Verdict::Failed => "FAILED",
            Verdict::FailedPending => "PENDING",
            Verdict::Skipped => return Ok(()),
        };
        writeln!(f, "  {label:9}{}", printable(&self.title()))?;
        write_lines(f, DETAILS, &self.details())
    }
}

fn write_lines(f: &mut Formatter<'_>, indent: usize, text: &str) -> fmt::Result {
    text.lines()
        .try_for_each(|line| writeln!(f, "{:indent$}{}", "", printable(line)))
}

/// Text from a pact or a server must not steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}
