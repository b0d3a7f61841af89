//! The reply: generators, headers and CORS.

use handfast_stub::{Answer, Cors};
use http::{Method, Request};
use serde_json::{Value, json};

use crate::orders::{ask, body, get, stub};

async fn reply(response: Value) -> Answer {
    let interaction = json!({"description": "it", "request": {"path": "/"}, "response": response});
    ask(&stub([interaction]), get("/")).await
}

#[tokio::test]
async fn generators_are_applied() {
    let answer = reply(json!({
        "headers": {"Content-Length": "2", "Set-Cookie": ["a=1", "b=2"]},
        "body": {"id": 1, "self": "http://localhost/orders/1"},
        "generators": {"body": {
            "$.id": {"type": "RandomInt", "min": 100, "max": 200},
            "$.self": {"type": "MockServerURL", "example": "http://localhost/orders/1",
                "regex": r".*(/orders/\d+)$"},
        }},
    }))
    .await;
    assert!((100..=200).contains(&body(&answer)["id"].as_i64().unwrap()));
    assert_eq!(body(&answer)["self"], "http://stub.test/orders/1");
    let headers = answer.response.headers();
    assert_eq!(headers["content-type"], "application/json");
    assert_eq!(headers.get_all("set-cookie").iter().count(), 2);
    assert!(!headers.contains_key("content-length"));
}

#[tokio::test]
async fn a_response_that_cannot_be_sent_says_why() {
    let backwards = json!({"body": {"$.id": {"type": "RandomInt", "min": 9, "max": 1}}});
    for (response, cause) in [
        (json!({"status": 101}), "101 is not a final status"),
        (json!({"headers": {"X": "a\r\nb: c"}}), "the header X"),
        (
            json!({"body": {"id": 1}, "generators": backwards}),
            "generators",
        ),
    ] {
        let answer = reply(response).await;
        assert_eq!(answer.response.status(), 422, "{cause}");
        assert!(body(&answer)["error"].as_str().unwrap().contains(cause));
    }
}

#[tokio::test]
async fn a_preflight_is_allowed_what_it_asks_for() {
    let request = Request::builder()
        .method(Method::OPTIONS)
        .header("referer", "http://shop.test:3000/basket")
        .header("access-control-request-headers", "authorization")
        .body(Default::default())
        .unwrap();
    let finish = async |cors: Cors| cors.finish(&request, ask(&stub([]), request.clone()).await);
    assert_eq!(finish(Cors::Off).await.status(), 404);
    for (cors, origin) in [
        (Cors::AnyOrigin, "*"),
        (Cors::Caller, "http://shop.test:3000"),
    ] {
        let response = finish(cors).await;
        assert_eq!(response.status(), 200);
        let headers = response.headers();
        assert_eq!(headers["access-control-allow-origin"], origin);
        assert_eq!(headers["access-control-allow-headers"], "authorization");
        let has_credentials = headers.contains_key("access-control-allow-credentials");
        assert_eq!(has_credentials, cors == Cors::Caller);
    }
}
