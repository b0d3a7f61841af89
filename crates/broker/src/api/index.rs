//! The index, from which clients find everything else.

use serde_json::{Map, json};

use crate::http::{Answer, ApiError, Call, Media, Reply, Routes};

/// Each relation, its target and its title. Clients fill in the variables by name.
#[rustfmt::skip]
const RELATIONS: &[(&str, &str, &str)] = &[
    ("self", "", "Index"),
    ("pb:publish-contracts", "/contracts/publish", "Publish a version's pacts"),
    ("pb:publish-pact", "/pacts/provider/{provider}/consumer/{consumer}/version/{consumerApplicationVersion}", "Publish one pact"),
    ("pb:provider-pacts-for-verification", "/pacts/provider/{provider}/for-verification", "The pacts that a provider should verify"),
    ("beta:provider-pacts-for-verification", "/pacts/provider/{provider}/for-verification", "The same, under its old name"),
    ("pb:pacticipants", "/pacticipants", "Pacticipants"),
    ("pb:pacticipant", "/pacticipants/{pacticipant}", "A pacticipant"),
    ("pb:pacticipant-version", "/pacticipants/{pacticipant}/versions/{version}", "A version"),
    ("pb:pacticipant-version-tag", "/pacticipants/{pacticipant}/versions/{version}/tags/{tag}", "A version's tag"),
    ("pb:pacticipant-branch", "/pacticipants/{pacticipant}/branches/{branch}", "A branch"),
    ("pb:pacticipant-branch-version", "/pacticipants/{pacticipant}/branches/{branch}/versions/{version}", "A version on a branch"),
    ("pb:latest-version", "/pacticipants/{pacticipant}/latest-version", "The latest version"),
    ("pb:latest-tagged-version", "/pacticipants/{pacticipant}/latest-version/{tag}", "The latest version with a tag"),
    ("pb:environments", "/environments", "Environments"),
    ("pb:environment", "/environments/{uuid}", "An environment"),
    ("pb:can-i-deploy-pacticipant-version-to-tag", "/can-i-deploy?pacticipant={pacticipant}&version={version}&to={tag}", "Whether a version works with the latest versions that have a tag"),
    ("pb:can-i-deploy-pacticipant-version-to-environment", "/can-i-deploy?pacticipant={pacticipant}&version={version}&environment={environment}", "Whether a version can go to an environment"),
    ("pb:latest-pact-versions", "/pacts/latest", "The latest pact of every integration"),
    ("pb:provider-pacts", "/pacts/provider/{provider}", "A provider's pacts"),
    ("pb:provider-pacts-with-tag", "/pacts/provider/{provider}/tag/{tag}", "A provider's pacts with a tag"),
    ("pb:provider-pacts-with-branch", "/pacts/provider/{provider}/branch/{branch}", "A provider's pacts from a branch"),
    ("pb:provider-pacts-with-main-branch", "/pacts/provider/{provider}/branch", "A provider's pacts from main branches"),
    ("pb:latest-provider-pacts", "/pacts/provider/{provider}/latest", "A provider's latest pacts"),
    ("pb:latest-provider-pacts-with-tag", "/pacts/provider/{provider}/latest/{tag}", "A provider's latest pacts with a tag"),
    ("pb:latest-provider-pacts-with-branch", "/pacts/provider/{provider}/branch/{branch}/latest", "A provider's pacts from the heads of a branch"),
    ("pb:latest-provider-pacts-with-main-branch", "/pacts/provider/{provider}/branch/latest", "A provider's pacts from the heads of main branches"),
    ("pb:tagged-pact-versions", "/pacts/provider/{provider}/consumer/{consumer}/tag/{tag}", "An integration's pacts with a tag"),
    ("pb:branch-pact-versions", "/pacts/provider/{provider}/consumer/{consumer}/branch/{branch}", "An integration's pacts from a branch"),
    ("pb:latest-branch-pact-versions", "/pacts/provider/{provider}/consumer/{consumer}/branch/{branch}/latest/versions", "An integration's pact from the head of a branch"),
    ("pb:main-branch-pact-versions", "/pacts/provider/{provider}/consumer/{consumer}/branch/versions", "An integration's pacts from the main branch"),
    ("pb:latest-main-branch-pact-versions", "/pacts/provider/{provider}/consumer/{consumer}/branch/latest/versions", "An integration's pact from the head of the main branch"),
    ("pb:integrations", "/integrations", "Integrations"),
    ("pb:metrics", "/metrics", "Counts of what the broker holds"),
    ("pb:webhooks", "/webhooks", "Webhooks"),
    ("pb:webhook", "/webhooks/{uuid}", "A webhook"),
    ("pf:publish-provider-contract", "/provider-contracts/provider/{provider}/publish", "Publish a provider's own contract"),
    ("hf:plan", "/plan", "How a version can get to an environment"),
    ("hf:impact", "/pacts/provider/{provider}/impact", "Who uses an operation or a field, and whom a new schema would break"),
    ("hf:coverage", "/pacts/provider/{provider}/impact/coverage", "Who uses each part of a provider's OpenAPI document"),
    ("hf:tokens", "/tokens", "API tokens"),
    ("hf:token", "/tokens/{token}", "An API token"),
    ("hf:teams", "/teams", "Teams"),
    ("hf:team", "/teams/{team}", "A team"),
    ("hf:secrets", "/secrets", "The names of the secrets"),
    ("hf:secret", "/secrets/{name}", "A secret"),
    ("hf:connection", "/pacticipants/{pacticipant}/connections/{purpose}", "An application's connection to its repository"),
    ("hf:triggered-webhooks", "/triggered-webhooks", "Deliveries"),
    ("hf:triggered-webhook-logs", "/triggered-webhooks/{uuid}/logs", "A delivery's attempts"),
    ("hf:redeliver", "/triggered-webhooks/{uuid}/redeliver", "Send a delivery again"),
    ("hf:outstanding-verifications", "/outstanding-verifications", "Verifications that block current versions"),
    ("hf:audit", "/audit", "The audit log"),
    ("service-desc", "/openapi.json", "The API, in OpenAPI"),
];

pub(super) fn routes(routes: &mut Routes) {
    routes
        .read("/", index)
        .about("List the relations that clients follow");
    routes
        .read("/doc/{rel}", explain)
        .about("Say what a relation is for")
        .produces(&[Media::Text]);
}

/// Adds the endpoint that describes all of those before it.
pub(super) fn describe(routes: &mut Routes) {
    routes
        .read("/openapi.json", openapi)
        .produces(&[Media::Json, Media::Hal]);
}

/// Made anew each time: it is rarely asked for, and would take megabytes to keep.
async fn openapi(call: Call) -> Answer {
    let settings = &call.broker.settings;
    let mut document = super::described(settings).openapi(settings.has_authentication());
    document["servers"] = json!([{"url": call.links.root}]);
    Reply::json(document)
}

async fn explain(call: Call) -> Answer {
    let name = call.param("rel");
    let found = RELATIONS
        .iter()
        .find(|(relation, ..)| relation.rsplit(':').next() == Some(name));
    let (_, target, title) =
        found.ok_or_else(|| ApiError::not_found(format!("The index has no relation {name}.")))?;
    Ok(Reply::rendered(format!(
        "{title}: {}\n",
        call.links.root.join(target)
    )))
}

async fn index(call: Call) -> Answer {
    let root = &call.links.root;
    let mut links = Map::new();
    for (relation, target, title) in RELATIONS {
        let mut link =
            json!({"href": root.join(target), "title": title, "templated": target.contains('{')});
        if relation.starts_with("beta:") {
            link["name"] = json!("beta");
        }
        links.insert((*relation).to_owned(), link);
    }
    let curie = |prefix: &str| root.join("/doc/{rel}?context=index").link().named(prefix);
    links.insert(
        "curies".to_owned(),
        json!(["pb", "beta", "pf", "hf"].map(curie)),
    );
    Reply::json(json!({"_links": links}))
}
