//! The interactions that a mock answers, and the choice of one for a request.

use std::cmp::Reverse;
use std::fmt::{self, Display};

use handfast_pacts::{Mismatch, compare_request};
use pact_models::matchingrules::Category;
use pact_models::v4::http_parts::HttpRequest;
use pact_models::v4::synch_http::SynchronousHttp;

use super::outcome::Place;
use crate::dsl::interaction::Declared;
use crate::dsl::request::escaped_path;

/// An interaction that the server answers.
#[derive(Debug, Clone)]
pub(super) struct Expected {
    pub(super) http: SynchronousHttp,
    place: Place,
}

/// What the mock made of a request. The numbers are places among the expected interactions.
#[derive(Debug, Clone)]
pub(super) enum Verdict {
    Matched(usize),
    /// With the nearest interaction, if there are any.
    Refused(Option<(usize, Vec<Mismatch>)>),
}

impl Expected {
    pub(super) fn load(declared: &Declared) -> Option<Self> {
        let handfast_pacts::Interaction::Http(mut http, _) = declared.load() else {
            return None;
        };
        // Paths are compared as they arrive, still escaped.
        http.request.path = escaped_path(&http.request.path);
        Some(Self {
            http: *http,
            place: declared.place,
        })
    }

    /// Of those that match, the least is the most specific: an exact path, then the one that names
    /// the most of the request, then the one with the fewest matchers.
    fn looseness(&self) -> impl Ord {
        let request = &self.http.request;
        let named = request.headers.iter().flatten().count()
            + request.query.iter().flatten().count()
            + usize::from(request.body.is_present());
        let rules = &request.matching_rules.rules;
        let loose_path = rules.get(&Category::PATH).is_some_and(|it| !it.is_empty());
        let matchers: usize = rules.values().map(|it| it.rules.len()).sum();
        (loose_path, Reverse(named), matchers)
    }
}

impl Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ({})", self.http.description, self.place)
    }
}

/// A match always beats a near miss, however much more of the request the miss names.
pub(super) async fn judge(all: &[Expected], sent: &HttpRequest) -> Verdict {
    let mut compared = Vec::new();
    for (index, expected) in all.iter().enumerate() {
        compared.push((index, compare_request(&expected.http.request, sent).await));
    }
    let matches = compared.iter().filter(|(_, it)| it.is_empty());
    if let Some((index, _)) = matches.min_by_key(|(index, _)| all[*index].looseness()) {
        return Verdict::Matched(*index);
    }
    // The right path counts for most, then the right method, then the fewest differences.
    Verdict::Refused(compared.into_iter().min_by_key(|(_, mismatches)| {
        let differs_in = |part| mismatches.iter().any(|it| it.location == part);
        (differs_in("path"), differs_in("method"), mismatches.len())
    }))
}
