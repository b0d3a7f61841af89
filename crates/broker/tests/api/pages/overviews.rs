//! The home page, an application, the environments and the graph.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use crate::team::Team;

async fn integrate(team: &Team, consumer: &str, provider: &str, result: Option<bool>) {
    let pact = team
        .publish(consumer, "1", "main", provider)
        .await
        .link("pb:contracts");
    if let Some(success) = result {
        team.verify(&pact, "1", success).await;
    }
}

async fn declare(team: &Team, provider: &str, is_true: bool) {
    let document = json!({
        "openapi": "3.0.3",
        "info": {"title": provider, "version": "1"},
        "paths": {"/orders/7": {"get": {"responses": {"200": {"description": "An order"}}}}},
    });
    let contract = json!({
        "content": STANDARD.encode(document.to_string()),
        "contentType": "application/json",
        "specification": "oas",
        "selfVerificationResults": {"success": is_true},
    });
    let body = json!({"pacticipantVersionNumber": "1", "contract": contract});
    let path = format!("/provider-contracts/provider/{provider}/publish");
    team.post(&path, body).await.is(200);
}

#[tokio::test]
async fn home_starts_with_commands_and_then_lists_failures_first() {
    let team = Team::new().await;
    team.visit("/")
        .await
        .is(200)
        .says("broker publish")
        .says(&team.url);

    integrate(&team, "oldest", "orders", Some(false)).await;
    integrate(&team, "unverified", "orders", None).await;
    for number in 0..25 {
        integrate(&team, &format!("web-{number}"), "orders", Some(true)).await;
    }
    let first = team.visit("/").await.says("1–25 of 27");
    let rows = first.table_rows();
    assert!(rows[0].contains(">oldest<") && rows[0].contains("Failed"));
    assert!(rows[1].contains(">unverified<") && rows[1].contains("Unverified"));
    assert!(rows[2..].iter().all(|row| row.contains("Passed")));
    assert_eq!(team.visit("/?page=2").await.table_rows().len(), 2);
    assert_eq!(team.visit("/?q=WEB-1").await.table_rows().len(), 11);
    team.visit("/?q=nothing")
        .await
        .says("No integration matches");
    team.visit(&format!("/?page={}", usize::MAX))
        .await
        .is(200)
        .says("past the end");
}

#[tokio::test]
async fn an_application_shows_its_neighbours_and_pages_through_its_versions() {
    let team = Team::new().await;
    integrate(&team, "web", "orders", Some(true)).await;
    integrate(&team, "web", "orders-archive", Some(true)).await;
    for number in 2..=12 {
        team.publish("orders", &format!("v{number}."), "next", "stock")
            .await;
    }
    team.deploy("orders", "1", "production").await;

    let page = team.visit("/pacticipants/orders").await.is(200);
    let rows = page.table_rows();
    assert_eq!(rows.len(), 3);
    for (row, name) in rows.iter().zip([">production<", ">stock<", ">web<"]) {
        assert!(row.contains(name), "{row}");
    }
    let page = page
        .says("<strong>next</strong>")
        .says(">v3.<")
        .lacks(">v2.<");
    let (_, cursor) = page
        .text
        .split_once("before&#x3D;")
        .expect("a link to older versions");
    let (cursor, _) = cursor.split_once('#').expect("its fragment");
    let older = team
        .visit(&format!("/pacticipants/orders?before={cursor}"))
        .await;
    older
        .says(">v2.<")
        .says("in production")
        .lacks(">v3.<")
        .lacks("Older");
}

#[tokio::test]
async fn the_environments_agree_with_can_i_deploy() {
    let team = Team::new().await;
    integrate(&team, "happy", "orders", Some(true)).await;
    integrate(&team, "broken", "stock", Some(false)).await;
    integrate(&team, "lonely", "absent", Some(true)).await;
    integrate(&team, "unproven", "prices", None).await;
    team.put("/pacticipants/prices/versions/1", json!({}))
        .await
        .is(201);
    integrate(&team, "undeployed", "idle", Some(false)).await;
    integrate(&team, "selfish", "selfish", Some(false)).await;
    for name in [
        "happy", "orders", "broken", "stock", "lonely", "unproven", "prices", "idle", "selfish",
    ] {
        team.deploy(name, "1", "production").await;
    }
    integrate(&team, "compared", "declared", None).await;
    declare(&team, "declared", true).await;
    declare(&team, "untrue", false).await;
    for name in ["compared", "declared", "untrue"] {
        team.deploy(name, "1", "test").await;
    }
    // Here a second version of the provider is live, and has no result.
    team.deploy("happy", "1", "test").await;
    team.deploy("orders", "1", "test").await;
    let second = team.put("/pacticipants/orders/versions/2", json!({})).await;
    let releases = second.json["_links"]["pb:record-release"]
        .as_array()
        .expect("links");
    let release = releases
        .iter()
        .find(|it| it["name"] == "test")
        .expect("the environment");
    team.post(release["href"].as_str().expect("a URL"), json!({}))
        .await
        .is(201);

    let page = team.visit("/environments").await.is(200);
    let page = page
        .says("Fails with stock.")
        .says("No result with absent.");
    let page = page
        .says("Works with declared.")
        .says("its own provider contract");
    let mut seen = Vec::new();
    for row in page.table_rows() {
        let question = row.split('"').nth(1).expect("a link");
        let question = question.replace("&#x3D;", "=").replace("&amp;", "&");
        let answer = team.get(&question).await.is(200);
        let summary = &answer.json["summary"];
        let word = match summary["deployable"].as_bool() {
            Some(true) if summary["success"] == 0 => "Unchecked",
            Some(true) => "Compatible",
            Some(false) => "Incompatible",
            None => "Unverified",
        };
        assert!(row.contains(word), "{question} is {word}, but {row}");
        seen.push(word);
    }
    seen.dedup();
    let production = ["Incompatible", "Unverified", "Compatible", "Unchecked"];
    assert_eq!(seen, [&production[..], &production[..3]].concat());
}

#[tokio::test]
async fn a_small_graph_is_whole_and_a_large_one_is_focused_on_trouble() {
    let team = Team::new().await;
    let count = |text: &str, class: &str| text.matches(&format!("class=\"{class} ")).count();
    team.visit("/graph").await.is(200).says("Nothing to draw");
    integrate(&team, "web", "orders", Some(true)).await;
    integrate(&team, "orders", "stock", Some(false)).await;
    integrate(&team, "stock", "orders", None).await;
    integrate(&team, "stock", "stock", Some(true)).await;
    let whole = team
        .visit("/graph")
        .await
        .says("orders uses stock: Failed")
        .text;
    assert_eq!((count(&whole, "node"), count(&whole, "edge")), (3, 3));
    assert_eq!(count(&team.visit("/graph?focus=web").await.text, "node"), 2);
    assert_eq!(
        count(&team.visit("/graph?focus=web&depth=2").await.text, "node"),
        3
    );

    for number in 0..30 {
        integrate(&team, &format!("app-{number}"), "accounts", None).await;
    }
    let focused = team
        .visit("/graph")
        .await
        .says(">orders</a></h2>")
        .says("34 applications");
    assert_eq!(count(&focused.text, "node"), 3);
    let hub = team.visit("/graph?focus=accounts").await;
    assert_eq!(
        count(&hub.says("leaves out 10 integrations").text, "node"),
        21
    );
    team.visit("/graph?focus=nobody").await.is(404);
}
