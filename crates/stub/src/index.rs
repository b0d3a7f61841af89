//! Finds the few interactions that a request could match, without looking at the others.
//!
//! Each interaction is filed under the rarest of the facts that it demands. A request visits the
//! files of its own facts, and keeps the interactions whose other demands it meets too.

use std::collections::{BTreeSet, HashMap, HashSet};

use aho_corasick::AhoCorasick;
use pact_models::v4::http_parts::HttpRequest;

use crate::demands::Demands;
use crate::facts::{self, Fact, Statement};

/// Interactions are known by their positions.
#[derive(Debug)]
pub(crate) struct Index {
    demands: Vec<Demands>,
    /// Has a key for every fact that is demanded, though most of them file nothing.
    files: HashMap<Fact, Vec<usize>>,
    /// Finds the fixed parts of all regex paths in one pass. `None` if they are too many for that.
    searcher: Option<AhoCorasick>,
    literals: Vec<Vec<u8>>,
}

/// The facts about a request that some interaction demands.
pub(crate) struct Known(HashSet<Fact>);

impl Index {
    pub(crate) fn new(demands: Vec<Demands>) -> Self {
        let mut counts = HashMap::<Fact, usize>::new();
        for fact in demands.iter().flat_map(Demands::all) {
            *counts.entry(fact).or_default() += 1;
        }
        let mut files: HashMap<_, _> = counts.keys().map(|fact| (*fact, Vec::new())).collect();
        for (position, demands) in demands.iter().enumerate() {
            let rarest = demands.all().min_by_key(|fact| counts.get(fact));
            let file = files.entry(rarest.unwrap_or(demands.method));
            file.or_default().push(position);
        }
        let literals = BTreeSet::from_iter(demands.iter().flat_map(|it| &it.literals));
        let literals = Vec::from_iter(literals.into_iter().cloned());
        Self {
            searcher: AhoCorasick::new(&literals).ok(),
            literals,
            demands,
            files,
        }
    }

    /// Takes the readings of one request, which differ only in their paths.
    pub(crate) fn study(&self, readings: &[HttpRequest]) -> Known {
        let mut known = HashSet::new();
        let mut note = |fact| {
            if self.files.contains_key(&fact) {
                known.insert(fact);
            }
        };
        for HttpRequest { path, .. } in readings {
            note(Statement::Path(path).fact());
            let found: BTreeSet<usize> = match &self.searcher {
                Some(searcher) => (searcher.find_overlapping_iter(path))
                    .map(|found| found.pattern().as_usize())
                    .collect(),
                None => (0..self.literals.len()).collect(),
            };
            for literal in found {
                note(Statement::PathContains(&self.literals[literal]).fact());
            }
        }
        if let Some(request) = readings.first() {
            facts::observe(request, &mut note);
        }
        Known(known)
    }

    /// The interactions whose every demand is met, in no order.
    pub(crate) fn candidates(&self, Known(known): &Known) -> impl Iterator<Item = usize> {
        let filed = known.iter().filter_map(|fact| self.files.get(fact));
        let is_met = |at: &usize| self.demands[*at].all().all(|fact| known.contains(&fact));
        filed.flatten().copied().filter(is_met)
    }

    /// How far a request is from an interaction: in its path, its method, and all the rest.
    pub(crate) fn distance(&self, position: usize, Known(known): &Known) -> (bool, bool, usize) {
        let Demands {
            method, path, rest, ..
        } = &self.demands[position];
        let unmet = |facts: &[Fact]| facts.iter().filter(|it| !known.contains(it)).count();
        (unmet(path) > 0, !known.contains(method), unmet(rest))
    }
}
