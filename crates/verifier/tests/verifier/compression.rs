//! Providers that compress their answers.

use std::io::Read;

use axum::Router;
use flate2::Compression;
use flate2::read::{GzEncoder, ZlibEncoder};
use handfast_verifier::Report;
use serde_json::json;

use crate::shop::*;

fn packed(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

fn gzip(text: &str) -> Vec<u8> {
    packed(GzEncoder::new(text.as_bytes(), Compression::fast()))
}

/// Verifies a pact that wants `{"id": 7}` against a provider that sends this.
async fn answering(coding: &'static str, body: Vec<u8>) -> Report {
    let headers = [
        ("content-type", "application/json"),
        ("content-encoding", coding),
    ];
    let provider = Router::new().fallback(async move || (headers, body));
    let response = json!({
        "status": 200,
        "headers": { "Content-Encoding": coding },
        "body": { "content": { "id": 7 } },
    });
    let interaction = with(order(7), json!({ "response": response }));
    verify(verifier().service(provider), pact([interaction])).await
}

#[tokio::test]
async fn a_compressed_body_is_judged_by_what_is_inside() {
    let seven = r#"{"id": 7}"#;
    let deflated = packed(ZlibEncoder::new(seven.as_bytes(), Compression::fast()));
    answering("deflate", deflated).await.assert_success();
    answering("gzip", gzip(seven)).await.assert_success();

    let report = answering("gzip", gzip(r#"{"id": 8}"#)).await;
    report.fails_saying("expected 7, got 8");
}

#[tokio::test]
async fn a_body_that_the_consumer_could_not_decompress_fails() {
    let report = answering("gzip", r#"{"id": 7}"#.into()).await;
    report.fails_saying("cannot decompress the response's gzip body");

    let report = answering("br", vec![1, 2, 3]).await;
    report.fails_saying("only gzip and deflate");
}

#[tokio::test]
async fn the_size_limit_holds_after_decompression() {
    let mebibyte = gzip(&" ".repeat(1 << 20));
    let report = answering("gzip", mebibyte.repeat(65)).await;
    report.fails_saying("over the limit of 64 MiB (HANDFAST_MAX_BODY_BYTES)");
}
