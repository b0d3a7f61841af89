//! Compares what was sent with what an interaction expects. Nothing here sends analytics.

mod index;
mod json;
mod sift;
mod strict;
#[cfg(test)]
mod tests;
mod xml;

use std::fmt::Display;
use std::panic::RefUnwindSafe;

use pact_matching::{CoreMatchingContext, DiffConfig, Mismatch as Upstream};
use pact_models::http_parts::HttpPart;
use pact_models::interaction::Interaction;
use pact_models::matchingrules::{Category, MatchingRuleCategory, MatchingRules};
use pact_models::pact::Pact;
use pact_models::v4::http_parts::{HttpRequest, HttpResponse};
use pact_models::v4::message_parts::MessageContents;
use pact_models::v4::pact::V4Pact;
use pact_models::v4::synch_http::SynchronousHttp;

use crate::Mismatch;
use json::JsonBodies;

/// How much of a JSON body `pact_matching` is given. The mismatches are the same.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    /// Only the parts that [`sift`] leaves in doubt.
    Sifted,
    Whole,
}

impl Route {
    /// Sifting follows the default engine of `pact_matching`, and no other.
    fn from_env() -> Self {
        match std::env::var_os("PACT_MATCHING_ENGINE") {
            Some(_) => Self::Whole,
            None => Self::Sifted,
        }
    }
}

/// How `actual` differs from `expected`, under the latter's rules. Empty if it matches.
pub async fn compare_request(expected: &HttpRequest, actual: &HttpRequest) -> Vec<Mismatch> {
    request(expected, actual, Route::from_env()).await
}

async fn request(expected: &HttpRequest, actual: &HttpRequest, route: Route) -> Vec<Mismatch> {
    let (mut expected, mut actual) = (expected.clone(), actual.clone());
    let bodies = Bodies::over_http(
        &mut expected,
        &mut actual,
        DiffConfig::NoUnexpectedKeys,
        route,
    );
    let (pact, interaction) = blanks();
    let result = pact_matching::match_request(expected, actual, &pact, &interaction).await;
    result.map_or_else(incomparable, |it| bodies.explain(it.mismatches()))
}

/// How `actual` differs from `expected`, under the latter's rules. Empty if it matches.
pub async fn compare_response(expected: &HttpResponse, actual: &HttpResponse) -> Vec<Mismatch> {
    response(expected, actual, Route::from_env()).await
}

async fn response(expected: &HttpResponse, actual: &HttpResponse, route: Route) -> Vec<Mismatch> {
    let (mut expected, mut actual) = (expected.clone(), actual.clone());
    let bodies = Bodies::over_http(
        &mut expected,
        &mut actual,
        DiffConfig::AllowUnexpectedKeys,
        route,
    );
    let (pact, interaction) = blanks();
    let result = pact_matching::match_response(expected, actual, &pact, &interaction).await;
    result.map_or_else(incomparable, |found| bodies.explain(found))
}

/// Only plugins look at the pact and the interaction, so blank ones save copying them.
fn blanks() -> (
    Box<dyn Pact + Send + Sync + RefUnwindSafe>,
    Box<dyn Interaction + Send + Sync + RefUnwindSafe>,
) {
    (
        V4Pact::default().boxed(),
        SynchronousHttp::default().boxed(),
    )
}

/// How the body and metadata of `actual` differ from those of `expected`, under the latter's
/// rules. Empty if it matches.
pub async fn compare_message(
    expected: &MessageContents,
    actual: &MessageContents,
) -> Vec<Mismatch> {
    contents(
        expected,
        actual,
        DiffConfig::AllowUnexpectedKeys,
        Route::from_env(),
    )
    .await
}

/// [`compare_message`] for one that the consumer sends. As in an HTTP request, its body may hold
/// nothing undeclared, since the provider would never be verified against that.
pub async fn compare_request_message(
    expected: &MessageContents,
    actual: &MessageContents,
) -> Vec<Mismatch> {
    contents(
        expected,
        actual,
        DiffConfig::NoUnexpectedKeys,
        Route::from_env(),
    )
    .await
}

async fn contents(
    expected: &MessageContents,
    actual: &MessageContents,
    config: DiffConfig,
    route: Route,
) -> Vec<Mismatch> {
    let (mut expected, mut actual) = (expected.clone(), actual.clone());
    let mut bodies = Bodies::prepare(&mut expected, &mut actual, config);
    let rules = &expected.matching_rules;
    let metadata = rules.rules_for_category("metadata").unwrap_or_default();
    let metadata = context(metadata, DiffConfig::AllowUnexpectedKeys);
    if let (Some(json), Route::Sifted) = (&mut bodies.json, route) {
        json.withhold(
            &mut expected,
            &mut actual,
            MessageContents::message_content_type,
        );
    }

    let no_rules = CoreMatchingContext::with_config(config);
    let withheld = bodies.json.as_ref().is_some_and(JsonBodies::is_withheld);
    let rules = if withheld { &no_rules } else { &bodies.rules };
    let in_body = pact_matching::match_message_contents(&expected, &actual, rules).await;
    let mut found = in_body.err().unwrap_or_default();
    for (key, mismatches) in pact_matching::match_message_metadata(&expected, &actual, &metadata) {
        match (expected.metadata.get(&key), actual.metadata.get(&key)) {
            (Some(expected), Some(actual)) if mismatches.is_empty() => {
                found.extend(strict::metadata(&key, expected, actual, &metadata));
            }
            _ => found.extend(mismatches),
        }
    }
    bodies.explain(found)
}

/// What is kept of two bodies, to correct what `pact_matching` says of them.
struct Bodies {
    rules: CoreMatchingContext,
    /// `None` unless both are JSON.
    json: Option<JsonBodies>,
}

impl Bodies {
    /// Readies both parts for `pact_matching`.
    fn prepare<P: HttpPart>(expected: &mut P, actual: &mut P, config: DiffConfig) -> Self {
        xml::aim_regexes_at_text(expected);
        Self {
            rules: body_context(expected.matching_rules(), config),
            json: JsonBodies::prepare(expected, actual),
        }
    }

    fn over_http<P: HttpPart>(
        expected: &mut P,
        actual: &mut P,
        config: DiffConfig,
        route: Route,
    ) -> Self {
        let mut bodies = Self::prepare(expected, actual, config);
        // Over HTTP `pact_matching` ignores rules under this name, and `body_context` does not.
        let misnamed = expected
            .matching_rules()
            .rules
            .contains_key(&Category::CONTENTS);
        if let Some(json) = &mut bodies.json
            && route == Route::Sifted
            && !misnamed
        {
            json.withhold(expected, actual, P::content_type);
        }
        bodies
    }

    fn explain(&self, found: Vec<Upstream>) -> Vec<Mismatch> {
        match &self.json {
            Some(json) => json.explain(found, &self.rules),
            None => Mismatch::from_matching(&found),
        }
    }
}

/// Tools disagree on what to call a message's body, and only under the name `body` does
/// `pact_models` pick the most specific rule for a value rather than any that reaches it.
fn body_context(rules: &MatchingRules, config: DiffConfig) -> CoreMatchingContext {
    let mut body = MatchingRuleCategory::empty(Category::BODY);
    for name in [Category::CONTENTS, Category::BODY] {
        let named = rules.rules_for_category(name).unwrap_or_default();
        body.rules.extend(named.rules);
    }
    context(body, config)
}

/// `CoreMatchingContext::new` takes another argument if a user's crate enables `plugins`.
fn context(rules: MatchingRuleCategory, config: DiffConfig) -> CoreMatchingContext {
    let mut context = CoreMatchingContext::with_config(config);
    context.matchers = rules;
    context
}

/// A comparison that could not be made counts as a mismatch, never as a pass.
fn incomparable(error: impl Display) -> Vec<Mismatch> {
    vec![Mismatch {
        location: "$".to_owned(),
        expected: None,
        actual: None,
        message: format!("could not be compared: {error:#}"),
    }]
}
