//! The text that tells what happened in one attempt.

use std::fmt::Display;
use std::time::SystemTime;

use handfast_rules::Timestamp;
use handfast_rules::webhooks::Request;

use super::response::Response;

/// Give it only what is safe to show.
#[derive(Debug, Default)]
pub(crate) struct Log(String);

impl Log {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(super) fn info(&mut self, text: impl Display) {
        self.add("INFO", text);
    }

    pub(super) fn error(&mut self, text: impl Display) {
        self.add("ERROR", text);
    }

    pub(super) fn request(&mut self, request: &Request) {
        self.info(format!("{} {}", request.method, request.url));
        self.message(
            &request.headers,
            request.body.as_deref().unwrap_or_default(),
        );
    }

    pub(super) fn response(&mut self, response: &Response) {
        self.info(format!("HTTP {}", response.status));
        self.message(&response.headers, &response.body);
        if !response.is_whole {
            self.info("The rest of the response was not read.");
        }
    }

    fn message(&mut self, headers: &[(String, String)], body: &str) {
        for (name, value) in headers {
            self.info(format!("{name}: {value}"));
        }
        if !body.is_empty() {
            self.info(body);
        }
    }

    /// Further lines are indented, so that nobody's text can pass for an entry.
    fn add(&mut self, level: &str, text: impl Display) {
        let time = Timestamp::from(SystemTime::now())
            .to_string()
            .replace("+00:00", "Z");
        let is_unprintable = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
        let text = text.to_string().replace(is_unprintable, "");
        self.0 += &format!(
            "[{time}] {level}: {}\n",
            text.trim_end().replace('\n', "\n  ")
        );
    }
}
