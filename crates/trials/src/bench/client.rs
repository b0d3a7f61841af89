//! Makes the calls over one kept-alive connection, and checks every answer.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use handfast_client::{Tls, http_client};
use reqwest::Method;
use reqwest::header::{ACCEPT, CONTENT_TYPE};
use serde_json::json;

use super::calls::{Call, Expected, FRESH, WEBHOOK, post};

/// What a broker needs for [`Client::prepare`].
pub const SETTINGS: [(&str, &str); 2] = [
    ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
    ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
];
const ANSWER_LIMIT: Duration = Duration::from_secs(60);
const CHARACTERS_SHOWN: usize = 2000;

#[derive(Debug)]
pub struct Client {
    http: reqwest::Client,
    url: String,
    sent: usize,
}

impl Client {
    pub(super) fn new(url: &str) -> Result<Self> {
        let http = http_client(&Tls::default())?.no_proxy();
        Ok(Self {
            http: http.timeout(ANSWER_LIMIT).build()?,
            url: url.to_owned(),
            sent: 0,
        })
    }

    /// Gives the extremes a webhook, so that writes to them look up what a webhook needs. It
    /// waits for a failure, which no call publishes, and it points at the broker itself.
    pub async fn prepare(url: &str) -> Result<Self> {
        let mut client = Self::new(url)?;
        let webhook = json!({
            "provider": {"name": "monolith"},
            "events": [{"name": "provider_verification_failed"}],
            "request": {"method": "POST", "url": format!("{url}/diagnostic/status/heartbeat")},
        });
        let call = Call {
            method: Method::PUT,
            ..post("add a webhook", WEBHOOK, &webhook, |it| {
                it["enabled"] == true
            })
        };
        client.time(&call).await?;
        Ok(client)
    }

    /// From sending the request to having the last byte of the answer.
    pub async fn time(&mut self, call: &Call) -> Result<Duration> {
        self.sent += 1;
        let fresh = |text: &str| text.replace(FRESH, &self.sent.to_string());
        let url = format!("{}{}", self.url, fresh(&call.path));
        let media = match &call.expected {
            Expected::Json(_) => "application/hal+json, application/json",
            Expected::Page(_) => "text/html",
        };
        let mut request = self
            .http
            .request(call.method.clone(), url)
            .header(ACCEPT, media);
        if let Some(body) = &call.body {
            request = request
                .header(CONTENT_TYPE, "application/json")
                .body(fresh(body));
        }

        let began = Instant::now();
        let response = request.send().await?;
        let (status, body) = (response.status(), response.bytes().await?);
        let time = began.elapsed();

        let body = String::from_utf8_lossy(&body);
        let is_right = match &call.expected {
            Expected::Json(is_right) => serde_json::from_str(&body).is_ok_and(|it| is_right(&it)),
            Expected::Page(text) => body.contains("<main") && body.contains(text),
        };
        ensure!(
            status.is_success() && is_right,
            "\"{}\" got an unexpected answer ({status}): {body:.CHARACTERS_SHOWN$}",
            call.name,
        );
        Ok(time)
    }
}
