//! Integrations: as a list, a graph and a dashboard.

use std::collections::BTreeSet;

use handfast_store::{Overview, OverviewFilter, PactAddress};
use serde_json::{Value, json};

use super::{pacticipants, versions};
use crate::http::{Access, Answer, Call, Media, Reply, Routes, Subject};
use crate::links::Links;
use crate::tables;

const PAIR: &str = "/provider/{provider}/consumer/{consumer}";

pub(super) fn routes(routes: &mut Routes) {
    let list =
        routes
            .read("/integrations", list)
            .produces(&[Media::Graphviz, Media::Hal, Media::Json]);
    list.about("List the integrations, the most recently active first")
        .query(&["q"])
        .paged();
    routes
        .delete("/integrations", delete_all)
        .access(Access::Maintainer(Subject::Everything))
        .about("Delete every application, pact, result and webhook");
    let delete = routes
        .delete(&format!("/integrations{PAIR}"), delete)
        .access(Access::Maintainer(Subject::Integration));
    delete.about("Delete an integration's pacts, results and webhooks");

    for (path, about) in [("", "every integration"), (PAIR, "an integration")] {
        let show = routes.read(&format!("/dashboard{path}"), dashboard);
        show.about(format!("Show the latest pact and result of {about}"))
            .query(&["q"])
            .paged();
        show.produces(&[Media::Hal, Media::Json, Media::Text]);
    }
    let all = routes
        .read("/relationships", relationships)
        .produces(&[Media::Csv]);
    all.about("List every consumer with each of its providers");
    let group = routes
        .read("/groups/{pacticipant}", relationships)
        .produces(&[Media::Csv]);
    group.about("List the integrations that are connected to an application");
}

async fn list(call: Call) -> Answer {
    let (filter, page) = (
        OverviewFilter::Containing(call.query.get("q")),
        call.page()?,
    );
    let found = call.store.integrations(filter, page).await?;
    if call.media == Media::Graphviz {
        return Ok(Reply::rendered(graph(&found.items)));
    }
    let root = &call.links.root;
    let views = found.items.iter().map(|overview| {
        let [consumer, provider] = names(overview);
        let under = |path: &str| {
            root.join(path)
                .item("/provider", provider)
                .item("/consumer", consumer)
        };
        json!({
            "consumer": {"name": consumer},
            "provider": {"name": provider},
            "verificationStatus": status(overview),
            "_links": {
                "pb:dashboard": under("/dashboard").titled("Dashboard"),
                "pb:matrix": under("/matrix").titled("Matrix"),
                "pb:group": call.links.pacticipant(consumer).titled("Consumer"),
                "pb:delete_integration": under("/integrations").titled("Delete the integration"),
            },
        })
    });
    let body = json!({
        "_embedded": {"integrations": Value::from_iter(views)},
        "_links": {"self": call.resource().titled("Integrations")},
    });
    Reply::json(call.paged(body, page, found.total))
}

async fn delete(call: Call) -> Answer {
    call.store.delete_integration(call.integration()).await?;
    Reply::deleted()
}

async fn delete_all(call: Call) -> Answer {
    call.store.delete_all_integrations().await?;
    Reply::deleted()
}

async fn dashboard(call: Call) -> Answer {
    let filter = match call.optional("consumer") {
        Some(_) => OverviewFilter::Only(call.integration(), PactAddress::Latest),
        None => OverviewFilter::Containing(call.query.get("q")),
    };
    let page = call.page()?;
    let found = call.store.integrations(filter, page).await?;
    if call.media == Media::Text {
        let rows = found.items.iter().map(|overview| {
            let [consumer, provider] = names(overview);
            let published = overview.pact.as_ref().map_or("", |it| &it.version.number);
            let verifier = overview
                .result
                .as_ref()
                .map_or("", |it| &it.provider_version.number);
            [consumer, published, provider, verifier, status(overview)]
        });
        let heading = ["CONSUMER", "C.VERSION", "PROVIDER", "P.VERSION", "STATUS"];
        return Ok(Reply::rendered(tables::text(heading, rows)));
    }
    let items = found
        .items
        .iter()
        .map(|overview| item(&call.links, overview));
    let body = json!({"items": Value::from_iter(items), "_links": {"self": call.url().titled("Dashboard")}});
    Reply::json(call.paged(body, page, found.total))
}

async fn relationships(call: Call) -> Answer {
    let mut found = call
        .store
        .integrations(OverviewFilter::Containing(None), None)
        .await?
        .items;
    if let Some(name) = call.optional("pacticipant") {
        let mut group = BTreeSet::from([call.store.pacticipant(name).await?.id]);
        let mut known = 0;
        while known < group.len() {
            known = group.len();
            for sides in found.iter().map(|it| [it.consumer.id, it.provider.id]) {
                if sides.iter().any(|side| group.contains(side)) {
                    group.extend(sides);
                }
            }
        }
        found.retain(|overview| group.contains(&overview.consumer.id));
    }
    let pairs = BTreeSet::from_iter(found.iter().map(names));
    Ok(Reply::rendered(tables::csv(
        ["consumer", "provider"],
        pairs,
    )))
}

fn names(overview: &Overview) -> [&str; 2] {
    [&overview.consumer.name, &overview.provider.name]
}

/// `stale` means that only earlier content has been verified.
pub(super) fn status(overview: &Overview) -> &'static str {
    match &overview.result {
        Some(result) if result.success => "success",
        Some(_) => "failed",
        None if overview.was_ever_verified && overview.pact.is_some() => "stale",
        None => "never",
    }
}

fn graph(integrations: &[Overview]) -> String {
    let quoted = |name: &str| name.replace('\\', r"\\").replace('"', r#"\""#);
    let edges = integrations.iter().map(|overview| {
        let [consumer, provider] = names(overview).map(quoted);
        format!("  \"{consumer}\" -> \"{provider}\"\n")
    });
    format!("digraph {{\n{}}}\n", String::from_iter(edges))
}

fn item(links: &Links, overview: &Overview) -> Value {
    let [consumer, provider] = names(overview);
    let (pact, result) = (overview.pact.as_ref(), overview.result.as_ref());
    let side = |name: &str, version: Option<&String>| {
        let mut side = pacticipants::embedded(links, name);
        side["version"] = json!(version.map(|number| versions::embedded(links, name, number)));
        side
    };
    let latest_result = pact.zip(result).map(|(pact, result)| {
        let url = links.outcome(pact, result);
        json!({"success": result.success, "verifiedAt": result.verified_at, "_links": {"self": url.link()}})
    });
    json!({
        "consumer": side(consumer, pact.map(|it| &it.version.number)),
        "provider": side(provider, result.map(|it| &it.provider_version.number)),
        "pact": pact.map(|it| json!({"createdAt": it.created_at, "_links": {"self": links.pact_link(it)}})),
        "latestVerificationResult": latest_result,
        "verificationStatus": status(overview),
        "_links": {
            "pb:webhooks-status": links.integration(consumer, provider).join("/webhooks/status").titled("Webhooks"),
        },
    })
}
