//! Writes a history as an archive for `broker import`, which works out the derived tables itself.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::Result;
use handfast_rules::content::{Document, Identity};
use handfast_rules::name::likeness;
use serde_json::{Value, json};

use super::history::{Build, History, Outcome, Shape, Size};

/// The start of 2021, in microseconds.
const BEGINNING: usize = 1_609_459_200_000_000;
const SECOND: usize = 1_000_000;
const INTERACTIONS: usize = 10;
pub(super) const ENVIRONMENT: &str = "00000000-0000-4000-8000-000000000000";

/// Each after those that it refers to. A row's first cell is its id, where it has one.
#[rustfmt::skip]
const TABLES: [(&str, &str); 14] = [
    ("pacticipants", "id name likeness main_branch created_at updated_at"),
    ("versions", "id pacticipant_id number created_at updated_at"),
    ("branches", "id pacticipant_id name created_at updated_at"),
    ("branch_versions", "branch_id version_id created_at"),
    ("tags", "version_id name pacticipant_id created_at"),
    ("integrations", "id consumer_id provider_id created_at active_at"),
    ("contents", "id integration_id sha created_at"),
    ("content_bodies", "content_id body"),
    ("publications", "id integration_id version_id revision content_id is_current created_at"),
    ("verifications", "id integration_id content_id version_id success is_wip is_current created_at verified_at"),
    ("verification_reports", "verification_id test_results"),
    ("environments", "id uuid name display_name production created_at updated_at"),
    ("deployments", "id uuid kind environment_id pacticipant_id version_id instance created_at ended_at"),
    ("audit_entries", "created_at who via application description"),
];

/// A pact whose content is decided by its shape alone.
pub(super) fn pact(consumer: &str, provider: &str, shape: Shape) -> Value {
    let interactions = (0..INTERACTIONS).map(|call| {
        json!({
            "description": format!("shape {shape} call {call}"),
            "providerStates": [{"name": format!("thing {call} exists")}],
            "request": {"method": "GET", "path": format!("/things/{call}")},
            "response": {
                "status": 200,
                "headers": {"Content-Type": "application/json"},
                "body": {"id": call, "name": "thing", "tags": ["a"], format!("field{shape}"): true},
                "matchingRules": {"body": {"$": {"combine": "AND", "matchers": [{"match": "type"}]}}},
            },
        })
    });
    json!({
        "consumer": {"name": consumer},
        "provider": {"name": provider},
        "interactions": Value::from_iter(interactions),
        "metadata": {"pactSpecification": {"version": "3.0.0"}},
    })
}

impl Size {
    pub fn write_archive(self, file: &Path) -> Result<()> {
        let history = History::of(self);
        let mut writer = Writer::new(&history)?;
        for (index, build) in history.builds.iter().enumerate() {
            writer.build(index + 1, build)?;
        }
        writer.finish(&mut File::create(file)?)
    }
}

/// Rows come in the order of time, so each table waits in a file of its own.
struct Tables(HashMap<&'static str, (BufWriter<File>, usize)>);

impl Tables {
    fn add(&mut self, table: &str, row: &Value) -> io::Result<()> {
        let (file, count) = self.0.get_mut(table).expect("a listed table");
        *count += 1;
        serde_json::to_writer(&mut *file, row)?;
        file.write_all(b"\n")
    }

    fn next_id(&self, table: &str) -> usize {
        self.0[table].1 + 1
    }
}

struct Writer<'a> {
    history: &'a History,
    tables: Tables,
    now: usize,
    /// Each one's id, and when it began and last grew.
    branches: HashMap<(usize, &'a str), (usize, usize, usize)>,
    /// Each application's version in production, and since when.
    live: HashMap<usize, (usize, usize)>,
    /// When each integration last had a pact or a result.
    activity: Vec<usize>,
    large_output: String,
}

impl<'a> Writer<'a> {
    fn new(history: &'a History) -> Result<Self> {
        let mut tables = HashMap::new();
        for (table, _) in TABLES {
            tables.insert(table, (BufWriter::new(tempfile::tempfile()?), 0));
        }
        let lines = (0..1 << 14)
            .map(|line| format!("{line:5} a line of the log that the test printed{:20}", ""));
        Ok(Self {
            history,
            tables: Tables(tables),
            now: BEGINNING,
            branches: HashMap::new(),
            live: HashMap::new(),
            activity: vec![BEGINNING; history.integrations.len()],
            large_output: json!({"output": Value::from_iter(lines)}).to_string(),
        })
    }

    fn tick(&mut self) -> usize {
        self.now += SECOND;
        self.now
    }

    fn build(&mut self, version: usize, build: &'a Build) -> Result<()> {
        let (now, owner) = (self.tick(), build.application + 1);
        let tables = &mut self.tables;
        tables.add("versions", &json!([version, owner, build.number, now, now]))?;
        let new = (self.branches.len() + 1, now, now);
        let branch = self.branches.entry((owner, &build.branch)).or_insert(new);
        branch.2 = now;
        tables.add("branch_versions", &json!([branch.0, version, now]))?;
        let name = &self.history.applications[build.application];
        let did = format!("published {name} {}", build.number);
        tables.add("audit_entries", &json!([now, "ci", "token", name, did]))?;

        for &content in &build.pacts {
            let integration = self.history.contents[content].0;
            self.activity[integration] = now;
            let id = tables.next_id("publications");
            let row = json!([id, integration + 1, version, 1, content + 1, true, now]);
            tables.add("publications", &row)?;
        }
        for result in &build.results {
            self.result(version, result)?;
        }
        if build.is_deployed {
            let now = self.tick();
            self.tables
                .add("tags", &json!([version, "shipped", owner, now]))?;
            if let Some(before) = self.live.insert(owner, (version, now)) {
                self.deployment(owner, before, Some(now))?;
            }
        }
        Ok(())
    }

    fn result(&mut self, version: usize, result: &Outcome) -> Result<()> {
        let integration = self.history.contents[result.content].0;
        for run in 1..=result.runs {
            let (id, now) = (self.tables.next_id("verifications"), self.tick());
            let (content, is_current) = (result.content + 1, run == result.runs);
            let row = json!([
                id,
                integration + 1,
                content,
                version,
                result.success,
                false,
                is_current,
                now,
                now
            ]);
            self.tables.add("verifications", &row)?;
            let output = (is_current && result.has_large_output).then_some(&self.large_output);
            self.tables
                .add("verification_reports", &json!([id, output]))?;
        }
        self.activity[integration] = self.now;
        Ok(())
    }

    fn deployment(
        &mut self,
        owner: usize,
        (version, began): (usize, usize),
        ended: Option<usize>,
    ) -> Result<()> {
        let id = self.tables.next_id("deployments");
        let uuid = format!("00000000-0000-4000-8000-{id:012}");
        let row = json!([id, uuid, "deployed", 1, owner, version, "", began, ended]);
        Ok(self.tables.add("deployments", &row)?)
    }

    /// Adds what is known only at the end, and what has no place in time.
    fn add_the_rest(&mut self) -> Result<()> {
        let (history, tables) = (self.history, &mut self.tables);
        let environment = json!([1, ENVIRONMENT, "prod", "Prod", true, BEGINNING, BEGINNING]);
        tables.add("environments", &environment)?;
        for (index, name) in history.applications.iter().enumerate() {
            let row = json!([
                index + 1,
                name,
                likeness(name),
                "main",
                BEGINNING,
                BEGINNING
            ]);
            tables.add("pacticipants", &row)?;
        }
        for (index, (consumer, provider)) in history.integrations.iter().enumerate() {
            let row = json!([
                index + 1,
                consumer + 1,
                provider + 1,
                BEGINNING,
                self.activity[index]
            ]);
            tables.add("integrations", &row)?;
        }
        for (index, &(integration, shape)) in history.contents.iter().enumerate() {
            let (consumer, provider) = history.integrations[integration];
            let pact = pact(
                &history.applications[consumer],
                &history.applications[provider],
                shape,
            );
            let pact = Document::parse(pact.to_string().as_bytes())?;
            let sha = pact.sha(Identity::Interactions);
            tables.add(
                "contents",
                &json!([index + 1, integration + 1, sha, BEGINNING]),
            )?;
            tables.add("content_bodies", &json!([index + 1, pact.stored_form()]))?;
        }
        let mut branches = Vec::from_iter(&self.branches);
        branches.sort_unstable_by_key(|it| it.1);
        for ((owner, name), (id, began, grew)) in branches {
            tables.add("branches", &json!([id, owner, name, began, grew]))?;
        }
        let mut live = Vec::from_iter(self.live.drain());
        live.sort_unstable();
        live.into_iter()
            .try_for_each(|(owner, since)| self.deployment(owner, since, None))
    }

    fn finish(mut self, out: &mut File) -> Result<()> {
        self.add_the_rest()?;
        writeln!(
            out,
            "{}",
            json!({"format": "handfast-archive", "version": 1})
        )?;
        let mut rows = 0;
        for (table, columns) in TABLES {
            let columns = Vec::from_iter(columns.split(' '));
            writeln!(out, "{}", json!({"table": table, "columns": columns}))?;
            let (file, count) = self.tables.0.remove(table).expect("a listed table");
            let mut file = file.into_inner()?;
            file.rewind()?;
            io::copy(&mut file, out)?;
            rows += count;
        }
        Ok(writeln!(out, "{}", json!({"rows": rows}))?)
    }
}
