//! Applies a request's selectors, and merges what they chose into one offer for each content.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{ConsumerSelector, Evidence, Request, Source};
use crate::{ContentId, PacticipantId, Publication, VersionRef};

/// A consumer version that a source picked.
#[derive(Debug, Clone)]
pub struct Hit {
    pub consumer: PacticipantId,
    /// The branch, tag or environment by which it was picked.
    pub via: Option<String>,
    /// `None` if the version does not use the provider. That is how a consumer drops one.
    pub pact: Option<Publication>,
}

pub type Hits = HashMap<Source, Vec<Hit>>;

/// Why a content is offered.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reason {
    pub source: Source,
    pub via: Option<String>,
    pub version: VersionRef,
}

/// A pact to verify.
#[derive(Debug, Clone)]
pub struct Offer {
    /// The publication by the newest of the consumer versions that led here.
    pub pact: Publication,
    pub reasons: Vec<Reason>,
    pub is_wip: bool,
    /// `None` unless the request asked.
    pub pending: Option<bool>,
    /// If it is pending, the environments where a consumer version relies on it already.
    pub live_in: Vec<String>,
}

/// What the selectors chose, and what might be work in progress.
#[derive(Debug)]
pub struct Shortlist {
    chosen: Offers,
    candidates: Offers,
    live: HashMap<ContentId, Vec<String>>,
}

type Offers = BTreeMap<ContentId, Offer>;

impl Shortlist {
    pub fn new(request: &Request, hits: &Hits) -> Self {
        let mut chosen = Offers::new();
        if request.selectors.is_empty() {
            choose_defaults(hits, &mut chosen);
        }
        for selector in &request.selectors {
            choose(request, selector, hits, &mut chosen);
        }

        let mut candidates = Offers::new();
        if let Some(since) = request.wip_start() {
            for source in &Source::WIP {
                let is_new = |pact: &Publication| {
                    pact.created_at > since && !chosen.contains_key(&pact.content)
                };
                let heads =
                    hits_of(hits, source).filter(|hit| hit.pact.as_ref().is_some_and(is_new));
                add(&mut candidates, source, heads);
            }
        }

        let mut live: HashMap<_, Vec<_>> = HashMap::new();
        for hit in hits_of(hits, &Source::ALL_LIVE) {
            if let Some(pact) = &hit.pact {
                live.entry(pact.content)
                    .or_default()
                    .extend(hit.via.clone());
            }
        }
        Self {
            chosen,
            candidates,
            live,
        }
    }

    /// The contents whose pending state is to be decided.
    pub fn chosen(&self) -> Vec<ContentId> {
        self.chosen.keys().copied().collect()
    }

    /// The pacts to verify: the chosen ones, then those in progress.
    pub fn decide(mut self, request: &Request, pending: &Evidence, wip: &Evidence) -> Vec<Offer> {
        let mut offers: Vec<_> = self.chosen.into_values().collect();
        offers.sort_by_cached_key(|o| (o.pact.consumer.name.to_lowercase(), o.pact.version.id));

        self.candidates.retain(|content, _| !wip.accepts(*content));
        let mut in_progress: Vec<_> = self.candidates.into_values().collect();
        in_progress.sort_by_cached_key(|o| (o.pact.consumer.name.clone(), o.pact.version.id));
        offers.extend(in_progress.into_iter().map(|offer| Offer {
            is_wip: true,
            ..offer
        }));

        for offer in offers.iter_mut().filter(|_| request.wants_pending) {
            let is_pending = offer.is_wip || !pending.accepts(offer.pact.content);
            offer.pending = Some(is_pending);
            if is_pending {
                offer.live_in = self.live.remove(&offer.pact.content).unwrap_or_default();
                offer.live_in.sort_unstable();
                offer.live_in.dedup();
            }
        }
        offers
    }
}

fn choose_defaults(hits: &Hits, chosen: &mut Offers) {
    let mut represented = HashSet::new();
    for source in &Source::DEFAULTS {
        let firsts = hits_of(hits, source).filter(|hit| represented.insert(hit.consumer));
        add(chosen, source, firsts);
    }
    add(chosen, &Source::ALL_LIVE, hits_of(hits, &Source::ALL_LIVE));
}

fn choose(request: &Request, selector: &ConsumerSelector, hits: &Hits, chosen: &mut Offers) {
    let source = &selector.source;
    add(chosen, source, pacts_of(hits, selector, source));

    let Some(fallback) = &selector.fallback else {
        return;
    };
    let fallbacks = pacts_of(hits, selector, fallback);
    if let Source::LatestTagged(_) = source {
        // A tag's fallback is all or nothing, across consumers and selectors.
        let mut alike = request
            .selectors
            .iter()
            .filter(|other| other.source == *source);
        if alike.all(|other| pacts_of(hits, other, source).next().is_none()) {
            add(chosen, fallback, fallbacks);
        }
    } else {
        let on_branch: HashSet<_> = hits_of(hits, source).map(|hit| hit.consumer).collect();
        let absent = fallbacks.filter(|hit| !on_branch.contains(&hit.consumer));
        add(chosen, fallback, absent);
    }
}

fn hits_of<'a>(hits: &'a Hits, source: &Source) -> impl Iterator<Item = &'a Hit> + use<'a> {
    hits.get(source).into_iter().flatten()
}

/// The hits that have a pact, from the consumers that the selector allows.
fn pacts_of<'a>(
    hits: &'a Hits,
    selector: &'a ConsumerSelector,
    source: &Source,
) -> impl Iterator<Item = &'a Hit> + use<'a> {
    let allows = |pact: &Publication| {
        (selector.consumer.as_ref()).is_none_or(|name| *name == pact.consumer.name)
    };
    hits_of(hits, source).filter(move |hit| hit.pact.as_ref().is_some_and(allows))
}

fn add<'a>(offers: &mut Offers, source: &Source, hits: impl Iterator<Item = &'a Hit>) {
    for hit in hits {
        let Some(pact) = &hit.pact else { continue };
        let offer = offers.entry(pact.content).or_insert_with(|| Offer {
            pact: pact.clone(),
            reasons: Vec::new(),
            is_wip: false,
            pending: None,
            live_in: Vec::new(),
        });
        if pact.version.id > offer.pact.version.id {
            offer.pact = pact.clone();
        }
        offer.reasons.push(Reason {
            source: source.clone(),
            via: hit.via.clone(),
            version: pact.version.clone(),
        });
    }
}
