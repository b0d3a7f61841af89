//! Shows why rows block, and the commands that fix them, in a terminal.

use clap::builder::styling::Style;
use handfast_client::{Explanation, Fix, Matrix, Notice};

use crate::output;
use crate::text::{printable, table};

pub(super) fn print(explanations: &[Explanation]) {
    let mut given = Vec::new();
    for explanation in explanations {
        let style = match explanation.kind.as_str() {
            "awaited" => output::DOUBTFUL,
            _ => output::BAD,
        };
        output::line(style, &format!("\n  {}", printable(&explanation.message)));
        let rows = mismatches(explanation);
        if !rows.is_empty() {
            anstream::println!("{}", table(rows, (4, 0)));
        }
        for detail in &explanation.details {
            anstream::println!("    {}", printable(detail));
        }
        for fix in new_fixes(explanation, &mut given) {
            anstream::println!("\n  {}", printable(&fix.message));
            let command = format!("    {}", printable(&fix.command));
            output::line(Style::new().bold(), &command);
        }
    }
}

/// The interaction, the place in it and what is wrong there, for each mismatch.
pub(super) fn mismatches(explanation: &Explanation) -> Vec<[String; 3]> {
    let mut rows = Vec::new();
    for interaction in &explanation.interactions {
        let name = (interaction.description.as_deref())
            .or(interaction.interaction_id.as_deref())
            .unwrap_or_default();
        let each = interaction.mismatches.iter();
        rows.extend(each.map(|it| [name, &it.location, &it.message].map(printable)));
        if interaction.mismatches.is_empty() {
            rows.push([name, "", "failed"].map(printable));
        }
    }
    rows
}

/// The fixes that no earlier explanation gave.
pub(super) fn new_fixes<'a>(
    explanation: &'a Explanation,
    given: &mut Vec<&'a Fix>,
) -> Vec<&'a Fix> {
    let fixes = Vec::from_iter(explanation.fixes.iter().filter(|fix| !given.contains(fix)));
    given.extend(&fixes);
    fixes
}

/// The notices that are not the short form of an explanation.
pub(super) fn other_notices(matrix: &Matrix) -> Vec<Notice> {
    let explanations = || matrix.explanations.iter().flatten();
    let is_new = |notice: &&Notice| !explanations().any(|it| notice.text.contains(&it.message));
    matrix.notices.iter().filter(is_new).cloned().collect()
}
