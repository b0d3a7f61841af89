//! Mutated matrix queries, URL metadata and uploads.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use handfast_fuzz::{Fuzzer, seeds};
use reqwest::Method;
use serde_json::json;
use url::form_urlencoded;

use crate::team::{Reply, Team, encoded};

const PAIR: &str = "/pacts/provider/orders/consumer/web";

const QUESTIONS: [(&str, &str); 5] = [
    (
        "/matrix",
        "q[][pacticipant]=web&q[][version]=w1&environment=production&latestby=cvp&limit=1",
    ),
    (
        "/matrix",
        "q[][pacticipant]=web&q[][branch]=main&q[][latest]=true&q[][pacticipant]=orders&success[]=true",
    ),
    (
        "/matrix",
        "q[]=web&mainBranch=true&latest=true&ignore[][pacticipant]=orders&ignore[][version]=o1",
    ),
    (
        "/matrix/provider/orders/consumer/web",
        "limit=2&latestby=cp",
    ),
    (
        "/can-i-deploy",
        "pacticipant=web&version=w2&environment=production&ignore[]=stock",
    ),
];

/// Version w1 of `web` passes with what is in production, and w2 fails.
async fn busy_team() -> Team {
    let team = Team::new().await;
    for (version, success) in [("w1", true), ("w2", false)] {
        team.publish("web", version, "main", "orders").await;
        let pact = format!("{PAIR}/version/{version}");
        team.verify(&pact, "o1", success).await;
    }
    team.deploy("orders", "o1", "production").await;
    team
}

/// As a client asks for it, and as a browser does.
async fn seen(team: &Team, target: &str) -> Reply {
    let page = team
        .request(Method::GET, target)
        .header("accept", "text/html");
    let (page, reply) = (Reply::to(page).await, team.get(target).await);
    for it in [&page, &reply] {
        assert!(it.status < 500, "{target} gave {}", it.text);
    }
    reply
}

#[tokio::test]
async fn a_matrix_query_means_the_same_however_it_is_escaped_and_a_yes_has_no_failure() {
    let (team, mut fuzz) = (busy_team().await, Fuzzer::new(120));
    while fuzz.next_case() {
        let (path, seed) = fuzz.pick(&QUESTIONS);
        let more = fuzz
            .pick(&QUESTIONS)
            .1
            .split('&')
            .filter(|_| fuzz.one_in(5));
        let seed = Vec::from_iter([*seed].into_iter().chain(more)).join("&");
        // URLs drop these, so they would never arrive.
        let query = fuzz.text(&seed).replace(['#', '\t', '\r', '\n'], "") + "&";
        let reply = seen(&team, &format!("{path}?{query}")).await;

        let pairs = form_urlencoded::parse(query.as_bytes());
        let pairs = pairs.map(|(key, value)| format!("{}={}", encoded(&key), encoded(&value)));
        let escaped = format!("{path}?{}", Vec::from_iter(pairs).join("&"));
        let again = team.get(&escaped).await.is(reply.status);
        assert_eq!(again.json["summary"], reply.json["summary"]);
        if reply.status == 200 {
            fuzz.accepted();
        }
        if reply.json["summary"]["deployable"] == true {
            for row in reply.json["matrix"].as_array().unwrap() {
                assert!(row["verificationResult"]["success"] == true || row["ignored"] == true);
            }
        }
    }
}

#[tokio::test]
async fn any_metadata_in_a_url_gives_the_pact_and_takes_its_result() {
    let (team, mut fuzz) = (busy_team().await, Fuzzer::new(60));
    let pact = team.get(&format!("{PAIR}/latest")).await.is(200);
    let url = pact.link("pb:pact-version");
    let seed = "s[][t]=qa&s[][cv]=1&s[][cv]=2&cvn=w2&cvt[]=qa&cv=2&w=true";
    while fuzz.next_case() {
        let metadata = match fuzz.one_in(5) {
            true => encoded(&fuzz.text(&URL_SAFE_NO_PAD.encode(seed))),
            false => URL_SAFE_NO_PAD.encode(fuzz.bytes(seed)),
        };
        // A URL cannot hold the former, and the broker takes the latter in no path.
        let is_refused = ["%00", "%09", "%0A", "%0D"].map(|it| metadata.contains(it));
        if matches!(&*metadata, "" | "%2E" | "%2E%2E") || is_refused.contains(&true) {
            continue;
        }
        fuzz.accepted();
        let link = format!("{url}/metadata/{metadata}");
        let served = seen(&team, &link).await.is(200);
        assert_eq!(served.json["interactions"], pact.json["interactions"]);
        let result = team.verify(&link, "o2", true).await;
        seen(&team, &result.link("self")).await.is(200);
    }
}

#[tokio::test]
async fn a_pact_and_a_result_that_were_taken_can_be_shown() {
    let (team, mut fuzz) = (busy_team().await, Fuzzer::new(30));
    let (pacts, results) = (seeds::pacts(), seeds::test_results());
    let url = format!("{PAIR}/version/w3");
    while fuzz.next_case() {
        let (pact, result) = (fuzz.pick(&pacts), fuzz.pick(&results));
        let put = team.request(Method::PUT, &url).body(fuzz.json_file(pact));
        let put = Reply::to(put.header("content-type", "application/json")).await;
        assert!(put.status < 500, "{}", put.text);
        if put.status >= 400 {
            continue;
        }
        fuzz.accepted();
        let target = put.link("pb:publish-verification-results");
        let mut body = json!({"success": false, "providerApplicationVersion": "o1"});
        body["testResults"] = fuzz.json(result);
        let result = team.post(&target, body).await.is(201);
        for target in [
            &url,
            &result.link("self"),
            &format!("{url}/diff/version/w1"),
            "/pacts/provider/orders/provider-states",
            "/can-i-deploy?pacticipant=web&version=w3&environment=production",
        ] {
            seen(&team, target).await;
        }
        team.delete(&url).await.is(200);
    }
}
