//! Pairs the operations of two documents, and walks through the parts of each pair.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::catalogue::Catalogue;
use super::change::{Change, ChangeKind, Note, Safety};
use super::endpoint::{Body, Endpoint, label, outline};
use super::equivalence::Keys;
use super::graph::{Graph, NoteId};
use super::security;
use super::shape::{Direction, Shape};
use crate::media;
use crate::openapi::Response;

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
    roots: Vec<(String, Site<'a>, usize)>,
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

    fn add(&mut self, operation: Option<String>, site: Site<'a>, note: Note) -> &mut Sited<'a> {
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
    fn callbacks(&mut self, key: &str, old: &'a Value, new: &'a Value) -> Vec<Note> {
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
            by_label.insert(label(&new.operation), at);
        }
        let mut kept = BTreeSet::new();
        for old in olds {
            let (name, addresses) = (label(&old.operation), old.addresses());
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
            self.add(Some(label(&new.operation)), Site::Operation, note);
        }
    }
}

/// The comparison of one operation with its successor.
pub(super) struct Walk<'a, 'w> {
    analysis: &'w mut Analysis<'a>,
    pub(super) old: &'w Endpoint<'a>,
    pub(super) new: &'w Endpoint<'a>,
}

impl<'a> Walk<'a, '_> {
    pub(super) fn note(&mut self, site: Site<'a>, note: impl Into<Option<Note>>) {
        if let Some(note) = note.into() {
            self.analysis
                .add(Some(label(&self.old.operation)), site, note);
        }
    }

    pub(super) fn shapes(&mut self, site: Site<'a>, old: Shape<'a>, new: Shape<'a>) {
        let root = self.analysis.graph.add(site.direction(), old, new);
        self.analysis
            .roots
            .push((label(&self.old.operation), site, root));
    }

    fn operation(&mut self) {
        let (old, new) = (self.old, self.new);
        let now = Vec::from_iter(new.addresses());
        for lost in old.addresses() {
            if now.iter().all(|it| outline(it).0 != outline(&lost).0) {
                let message = format!("is now at {}, not at {lost}", now.join(" and "));
                self.note(
                    Site::Operation,
                    Note::new(Safety::Breaking, ChangeKind::Moved, message),
                );
            }
        }
        self.note(
            Site::Operation,
            Note::deprecation(old.is_deprecated(), new.is_deprecated()),
        );
        self.note(Site::Security, security::compare(old, new));
        self.parameters();
        self.request();
        self.responses();
        let [was, is] = [old, new].map(|it| it.operation.node.value);
        for note in self.analysis.callbacks("callbacks", was, is) {
            self.note(Site::Operation, note);
        }
    }

    fn request(&mut self) {
        let ((olds, was_required), (news, is_required)) = (self.old.request(), self.new.request());
        if !olds.is_empty() && !news.is_empty() {
            let note = Note::requirement(was_required, is_required, Direction::Request);
            self.note(Site::RequestBody(Vec::new()), note);
        }
        self.bodies(&olds, &news, is_required, Site::RequestBody);
    }

    fn responses(&mut self) {
        let [olds, news] = [self.old, self.new].map(|it| it.operation.responses());
        // `default` does not stand in for a status: it is nearly always the shape of an error.
        let covering = |all: &[Response<'a>], status: &str| {
            let range = format!("{}XX", status.get(..1).unwrap_or_default());
            let find = |key: &str| all.iter().find(|it| it.status.eq_ignore_ascii_case(key));
            find(status).or_else(|| find(&range)).cloned()
        };
        for old in &olds {
            match covering(&news, old.status) {
                Some(new) => self.response(old.status, old, &new),
                None => self.note(Site::Status(old.status), Note::removal()),
            }
        }
        for new in &news {
            match covering(&olds, new.status) {
                Some(old) if old.status.eq_ignore_ascii_case(new.status) => {}
                Some(range) => self.response(new.status, &range, new),
                None => self.note(
                    Site::Status(new.status),
                    Note::addition(false, Direction::Response),
                ),
            }
        }
    }

    fn response(&mut self, status: &'a str, old: &Response<'a>, new: &Response<'a>) {
        self.headers(status, old, new);
        let (olds, news) = (self.old.response(old), self.new.response(new));
        self.bodies(&olds, &news, false, |types| {
            Site::ResponseBody(status, types)
        });
    }

    fn bodies(
        &mut self,
        olds: &[Body<'a>],
        news: &[Body<'a>],
        is_required: bool,
        site: impl Fn(Vec<&'a str>) -> Site<'a>,
    ) {
        let (whole, direction) = (site(Vec::new()), site(Vec::new()).direction());
        match (olds, news) {
            ([], []) => return,
            ([], _) => return self.note(whole, Note::addition(is_required, direction)),
            (_, []) => return self.note(whole, Note::removal()),
            _ => {}
        }
        // Types that share their schemas are reported as one.
        let mut groups: Vec<(usize, Vec<&str>)> = Vec::new();
        let mut kept = BTreeSet::new();
        for old in olds {
            let Some(new) = self.successor(old, news, direction) else {
                self.note(site(vec![old.media_type]), Note::removal());
                continue;
            };
            kept.insert(new.media_type);
            let graph = &mut self.analysis.graph;
            let root = graph.add(direction, old.shape.clone(), new.shape.clone());
            match groups.iter_mut().find(|group| group.0 == root) {
                Some(group) => group.1.push(old.media_type),
                None => groups.push((root, vec![old.media_type])),
            }
            let [was, is] = [old, new].map(|it| it.encoding.as_slice());
            if !graph.equivalence.of_sets(was, is, Keys::Names) {
                let note = Note::unclassified("the keyword encoding changed");
                self.note(site(vec![old.media_type]), note);
            }
        }
        for (root, types) in groups {
            let types = if types.len() == olds.len() {
                Vec::new()
            } else {
                types
            };
            self.analysis
                .roots
                .push((label(&self.old.operation), site(types), root));
        }
        for new in news.iter().filter(|it| !kept.contains(it.media_type)) {
            self.note(site(vec![new.media_type]), Note::addition(false, direction));
        }
    }

    fn successor<'b>(
        &self,
        old: &Body<'a>,
        news: &'b [Body<'a>],
        direction: Direction,
    ) -> Option<&'b Body<'a>> {
        let wanted = spelling(old.media_type);
        let same = news.iter().find(|it| spelling(it.media_type) == wanted);
        // Swagger's `*/*` stands for types that it does not state.
        let may_narrow = direction == Direction::Response || self.old.operation.is_swagger();
        same.or_else(|| {
            let fits = |it: &&Body<'a>| {
                it.media_type.contains('*') || (may_narrow && wanted.contains('*'))
            };
            let fitting = Vec::from_iter(news.iter().filter(fits));
            let at = media::negotiate(old.media_type, fitting.iter().map(|it| it.media_type))?;
            Some(fitting[at])
        })
    }
}

/// A media type without what does not set it apart.
fn spelling(media_type: &str) -> String {
    media_type
        .to_lowercase()
        .replace([' ', '"'], "")
        .replace(";charset=utf-8", "")
}
