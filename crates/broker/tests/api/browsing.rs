//! Lists, diffs, badges and the other ways to look at what the broker holds.

use serde_json::{Value, json};

use crate::team::{Team, encoded};

const PAIR: &str = "/pacts/provider/orders/consumer/web";

async fn versions_with_pacts(team: &Team) -> Vec<String> {
    let list = team.get(&format!("{PAIR}/versions")).await.is(200).json;
    let pacts = list["_embedded"]["pacts"].as_array().expect("pacts").iter();
    let numbers = pacts.map(|pact| pact["_embedded"]["consumerVersion"]["number"].as_str());
    numbers.flatten().map(str::to_owned).collect()
}

#[tokio::test]
async fn deleting_by_branch_takes_only_what_the_path_names() {
    let team = Team::new().await;
    for (version, branch) in [
        ("1", "main"),
        ("2", "main"),
        ("3", "main"),
        ("4", "fix"),
        ("5", "fix"),
    ] {
        team.publish("web", version, branch, "orders").await;
    }
    for (path, left) in [
        ("branch/latest/versions", &["5", "4", "2", "1"][..]),
        ("branch/fix/latest/versions", &["4", "2", "1"]),
        ("branch/versions", &["4"]),
        ("tag/none", &["4"]),
    ] {
        team.delete(&format!("{PAIR}/{path}")).await.is(200);
        assert_eq!(versions_with_pacts(&team).await, left, "{path}");
    }
}

#[tokio::test]
async fn deleting_an_integration_keeps_what_is_deployed() {
    let team = Team::new().await;
    team.publish("web", "live", "main", "orders").await;
    team.publish("web", "idle", "main", "orders").await;
    team.deploy("web", "live", "production").await;

    team.delete("/integrations/provider/orders/consumer/web")
        .await
        .is(204);

    team.get("/pacticipants/web/versions/live")
        .await
        .is(200)
        .says("currently_deployed");
    team.get("/pacticipants/web/versions/idle").await.is(404);
    team.get("/pacticipants/orders").await.is(404);
}

#[tokio::test]
async fn a_diff_is_with_the_version_that_is_named() {
    let team = Team::new().await;
    for version in ["first", "second", "third"] {
        team.publish("web", version, "main", "orders").await;
    }
    let diff = async |other: &str| {
        team.get(&format!("{PAIR}/version/third/diff/{other}"))
            .await
    };
    let removed = |version: &str| format!(r#"-      "description": "{version}""#);
    diff("version/first").await.is(200).says(&removed("first"));
    diff("previous-distinct")
        .await
        .is(200)
        .says(&removed("second"));
    diff("version/none").await.is(404);
}

#[tokio::test]
async fn badges_follow_the_results() {
    let team = Team::new().await;
    let shows = async |path: &str, title: &str| {
        team.get(path)
            .await
            .is(200)
            .says(&format!("<title>{title}</title>"));
    };
    let pact = format!("{PAIR}/latest/badge.svg");
    let gate = "/pacticipants/web/branches/main/latest-version/can-i-deploy/to-environment/production/badge?label=go";
    shows(&pact, "web/orders pact: unknown").await;
    shows(gate, "go: unknown").await;

    let first = team
        .publish("web", "1", "main", "orders")
        .await
        .link("pb:contracts");
    shows(gate, "go: not verified").await;
    team.verify(&first, "o1", false).await;
    team.deploy("orders", "o1", "production").await;
    shows(&pact, "web/orders pact: failed").await;
    shows(gate, "go: no").await;
    team.verify(&first, "o1", true).await;
    shows(&format!("{pact}?label=provider"), "orders pact: verified").await;
    shows(gate, "go: yes").await;

    team.publish("web", "2", "main", "orders").await;
    shows(&pact, "web/orders pact: changed").await;
}

#[tokio::test]
async fn names_stay_text_in_svg_csv_and_graphviz() {
    let (team, name) = (Team::new().await, r#"=a,"<b>\"#);
    team.publish(name, "1", "main", "orders").await;
    let badge = team
        .get(&format!(
            "/pacts/provider/orders/consumer/{}/latest/badge",
            encoded(name)
        ))
        .await;
    assert!(!badge.says("=a,&quot;&lt;b&gt;").text.contains("<b>"));
    let csv = team.get("/relationships.csv").await.is(200);
    assert_eq!(
        csv.text,
        "consumer,provider\r\n\"'=a,\"\"<b>\\\",orders\r\n"
    );
    team.get("/integrations")
        .await
        .says(r#""=a,\"<b>\\" -> "orders""#);
}

#[tokio::test]
async fn a_suffix_is_a_format_only_where_nothing_has_the_name() {
    let team = Team::new().await;
    team.publish("web", "1", "main", "orders").await;
    let head = async |branch: &str| {
        team.get(&format!("/pacts/provider/orders/branch/{branch}"))
            .await
            .link("pb:pacts")
    };
    assert!(head("main.json").await.ends_with("/version/1"));
    team.publish("web", "2", "main.json", "orders").await;
    assert!(head("main.json").await.ends_with("/version/2"));
}

#[tokio::test]
async fn provider_states_are_merged_across_consumers_and_spellings() {
    let team = Team::new().await;
    let with_id = json!({"name": "an order", "params": {"id": 7}});
    for (consumer, interactions) in [
        (
            "web",
            json!([{"providerStates": [with_id, {"name": "a shop", "params": {}}]}]),
        ),
        (
            "app",
            json!([{"providerState": "a shop"}, {"provider_state": "an order"}, {}]),
        ),
    ] {
        team.put(
            &format!("/pacticipants/{consumer}/branches/main/versions/1"),
            json!({}),
        )
        .await
        .is(201);
        let path = format!("/pacts/provider/orders/consumer/{consumer}/version/1");
        team.put(&path, json!({"interactions": interactions}))
            .await
            .is(201);
    }
    assert_eq!(
        team.get("/pacts/provider/orders/provider-states")
            .await
            .json["providerStates"],
        json!([
            {"name": "a shop", "consumers": ["app", "web"]},
            {"name": "an order", "consumers": ["app"]},
            {"name": "an order", "params": {"id": 7}, "consumers": ["web"]},
        ])
    );
}

#[tokio::test]
async fn the_openapi_document_describes_every_operation_and_relation() {
    let team = Team::new().await;
    let index = team.get("/").await;
    let document = team.get(&index.link("service-desc")).await.is(200);
    assert_eq!(document.at("/servers/0/url"), team.url);
    let paths = document.json["paths"].as_object().expect("paths");
    for (path, operations) in paths {
        for (method, operation) in operations.as_object().expect("operations") {
            assert_ne!(operation["summary"], "", "{method} {path}");
        }
    }

    let shape = |path: &str| {
        let segments = path.split('?').next().unwrap_or_default().split('/');
        Vec::from_iter(segments.map(|it| if it.starts_with('{') { "{}" } else { it })).join("/")
    };
    let known = Vec::from_iter(paths.keys().map(|path| shape(path)));
    let links = index.json["_links"].as_object().expect("links").values();
    for href in links.filter_map(|link| link.get("href").and_then(Value::as_str)) {
        let path = shape(href.strip_prefix(&team.url).expect("a link to the broker"));
        assert!(
            known.contains(&path) || matches!(&*path, "" | "/openapi.json"),
            "{href}"
        );
    }
}

#[tokio::test]
async fn the_latest_result_for_a_tag_is_for_that_tags_pact() {
    let team = Team::new().await;
    for (version, success) in [("tagged", false), ("newer", true)] {
        let pact = team.publish("web", version, "main", "orders").await;
        team.verify(&pact.link("pb:contracts"), "o1", success).await;
    }
    team.put("/pacticipants/web/versions/tagged/tags/prod", json!({}))
        .await
        .is(201);
    let latest = team
        .get(&format!("{PAIR}/latest/prod/verification-results/latest"))
        .await;
    assert_eq!(latest.json["success"], false);
}
