//! An application's versions.

use handfast_rules::{Criteria, DeploymentKind};
use handfast_store::{Environment, Version, VersionChanges, VersionList};
use serde::Serialize;
use serde_json::{Value, json};

use super::{PACTICIPANT, VERSION, deployments};
use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes, Subject, without_nulls};
use crate::links::{Link, Links, SelfLink};

pub(super) fn routes(routes: &mut Routes) {
    for (scope, which) in [
        ("", ""),
        ("/branches/{branch}", " on a branch"),
        ("/tags/{tag}", " with a tag"),
        ("/environments/{uuid}", " that have been in an environment"),
    ] {
        let list = routes.read(&format!("{PACTICIPANT}{scope}/versions"), list);
        list.about(format!("List an application's versions{which}"))
            .paged();
    }
    for (latest, about) in [
        ("/latest-version", "Show the latest version"),
        (
            "/latest-version/{tag}",
            "Show the latest version with a tag",
        ),
        (
            "/branches/{branch}/latest-version",
            "Show the head of a branch",
        ),
    ] {
        routes
            .read(&format!("{PACTICIPANT}{latest}"), show)
            .about(about);
    }
    const FIELDS: &str = "buildUrl tags:array";
    routes.read(VERSION, show).about("Show a version");
    routes
        .put(VERSION, replace)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Create or replace a version")
        .fields(FIELDS)
        .answers(&[201, 200]);
    routes
        .patch(VERSION, update)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Change or create a version")
        .fields(FIELDS)
        .answers(&[200, 201]);
    routes
        .delete(VERSION, delete)
        .access(Access::Maintainer(Subject::Path("pacticipant")))
        .about("Delete a version, with its pacts, results and deployments");
}

async fn list(call: Call) -> Answer {
    let (name, page) = (call.param("pacticipant"), call.page()?);
    let which = (call.optional("branch").map(VersionList::OnBranch))
        .or(call.optional("tag").map(VersionList::WithTag))
        .or(call.optional("uuid").map(VersionList::EverIn));
    let found = call
        .store
        .versions(name, which.unwrap_or(VersionList::All), page)
        .await?;

    let (links, versions) = (&call.links, found.items.iter());
    let body = json!({
        "_embedded": {"versions": Value::from_iter(versions.clone().map(|v| view(links, v)))},
        "_links": {
            "self": call.url().titled(format!("Versions of {name}")),
            "pb:pacticipant": links.pacticipant_link(name),
            "pb:versions": Vec::from_iter(versions.map(|v| links.version_link(name, &v.number))),
        },
    });
    Reply::json(call.paged(body, page, found.total))
}

async fn show(call: Call) -> Answer {
    let found = call
        .store
        .version(call.param("pacticipant"), &addressed(&call))
        .await?;
    let mut body = full_view(&call.links, &found);
    if call.optional("version").is_none() {
        body["_links"]["self"]["href"] = json!(call.resource());
    }
    Reply::json(body)
}

/// The one version that the path means: by `{version}`, the head of `{branch}`, or the latest, with
/// `{tag}` if there is one.
pub(super) fn addressed(call: &Call) -> Criteria {
    (call.optional("version").map(Criteria::number))
        .or(call.optional("branch").map(Criteria::head))
        .unwrap_or_else(|| Criteria::latest(call.optional("tag")))
}

async fn replace(call: Call) -> Answer {
    let mut changes = read(&call)?;
    changes.build_url.get_or_insert(None);
    save(call, changes).await
}

async fn update(call: Call) -> Answer {
    let changes = read(&call)?;
    save(call, changes).await
}

async fn delete(call: Call) -> Answer {
    call.store
        .delete_version(call.param("pacticipant"), call.param("version"))
        .await?;
    Reply::deleted()
}

fn read(call: &Call) -> Result<VersionChanges, ApiError> {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let changes = VersionChanges {
        build_url: fields.has("buildUrl").then(|| fields.line("buildUrl")),
        tags: fields.objects("tags", |tag| tag.require("name").name("name")),
    };
    fields.finish(Some(changes))
}

async fn save(call: Call, changes: VersionChanges) -> Answer {
    let (name, number) = (call.name("pacticipant")?, call.name("version")?);
    let saved = call.store.save_version(&name, &number, changes).await?;
    let reply = Reply::json(full_view(&call.links, &saved.value))?;
    Ok(reply.saved(saved.is_new, &call.links.version(&name, &number)))
}

/// A version inside another resource.
pub(super) fn embedded(links: &Links, pacticipant: &str, number: &str) -> Value {
    json!({"number": number, "_links": {"self": links.version_link(pacticipant, number)}})
}

/// The branches that a version is on, from their names and whether it heads them.
pub(super) fn branches<'a>(
    links: &Links,
    name: &str,
    number: &str,
    branches: &'a [(String, bool)],
) -> Vec<Membership<'a>> {
    memberships(branches, |branch| {
        links.branch_version_link(name, branch, number)
    })
}

/// A version's tags, from their names and whether it is the latest to have them.
pub(super) fn tags<'a>(
    links: &Links,
    name: &str,
    number: &str,
    tags: &'a [(String, bool)],
) -> Vec<Membership<'a>> {
    memberships(tags, |tag| links.tag_link(name, number, tag))
}

/// A version's place on a branch, or among those with a tag.
#[derive(Serialize)]
pub(super) struct Membership<'a> {
    name: &'a str,
    latest: bool,
    _links: SelfLink,
}

fn memberships(places: &[(String, bool)], link: impl Fn(&str) -> Link) -> Vec<Membership<'_>> {
    let views = places.iter().map(|(name, latest)| Membership {
        name,
        latest: *latest,
        _links: link(name).alone(),
    });
    views.collect()
}

fn view(links: &Links, version: &Version) -> Value {
    let (name, number, places) = (&version.pacticipant.name, &version.number, &version.places);
    let pacts = version.providers.iter().map(|provider| {
        let link = links
            .integration(name, provider)
            .item("/version", number)
            .titled("Pact");
        link.named(format!("Pact between {name} ({number}) and {provider}"))
    });
    let recorded = |kind: DeploymentKind| {
        let of_kind = places.deployments.iter().filter(|d| d.kind == kind);
        Value::from_iter(of_kind.map(|d| deployments::link(links, d)))
    };
    without_nulls(json!({
        "number": number,
        "buildUrl": version.build_url,
        "createdAt": version.created_at,
        "updatedAt": version.updated_at,
        "_embedded": {
            "branchVersions": branches(links, name, number, &places.branches),
            "tags": tags(links, name, number, &places.tags),
        },
        "_links": {
            "self": links.version_link(name, number),
            "pb:pacticipant": links.pacticipant_link(name),
            "pb:tag": links.version(name, number).join("/tags/{tag}").titled("A tag"),
            "pb:latest-verification-results-where-pacticipant-is-consumer": links.root
                .item("/verification-results/consumer", name)
                .item("/version", number)
                .join("/latest")
                .titled("The latest results for its pacts"),
            "pb:pact-versions": Vec::from_iter(pacts),
            "pb:deployed-environments": recorded(DeploymentKind::Deployed),
            "pb:released-environments": recorded(DeploymentKind::Released),
        },
    }))
}

/// With the links by which the CLIs record a deployment or a release.
fn full_view(links: &Links, (version, environments): &(Version, Vec<Environment>)) -> Value {
    let url = links.version(&version.pacticipant.name, &version.number);
    let mut view = view(links, version);
    for (what, path) in [
        ("deployment", "/deployed-versions"),
        ("release", "/released-versions"),
    ] {
        let each = environments.iter().map(|environment| {
            let title = format!("Record a {what} to {}", environment.fields.display_name);
            let link = url.join(path).item("/environment", &environment.uuid);
            link.titled(title).named(&environment.fields.name)
        });
        view["_links"][format!("pb:record-{what}")] = json!(Vec::from_iter(each));
    }
    view
}
