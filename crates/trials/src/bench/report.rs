//! The benchmark's table.

use std::time::Duration;

use comfy_table::Table;

use super::{Call, Column, Growth};
use crate::markdown;

/// A row's label, its decimal places, and its figure.
type Row = (&'static str, usize, fn(&Column) -> f64);

const PROCESS: [Row; 5] = [
    ("Time to ready, ms", 0, |it| milliseconds(it.ready)),
    ("Idle memory, MB", 1, |it| it.idle_bytes as f64 / 1e6),
    ("can-i-deploy requests a second", 0, |it| {
        it.throughput.questions
    }),
    ("Writes a second beside them", 0, |it| it.throughput.writes),
    ("Peak memory, MB", 1, |it| it.peak_bytes as f64 / 1e6),
];

/// Markdown. Each engine has a column for each size, and the ratio of its last to its first.
pub fn table(calls: &[Call], engines: &[Vec<Column>]) -> String {
    let mut table = Table::new();
    let mut header = vec!["Median ms, unless it says otherwise".to_owned()];
    for columns in engines {
        header.extend(
            columns
                .iter()
                .map(|it| format!("{} {}x", it.engine, it.scale)),
        );
        if let [first, .., last] = columns.as_slice() {
            header.push(format!("{}x / {}x", last.scale, first.scale));
        }
    }
    table.set_header(header);
    for (index, call) in calls.iter().enumerate() {
        let label = match call.growth {
            Growth::Flat => call.name.to_owned(),
            Growth::WithBranches => format!("{} (branches grow too)", call.name),
            Growth::WithAnswer => format!("{} (the answer grows)", call.name),
        };
        table.add_row(row(&label, 2, engines, |it| {
            milliseconds(it.medians[index])
        }));
    }
    for (label, places, figure) in PROCESS {
        table.add_row(row(label, places, engines, figure));
    }
    markdown::render(table)
}

fn row(
    label: &str,
    places: usize,
    engines: &[Vec<Column>],
    figure: impl Fn(&Column) -> f64,
) -> Vec<String> {
    let mut cells = vec![label.to_owned()];
    for columns in engines {
        cells.extend(columns.iter().map(|it| format!("{:.places$}", figure(it))));
        if let [first, .., last] = columns.as_slice() {
            cells.push(format!("{:.2}", figure(last) / figure(first)));
        }
    }
    cells
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}
