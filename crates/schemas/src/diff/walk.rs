//! Walks through the parts of an operation and of its successor.

use std::collections::BTreeSet;

use super::change::{ChangeKind, Note, Safety};
use super::endpoint::{Body, Endpoint};
use super::equivalence::Keys;
use super::operations::{Analysis, Site};
use super::security;
use super::shape::{Direction, Shape};
use crate::media;
use crate::openapi::{Response, outline};

/// The comparison of one operation with its successor.
pub(super) struct Walk<'a, 'w> {
    pub(super) analysis: &'w mut Analysis<'a>,
    pub(super) old: &'w Endpoint<'a>,
    pub(super) new: &'w Endpoint<'a>,
}

impl<'a> Walk<'a, '_> {
    pub(super) fn note(&mut self, site: Site<'a>, note: impl Into<Option<Note>>) {
        if let Some(note) = note.into() {
            self.analysis
                .add(Some(self.old.operation.label()), site, note);
        }
    }

    pub(super) fn shapes(&mut self, site: Site<'a>, old: Shape<'a>, new: Shape<'a>) {
        let root = self.analysis.graph.add(site.direction(), old, new);
        self.analysis
            .roots
            .push((self.old.operation.label(), site, root));
    }

    pub(super) fn operation(&mut self) {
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
                .push((self.old.operation.label(), site(types), root));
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
