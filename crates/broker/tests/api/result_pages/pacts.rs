//! A pact's page.

use serde_json::{Value, json};

use super::{PAIR, asking};
use crate::team::Team;

#[tokio::test]
async fn a_failure_comes_first_and_open_at_every_url() {
    let team = Team::new().await;
    let pact = team
        .share("w1", "main", asking(&["a list", "<script>an order"]))
        .await;
    let result = team.report(&pact, "o1", Some(1)).await;
    let content = team.get(&pact).await.link("pb:pact-version");
    let under_pair = [
        "latest",
        "latest-untagged",
        "branch/main/latest",
        "latest/verification-results/latest",
    ];
    let under_pair = under_pair.map(|path| format!("{PAIR}/{path}"));
    for url in [pact, result, content].iter().chain(&under_pair) {
        let page = team.read_page(url).await.is(200);
        page.says("orders o1 fails 1 of 2 interactions")
            .says("failures first Failed <script>an order GET /orders/7 $.total got <script>1</script>")
            .says("Passed a list");
        (team.markup(url).await)
            .says(r#"id="interaction-2" open>"#)
            .says(r#"id="interaction-1">"#)
            .omits(r#"href="javascript"#);
    }
}

#[tokio::test]
async fn an_old_result_keeps_its_page_and_says_that_it_was_replaced() {
    let team = Team::new().await;
    let pact = team.share("w1", "main", asking(&["an order"])).await;
    let failure = team.report(&pact, "o1", Some(0)).await;
    team.report(&pact, "o1", None).await;
    team.read_page(&failure)
        .await
        .says("fails 1 of 1")
        .says("verified again since");
    team.read_page(&pact)
        .await
        .says("o1 passes this pact")
        .omits("verified again");
    team.read_page(&format!("{failure}99")).await.is(404);
}

#[tokio::test]
async fn a_failure_without_details_marks_no_interaction() {
    let team = Team::new().await;
    let pact = team.share("w1", "main", asking(&["an order"])).await;
    team.verify(&pact, "o1", false).await;
    let page = team.read_page(&pact).await;
    page.says("did not say which").says("Unverified an order");
}

#[tokio::test]
async fn pending_and_work_in_progress_follow_the_providers_main_branch() {
    let team = Team::new().await;
    let main = team.share("w1", "main", asking(&["an order"])).await;
    let feature = team.share("w2", "feature", asking(&["a refund"])).await;
    team.report(&main, "o1", Some(0)).await;
    team.read_page(&main)
        .await
        .says("Pending state Pending orders");
    team.read_page(&feature)
        .await
        .says("Pending state Pending Work in progress");

    team.put("/pacticipants/orders/branches/try/versions/o2", json!({}))
        .await;
    team.verify(&feature, "o2", true).await;
    team.read_page(&feature)
        .await
        .says("Pending state Pending Work in progress");
    team.report(&feature, "o3", None).await;
    team.read_page(&feature)
        .await
        .says("Not pending")
        .omits("Work in progress");
}

#[tokio::test]
async fn the_changes_are_from_the_last_other_content() {
    let team = Team::new().await;
    let first = team.share("w1", "main", asking(&["old"])).await;
    team.share("w2", "main", asking(&["new"])).await;
    let last = team.share("w3", "main", asking(&["new"])).await;
    team.read_page(&first).await.says("No earlier version");
    let change = r#"- "description": "old", + "description": "new","#;
    team.read_page(&last)
        .await
        .says("Changes since w1")
        .says(change);
    team.read_page(&format!("{last}/diff/previous-distinct"))
        .await
        .says(change);
    team.read_page(&format!("{last}/previous-distinct"))
        .await
        .says("Unverified old");
}

#[tokio::test]
async fn every_version_of_the_specification_is_put_into_words() {
    let team = Team::new().await;
    let rule = |matchers: Value| json!({"combine": "OR", "matchers": matchers});
    let pact = json!({
        "interactions": [
            {"description": "v2", "providerState": "a user",
             "request": {"method": "get", "path": "/a", "query": "x=1&y=2"},
             "response": {"status": 404, "headers": {"ETag": "1"}, "matchingRules": {
                 "$.body.items": {"min": 1}, "$.headers.ETag": {"regex": "\\d+"}}}},
            {"description": "v3", "providerStates": [{"name": "an order", "params": {"id": 7}}],
             "request": {"method": "GET", "path": "/b", "query": {"type": ["1", "2"]},
                 "matchingRules": {"path": rule(json!([{"match": "regex", "regex": "/."}])),
                                   "query": {"type": rule(json!([{"match": "integer"}, {"match": "null"}]))}},
                 "generators": {"path": {"type": "ProviderState", "expression": "/${id}"}}},
             "response": {"matchingRules": {"body": {"$.at": rule(json!([{"match": "date", "date": "yyyy"}, {"match": "new"}]))}}}},
            {"description": "v4", "type": "Synchronous/Messages", "pending": true,
             "request": {"contents": {"content": "ping", "contentType": "text/plain", "encoded": false}},
             "response": [{"contents": {"content": "AAECAw==", "contentType": "image/png", "encoded": "base64"}}]},
        ],
        "messages": [{"description": "an event", "contents": {"id": 1}, "metaData": {"topic": "orders"}}],
    });
    let mut page = team
        .read_page(&team.share("w1", "main", pact).await)
        .await
        .is(200);
    for words in [
        "GET /a?x=1&y=2 Given a user",
        "404 Not Found ETag: 1",
        "$.items a list of at least 1 like the example",
        r"header ETag text that matches \d+",
        r#"GET /b?type=1&type=2 Given an order {"id":7}"#,
        "path text that matches /.",
        "query type any integer, or null",
        "path replaced with /${id} from the provider state",
        r#"$.at a date in the format yyyy, or {"match":"new"}"#,
        "v4 pending Message with reply Request ping Reply (4 bytes of image/png)",
        r#"Message topic: orders { "id": 1 }"#,
    ] {
        page = page.says(words);
    }
}

#[tokio::test]
async fn a_strange_pact_is_shown_as_it_is() {
    let team = Team::new().await;
    let odd = json!([null, 7, "text", [], {"request": 1}, {"request": {"path": [], "headers": 3,
        "matchingRules": {"body": 5, "$": []}, "generators": [1]}, "response": "odd", "description": {}}]);
    let none = team
        .share("w1", "main", json!({"interactions": "none"}))
        .await;
    team.read_page(&none).await.is(200).says("no interactions");
    let pact = team.share("w2", "main", json!({"interactions": odd})).await;
    let page = team.read_page(&pact).await.is(200);
    page.says("6 in all")
        .says("As published 7")
        .says("As published odd");
}

#[tokio::test]
async fn a_huge_pact_is_paged_and_cut_with_its_failure_on_the_first_page() {
    let team = Team::new().await;
    team.share("w0", "main", asking(&["small"])).await;
    let names = Vec::from_iter((1..=120).map(|number| format!("case {number}.")));
    let mut pact = asking(&Vec::from_iter(names.iter().map(String::as_str)));
    pact["interactions"][0]["response"]["body"] = json!(vec!["é"; 200_000]);
    pact["interactions"][1]["description"] = json!("é".repeat(100_000));
    let pact = team.share("w1", "main", pact).await;
    team.report(&pact, "o1", Some(119)).await;
    let page = team.read_page(&pact).await.is(200);
    assert!(page.text.len() < 30_000, "{} bytes", page.text.len());
    page.says("first Failed case 120.")
        .says("only the start")
        .says("These pacts are large")
        .omits("case 50.");
    team.read_page(&format!("{pact}?page=2"))
        .await
        .says("Passed case 50.")
        .says("51–100 of 120");
}

#[tokio::test]
async fn a_live_failure_shows_behind_many_newer_passes() {
    let team = Team::new().await;
    let pact = team.share("w1", "main", asking(&["an order"])).await;
    team.report(&pact, "old", Some(0)).await;
    team.deploy("orders", "old", "production").await;
    for number in 1..=11 {
        team.verify(&pact, &format!("o{number}"), true).await;
    }
    let page = team.read_page(&pact).await;
    page.says("o11 passes this pact")
        .says("which is live, fails it. in production")
        .omits("orders o1 ");
}
