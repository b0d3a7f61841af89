//! Words a comparison for people.

use std::path::Path;

use clap::builder::styling::Style;
use handfast_schemas::{Comparison, Finding, Severity};

use crate::output::{self, BAD, DOUBTFUL, GOOD};
use crate::text::{count, printable};

pub(super) fn print(path: &Path, comparison: &Comparison) {
    let findings: Vec<_> = comparison
        .findings
        .iter()
        .filter(|finding| finding.severity != Severity::Info)
        .collect();
    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    let (style, verdict) = match (errors, comparison.unchecked.len()) {
        (0, 0) if !findings.iter().any(|it| it.is_doubt()) => (GOOD, "is compatible"),
        (0, _) => (DOUBTFUL, "was not fully checked"),
        _ => (BAD, "is incompatible"),
    };
    let counts = format!(
        "{}, {}",
        count(errors, "error"),
        count(findings.len() - errors, "warning")
    );
    output::line(style, &format!("{} {verdict}: {counts}", path.display()));
    for group in findings.chunk_by(|a, b| a.interaction == b.interaction) {
        if let Some(details) = group
            .iter()
            .find_map(|finding| finding.mock_details.as_ref())
        {
            let description = details
                .interaction_description
                .as_deref()
                .unwrap_or("(no description)");
            let state = match details.interaction_state.as_str() {
                "[none]" => String::new(),
                state => format!(", given {state}"),
            };
            output::line(
                Style::new().bold(),
                &format!("\n  {}", printable(&format!("{description}{state}"))),
            );
        }
        for finding in group {
            print_finding(finding, "    ");
        }
    }
    if !findings.is_empty() {
        anstream::println!();
    }
}

fn print_finding(finding: &Finding, indent: &str) {
    let (style, label) = if finding.is_error() {
        (BAD, "error")
    } else {
        (DOUBTFUL, "warning")
    };
    anstream::println!(
        "{indent}{style}{label}{style:#} {}: {}",
        finding.code,
        printable(&finding.message)
    );
    if let Some(details) = &finding.mock_details {
        anstream::println!("{indent}  pact:   {}", printable(&details.location));
    }
    if let Some(details) = &finding.spec_details {
        anstream::println!("{indent}  schema: {}", printable(&details.location));
    }
    for cause in &finding.causes {
        print_finding(cause, &format!("{indent}  "));
    }
}

/// A warning about the interactions that no schema covers.
pub(super) fn unchecked(path: &Path, comparison: &Comparison) -> Option<String> {
    let indexes: Vec<_> = comparison.unchecked.iter().map(usize::to_string).collect();
    (!indexes.is_empty()).then(|| {
        format!(
            "warning: {}: the schemas given do not cover {} (at {}, counting from 0). \
             HTTP needs --oas or --graphql, and messages need --asyncapi.",
            path.display(),
            count(indexes.len(), "interaction"),
            indexes.join(", ")
        )
    })
}
