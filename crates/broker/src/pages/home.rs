//! The home page: every integration and how it stands, the failing ones first.

use handfast_store::{Overview, OverviewFilter};
use serde_json::{Value, json};

use super::inline::State;
use super::{Pager, Screen, Section};
use crate::http::{Access, Answer, ApiError, Call, Routes};
use crate::links::{Href, Links};

const PAGE_SIZE: usize = 25;

pub(super) fn routes(routes: &mut Routes) {
    for path in ["/", "/integrations", "/dashboard"] {
        routes.page(path, home).access(Access::Read);
    }
}

async fn home(call: Call) -> Answer {
    let page = Pager::wanted(&call, PAGE_SIZE)?;
    let text = call
        .query
        .get("q")
        .map(str::trim)
        .filter(|it| !it.is_empty());
    // A state may come from a comparison, which SQL cannot sort by. So all are read: a row for each.
    let filter = OverviewFilter::Containing(text);
    let mut found = call.store.integrations(filter, None).await?.items;
    found.sort_by_key(state);

    let count = |wanted| found.iter().filter(|it| state(it) == wanted).count();
    let shown = found
        .chunks(page.size)
        .nth(page.number - 1)
        .unwrap_or_default();
    let data = json!({
        "q": text,
        "total": found.len(),
        "failed": count(State::Failed),
        "waiting": count(State::Waiting),
        "passed": count(State::Passed),
        "rows": rows(&call, shown).await?,
        "pager": Pager::new(&call, page, found.len()),
        "base": call.links.root,
    });
    let screen = Screen::new("home", "Integrations");
    screen.under(Section::Integrations).show(&call, data)
}

/// That of the latest pact.
pub(super) fn state(overview: &Overview) -> State {
    match (&overview.pact, &overview.result) {
        (None, _) => State::Neutral,
        (_, None) => State::Waiting,
        (_, Some(result)) if result.success => State::Passed,
        (_, Some(_)) => State::Failed,
    }
}

pub(super) fn word(overview: &Overview) -> &'static str {
    match state(overview) {
        State::Failed => "Failed",
        State::Passed => "Passed",
        State::Neutral => "No pact",
        _ if overview.was_ever_verified => "Changed",
        _ => "Unverified",
    }
}

/// Where the state is explained.
pub(super) fn evidence(links: &Links, overview: &Overview) -> Option<Href> {
    let pact = overview.pact.as_ref()?;
    Some(match &overview.result {
        Some(result) => links.outcome(pact, result),
        None => links.pact(pact),
    })
}

/// What the `integrations` template shows.
pub(super) async fn rows(call: &Call, overviews: &[Overview]) -> Result<Vec<Value>, ApiError> {
    let versions = |it: &Overview| {
        let (pact, result) = (it.pact.as_ref(), it.result.as_ref());
        [
            pact.map(|it| it.version.clone()),
            result.map(|it| it.provider_version.clone()),
        ]
    };
    let ids = overviews
        .iter()
        .flat_map(versions)
        .flatten()
        .map(|it| it.id);
    let places = call.store.places(&Vec::from_iter(ids)).await?;
    let rows = overviews.iter().map(|it| {
        let [published, verifier] = versions(it).map(|version| {
            let version = version?;
            let branch = places.get(&version.id).and_then(|it| it.branches.last());
            Some(json!({"number": version.number, "branch": branch.map(|(name, _)| name)}))
        });
        json!({
            "state": state(it),
            "word": word(it),
            "evidence": evidence(&call.links, it),
            "consumer": {"name": it.consumer.name, "version": published},
            "provider": {"name": it.provider.name, "version": verifier},
            "pact": it.pact.as_ref().map(|pact| call.links.pact(pact)),
            "publishedAt": it.pact.as_ref().map(|pact| pact.created_at),
            "verifiedAt": it.result.as_ref().map(|result| result.verified_at),
        })
    });
    Ok(rows.collect())
}
