//! The index, from which clients find everything else.

use serde_json::{Map, json};

use crate::http::{Answer, Call, Reply, Routes};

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
];

pub(super) fn routes(routes: &mut Routes) {
    routes.get("/", index);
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
    links.insert("curies".to_owned(), json!([curie("pb"), curie("beta")]));
    Reply::json(json!({"_links": links}))
}
