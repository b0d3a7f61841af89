//! Who may read the log, and its filters and pages.

use reqwest::Method;
use serde_json::{Value, json};

use super::{PACT, lines};
use crate::team::{Reply, Team, pact};

#[tokio::test]
async fn entries_name_the_token_and_only_an_admin_reads_them() {
    let team = Team::new().await;
    let admin = team.admin_token("root").await;
    let send = async |token: &str, method: Method, path: &str, body: Value| {
        Reply::to(team.request(method, path).bearer_auth(token).json(&body)).await
    };
    let body = json!({"name": "builds", "role": "ci"});
    let ci = send(&admin, Method::POST, "/tokens", body)
        .await
        .is(201)
        .at("/token");
    send(&ci, Method::PUT, PACT, pact("a")).await.is(201);
    send(&ci, Method::DELETE, "/pacticipants/web", json!({}))
        .await
        .is(403);
    send(&ci, Method::GET, "/audit", json!({})).await.is(403);
    send(&admin, Method::DELETE, "/tokens/builds", json!({}))
        .await
        .is(204);

    let expected = [
        "root (token) [] revoked the ci token builds",
        "builds (token) [web] published web w1, with pacts for orders",
        "root (token) [] created the ci token builds",
        "command line (server) [] created the admin token root",
    ];
    let read = async |path: &str| lines(&send(&admin, Method::GET, path, json!({})).await.is(200));
    assert_eq!(read("/audit?size=4").await, expected);
    assert_eq!(read("/audit?who=root").await, [expected[0], expected[2]]);
    assert_eq!(
        read("/audit?who=builds&application=web").await,
        [expected[1]]
    );
    assert_eq!(read("/audit?who=root&application=web").await, [""; 0]);
}

#[tokio::test]
async fn pages_keep_their_filter_and_neither_skip_nor_repeat_while_entries_arrive() {
    let team = Team::new().await;
    let build = async |name: &str, number: usize| {
        let path = format!("/pacticipants/{name}/versions/{number}");
        team.put(&path, json!({})).await.is(201);
    };
    for number in 1..=4 {
        build("web", number).await;
        build("orders", number).await;
    }
    let first = team
        .get("/audit?application=web&size=2&since=2020-01-01")
        .await
        .is(200);
    build("web", 5).await;
    let second = team.get(&first.link("next")).await.is(200);

    let expected =
        [4, 3, 2, 1].map(|it| format!("anonymous (anonymous) [web] created the version web {it}"));
    assert_eq!([lines(&first), lines(&second)].concat(), expected);
    assert!(second.json["_links"]["next"].is_null());
    for query in ["since=2999-01-01", "since=2999-01-01&application=web"] {
        assert_eq!(lines(&team.get(&format!("/audit?{query}")).await), [""; 0]);
    }
    for (key, value) in [
        ("since", "today"),
        ("before", "x"),
        ("size", "0"),
        ("size", "1001"),
        ("page", "2"),
    ] {
        team.get(&format!("/audit?{key}={value}"))
            .await
            .is(400)
            .says(key);
    }
}
