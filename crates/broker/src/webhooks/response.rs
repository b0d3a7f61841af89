//! What a target answered, and how long it asks the broker to wait.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use handfast_rules::json::Json;
use handfast_rules::webhooks::{HIDDEN, Scrubber, conceal_fields, is_credential_header};

const MOST_BYTES: usize = 64 << 10;
/// GitHub asks for this much when it names no time.
const RATE_LIMIT_WAIT: Duration = Duration::from_secs(60);

#[derive(Debug, Clone)]
pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) body: String,
    pub(super) is_whole: bool,
}

impl Response {
    /// The status stands even if the body breaks off.
    pub(super) async fn read(mut response: reqwest::Response) -> Self {
        let mut bytes = Vec::new();
        let is_whole = loop {
            match response.chunk().await {
                Ok(Some(chunk)) => bytes.extend(chunk),
                end => break end.is_ok(),
            }
            if bytes.len() > MOST_BYTES {
                bytes.truncate(MOST_BYTES);
                break false;
            }
        };
        let headers = response.headers().iter();
        Self {
            status: response.status().as_u16(),
            headers: Vec::from_iter(headers.map(|(k, v)| (k.to_string(), text(v.as_bytes())))),
            body: text(&bytes),
            is_whole,
        }
    }

    fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| value.trim())
    }

    /// A copy that is safe to store and show, although the target may have echoed the request.
    pub(super) fn scrubbed(&self, scrubber: &Scrubber) -> Self {
        // Writing JSON afresh undoes the escapes that a secret could hide behind.
        let json = Json::parse(self.body.as_bytes()).map(|json| json.to_string());
        let mut body = match self.is_whole {
            true => scrubber.scrub(json.as_ref().unwrap_or(&self.body)),
            false => scrubber.scrub_start(&self.body),
        };
        conceal_fields(&mut body);
        body.truncate(body.floor_char_boundary(MOST_BYTES));
        let headers = self
            .headers
            .iter()
            .map(|(name, value)| match is_credential_header(name) {
                true => (scrubber.scrub(name), HIDDEN.to_owned()),
                false => (scrubber.scrub(name), scrubber.scrub(value)),
            });
        Self {
            headers: headers.collect(),
            body,
            ..*self
        }
    }

    /// What GitHub's and GitLab's APIs say about a failure.
    pub(super) fn message(&self) -> Option<String> {
        let body = Json::parse(self.body.as_bytes()).ok()?;
        let message = body.get("message").or(body.get("error"))?;
        Some(
            message
                .as_str()
                .map_or_else(|| message.to_string(), str::to_owned),
        )
    }

    pub(super) fn retry_after(&self, now: SystemTime) -> Option<Duration> {
        let text = self.header("retry-after")?;
        let date = || {
            httpdate::parse_http_date(text)
                .ok()?
                .duration_since(now)
                .ok()
        };
        text.parse().ok().map(Duration::from_secs).or_else(date)
    }

    /// How long GitHub or GitLab wants to be left alone, if this is a refusal for calling too often.
    pub(super) fn rate_limit(&self, now: SystemTime) -> Option<Duration> {
        let is_used_up = self.header("x-ratelimit-remaining") == Some("0");
        let says_so = self.header("retry-after").is_some() || self.body.contains("rate limit");
        if self.status != 429 && !(self.status == 403 && (is_used_up || says_so)) {
            return None;
        }
        let reset = self.header("x-ratelimit-reset").filter(|_| is_used_up);
        let reset = reset.or(self.header("ratelimit-reset")).and_then(|text| {
            let now = now.duration_since(UNIX_EPOCH).ok()?;
            Some(Duration::from_secs(text.parse().ok()?).saturating_sub(now))
        });
        Some(self.retry_after(now).or(reset).unwrap_or(RATE_LIMIT_WAIT))
    }
}

/// Drops what is not text.
fn text(bytes: &[u8]) -> String {
    String::from_iter(bytes.utf8_chunks().map(|chunk| chunk.valid())).replace('\0', "")
}
