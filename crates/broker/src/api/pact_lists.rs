//! Lists of pacts, and of the provider states in them.

use handfast_rules::Publication;
use handfast_store::{PactAddress, PactList};
use serde_json::{Value, json};

use super::{INTEGRATION, PROVIDER, pacticipants, pacts, versions};
use crate::http::{Access, Answer, Call, Reply, Routes, Subject};
use crate::links::pact_name;

/// Reads from a request's path which pacts it means.
type Which = for<'a> fn(&'a Call) -> PactList<'a>;

const ALL: Which = |_| PactList::All;
const TAGGED: Which = |call| PactList::Tagged(call.param("tag"));
const ON_BRANCH: Which = |call| PactList::OnBranch(call.optional("branch"));
const HEAD: Which = |call| PactList::Head(call.optional("branch"));
const LIVE: Which = |call| PactList::Live(call.param("environment"));
const LATEST: Which = |call| {
    PactList::One(
        call.optional("tag")
            .map_or(PactAddress::Latest, PactAddress::LatestTagged),
    )
};

pub(super) fn routes(routes: &mut Routes) {
    routes
        .read("/pacts/latest", latest)
        .about("List the latest pact of every integration");
    for (path, which, versions) in [
        ("", ALL, "every version"),
        ("/tag/{tag}", TAGGED, "the versions with a tag"),
        ("/branch", ON_BRANCH, "the main branches"),
        ("/branch/{branch}", ON_BRANCH, "a branch"),
        ("/latest", LATEST, "the latest versions"),
        ("/latest/{tag}", LATEST, "the latest versions with a tag"),
        ("/branch/latest", HEAD, "the heads of the main branches"),
        ("/branch/{branch}/latest", HEAD, "the heads of a branch"),
    ] {
        let list = routes.read(&format!("{PROVIDER}{path}"), move |call| {
            of_provider(call, which)
        });
        list.about(format!("List a provider's pacts from {versions}"));
    }
    for (path, which, versions) in [
        ("/versions", ALL, "every version"),
        ("/tag/{tag}", TAGGED, "the versions with a tag"),
        ("/branch/versions", ON_BRANCH, "the main branch"),
        ("/branch/{branch}", ON_BRANCH, "a branch"),
        (
            "/branch/latest/versions",
            HEAD,
            "the head of the main branch",
        ),
        (
            "/branch/{branch}/latest/versions",
            HEAD,
            "the head of a branch",
        ),
    ] {
        let status: &[u16] = if path == "/versions" { &[204] } else { &[200] };
        let path = format!("{INTEGRATION}{path}");
        let list = routes.read(&path, move |call| of_integration(call, which));
        list.about(format!("List an integration's pacts from {versions}"));
        let delete = routes
            .delete(&path, move |call| delete(call, which))
            .access(Access::Maintainer(Subject::Path("consumer")));
        delete
            .about(format!("Delete an integration's pacts from {versions}"))
            .answers(status);
    }
    for (path, which, versions) in [
        ("", HEAD, "the heads of the main branches"),
        ("/branch/{branch}", HEAD, "the heads of a branch"),
        (
            "/environment/{environment}",
            LIVE,
            "the versions in an environment",
        ),
    ] {
        let list = routes.read(&format!("{PROVIDER}/provider-states{path}"), move |call| {
            states(call, which)
        });
        list.about(format!("List the provider states used by {versions}"));
    }
}

async fn latest(call: Call) -> Answer {
    let found = call.store.pacts(None, None, LATEST(&call)).await?;
    let links = &call.links;
    let latest = |pact: &Publication| {
        links
            .integration(&pact.consumer.name, &pact.provider.name)
            .join("/latest")
    };
    let views = found.iter().map(|pact| {
        let name = &pact.consumer.name;
        let mut consumer = pacticipants::embedded(links, name);
        consumer["_embedded"] = json!({"version": versions::embedded(links, name, &pact.version.number)});
        json!({
            "createdAt": pact.created_at,
            "_embedded": {"consumer": consumer, "provider": pacticipants::embedded(links, &pact.provider.name)},
            "_links": {"self": [latest(pact).link(), links.pact(pact).link()]},
        })
    });
    let each = found
        .iter()
        .map(|pact| latest(pact).titled(pact_name(pact)));
    Reply::json(json!({
        "pacts": Value::from_iter(views),
        "_links": {"self": call.resource().link(), "pb:pacts": Vec::from_iter(each)},
    }))
}

async fn of_provider(call: Call, which: Which) -> Answer {
    let provider = call.param("provider");
    let found = call.store.pacts(None, Some(provider), which(&call)).await?;
    call.unless_format(found.is_empty())?;
    let links = &call.links;
    let each = found.iter().map(|pact| {
        links
            .pact(pact)
            .titled(pact_name(pact))
            .named(&pact.consumer.name)
    });
    let each = Vec::from_iter(each);
    Reply::json(json!({"_links": {
        "self": call.resource().titled(format!("Pacts with {provider}")),
        "pb:provider": links.pacticipant_link(provider),
        "pb:pacts": each,
        // The names that older verifiers follow.
        "provider": links.pacticipant(provider).titled(provider).named(provider),
        "pacts": each,
    }}))
}

async fn of_integration(call: Call, which: Which) -> Answer {
    let (pair, list) = (call.integration(), which(&call));
    let mut found = call
        .store
        .pacts(Some(pair.consumer), Some(pair.provider), list)
        .await?;
    call.unless_format(found.is_empty())?;
    if !matches!(list, PactList::OnBranch(_)) {
        found.reverse();
    }
    let links = &call.links;
    let views = found.iter().map(|pact| {
        let version = versions::embedded(links, &pact.consumer.name, &pact.version.number);
        json!({
            "createdAt": pact.created_at,
            "_embedded": {"consumerVersion": version},
            "_links": {"self": links.pact_link(pact)},
        })
    });
    let mut relations = json!({"self": call.resource().titled("Pacts")});
    // The Ruby broker uses the prefix on some of these routes only.
    for prefix in ["", "pb:"] {
        relations[format!("{prefix}consumer")] = json!(links.pacticipant_link(pair.consumer));
        relations[format!("{prefix}provider")] = json!(links.pacticipant_link(pair.provider));
        let each = found.iter().map(|pact| links.pact_link(pact));
        relations[format!("{prefix}pact-versions")] = json!(Vec::from_iter(each));
    }
    Reply::json(json!({"_embedded": {"pacts": Value::from_iter(views)}, "_links": relations}))
}

async fn delete(call: Call, which: Which) -> Answer {
    let list = which(&call);
    let any_left = call.store.delete_pacts(call.integration(), list).await?;
    match list {
        PactList::All => Reply::deleted(),
        _ => pacts::after_deleting(&call, any_left),
    }
}

async fn states(call: Call, which: Which) -> Answer {
    let states = call
        .store
        .provider_states(call.param("provider"), which(&call))
        .await?;
    call.unless_format(states.is_empty())?;
    // Not through `json!`, which would round the numbers in their parameters.
    Reply::json(std::collections::BTreeMap::from([(
        "providerStates",
        states,
    )]))
}
