//! The HTTP interactions of some pacts, and the choice among them.

use std::cmp::Reverse;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::FutureExt;
use handfast_pacts::{Interaction, Mismatch, PactFile, compare_request};
use handfast_schemas::Contract;
use http::{Request, StatusCode};
use pact_models::v4::http_parts::HttpRequest;
use pact_models::v4::synch_http::SynchronousHttp;

use crate::demands::Demands;
use crate::index::{Index, Known};
use crate::{Answer, States, documents, miss, wire};

/// How many interactions are compared in full to explain a miss.
const SHORTLIST: usize = 8;

/// Answers requests as the providers of some pacts would.
#[derive(Debug)]
pub struct Stub {
    /// The most specific first, and otherwise in the order given.
    entries: Vec<Entry>,
    index: Index,
    documents: Vec<Arc<Contract>>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) consumer: String,
    pub(crate) provider: String,
    pub(crate) interaction: SynchronousHttp,
}

impl Stub {
    /// Indexes the HTTP interactions, and leaves out messages.
    pub fn new<'a>(pacts: impl IntoIterator<Item = &'a PactFile>) -> Self {
        let mut all = Vec::new();
        for pact in pacts {
            for interaction in &pact.interactions {
                if let Interaction::Http(http, ..) = interaction {
                    let entry = Entry {
                        consumer: pact.consumer.clone(),
                        provider: pact.provider.clone(),
                        interaction: (**http).clone(),
                    };
                    all.push((entry, Demands::of(&http.request)));
                }
            }
        }
        all.sort_by_key(|(_, demands)| Reverse(demands.specificity));
        let (entries, demands) = all.into_iter().unzip();
        Self {
            entries,
            index: Index::new(demands),
            documents: Vec::new(),
        }
    }

    /// Adds OpenAPI documents, which answer what no interaction matches.
    pub fn with_documents(mut self, documents: impl IntoIterator<Item = Arc<Contract>>) -> Self {
        self.documents.extend(documents);
        self
    }

    /// How many interactions it serves.
    pub fn interactions(&self) -> usize {
        self.entries.len()
    }

    /// The reply of the most specific interaction that matches, or else the answer of a document
    /// that has the operation, or else a 404 that names the nearest interaction.
    /// `base_url` is where the stub is reached, for replies that link back to it.
    pub async fn answer(
        &self,
        request: &Request<Bytes>,
        states: &States,
        base_url: &str,
    ) -> Answer {
        let answer = self.replay(request, states, base_url).await;
        if answer.matched.is_some() {
            return answer;
        }
        let knows_more = |other: &Answer| {
            let is_unknown =
                other.matched.is_none() && other.response.status() == StatusCode::NOT_FOUND;
            !is_unknown || self.entries.is_empty()
        };
        let other = documents::answer(&self.documents, request);
        other.filter(knows_more).unwrap_or(answer)
    }

    async fn replay(&self, request: &Request<Bytes>, states: &States, base_url: &str) -> Answer {
        let readings = wire::readings(request);
        let known = self.index.study(&readings);
        let fit = |at: usize| states.fit(&self.entries[at].interaction.provider_states);
        let candidates = self.index.candidates(&known);
        let mut candidates = Vec::from_iter(candidates.filter_map(|at| Some((fit(at)?, at))));
        candidates.sort_unstable();

        let mut comparisons = 0;
        for (_, at) in candidates {
            let entry = &self.entries[at];
            if entry.compare(&readings, &mut comparisons).await.is_empty() {
                return entry.answer(base_url, comparisons).await;
            }
        }

        let mut near = Vec::new();
        for entry in self.shortlist(&known, &readings, states) {
            let mut differences = entry.compare(&readings, &mut comparisons).await;
            differences.extend(miss::state_difference(entry, states));
            // The matcher has the last word, where it allows a spelling that the index does not.
            if differences.is_empty() {
                return entry.answer(base_url, comparisons).await;
            }
            near.push((entry, differences));
        }
        Answer {
            response: miss::explain(request, near),
            matched: None,
            comparisons,
        }
    }

    /// The entries that look nearest, judged without comparing any in full.
    fn shortlist(&self, known: &Known, readings: &[HttpRequest], states: &States) -> Vec<&Entry> {
        let path = readings.last().map_or("", |request| &request.path);
        let ranked = self.entries.iter().enumerate().map(|(at, entry)| {
            let (other_path, other_method, unmet) = self.index.distance(at, known);
            let likeness = other_path.then(|| likeness(path, &entry.interaction.request.path));
            let other_state = states.fit(&entry.interaction.provider_states).is_none();
            let path = (other_path, Reverse(likeness));
            (path, other_method, unmet, other_state, at)
        });
        let mut ranked = Vec::from_iter(ranked);
        if ranked.len() > SHORTLIST {
            ranked.select_nth_unstable(SHORTLIST);
            ranked.truncate(SHORTLIST);
        }
        ranked.sort_unstable();
        Vec::from_iter(ranked.into_iter().map(|(.., at)| &self.entries[at]))
    }
}

/// The bytes that two paths share at their starts and at their ends, less those that they do not.
fn likeness(one: &str, other: &str) -> isize {
    let same = |(a, b): &(u8, u8)| a == b;
    let start = one.bytes().zip(other.bytes()).take_while(same).count();
    let end = one.bytes().rev().zip(other.bytes().rev());
    let shared = (start + end.take_while(same).count()).min(one.len().min(other.len()));
    (3 * shared).cast_signed() - one.len().max(other.len()).cast_signed()
}

impl Entry {
    /// The differences from the reading that has the fewest.
    async fn compare(&self, readings: &[HttpRequest], comparisons: &mut usize) -> Vec<Mismatch> {
        let mut all = Vec::new();
        for reading in readings {
            *comparisons += 1;
            let comparison = compare_request(&self.interaction.request, reading);
            let outcome = AssertUnwindSafe(comparison).catch_unwind().await;
            let differences = outcome.unwrap_or_else(|_| vec![miss::incomparable()]);
            if differences.is_empty() {
                return differences;
            }
            all.push(differences);
        }
        let fewest = all.into_iter().min_by_key(Vec::len);
        fewest.unwrap_or_else(|| vec![miss::incomparable()])
    }

    async fn answer(&self, base_url: &str, comparisons: usize) -> Answer {
        let response = wire::response(&self.interaction.response, base_url).await;
        Answer {
            response: response.unwrap_or_else(|cause| miss::unsendable(self, &cause)),
            matched: Some(self.interaction.description.clone()),
            comparisons,
        }
    }
}
