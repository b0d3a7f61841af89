//! Finds how far back the matrix's newest rows reach, from the times of what makes them.

use std::cmp::Reverse;
use std::collections::HashMap;

use handfast_rules::{ContentId, Timestamp};

/// The arrival of a publication or a result.
#[derive(Debug, Clone, Copy)]
pub(super) struct Event {
    pub(super) id: i64,
    pub(super) content: ContentId,
    at: Timestamp,
}

record!(Event { id, content, at });

/// The newest events of each kind.
pub(super) struct Frontier {
    pub(super) publications: Vec<Event>,
    pub(super) results: Vec<Event>,
}

impl Frontier {
    /// Drops the events that are too old to be the newer half of any of the newest `rows` rows.
    pub(super) fn narrow(&mut self, rows: usize) {
        if let Some(earliest) = self.time_with(rows) {
            self.publications.retain(|it| it.at >= earliest);
            self.results.retain(|it| it.at >= earliest);
        }
    }

    /// The latest time since which these events alone have made that many rows. Each makes one
    /// with every older event of the other kind for its content.
    fn time_with(&self, rows: usize) -> Option<Timestamp> {
        let kinds = [&self.publications, &self.results].into_iter().enumerate();
        let events = kinds.flat_map(|(kind, events)| events.iter().map(move |it| (kind, it)));
        let mut events = Vec::from_iter(events);
        events.sort_unstable_by_key(|(_, event)| Reverse(event.at));

        let mut older: HashMap<ContentId, [usize; 2]> = HashMap::new();
        for (kind, event) in &events {
            older.entry(event.content).or_default()[*kind] += 1;
        }
        let mut made = 0;
        events.into_iter().find_map(|(kind, event)| {
            let older = older.entry(event.content).or_default();
            older[kind] -= 1;
            made += older[1 - kind];
            (made >= rows).then_some(event.at)
        })
    }
}
