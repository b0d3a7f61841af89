//! Writes the matrix's answer as Markdown, for a pull request or a job summary.

use handfast_client::{Explanation, Fix, Matrix, MatrixQuery, Row};

use super::explanations::{mismatches, new_fixes, other_notices};
use super::report;
use crate::text::printable;

pub(super) fn render(query: &MatrixQuery, matrix: &Matrix) -> String {
    let (_, verdict) = report::verdict(query, matrix);
    let mut blocks = vec![format!("### {}", escape(&verdict))];
    let mut given = Vec::new();
    for explanation in matrix.explanations.iter().flatten() {
        blocks.extend(explained(explanation, &mut given));
    }
    if !matrix.rows.is_empty() {
        let heading = ["Consumer", "Version", "Provider", "Version", "Result"];
        blocks.push(table(heading, matrix.rows.iter().map(cells)));
    }
    match &matrix.summary.reason {
        Some(reason) if matrix.notices.is_empty() => blocks.extend(reason.lines().map(escape)),
        _ => blocks.extend(other_notices(matrix).iter().map(|it| escape(&it.text))),
    }
    blocks.join("\n\n")
}

fn explained<'a>(explanation: &'a Explanation, given: &mut Vec<&'a Fix>) -> Vec<String> {
    let mut blocks = vec![format!("**{}**", escape(&explanation.message))];
    let rows = mismatches(explanation);
    if !rows.is_empty() {
        let rows = rows.iter().map(|row| row.each_ref().map(|it| escape(it)));
        blocks.push(table(["Interaction", "Where", "Mismatch"], rows));
    }
    blocks.extend(explanation.details.iter().map(|detail| escape(detail)));
    for fix in new_fixes(explanation, given) {
        // The command is one line that starts with a program's name, so it cannot end the fence.
        let command = printable(&fix.command);
        blocks.extend([escape(&fix.message), format!("```sh\n{command}\n```")]);
    }
    blocks
}

fn cells(row: &Row) -> [String; 5] {
    let (consumer, provider) = (&row.consumer, &row.provider);
    let result = match row.result_url().and_then(|it| url::Url::parse(&it).ok()) {
        Some(url) => format!(
            "[{}](<{}>)",
            report::result(row),
            url.as_str().replace('|', "%7C")
        ),
        None => report::result(row),
    };
    [
        escape(&consumer.name),
        escape(report::version(consumer)),
        escape(&provider.name),
        escape(report::version(provider)),
        result,
    ]
}

fn table<const N: usize>(heading: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let top = [heading.join(" | "), ["---"; N].join(" | ")].into_iter();
    let lines = top.chain(rows.map(|row| row.join(" | ")));
    Vec::from_iter(lines.map(|line| format!("| {line} |"))).join("\n")
}

/// Keeps a user's text from becoming markup, a formula or a table's border.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for (index, character) in printable(text).trim().chars().enumerate() {
        if "\\`*_[]<>|&~#$".contains(character) || (index == 0 && "-+".contains(character)) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
