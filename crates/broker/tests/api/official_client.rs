//! Verifies the broker against the pacts that the official Ruby client publishes. They are kept
//! beside the repository, and without them these tests do nothing.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::request::Parts;
use axum::response::Response;
use handfast_verifier::{PactSource, Verifier};
use serde_json::{Value, json};

use crate::team::{Team, encoded};

const PACTS: &str = "../../../shared/cases/client-pacts";
const COMMIT: &str = "5556b8149bf8bac76bc30f50a8a2dd4c22c85f30";
const PRICING: &str = "Pricing Service";

#[tokio::test]
async fn honours_the_ruby_clients_pact() {
    verify("Pact Broker", "pact_broker_client-pact_broker.json", &[]).await;
}

#[tokio::test]
async fn honours_the_ruby_clients_pact_with_pactflow() {
    // Its pattern for this link ends at `{provider}`. Ruby searches for a pattern, where other Pact
    // tools match the whole text, so PactFlow's own link, which ends in `/publish`, fails it too.
    let link = "$._links['pf:publish-provider-contract'].href";
    verify("PactFlow", "pact_broker_client-pactflow.json", &[link]).await;
}

/// Nothing but the `excused` places may differ.
async fn verify(provider: &str, name: &str, excused: &[&str]) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(PACTS).join(name);
    let Ok(text) = std::fs::read_to_string(&file) else {
        return eprintln!("Skipped: there is no {}.", file.display());
    };
    let pact: Value = serde_json::from_str(&text).expect("the pact is JSON");
    let interactions = pact["interactions"].as_array().expect("interactions");
    let states = interactions
        .iter()
        .map(|it| it["providerState"].as_str().unwrap_or_default());

    // No event is raised while a webhook exists, so nothing is sent to this host.
    let team = Arc::new(Team::with(&[("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "webhook")]).await);
    let front = Router::new()
        .fallback(forward)
        .with_state(Arc::clone(&team));
    let mut verifier = Verifier::new(provider)
        .service(front)
        .pacts(PactSource::file(file));
    for state in BTreeSet::from_iter(states.map(str::to_owned)) {
        let team = Arc::clone(&team);
        verifier = verifier.state(state.clone(), move |_| async move {
            set_up(&team, &state).await
        });
    }
    let report = verifier.verify().await;

    let json = report.to_json();
    let results = json["pacts"][0]["interactions"]
        .as_array()
        .expect("results")
        .iter();
    let mismatches = results.flat_map(|it| it["mismatches"].as_array().expect("mismatches"));
    let places = Vec::from_iter(mismatches.map(|it| text_of(&it["location"])));
    assert_eq!(places, excused, "{report}");
    assert_eq!(
        json["summary"]["passed"],
        interactions.len() - excused.len(),
        "{report}"
    );
}

fn text_of(value: &Value) -> &str {
    value.as_str().expect("a string")
}

/// Passes a request on, under the host that the pact's examples have.
async fn forward(State(team): State<Arc<Team>>, mut parts: Parts, body: Bytes) -> Response {
    let path = linked(&team, parts.uri.path()).await;
    let query = parts.uri.query().unwrap_or_default();
    parts
        .headers
        .insert("host", "example.org".parse().expect("a host"));
    let request = team.request(parts.method, &format!("{path}?{query}"));
    let reply = request
        .headers(parts.headers)
        .body(body)
        .send()
        .await
        .expect("an answer");
    let mut response = Response::builder().status(reply.status());
    *response.headers_mut().expect("headers") = reply.headers().clone();
    response
        .body(Body::from(reply.bytes().await.expect("a body")))
        .expect("a response")
}

/// A placeholder stands for the link of a relation, which is found as the client would find it.
async fn linked(team: &Team, path: &str) -> String {
    let Some((_, name)) = path.split_once("PLACEHOLDER-") else {
        return path.to_owned();
    };
    let index = team.get("/").await;
    let fill = |relation: &str, values: [&str; 2]| {
        let link = index.link(relation).replace("{pacticipant}", values[0]);
        ["{branch}", "{tag}", "{version}"]
            .iter()
            .fold(link, |link, it| link.replace(it, values[1]))
    };
    let version = fill("pb:pacticipant-version", ["Foo", COMMIT]);
    let environment = async || {
        team.get(&index.link("pb:environments"))
            .await
            .link("pb:environments")
    };
    let deployed = async || {
        team.get(&environment().await)
            .await
            .link("pb:currently-deployed-deployed-versions")
    };
    let is = |start: &str| {
        name.trim_start_matches("INDEX-")
            .trim_start_matches("PB-")
            .starts_with(start)
    };
    match () {
        () if is("PACTICIPANT-BRANCH") => fill("pb:pacticipant-branch", ["Foo", "main"]),
        () if is("PF-PUBLISH") => index
            .link("pf:publish-provider-contract")
            .replace("{provider}", "Bar"),
        () if is("LATEST-VERSION") => fill("pb:latest-version", ["Condor", ""]),
        () if is("LATEST-TAGGED") => fill("pb:latest-tagged-version", ["Condor", "production"]),
        () if is("PACTICIPANT-VERSION") => version,
        () if is("RECORD-DEPLOYMENT") => team.get(&version).await.link("pb:record-deployment"),
        () if is("RECORD-RELEASE") => team.get(&version).await.link("pb:record-release"),
        () if is("ENVIRONMENT-CURRENTLY") => deployed().await,
        () if is("ENVIRONMENT-") => environment().await,
        () if is("DEPLOYED-VERSION") => team
            .get(&deployed().await)
            .await
            .at("/_embedded/deployedVersions/0/_links/self/href"),
        () => index.link(&name.to_lowercase().replacen('-', ":", 1)),
    }
}

async fn set_up(team: &Team, state: &str) {
    team.delete("/integrations").await.is(204);
    let environments = team.get("/environments").await.json;
    for link in environments["_links"]["pb:environments"]
        .as_array()
        .expect("links")
    {
        team.delete(text_of(&link["href"])).await.is(204);
    }
    let has = |words: &str| state.contains(words);
    if has("the pact for Foo") || has("provider Bar version") {
        set_up_matrix(team, state).await;
    } else if has("environment") || has("deployed version") {
        set_up_environments(team, state).await;
    } else if has("pact between Condor") && !has("no pact") || has("has a pact published") {
        let pact = publish(team, ["Condor", "1.3.0", PRICING], json!([])).await;
        if has("prod") {
            put(team, "/pacticipants/Condor/versions/1.3.0/tags/prod").await;
        }
        team.get(&pact).await.is(200);
    } else if has("and 'Condor' already exist") || has("a webhook with the uuid") {
        for name in ["Condor", PRICING] {
            team.post("/pacticipants", json!({"name": name}))
                .await
                .is(201);
        }
        if let Some(uuid) = state.split(' ').find(|word| word.len() == 36) {
            let webhook = json!({"request": {"method": "POST", "url": "https://webhook"}});
            team.put(&format!("/webhooks/{uuid}"), webhook)
                .await
                .is(201);
        }
    } else if has("'Pricing Service' already exists") {
        let url = "git@git.realestate.com.au:business-systems/pricing-service";
        team.post(
            "/pacticipants",
            json!({"name": PRICING, "repositoryUrl": url}),
        )
        .await
        .is(201);
        put(team, "/pacticipants/Pricing%20Service/versions/1.3.0").await;
    } else if has("'Condor' exists") {
        let path = match () {
            () if has("'production'") => "1.2.3/tags/production",
            () if has("latest version") => "1.2.3",
            () if has("'prod'") => "1.3.0/tags/prod",
            () => "1.3.0",
        };
        put(team, &format!("/pacticipants/Condor/versions/{path}")).await;
    } else if has("Foo exists") || has("exists for pacticipant Foo") {
        put(team, "/pacticipants/Foo/branches/main/versions/1").await;
    } else {
        let is_empty = state.is_empty()
            || has("relation")
            || has("pf:ui")
            || has("a team")
            || has("does not exist")
            || has("no pact");
        assert!(is_empty, "there is no set-up for this state");
    }
}

async fn set_up_matrix(team: &Team, state: &str) {
    let has = |words: &str| state.contains(words);
    let consumer = if has("Foo Thing") { "Foo Thing" } else { "Foo" };
    let pact = async |version: &str| {
        publish(
            team,
            [consumer, version, "Bar"],
            json!([{"description": version}]),
        )
        .await
    };
    let first = pact("1.2.3").await;
    team.verify(&first, "4.5.6", true).await;
    if has("5.6.7") {
        team.verify(&first, "5.6.7", true).await;
    }
    if has("9.9.9") {
        team.verify(&pact("1.2.4").await, "9.9.9", false).await;
    } else if has("1.2.4") {
        team.verify(&pact("1.2.4").await, "4.5.6", true).await;
    }
    if has("3.4.5") {
        team.verify(&pact("3.4.5").await, "4.5.6", false).await;
        put(team, "/pacticipants/Foo/versions/1.2.3/tags/prod").await;
        put(team, "/pacticipants/Foo/versions/3.4.5/tags/prod").await;
    } else if has("prod") {
        put(team, "/pacticipants/Bar/versions/4.5.6/tags/prod").await;
    }
}

async fn set_up_environments(team: &Team, state: &str) {
    let names: &[&str] = if state.contains("aren't test") {
        &["prod", "dev"]
    } else {
        &["test"]
    };
    for name in names {
        team.post("/environments", json!({"name": name, "production": false}))
            .await
            .is(201);
    }
    let version = format!("/pacticipants/Foo/versions/{COMMIT}");
    put(team, &version).await;
    if state.contains("deployed") {
        let link = team.get(&version).await.link("pb:record-deployment");
        team.post(&link, json!({"applicationInstance": "customer-1"}))
            .await
            .is(201);
    }
}

async fn put(team: &Team, path: &str) {
    team.put(path, json!({})).await.is(201);
}

/// Gives the pact's path.
async fn publish(
    team: &Team,
    [consumer, version, provider]: [&str; 3],
    interactions: Value,
) -> String {
    let pact = json!({"consumer": {"name": consumer}, "provider": {"name": provider}, "interactions": interactions});
    let path = format!(
        "/pacts/provider/{}/consumer/{}/version/{version}",
        encoded(provider),
        encoded(consumer)
    );
    team.put(&path, pact).await.is(201);
    path
}
