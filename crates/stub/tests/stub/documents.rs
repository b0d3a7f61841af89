//! Answers from an OpenAPI document.

use std::sync::Arc;

use bytes::Bytes;
use handfast_schemas::{Contract, Kind};
use handfast_stub::{Answer, Stub};
use http::Request;
use serde_json::json;

use crate::orders::{ask, body, chosen, get, interaction, post, stub};

const ORDERS: &str = r##"
openapi: 3.0.3
paths:
  /orders/{id}:
    get:
      parameters:
        - { name: id, in: path, required: true, schema: { type: integer } }
        - { name: depth, in: query, schema: { type: integer } }
      responses:
        "200":
          headers:
            X-Left: { schema: { type: integer, minimum: 40 } }
          content:
            application/xml: { schema: { $ref: "#/components/schemas/Order" } }
            application/json: { schema: { $ref: "#/components/schemas/Order" } }
        4XX:
          content:
            application/json:
              examples: { gone: { value: { why: gone } }, never: { value: { why: never } } }
    delete:
      security: [{ key: [] }]
      responses: { "204": {} }
  /orders:
    post:
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: "#/components/schemas/Order" } }
      responses: { "201": {}, "422": {} }
components:
  securitySchemes:
    key: { type: apiKey, in: header, name: X-Key }
  schemas:
    Order:
      type: object
      required: [id]
      properties:
        id: { type: integer, xml: { attribute: true } }
        notes: { type: array, xml: { wrapped: true }, items: { type: string, example: a<b, xml: { name: note } } }
"##;

fn serving(pacts: Stub, document: &str) -> Stub {
    let contract = Contract::parse(Kind::OpenApi, document).expect("a document");
    pacts.with_documents([Arc::new(contract)])
}

async fn asked(mut request: Request<Bytes>, headers: &[(&'static str, &str)]) -> Answer {
    for (name, value) in headers {
        (request.headers_mut()).insert(*name, value.parse().expect("a header"));
    }
    ask(&serving(stub([]), ORDERS), request).await
}

#[tokio::test]
async fn accept_chooses_the_type() {
    let answer = asked(get("/orders/7"), &[]).await;
    assert_eq!(body(&answer), json!({"id": 1, "notes": ["a<b"]}));
    assert_eq!(answer.response.headers()["x-left"], "40");
    let answer = asked(get("/orders/7"), &[("accept", "application/xml")]).await;
    assert_eq!(answer.response.headers()["content-type"], "application/xml");
    let xml = b"<Order id=\"1\"><notes><note>a&lt;b</note></notes></Order>\n";
    assert!(answer.response.body().ends_with(xml), "{answer:?}");
}

#[tokio::test]
async fn prefer_chooses_the_status_and_the_example() {
    for (prefer, why) in [("code=404", "gone"), ("code=404, example=never", "never")] {
        let answer = asked(get("/orders/7"), &[("prefer", prefer)]).await;
        assert_eq!(
            (answer.response.status().as_u16(), body(&answer)),
            (404, json!({"why": why}))
        );
    }
    for (prefer, cause) in [
        ("code=500", "200, 4XX"),
        ("code=x", "200, 4XX"),
        ("code=404; example=x", "never"),
    ] {
        let answer = asked(get("/orders/7"), &[("prefer", prefer)]).await;
        assert_eq!(answer.response.status(), 400);
        assert!(body(&answer)["error"].as_str().unwrap().contains(cause));
    }
    let invalid = post("/orders", "application/json", "{}");
    assert_eq!(
        asked(invalid, &[("prefer", "code=422")])
            .await
            .response
            .status(),
        422
    );
}

#[tokio::test]
async fn a_request_that_breaks_the_document_is_explained() {
    let answer = asked(post("/orders", "application/json", r#"{"id": "7"}"#), &[]).await;
    let violation = &body(&answer)["violations"][0];
    assert_eq!(violation["code"], "request.body.incompatible");
    assert_eq!(violation["location"], "request.body.id");
    assert_eq!(
        violation["schemaLocation"],
        "[root].components.schemas.Order.properties.id.type"
    );

    let delete = || Request::delete("/orders/7").body(Bytes::new()).unwrap();
    for (request, headers, status) in [
        (
            post("/orders", "application/json", r#"{"id": 7}"#),
            &[][..],
            201,
        ),
        (post("/orders", "application/json", "{"), &[], 400),
        (post("/orders", "application/json", ""), &[], 400),
        (post("/orders", "text/csv", "7"), &[], 415),
        (get("/orders/7?depth=far"), &[], 400),
        (get("/orders/seven"), &[], 404),
        (get("/customers"), &[], 404),
        (get("/orders/7"), &[("accept", "text/csv")], 406),
        (delete(), &[], 401),
        (delete(), &[("x-key", "any")], 204),
    ] {
        let answer = asked(request, headers).await;
        assert_eq!(answer.response.status(), status, "{answer:?}");
        assert_eq!(answer.matched.is_some(), status < 400);
    }
}

#[tokio::test]
async fn a_pact_wins_and_explains_what_neither_has() {
    let pacts = stub([interaction("order 7", json!({"path": "/orders/7"}))]);
    let both = serving(pacts, ORDERS);
    assert_eq!(chosen(&both, get("/orders/7")).await, "order 7");
    assert_eq!(chosen(&both, get("/orders/8")).await, "GET /orders/{id}");
    let miss = body(&ask(&both, get("/order/7")).await);
    assert_eq!(miss["nearest"]["description"], "order 7");
}

#[tokio::test]
async fn swagger_has_examples_by_type() {
    let document = json!({"swagger": "2.0", "basePath": "/v1", "produces": ["application/json"], "paths": {
        "/a": {"get": {"responses": {"default": {"examples": {"application/json": "{\"id\": 7}"}}}}},
    }});
    let answer = ask(&serving(stub([]), &document.to_string()), get("/v1/a")).await;
    assert_eq!(
        (answer.response.status().as_u16(), body(&answer)),
        (200, json!({"id": 7}))
    );
}
