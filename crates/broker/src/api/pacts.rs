//! Fetching and deleting single pacts.

use axum::http::HeaderName;
use handfast_store::{Pact, PactAddress, PactList, VersionHint};
use serde_json::{Value, json};

use super::INTEGRATION;
use crate::http::{Access, Answer, ApiError, Call, Reply, Routes, Subject, without_nulls};
use crate::links::Links;
use crate::metadata::Metadata;

/// The paths of a version's pact. Old clients use the last two.
pub(super) const BY_VERSION: [&str; 3] = [
    "/pacts/provider/{provider}/consumer/{consumer}/version/{version}",
    "/pacts/provider/{provider}/consumer/{consumer}/versions/{version}",
    "/pact/provider/{provider}/consumer/{consumer}/version/{version}",
];

/// The paths of a pact by its content.
pub(super) const BY_CONTENT: [&str; 2] = [
    "/pacts/provider/{provider}/consumer/{consumer}/pact-version/{sha}",
    "/pacts/provider/{provider}/consumer/{consumer}/pact-version/{sha}/metadata/{metadata}",
];

/// The paths under an integration, each with what narrows it.
const LATEST: [(&str, &str); 4] = [
    ("/latest", ""),
    ("/latest/{tag}", " with a tag"),
    ("/latest-untagged", " without a tag"),
    ("/branch/{branch}/latest", " on a branch"),
];
const OLD_LATEST: &str = "/pact/provider/{provider}/consumer/{consumer}/latest";
pub(crate) const PREVIOUS: &str =
    "/pacts/provider/{provider}/consumer/{consumer}/version/{version}/previous-distinct";

pub(super) fn routes(routes: &mut Routes) {
    for path in BY_VERSION {
        routes.read(path, show).about("Fetch a version's pact");
        routes
            .delete(path, delete)
            .access(Access::Maintainer(Subject::Path("consumer")))
            .about("Delete a version's pact")
            .answers(&[200]);
    }
    for path in BY_CONTENT {
        routes.read(path, show).about("Fetch a pact by its content");
    }
    for (latest, which) in LATEST {
        routes
            .read(&format!("{INTEGRATION}{latest}"), show)
            .about(format!("Fetch the latest pact{which}"));
    }
    routes.read(OLD_LATEST, show).about("Fetch the latest pact");
    routes
        .read(PREVIOUS, show_previous)
        .about("Fetch the last pact that differed from a version's");
}

/// Every path that [`Addressed`] alone finds the pact of.
pub(crate) fn paths() -> impl Iterator<Item = String> {
    let whole = BY_VERSION.into_iter().chain(BY_CONTENT).chain([OLD_LATEST]);
    let latest = LATEST.map(|(path, _)| format!("{INTEGRATION}{path}"));
    whole.map(str::to_owned).chain(latest)
}

/// Which pact a request's path means, for any route under a pact's own.
pub(crate) struct Addressed<'a> {
    call: &'a Call,
    pub(super) metadata: Metadata,
    hint: VersionHint,
}

impl<'a> Addressed<'a> {
    pub(crate) fn by(call: &'a Call) -> Self {
        let metadata = Metadata::decode(call.optional("metadata").unwrap_or_default());
        Self {
            call,
            hint: metadata.hint(),
            metadata,
        }
    }

    pub(crate) fn address(&self) -> PactAddress<'_> {
        let call = self.call;
        (call
            .optional("sha")
            .map(|sha| PactAddress::Content(sha, &self.hint)))
        .or(call.optional("version").map(PactAddress::Version))
        .or(call.optional("tag").map(PactAddress::LatestTagged))
        .or(call.optional("branch").map(PactAddress::LatestOnBranch))
        .unwrap_or(match call.route.contains("/latest-untagged") {
            true => PactAddress::LatestUntagged,
            false => PactAddress::Latest,
        })
    }
}

async fn show(call: Call) -> Answer {
    let addressed = Addressed::by(&call);
    let pact = call
        .store
        .pact(call.integration(), addressed.address())
        .await?;
    let version = pact.publication.version.clone();
    let metadata = match addressed.address() {
        PactAddress::Version(_) | PactAddress::Content(..) => addressed.metadata,
        // "Latest" moves, so the result must say which version it was.
        _ => Metadata {
            version: Some(version.id),
            tags: Vec::from_iter(call.optional("tag").map(str::to_owned)),
            ..Metadata::default()
        },
    };
    let reply = Reply::rendered(render(&call.links, pact, &metadata));
    Ok(reply.header(
        HeaderName::from_static("x-pact-consumer-version"),
        &version.number,
    ))
}

async fn show_previous(call: Call) -> Answer {
    let pact = previous(&call).await?;
    Ok(Reply::rendered(render(
        &call.links,
        pact,
        &Metadata::default(),
    )))
}

/// The pact at [`PREVIOUS`].
pub(crate) async fn previous(call: &Call) -> Result<Pact, ApiError> {
    let pact = call
        .store
        .publication(call.integration(), Addressed::by(call).address())
        .await?;
    let previous = call.store.previous_distinct_pact(&pact).await?;
    previous.ok_or_else(|| ApiError::not_found("No earlier version has a pact with other content."))
}

async fn delete(call: Call) -> Answer {
    let pact = PactList::One(PactAddress::Version(call.param("version")));
    after_deleting(
        &call,
        call.store.delete_pacts(call.integration(), pact).await?,
    )
}

pub(super) fn after_deleting(call: &Call, any_left: bool) -> Answer {
    let pair = call.integration();
    let latest = call
        .links
        .integration(pair.consumer, pair.provider)
        .join("/latest");
    Reply::json(json!({"_links": without_nulls(json!({
        "index": call.links.root.clone().link(),
        "pb:latest-pact-version": any_left.then(|| latest.titled("The latest pact")),
    }))}))
}

/// The stored document with two more fields. It is spliced as text, so that it goes out as it came.
pub(super) fn render(links: &Links, pact: Pact, metadata: &Metadata) -> String {
    let relations = relations(links, &pact, metadata);
    let mut text = pact.body;
    text.pop();
    let comma = if text.ends_with('{') { "" } else { "," };
    let created_at = pact.publication.created_at;
    text + &format!(r#"{comma}"createdAt":"{created_at}","_links":{relations}}}"#)
}

fn relations(links: &Links, pact: &Pact, metadata: &Metadata) -> Value {
    let publication = &pact.publication;
    let (consumer, provider) = (&publication.consumer.name, &publication.provider.name);
    let number = &publication.version.number;
    let pair = links.integration(consumer, provider);
    let (content, version) = (
        links.content(publication, None),
        links.version(consumer, number),
    );
    let (own, webhooks) = (links.pact(publication), links.root.join("/webhooks"));
    let results = links
        .content(publication, Some(metadata))
        .join("/verification-results");
    let selected =
        (pact.hinted_versions.iter()).map(|version| links.version_link(consumer, &version.number));

    // The Ruby client takes the first relation that says "latest", "pact" and "version". In
    // alphabetical order, as written here, that is the one it means.
    without_nulls(json!({
        "pb:all-pact-versions": pair.join("/versions").titled("Every version's pact"),
        "pb:consumer": links.pacticipant(consumer).titled("Consumer").named(consumer),
        "pb:consumer-version": links.version_link(consumer, number),
        "pb:consumer-versions": (!metadata.selected.is_empty()).then(|| Vec::from_iter(selected)),
        "pb:consumer-webhooks": webhooks.item("/consumer", consumer).titled("The consumer's webhooks"),
        "pb:diff": content.join("/diff/pact-version/{pactVersion}").titled("Compare with another content"),
        "pb:diff-previous-distinct": own.join("/diff/previous-distinct").titled("What changed"),
        "pb:latest-pact-version": pair.join("/latest").titled("The latest pact"),
        "pb:latest-tagged-pact-version": pair.join("/latest/{tag}").titled("The latest pact with a tag"),
        "pb:latest-untagged-pact-version":
            pair.join("/latest-untagged").titled("The latest pact without a tag"),
        "pb:latest-verification-results": content.join("/verification-results/latest").link(),
        "pb:matrix-for-consumer-version": links.matrix_of(consumer, number).titled("The matrix"),
        "pb:pact-version": content.titled("This pact, by its content").named(&publication.sha),
        "pb:pact-webhooks": webhooks.item("/provider", provider).item("/consumer", consumer).titled("Webhooks"),
        "pb:previous-distinct": own.join("/previous-distinct").titled("The last pact that differed"),
        "pb:provider": links.pacticipant(provider).titled("Provider").named(provider),
        "pb:publish-verification-results": results.titled("Publish a verification result"),
        "pb:tag-prod-version": version.join("/tags/prod").titled("Tag the consumer version prod"),
        "pb:tag-version": version.join("/tags/{tag}").titled("Tag the consumer version"),
        "pb:triggered-webhooks": own.join("/triggered-webhooks").titled("The webhooks that it fired"),
        "self": links.pact_link(publication),
    }))
}
