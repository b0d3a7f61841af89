//! Shows the matrix's answer to a person: the verdict, the rows behind it, and the reasons.

use handfast_client::{Matrix, MatrixQuery, Party, Row, Selector, Target};

use super::explanations;
use crate::output;
use crate::text::printable;

pub(super) fn print(query: &MatrixQuery, matrix: &Matrix) {
    let (style, verdict) = verdict(query, matrix);
    output::line(style.bold(), &verdict);
    explanations::print(matrix.explanations.as_deref().unwrap_or_default());
    print_rows(matrix);
    let notices = explanations::other_notices(matrix);
    match &matrix.summary.reason {
        Some(reason) if matrix.notices.is_empty() => output::line(style, &format!("\n{reason}")),
        _ if notices.is_empty() => {}
        _ => {
            anstream::println!();
            output::notices(&notices);
        }
    }
    let links: Vec<_> = matrix.rows.iter().filter_map(Row::result_url).collect();
    if !links.is_empty() {
        anstream::println!("\nVerification results:");
        for (number, link) in (1..).zip(links) {
            anstream::println!("  [{number}] {link}");
        }
    }
}

pub(super) fn print_rows(matrix: &Matrix) {
    if !matrix.rows.is_empty() {
        anstream::println!("\n{}", table(&matrix.rows));
    }
}

/// Pipelines search for "Computer says yes" and "Computer says no".
pub(super) fn verdict(
    query: &MatrixQuery,
    matrix: &Matrix,
) -> (clap::builder::styling::Style, String) {
    let subjects: Vec<_> = query.selectors.iter().map(describe).collect();
    let subject = subjects.join(" and ");
    let action = match &query.target {
        Target::Environment(name) | Target::Tag(name) => format!("go to {name}"),
        Target::MainBranch => "be merged".to_owned(),
        Target::Latest => "run with the latest versions of the others".to_owned(),
        Target::Selected => "run together".to_owned(),
    };
    // The API has no verdict while a result is missing, even beside a failure.
    let failure = (matrix.summary.failed > 0).then_some(false);
    match matrix.summary.deployable.or(failure) {
        Some(true) => (
            output::GOOD,
            format!("Computer says yes: {subject} can {action}."),
        ),
        Some(false) => (
            output::BAD,
            format!("Computer says no: {subject} cannot {action}."),
        ),
        None => (
            output::BAD,
            format!("Computer says no: nothing shows yet that {subject} can {action}."),
        ),
    }
}

fn describe(
    Selector {
        pacticipant,
        versions,
    }: &Selector,
) -> String {
    if let Some(number) = &versions.number {
        return format!("{pacticipant} {number}");
    }
    let mut text = if versions.latest {
        format!("the latest {pacticipant}")
    } else {
        format!("every {pacticipant}")
    };
    if let Some(branch) = &versions.branch {
        text += &format!(" on {branch}");
    } else if versions.main_branch {
        text += " on its main branch";
    }
    if let Some(tag) = &versions.tag {
        text += &format!(" tagged {tag}");
    }
    text
}

fn table(rows: &[Row]) -> String {
    let headings = ["CONSUMER", "VERSION", "PROVIDER", "VERSION", "RESULT"];
    let mut cells = vec![headings.map(str::to_owned)];
    let mut links = 0;
    for row in rows {
        let mut result = result(row);
        if row.result_url().is_some() {
            links += 1;
            result += &format!(" [{links}]");
        }
        let (consumer, provider) = (&row.consumer, &row.provider);
        let texts = [
            consumer.name.as_str(),
            version(consumer),
            provider.name.as_str(),
            version(provider),
            result.as_str(),
        ];
        cells.push(texts.map(printable));
    }
    crate::text::table(cells, (2, 0))
}

pub(super) fn result(row: &Row) -> String {
    let mut result = match row.success() {
        Some(true) => "passed",
        Some(false) => "failed",
        None => "not verified",
    }
    .to_owned();
    if let Some(kind) = &row.verification_type {
        result += match kind.as_str() {
            "BDCT" => " (schema)",
            _ => " (replay)",
        };
    }
    if row.ignored {
        result += ", ignored";
    }
    result
}

/// A whole commit hash is cut to its usual short form.
pub(super) fn version(party: &Party) -> &str {
    match party.version() {
        Some(hash) if hash.len() == 40 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            &hash[..7]
        }
        Some(number) => number,
        None => "-",
    }
}
