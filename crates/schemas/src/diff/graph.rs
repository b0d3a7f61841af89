//! Every pair of an old and a new shape, compared once however many ways lead to it.

use std::collections::{HashMap, HashSet, VecDeque};

use serde_json::Value;

use super::catalogue::Catalogue;
use super::change::{ChangeKind, Note};
use super::equivalence::Equivalence;
use super::schemas::{Comparison, Step};
use super::shape::{Direction, Identity, Shape};
use super::variants::likeliest;
use crate::path;

/// A shared schema can be reached in exponentially many ways. This many are named for each body.
const MOST_WAYS: usize = 5;

/// `allOf` can combine a few schemas in exponentially many ways. Past this many pairs, and some
/// for each object in the documents, the rest are only checked for being written alike.
const SPARE_PAIRS: usize = 20_000;

/// A note, by the position of its pair and its own position there.
pub(crate) type NoteId = (usize, usize);

struct Node<'a> {
    old: Shape<'a>,
    direction: Direction,
    notes: Vec<Note>,
    edges: Vec<(Step<'a>, usize)>,
}

pub(crate) struct Graph<'a> {
    pub(super) equivalence: Equivalence<'a>,
    nodes: Vec<Node<'a>>,
    known: HashMap<(Direction, Identity, Identity), usize>,
    waiting: VecDeque<(usize, Shape<'a>)>,
    most_pairs: usize,
}

/// One change below a root, and the paths by which it is reached, shortest first.
pub(super) struct Reached {
    pub(super) note: Note,
    pub(super) paths: Vec<String>,
    pub(super) ids: Vec<NoteId>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(old: &'a Catalogue<'a>, new: &'a Catalogue<'a>) -> Self {
        Self {
            equivalence: Equivalence::new(old, new),
            nodes: Vec::new(),
            known: HashMap::new(),
            waiting: VecDeque::new(),
            most_pairs: SPARE_PAIRS + 2 * (old.size + new.size),
        }
    }

    /// The position of a pair, which [`Self::complete`] is going to compare.
    pub(super) fn add(&mut self, direction: Direction, old: Shape<'a>, new: Shape<'a>) -> usize {
        let key = (direction, old.identity(), new.identity());
        *self.known.entry(key).or_insert_with(|| {
            self.waiting.push_back((self.nodes.len(), new));
            self.nodes.push(Node {
                old,
                direction,
                notes: Vec::new(),
                edges: Vec::new(),
            });
            self.nodes.len() - 1
        })
    }

    pub(super) fn complete(&mut self) {
        while let Some((at, new)) = self.waiting.pop_front() {
            let Node { old, direction, .. } = &self.nodes[at];
            let direction = *direction;
            let mut comparison = Comparison::new(direction, &mut self.equivalence);
            if self.nodes.len() < self.most_pairs {
                comparison.compare(old, &new);
            } else {
                comparison.compare_as_written(old, &new);
            }
            let Comparison { notes, inner, .. } = comparison;
            let edges = inner
                .into_iter()
                .map(|(step, old, new)| (step, self.add(direction, old, new)));
            self.nodes[at].edges = edges.collect();
            self.nodes[at].notes = notes;
        }
        self.prune();
    }

    /// Cuts the ways that lead to no change. Those to alternatives stay, to choose among.
    fn prune(&mut self) {
        let mut parents = vec![Vec::new(); self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate() {
            node.edges.iter().for_each(|&(_, to)| parents[to].push(at));
        }
        let mut is_changed = Vec::from_iter(self.nodes.iter().map(|it| !it.notes.is_empty()));
        let mut waiting = Vec::from_iter((0..is_changed.len()).filter(|&at| is_changed[at]));
        while let Some(at) = waiting.pop() {
            for &parent in &parents[at] {
                if !std::mem::replace(&mut is_changed[parent], true) {
                    waiting.push(parent);
                }
            }
        }
        for node in &mut self.nodes {
            (node.edges).retain(|&(step, to)| is_changed[to] || step == Step::Alternative);
        }
    }

    pub(super) fn changes_below(&self, root: usize) -> Vec<Reached> {
        let mut found: Vec<Reached> = Vec::new();
        let (mut by_id, mut by_wording) = (HashMap::new(), HashMap::new());
        for (at, way) in self.ways(root) {
            for (position, note) in self.nodes[at].notes.iter().enumerate() {
                let path = match &note.field {
                    Some(name) => path::field(&way, name),
                    None => way.clone(),
                };
                // Alternatives repeat a change to what they have in common.
                let wording = (path.clone(), &note.message, note.safety);
                let id = (at, position);
                let known = by_id.get(&id).or(by_wording.get(&wording)).copied();
                let index = known.unwrap_or(found.len());
                if known.is_none() {
                    let (note, paths, ids) = (note.clone(), Vec::new(), Vec::new());
                    found.push(Reached { note, paths, ids });
                }
                let reached = &mut found[index];
                if by_id.insert(id, index).is_none() {
                    reached.ids.push(id);
                }
                if !reached.paths.contains(&path) {
                    reached.paths.push(path);
                }
                by_wording.insert(wording, index);
            }
        }
        found
    }

    /// Each pair below a root, with a few of the shortest paths to it that do not go round a cycle.
    fn ways(&self, root: usize) -> Vec<(usize, String)> {
        let mut ways = vec![(root, String::new())];
        let mut came_from = vec![None];
        let mut visits = HashMap::new();
        let mut next = 0;
        while let Some((at, way)) = ways.get(next).cloned() {
            for &(step, to) in &self.nodes[at].edges {
                let count = visits.entry(to).or_insert(usize::from(to == root));
                let mut behind = std::iter::successors(Some(next), |&it| came_from[it]);
                if *count >= MOST_WAYS || (*count > 0 && behind.any(|it| ways[it].0 == to)) {
                    continue;
                }
                *count += 1;
                came_from.push(Some(next));
                ways.push(match step {
                    Step::Field(name) => (to, path::field(&way, name)),
                    Step::OtherFields => (to, path::other_fields(&way)),
                    Step::Items => (to, path::items(&way)),
                    Step::Alternative => (to, way.clone()),
                });
            }
            next += 1;
        }
        ways
    }

    /// The changes that a value from a pact runs into, each with the name of the nearest field.
    pub(crate) fn met_by(&self, root: usize, value: &Value) -> Vec<(NoteId, Option<String>)> {
        let (mut waiting, mut seen) = (vec![(root, value, None)], HashSet::new());
        let mut met = Vec::new();
        while let Some((at, value, name)) = waiting.pop() {
            if !seen.insert((at, std::ptr::from_ref(value))) {
                continue;
            }
            let node = &self.nodes[at];
            for (position, note) in node.notes.iter().enumerate() {
                let is_met = note
                    .field
                    .as_ref()
                    .is_none_or(|field| match node.direction {
                        Direction::Request if note.kind.is_new_demand() => {
                            value.is_object() && value.get(field).is_none()
                        }
                        _ => note.kind != ChangeKind::Added && value.get(field).is_some(),
                    });
                if is_met {
                    let name = note.field.as_deref().or(name).map(str::to_owned);
                    met.push(((at, position), name));
                }
            }
            let inner = self.inside(node, value).into_iter();
            waiting.extend(inner.map(|(to, value, field)| (to, value, field.or(name))));
        }
        met
    }

    fn inside<'v>(
        &self,
        node: &Node<'a>,
        value: &'v Value,
    ) -> Vec<(usize, &'v Value, Option<&'v str>)> {
        let (mut inner, mut alternatives) = (Vec::new(), Vec::new());
        let fields = || value.as_object().into_iter().flatten();
        for &(step, to) in &node.edges {
            let entry = |(name, value): (&'v String, &'v Value)| (to, value, Some(name.as_str()));
            match step {
                Step::Field(name) => inner.extend(fields().find(|it| it.0 == name).map(entry)),
                Step::OtherFields => {
                    inner.extend(fields().filter(|it| !node.old.declares(it.0)).map(entry));
                }
                Step::Items => {
                    let items = value.as_array().into_iter().flatten();
                    inner.extend(items.map(|item| (to, item, None)));
                }
                Step::Alternative => alternatives.push(to),
            }
        }
        let shapes = Vec::from_iter(alternatives.iter().map(|&to| &self.nodes[to].old));
        let meant = likeliest(&shapes, value).into_iter();
        inner.extend(meant.map(|at| (alternatives[at], value, None)));
        inner
    }
}
