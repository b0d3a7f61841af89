//! Shows the matrix's answer to a person: the verdict, the rows behind it, and the reasons.

use comfy_table::{Table, presets};
use handfast_client::{Matrix, MatrixQuery, Party, Row, Selector, Target};

use crate::output;

pub(super) fn print(query: &MatrixQuery, matrix: &Matrix) {
    let (style, verdict) = verdict(query, matrix.summary.deployable);
    output::line(style.bold(), &verdict);
    print_rows(matrix);
    anstream::println!();
    match &matrix.summary.reason {
        Some(reason) if matrix.notices.is_empty() => output::line(style, reason),
        _ => output::notices(&matrix.notices),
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
fn verdict(
    query: &MatrixQuery,
    deployable: Option<bool>,
) -> (clap::builder::styling::Style, String) {
    let subjects: Vec<_> = query.selectors.iter().map(describe).collect();
    let subject = subjects.join(" and ");
    let action = match &query.target {
        Target::Environment(name) | Target::Tag(name) => format!("go to {name}"),
        Target::MainBranch => "be merged".to_owned(),
        Target::Latest => "run with the latest versions of the others".to_owned(),
        Target::Selected => "run together".to_owned(),
    };
    match deployable {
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
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    table.set_header(["CONSUMER", "VERSION", "PROVIDER", "VERSION", "RESULT"]);
    let mut links = 0;
    for row in rows {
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
        if row.result_url().is_some() {
            links += 1;
            result += &format!(" [{links}]");
        }
        let (consumer, provider) = (&row.consumer, &row.provider);
        table.add_row([
            &consumer.name,
            version(consumer),
            &provider.name,
            version(provider),
            &result,
        ]);
    }
    for column in table.column_iter_mut() {
        column.set_padding((2, 0));
    }
    table.trim_fmt()
}

/// A whole commit hash is cut to its usual short form.
fn version(party: &Party) -> &str {
    match party.version() {
        Some(hash) if hash.len() == 40 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            &hash[..7]
        }
        Some(number) => number,
        None => "-",
    }
}
