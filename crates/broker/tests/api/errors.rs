//! A bad request gets an error that names its cause.

use reqwest::Method;
use serde_json::json;

use crate::team::{Reply, Team, submission};

#[tokio::test]
async fn a_bad_body_is_refused() {
    let team = Team::with(&[("HANDFAST_MAX_BODY_BYTES", "500")]).await;
    let cases = [
        ("application/json", "{".to_owned(), 400, "not valid JSON"),
        (
            "application/json",
            "[]".to_owned(),
            400,
            "not a JSON object",
        ),
        (
            "application/json",
            "[".repeat(200),
            400,
            "limit of 100 levels",
        ),
        (
            "application/json",
            " ".repeat(501),
            413,
            "HANDFAST_MAX_BODY_BYTES",
        ),
        ("text/plain", "{}".to_owned(), 415, "Content-Type must be"),
    ];
    for (content_type, body, status, cause) in cases {
        let request = team.request(Method::POST, "/contracts/publish").body(body);
        Reply::to(request.header("content-type", content_type))
            .await
            .is(status)
            .says(cause);
    }
}

#[tokio::test]
async fn a_bad_path_or_query_is_refused() {
    let team = Team::new().await;
    team.publish("web", "1", "main", "orders").await;
    let cases = [
        ("/pacticipants//versions", 404, "empty segment"),
        ("/pacticipants/web%0A", 422, "line break"),
        ("/pacticipants/%FF", 400, "UTF-8"),
        ("/pacticipants/%00", 400, "NUL"),
        ("/pacticipants?page=0", 400, "at least 1"),
        (
            "/matrix?q[][pacticipant]=nobody",
            400,
            "no application named nobody",
        ),
        (
            "/matrix?q[][pacticipant]=web&latestby=x",
            400,
            "latestby must be",
        ),
        (
            "/matrix?q[][pacticipant]=web&environment=moon",
            400,
            "no environment named moon",
        ),
        (
            "/can-i-deploy?pacticipant=web&version=1",
            400,
            "either environment or to",
        ),
    ];
    for (path, status, cause) in cases {
        team.get(path).await.is(status).says(cause);
    }
}

#[tokio::test]
async fn every_faulty_field_is_named_in_either_format() {
    let team = Team::new().await;
    let mut body = submission("web", &"1".repeat(256), &[("orders", "any")]);
    body["branch"] = json!(7);

    let classic = team.post("/contracts/publish", body.clone()).await.is(400);
    assert_eq!(
        classic.json["errors"],
        json!({
            "branch": ["must be a string"],
            "pacticipantVersionNumber": ["cannot be longer than the fixed limit of 255 characters"],
        })
    );

    let request = team.request(Method::POST, "/contracts/publish").json(&body);
    let accept = "application/hal+json, application/problem+json";
    let problem = Reply::to(request.header("accept", accept)).await.is(400);
    assert_eq!(
        problem.headers["content-type"],
        "application/problem+json;charset=utf-8"
    );
    assert_eq!(problem.at("/errors/1/pointer"), "/branch");
}

#[tokio::test]
async fn a_blank_value_or_a_slip_cannot_make_a_question_easier() {
    let team = Team::new().await;
    team.publish("web", "1", "main", "orders").await;
    let matrix = "/matrix?q[][pacticipant]=web&q[][version]=1";
    let gate = "/can-i-deploy?pacticipant=web&version=1";
    let ignoring = "environment=production&ignore[][pacticipant]=orders&ignore[][version]=";
    for (question, rest) in [
        (matrix, "environment="),
        (matrix, "tag=&latest=true"),
        (matrix, ignoring),
        (gate, ignoring),
    ] {
        let reply = team.get(&format!("{question}&{rest}")).await;
        reply.is(400).says("cannot be blank");
    }
    let unset = "/matrix?q[][pacticipant]=web&q[][version]=";
    team.get(unset).await.is(200);
    let reply = team.get(&format!("{unset}&latest=true")).await;
    reply.is(400).says("cannot be blank");
    let short = "/matrix?q[]pacticipant=web&q[]version=&latest=true";
    team.get(short).await.is(400).says("cannot be blank");

    for (slip, complaint) in [
        ("ignore[][verison]=9", "ignore[][verison] is unknown"),
        ("ignore[version]=9", "ignore[version] is unknown"),
        ("ignore[0][version]=9", "ignore[0][version] is unknown"),
        ("ignore[][latest]=yes", "must be true or false"),
        ("ignore[][mainBranch]=True", "must be true or false"),
    ] {
        let question = format!("{gate}&environment=production&ignore[][pacticipant]=orders&{slip}");
        team.get(&question).await.is(400).says(complaint);
    }
}
