//! What was counted in a scenario, and the table that shows it.

use std::time::Duration;

use comfy_table::Table;

use super::{Finding, Scenario};
use crate::markdown;

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub faults: usize,
    pub acknowledged: usize,
    /// Writes that a broker took and did not acknowledge, by what became of them.
    pub whole: usize,
    pub absent: usize,
    pub webhooks: usize,
    /// How often a webhook that had been accepted came again.
    pub repeats: usize,
    /// The errors that the fault excuses: how many, and the first.
    pub refusals: usize,
    pub first_refusal: Option<String>,
    pub findings: Vec<Finding>,
    pub time: Duration,
}

impl Tally {
    fn column(&self) -> [(&'static str, usize); 12] {
        let count = |is: fn(&Finding) -> bool| self.findings.iter().filter(|it| is(it)).count();
        let lost = count(|it| matches!(it, Finding::LostWrite(_)));
        let half = count(|it| matches!(it, Finding::HalfWrite(_)));
        let unsent = count(|it| matches!(it, Finding::LostWebhook(_)));
        let unstable = count(|it| matches!(it, Finding::UnstableId(_)));
        let other = count(|it| matches!(it, Finding::Misbehaved(_)));
        [
            ("Faults", self.faults),
            ("Writes acknowledged", self.acknowledged),
            ("Unacknowledged, and whole", self.whole),
            ("Unacknowledged, and absent", self.absent),
            ("Webhooks owed", self.webhooks),
            ("Webhooks repeated", self.repeats),
            ("Writes lost", lost),
            ("Writes half applied", half),
            ("Webhooks lost", unsent),
            ("Delivery ids unstable", unstable),
            ("Other failures", other),
            ("Seconds", self.time.as_secs() as usize),
        ]
    }
}

/// A Markdown table with a column for each scenario.
pub fn table(results: &[(Scenario, Tally)]) -> String {
    let mut table = Table::new();
    let names = results.iter().map(|(scenario, _)| scenario.to_string());
    table.set_header([String::new()].into_iter().chain(names));
    let columns = Vec::from_iter(results.iter().map(|(_, tally)| tally.column()));
    for (row, (label, _)) in Tally::default().column().into_iter().enumerate() {
        let figures = columns.iter().map(|column| column[row].1.to_string());
        table.add_row([label.to_owned()].into_iter().chain(figures));
    }
    markdown::render(table)
}
