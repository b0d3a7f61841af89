//! Compares what was sent with what an interaction expects. Nothing here sends analytics.

use std::fmt::Display;

use pact_matching::{CoreMatchingContext, DiffConfig};
use pact_models::PactSpecification;
use pact_models::interaction::Interaction;
use pact_models::pact::Pact;
use pact_models::v4::http_parts::{HttpRequest, HttpResponse};
use pact_models::v4::message_parts::MessageContents;
use pact_models::v4::pact::V4Pact;
use pact_models::v4::synch_http::SynchronousHttp;

use crate::Mismatch;

/// How `actual` differs from `expected`, under the latter's rules. Empty if it matches.
pub async fn compare_request(expected: &HttpRequest, actual: &HttpRequest) -> Vec<Mismatch> {
    // Only plugins look at the pact and the interaction, so blank ones save copying them.
    let (pact, interaction) = (
        V4Pact::default().boxed(),
        SynchronousHttp::default().boxed(),
    );
    let result =
        pact_matching::match_request(expected.clone(), actual.clone(), &pact, &interaction).await;
    explain(result.map(|result| result.mismatches()))
}

/// How `actual` differs from `expected`, under the latter's rules. Empty if it matches.
pub async fn compare_response(expected: &HttpResponse, actual: &HttpResponse) -> Vec<Mismatch> {
    let (pact, interaction) = (
        V4Pact::default().boxed(),
        SynchronousHttp::default().boxed(),
    );
    explain(
        pact_matching::match_response(expected.clone(), actual.clone(), &pact, &interaction).await,
    )
}

/// How the body and metadata of `actual` differ from those of `expected`, under the latter's
/// rules. Empty if it matches.
#[allow(
    clippy::needless_update,
    reason = "a user may enable `plugins`, which adds a field"
)]
pub async fn compare_message(
    expected: &MessageContents,
    actual: &MessageContents,
) -> Vec<Mismatch> {
    let context = |categories: &[&str]| CoreMatchingContext {
        matchers: categories
            .iter()
            .filter_map(|name| expected.matching_rules.rules_for_category(*name))
            .find(|rules| rules.is_not_empty())
            .unwrap_or_default(),
        config: DiffConfig::AllowUnexpectedKeys,
        matching_spec: PactSpecification::V4,
        ..CoreMatchingContext::default()
    };
    // Tools disagree on what to call a message's body.
    let body = context(&["content", "body"]);
    let body = pact_matching::match_message_contents(expected, actual, &body).await;
    let metadata = pact_matching::match_message_metadata(expected, actual, &context(&["metadata"]));
    let mut mismatches = body.err().unwrap_or_default();
    mismatches.extend(metadata.into_values().flatten());
    Mismatch::from_matching(&mismatches)
}

/// A comparison that could not be made counts as a mismatch, never as a pass.
fn explain(result: Result<Vec<pact_matching::Mismatch>, impl Display>) -> Vec<Mismatch> {
    match result {
        Ok(mismatches) => Mismatch::from_matching(&mismatches),
        Err(error) => vec![Mismatch {
            location: "$".to_owned(),
            expected: None,
            actual: None,
            message: format!("could not be compared: {error:#}"),
        }],
    }
}
