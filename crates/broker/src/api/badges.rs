//! Badges for a README. Something unknown gets a grey one, because an error would show as a broken
//! image.

use axum::http::header;
use handfast_rules::Criteria;
use handfast_rules::matrix::{LatestBy, Query, Selector, Verdict};
use handfast_rules::name::{MAX_LENGTH, display_name};
use handfast_store::{Error, OverviewFilter};

use super::pacts::Addressed;
use super::{INTEGRATION, PACTICIPANT, integrations, matrix};
use crate::badge::{self, Colour};
use crate::http::{Access, Answer, Call, Endpoint, Media, Reply, Routes};

const UNKNOWN: (&str, Colour) = ("unknown", Colour::Grey);

pub(super) fn routes(routes: &mut Routes) {
    let describe = |endpoint: &mut Endpoint, what: &str| {
        endpoint
            .about(format!("Draw a badge for {what}"))
            .query(&["label", "initials"]);
        endpoint.produces(&[Media::Svg]).access(Access::Badge);
    };
    for pact in ["/latest", "/latest/{tag}", "/latest-untagged"] {
        describe(
            routes.get(&format!("{INTEGRATION}{pact}/badge"), of_pact),
            "a pact's latest result",
        );
    }
    let tags =
        "/matrix/provider/{provider}/latest/{providerTag}/consumer/{consumer}/latest/{tag}/badge";
    describe(routes.get(tags, of_tags), "the result between two tags");
    for question in matrix::QUESTIONS {
        describe(
            routes.get(&format!("{PACTICIPANT}{question}/badge"), can_i_deploy),
            "can-i-deploy",
        );
    }
    let merge = format!("{PACTICIPANT}/main-branch/can-i-merge/badge");
    describe(routes.get(&merge, can_i_merge), "can-i-merge");
}

async fn of_pact(call: Call) -> Answer {
    let pact = Addressed::by(&call);
    let filter = OverviewFilter::Only(call.integration(), pact.address());
    let found = known(call.store.integrations(filter, None).await)?;
    let status = match found
        .as_ref()
        .and_then(|it| it.items.first())
        .map(integrations::status)
    {
        Some("success") => ("verified", Colour::Green),
        Some("failed") => ("failed", Colour::Red),
        Some("stale") => ("changed", Colour::Orange),
        _ => UNKNOWN,
    };
    reply(&call, &pact_label(&call), status)
}

async fn of_tags(call: Call) -> Answer {
    let selectors =
        [("consumer", "tag"), ("provider", "providerTag")].map(|(side, tag)| Selector {
            pacticipant: call.param(side).to_owned(),
            criteria: Criteria::latest(call.optional(tag)),
        });
    let query = Query {
        selectors: selectors.to_vec(),
        latest_by: Some(LatestBy::BothVersions),
        ..Query::default()
    };
    let answer = known(call.store.verdict(&query).await)?;
    let status = match answer {
        Some(it) if it.counts.failed > 0 => ("failed", Colour::Red),
        Some(it) if it.verdict == Verdict::Yes && it.counts.passed > 0 => {
            ("verified", Colour::Green)
        }
        _ => UNKNOWN,
    };
    reply(&call, &pact_label(&call), status)
}

async fn can_i_deploy(call: Call) -> Answer {
    let [source, target] = [["branch", "tag"], ["environment", "to"]].map(|[one, other]| {
        call.optional(one)
            .or(call.optional(other))
            .unwrap_or_default()
    });
    let label = format!("can-i-deploy {source} to {target}");
    verdict(&call, &matrix::question(&call), &label).await
}

async fn can_i_merge(call: Call) -> Answer {
    let criteria = Criteria {
        main_branch: true,
        latest: true,
        ..Criteria::default()
    };
    let selector = Selector {
        pacticipant: call.param("pacticipant").to_owned(),
        criteria: criteria.clone(),
    };
    verdict(
        &call,
        &Query::can_i_deploy(selector, criteria),
        "can-i-merge",
    )
    .await
}

async fn verdict(call: &Call, query: &Query, label: &str) -> Answer {
    let answer = known(call.store.verdict(query).await)?;
    let status = match answer {
        Some(it) if it.verdict == Verdict::Yes => ("yes", Colour::Green),
        Some(it) if it.counts.failed > 0 => ("no", Colour::Red),
        Some(it) if it.verdict == Verdict::Unknown => ("not verified", Colour::Orange),
        _ => UNKNOWN,
    };
    reply(call, call.query.get("label").unwrap_or(label), status)
}

fn known<T>(found: handfast_store::Result<T>) -> handfast_store::Result<Option<T>> {
    match found {
        Err(Error::NotFound(_) | Error::UnknownNames { .. } | Error::NulInText) => Ok(None),
        other => other.map(Some),
    }
}

/// `label` can name the one side to show.
fn pact_label(call: &Call) -> String {
    let name = |side: &str| match call.query.get("initials") {
        Some("true") => initials(call.param(side)),
        _ => call.param(side).to_owned(),
    };
    match call.query.get("label") {
        Some(side @ ("consumer" | "provider")) => format!("{} pact", name(side)),
        Some(other) => other.to_owned(),
        None => format!("{}/{} pact", name("consumer"), name("provider")),
    }
}

/// A name of one word stays whole.
fn initials(name: &str) -> String {
    let words = display_name(name);
    let initials: String = words
        .split(' ')
        .filter_map(|word| word.chars().next())
        .collect();
    if words.contains(' ') {
        initials.to_lowercase()
    } else {
        name.to_owned()
    }
}

fn reply(call: &Call, label: &str, (status, colour): (&str, Colour)) -> Answer {
    let label: String = label.chars().take(MAX_LENGTH).collect();
    let reply = Reply::rendered(badge::draw(&label, status, colour));
    Ok(reply.header(
        header::CACHE_CONTROL,
        &call.broker.settings.badge_cache_control,
    ))
}
