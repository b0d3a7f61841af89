//! Pairs the operations of two documents, and gathers the changes.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::catalogue::Catalogue;
use super::change::{Change, Note};
use super::endpoint::Endpoint;
use super::equivalence::Keys;
use super::graph::{Graph, NoteId};
use super::shape::Direction;
use super::walk::Walk;
use crate::openapi::outline;

/// A part of an operation, by the old document's names.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Site<'a> {
    Operation,
    Security,
    /// Its `in`, and its name.
    Parameter(&'a str, &'a str),
    /// In these media types, or with none in all.
    RequestBody(Vec<&'a str>),
    Status(&'a str),
    Header(&'a str, &'a str),
    ResponseBody(&'a str, Vec<&'a str>),
}

impl Site<'_> {
    pub(crate) fn direction(&self) -> Direction {
        match self {
            Self::Status(_) | Self::Header(..) | Self::ResponseBody(..) => Direction::Response,
            _ => Direction::Request,
        }
    }

    fn name(&self) -> Option<String> {
        let body = |types: &[&str]| match types {
            [] => "body".to_owned(),
            types => format!("body as {}", types.join(", ")),
        };
        Some(match self {
            Self::Operation => return None,
            Self::Security => "security".to_owned(),
            Self::Parameter(place, name) => format!("{place} parameter {name}"),
            Self::RequestBody(types) => format!("request {}", body(types)),
            Self::Status(status) => format!("response {status}"),
            Self::Header(status, name) => format!("response {status} header {name}"),
            Self::ResponseBody(status, types) => format!("response {status} {}", body(types)),
        })
    }
}

/// A change, with what it takes to tell who runs into it.
pub(crate) struct Sited<'a> {
    pub(crate) change: Change,
    pub(crate) site: Site<'a>,
    /// For a change within a schema: the graph's pair for the whole value, and its notes below.
    pub(crate) within: Option<(usize, Vec<NoteId>)>,
}

pub(crate) struct Analysis<'a> {
    pub(crate) changes: Vec<Sited<'a>>,
    pub(crate) graph: Graph<'a>,
    pub(crate) warnings: Vec<String>,
    pub(super) roots: Vec<(String, Site<'a>, usize)>,
}

impl<'a> Analysis<'a> {
    pub(crate) fn new(old: &'a Catalogue<'a>, new: &'a Catalogue<'a>) -> Self {
        let mut analysis = Self {
            changes: Vec::new(),
            graph: Graph::new(old, new),
            warnings: Vec::new(),
            roots: Vec::new(),
        };
        analysis.documents(old, new);
        analysis.operations(&Endpoint::all(old), &Endpoint::all(new));
        analysis.graph.complete();
        for (operation, site, root) in std::mem::take(&mut analysis.roots) {
            for reached in analysis.graph.changes_below(root) {
                let added = analysis.add(Some(operation.clone()), site.clone(), reached.note);
                let mut paths = reached.paths.into_iter();
                added.change.field = paths.next().filter(|path| !path.is_empty());
                added.change.also_at = paths.collect();
                added.within = Some((root, reached.ids));
            }
        }
        analysis.changes.sort_by_cached_key(|Sited { change, .. }| {
            let operation = change.operation.as_ref().and_then(|it| it.split_once(' '));
            let operation = operation.map(|(method, path)| format!("{path} {method}"));
            (
                change.safety,
                operation,
                change.place.clone(),
                change.field.clone(),
            )
        });
        analysis
    }

    pub(super) fn add(
        &mut self,
        operation: Option<String>,
        site: Site<'a>,
        note: Note,
    ) -> &mut Sited<'a> {
        let change = Change {
            safety: note.safety,
            kind: note.kind,
            operation,
            place: site.name(),
            field: None,
            also_at: Vec::new(),
            message: note.message,
        };
        let within = None;
        self.changes.push_mut(Sited {
            change,
            site,
            within,
        })
    }

    fn documents(&mut self, old: &'a Catalogue<'a>, new: &'a Catalogue<'a>) {
        let (before, after) = (old.dangling(), new.dangling());
        for reference in &after - &before {
            let note = Note::unclassified(format!("the reference {reference} leads nowhere"));
            self.add(None, Site::Operation, note);
        }
        self.warnings.extend(before.iter().map(|reference| {
            format!("The old document's reference {reference} leads nowhere, and was not compared.")
        }));
        for note in self.callbacks("webhooks", old.root(), new.root()) {
            self.add(None, Site::Operation, note);
        }
    }

    /// The requests that a provider itself makes are only checked for being written alike.
    pub(super) fn callbacks(&mut self, key: &str, old: &'a Value, new: &'a Value) -> Vec<Note> {
        let mut olds = Vec::from_iter(old[key].as_object().into_iter().flatten());
        olds.retain(|(name, old)| {
            let equivalence = &mut self.graph.equivalence;
            !equivalence.of_sets(&[old], &[&new[key][name]], Keys::Keywords)
        });
        let note = |(name, _)| Note::unclassified(format!("the entry {name} of {key} changed"));
        olds.into_iter().map(note).collect()
    }

    fn operations(&mut self, olds: &[Endpoint<'a>], news: &[Endpoint<'a>]) {
        let key = |it: &Endpoint<'a>, path: &str| (it.operation.method, outline(path).0);
        let (mut by_address, mut by_template) = (HashMap::new(), HashMap::new());
        let mut by_label = HashMap::new();
        for (at, new) in news.iter().enumerate() {
            by_address.extend(new.addresses().iter().map(|path| (key(new, path), at)));
            by_template.insert(key(new, new.operation.path), at);
            by_label.insert(new.operation.label(), at);
        }
        let mut kept = BTreeSet::new();
        for old in olds {
            let (name, addresses) = (old.operation.label(), old.addresses());
            let served = addresses
                .iter()
                .find_map(|path| by_address.get(&key(old, path)));
            // Templates may differ only in their names, and then each keeps to its namesake.
            let is_twin = |at: &&usize| {
                served.is_none_or(|&it| {
                    key(old, news[it].operation.path) == key(old, news[**at].operation.path)
                })
            };
            let found = by_label.get(&name).filter(is_twin).or(served);
            let Some(&at) = found.or(by_template.get(&key(old, old.operation.path))) else {
                self.add(Some(name), Site::Operation, Note::removal());
                continue;
            };
            kept.insert(at);
            let (analysis, new) = (&mut *self, &news[at]);
            Walk { analysis, old, new }.operation();
        }
        for (_, new) in news.iter().enumerate().filter(|(at, _)| !kept.contains(at)) {
            let note = Note::addition(false, Direction::Request);
            self.add(Some(new.operation.label()), Site::Operation, note);
        }
    }
}
