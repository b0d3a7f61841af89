//! What every page shares: negotiation, errors, access, assets and the API browser.

use reqwest::Method;
use serde_json::json;

use super::BROWSER;
use crate::team::{Reply, Team, encoded};

#[tokio::test]
async fn only_a_client_that_prefers_html_gets_a_page() {
    let team = Team::new().await;
    for (accept, path, status, media) in [
        (BROWSER, "/", 200, "text/html"),
        (BROWSER, "/metrics", 200, "text/html"),
        (BROWSER, "/nowhere", 404, "text/html"),
        (BROWSER, "/?view=raw", 200, "application/hal+json"),
        (BROWSER, "/environments.json", 200, "application/hal+json"),
        ("*/*", "/", 200, "application/hal+json"),
        ("*/*", "/?view=api", 200, "application/hal+json"),
        ("*/*", "/nowhere", 404, "application/hal+json"),
        ("application/json, text/html", "/", 200, "application/json"),
        ("text/html;q=0, */*", "/", 200, "application/hal+json"),
        ("text/*", "/", 406, "application/hal+json"),
    ] {
        let reply = Reply::to(team.request(Method::GET, path).header("accept", accept)).await;
        let reply = reply.is(status);
        assert!(
            reply.header_text("content-type").starts_with(media),
            "{accept} at {path}"
        );
        let policy = reply.header_text("content-security-policy");
        assert_eq!(
            policy.starts_with("default-src 'none'"),
            media == "text/html"
        );
    }
    team.get("/openapi.json")
        .await
        .lacks("text/html")
        .lacks("/graph\"")
        .lacks("/assets");
    let options = Reply::to(team.request(Method::OPTIONS, "/")).await;
    assert_eq!(options.header_text("allow"), "GET, OPTIONS");
}

#[tokio::test]
async fn an_error_page_names_the_cause() {
    let team = Team::new().await;
    team.visit("/pacticipants/nobody")
        .await
        .is(404)
        .says("nobody");
    team.visit("/?page=x")
        .await
        .is(400)
        .says("page must be a whole number");
    team.visit("/graph?depth=9")
        .await
        .is(400)
        .says("depth must be 1 or 2");
}

#[tokio::test]
async fn pages_need_the_password_and_assets_do_not() {
    let team = Team::with(&[
        ("PACT_BROKER_BASIC_AUTH_USERNAME", "ann"),
        ("PACT_BROKER_BASIC_AUTH_PASSWORD", "secret"),
    ])
    .await;
    for path in ["/", "/graph", "/environments", "/metrics"] {
        let refusal = team.visit(path).await.is(401).says("Sign in");
        assert!(refusal.header_text("www-authenticate").starts_with("Basic"));
        let request = team.request(Method::GET, path).header("accept", BROWSER);
        Reply::to(request.basic_auth("ann", Some("secret")))
            .await
            .is(200);
    }
    for path in ["/assets/handfast.css", "/assets/icon.svg", "/favicon.ico"] {
        team.get(path).await.is(200);
    }
}

#[tokio::test]
async fn another_sites_form_is_refused() {
    let team = Team::new().await;
    // Past the guard, this is a 404.
    let path = "/triggered-webhooks/none/redeliver";
    for (name, value, status) in [
        ("sec-fetch-site", "cross-site", 403),
        ("sec-fetch-site", "same-site", 403),
        ("origin", "http://other.example", 403),
        ("origin", "null", 403),
        ("sec-fetch-site", "same-origin", 404),
        ("origin", &team.url, 404),
    ] {
        Reply::to(team.request(Method::POST, path).header(name, value))
            .await
            .is(status);
    }
}

#[tokio::test]
async fn every_link_stays_under_a_sub_path() {
    let team = Team::new().await;
    let pact = team
        .publish("web", "w1", "main", "orders")
        .await
        .link("pb:contracts");
    team.verify(&pact, "o1", false).await;
    team.deploy("web", "w1", "test").await;
    for path in [
        "/",
        "/pacticipants/web",
        "/environments",
        "/graph?focus=web",
        "/?view=api",
        "/x",
    ] {
        let request = team.request(Method::GET, path).header("accept", BROWSER);
        let page = Reply::to(request.header("x-forwarded-prefix", "/tools/pact")).await;
        let page = page.says("/tools/pact/assets/handfast.css");
        for attribute in [" href=\"", " src=\"", " action=\""] {
            for rest in page.text.split(attribute).skip(1) {
                let target = rest.strip_prefix(&team.url).unwrap_or(rest);
                assert!(
                    target.starts_with("/tools/pact/") || target.starts_with('#'),
                    "{rest:.80}"
                );
            }
        }
    }
}

#[tokio::test]
async fn users_text_stays_text() {
    let team = Team::new().await;
    let text = "\"'><script>{{x}}</script>";
    let pact = team
        .publish(text, text, text, "orders")
        .await
        .link("pb:contracts");
    team.verify(&pact, text, false).await;
    team.deploy(text, text, "test").await;
    let application = format!("/pacticipants/{}", encoded(text));
    team.put(
        &application,
        json!({"repositoryUrl": "javascript://%0Aalert(1)"}),
    )
    .await
    .is(200);
    let (api, search) = (
        format!("{application}?view=api"),
        format!("/?q={}", encoded(text)),
    );
    for path in ["/", "/environments", "/graph", &application, &api, &search] {
        let page = team.visit(path).await.is(200).says("&lt;script&gt;");
        page.lacks("<script").lacks("href=\"javascript");
    }
}

#[tokio::test]
async fn the_api_browser_follows_links_and_fills_in_templates() {
    let team = Team::new().await;
    team.publish("web/app", "w1", "main", "orders").await;
    team.visit("/").await.says("This page in the API");
    let index = team.visit("/?view=api").await.is(200);
    index
        .says("/pacticipants?view&#x3D;api")
        .says(r#"<input name="pacticipant" required>"#);

    let follow = |query: &str| format!("/follow?_template={query}");
    let template = encoded("/pacticipants/{pacticipant}");
    let filled = follow(&format!("{template}&pacticipant=web%2Fapp"));
    let onward = team.visit(&filled).await.is(303);
    team.visit(onward.header_text("location"))
        .await
        .is(200)
        .says("GET /pacticipants/web%2Fapp<");
    team.visit(&follow(&template))
        .await
        .is(400)
        .says("pacticipant is missing");
    for elsewhere in ["http://127.0.0.1:1/", "/\\127.0.0.1:1", "/\t/127.0.0.1:1"] {
        team.visit(&follow(&encoded(elsewhere))).await.is(400);
    }
}
