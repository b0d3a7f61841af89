//! Writes rows as aligned text, or as CSV.

pub(crate) fn text<'a, const N: usize>(
    heading: [&'a str; N],
    rows: impl IntoIterator<Item = [&'a str; N]>,
) -> String {
    let lines: Vec<[&str; N]> = [heading].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        let widths = lines.iter().map(|line| line[column].chars().count());
        widths.max().unwrap_or(0)
    });
    let lines = lines.iter().map(|line| {
        let cells = line
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}"));
        format!("{}\n", Vec::from_iter(cells).join(" | ").trim_end())
    });
    lines.collect()
}

pub(crate) fn csv<'a, const N: usize>(
    heading: [&'a str; N],
    rows: impl IntoIterator<Item = [&'a str; N]>,
) -> String {
    let lines = [heading].into_iter().chain(rows);
    lines
        .map(|line| line.map(csv_cell).join(",") + "\r\n")
        .collect()
}

fn csv_cell(text: &str) -> String {
    // A spreadsheet would run these as formulas.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    match text.contains([',', ';', '"', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}
