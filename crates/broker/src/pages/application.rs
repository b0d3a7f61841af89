//! An application's page: where it runs, whom it talks to, and its branches and versions.

use handfast_rules::VersionId;
use handfast_store::{Build, OverviewFilter, Profile};
use serde_json::{Value, json};

use super::{Screen, Section, environments, home};
use crate::http::{Answer, ApiError, Call, Routes};

/// How many branches, and how many versions, are shown.
const LIST_SIZE: usize = 10;
/// How many consumers, and how many providers. The home page's search has the rest.
const MOST_NEIGHBOURS: usize = 25;

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/pacticipants/{pacticipant}", application);
}

async fn application(call: Call) -> Answer {
    let before = call.query.get("before").map(|it| it.parse().map(VersionId));
    let before = before
        .transpose()
        .map_err(|_| ApiError::invalid("before", "must be a whole number"))?;
    let application = call.store.pacticipant(call.param("pacticipant")).await?;
    let name = &application.name;
    let mut profile = call.store.profile(name, before, LIST_SIZE).await?;
    profile.residents.sort_by_cached_key(|it| {
        let environment = &it.deployment.environment.fields;
        (!environment.production, environment.name.clone())
    });

    let filter = OverviewFilter::Containing(Some(name));
    let mut integrations = call.store.integrations(filter, None).await?.items;
    integrations.retain(|it| [it.consumer.id, it.provider.id].contains(&application.id));
    integrations.sort_by_key(home::state);
    let (providers, consumers): (Vec<_>, Vec<_>) =
        (integrations.into_iter()).partition(|it| it.consumer.id == application.id);

    let main_branch = application.fields.main_branch.as_ref();
    let branches = profile.branches.items.iter().map(|branch| {
        json!({
            "name": branch.name,
            "isMain": Some(&branch.name) == main_branch,
            "head": branch.head.as_ref().map(|it| &it.number),
            "updatedAt": branch.updated_at,
        })
    });
    let oldest = profile.versions.last().filter(|_| profile.has_older);
    let data = json!({
        "name": name,
        "displayName": application.fields.display_name.as_ref().filter(|it| !it.eq_ignore_ascii_case(name)),
        "repository": application.fields.repository_url,
        "labels": application.labels,
        "latest": application.latest_version,
        "residents": Value::from_iter(profile.residents.iter().map(|it| environments::row(&call.links, it))),
        "providers": neighbours(&call, &providers).await?,
        "consumers": neighbours(&call, &consumers).await?,
        "branches": Value::from_iter(branches),
        "branchCount": profile.branches.total,
        "versions": Value::from_iter(profile.versions.iter().map(|it| version(&call, name, &profile, it))),
        "older": oldest.map(|it| it.version.id.0),
        "isOlder": before.is_some(),
    });
    Screen::new("application", name)
        .under(Section::Integrations)
        .show(&call, data)
}

async fn neighbours(call: &Call, all: &[handfast_store::Overview]) -> Result<Value, ApiError> {
    let (shown, rest) = all.split_at(all.len().min(MOST_NEIGHBOURS));
    Ok(json!({"rows": home::rows(call, shown).await?, "total": all.len(), "more": rest.len()}))
}

fn version(call: &Call, name: &str, profile: &Profile, build: &Build) -> Value {
    let places = profile
        .places
        .get(&build.version.id)
        .cloned()
        .unwrap_or_default();
    let names =
        |list: &[(String, bool)]| Value::from_iter(list.iter().map(|(name, _)| name.as_str()));
    let environments = places
        .deployments
        .iter()
        .map(|it| &it.environment.fields.name);
    let number = build.version.number.as_str();
    json!({
        "number": number,
        "results": call.links.matrix_of(name, number),
        "buildUrl": build.url,
        "createdAt": build.created_at,
        "branches": names(&places.branches),
        "tags": names(&places.tags),
        "environments": std::collections::BTreeSet::from_iter(environments),
    })
}
