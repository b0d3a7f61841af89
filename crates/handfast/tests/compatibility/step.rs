//! Finds the code for a step by its wording.

use regex::Regex;
use serde_json::Value;

use crate::world::World;

type Action = fn(&mut World, &Step);

#[derive(Default)]
pub(crate) struct Steps(Vec<(Regex, Action)>);

impl Steps {
    /// `wording` is a regex, in which `{text}` takes a quoted string and `{number}` a number.
    pub(crate) fn add(&mut self, wording: &str, action: Action) {
        let wording = wording
            .replace("{text}", r#""((?:[^"\\]|\\.)*)""#)
            .replace("{number}", r"\{?([0-9]+)\}?");
        let wording = Regex::new(&format!("^{wording}$")).expect("a valid regex");
        self.0.push((wording, action));
    }

    /// A step that nothing defines fails, so none can be skipped.
    pub(crate) fn run(&self, world: &mut World, step: &gherkin::Step) {
        let text = step.value.trim();
        let found = self.0.iter();
        let found = found.filter_map(|(wording, action)| Some((wording.captures(text)?, action)));
        let [(captures, action)] = &Vec::from_iter(found)[..] else {
            panic!("this step needs exactly one definition: {text}");
        };
        let groups = captures.iter().skip(1);
        let arguments = groups.map(|it| it.map_or("", |it| it.as_str()).replace("\\\"", "\""));
        let step = Step {
            arguments: arguments.collect(),
            table: step.table.iter().flat_map(|it| it.rows.clone()).collect(),
        };
        action(world, &step);
    }
}

pub(crate) struct Step {
    arguments: Vec<String>,
    pub(crate) table: Vec<Vec<String>>,
}

/// A row's cells that are not empty, each with its column's heading.
pub(crate) type Row<'a> = Vec<(&'a str, &'a str)>;

impl Step {
    pub(crate) fn text(&self, group: usize) -> &str {
        &self.arguments[group]
    }

    pub(crate) fn number(&self, group: usize) -> usize {
        self.text(group).parse().expect("a number")
    }

    /// From a list such as `"1, 2"`.
    pub(crate) fn numbers(&self, group: usize) -> Vec<usize> {
        let items = self.text(group).trim_matches('"').split(", ");
        items.map(|it| it.parse().expect("a number")).collect()
    }

    /// Whether an optional group, such as `(NOT )?`, is there.
    pub(crate) fn has(&self, group: usize) -> bool {
        !self.text(group).is_empty()
    }

    pub(crate) fn rows(&self) -> Vec<Row<'_>> {
        let rows = self.table.iter().skip(1).map(|row| {
            let cells = self.table[0].iter().zip(row);
            let filled = cells.filter(|(_, cell)| !cell.is_empty());
            filled.map(|(name, cell)| (&**name, &**cell)).collect()
        });
        rows.collect()
    }

    /// The cells of a table that has one row, or none where there is no table.
    pub(crate) fn row(&self) -> Row<'_> {
        assert!(self.table.len() <= 2, "a table with one row");
        self.rows().concat()
    }

    /// The one row, as an object whose fields are written as JSON.
    pub(crate) fn object(&self) -> Value {
        let fields = self.row().into_iter();
        fields.map(|(name, cell)| (name, json(cell))).collect()
    }
}

pub(crate) fn json(text: impl AsRef<[u8]>) -> Value {
    serde_json::from_slice(text.as_ref()).expect("JSON")
}
