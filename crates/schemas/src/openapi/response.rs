//! Checks the status, headers and body that an interaction expects.

use super::Response;
use super::bodies::Encoding;
use super::report::{Report, Subject};
use super::styles::Style;
use crate::media;
use crate::schema::Form;

const STANDARD_HEADERS: &str = "accept-patch accept-ranges access-control-allow-origin age allow alt-svc \
    cache-control connection content-disposition content-encoding content-language content-length \
    content-location content-md5 content-range date etag expires last-modified link location p3p pragma \
    proxy-authenticate public-key-pins refresh retry-after server set-cookie status \
    strict-transport-security trailer transfer-encoding tsv upgrade vary via warning www-authenticate \
    x-frame-options";

impl<'a> Report<'a> {
    pub(super) fn response(&mut self) {
        let status = self.http.response.status;
        let subject = Subject::new(
            "response.status",
            ".response.status",
            &format!("Status {status}"),
        )
        .holding(status);
        let Some(response) = self.operation.response(status) else {
            let node = self
                .operation
                .node
                .get("responses")
                .unwrap_or_else(|| self.operation.node.clone());
            return self.error(
                &subject,
                "unknown",
                &node,
                "is not among the operation's responses",
            );
        };
        let body = Subject::new("response.body", ".response.body", "Response body");
        if self.dangles(&body, &response.node) {
            return;
        }
        let has_known_type = self.response_type(&response);
        self.response_headers(&response);
        if has_known_type {
            if response.status == "default" {
                self.warn(
                    &subject,
                    "default",
                    &response.node,
                    "fits only the default response",
                );
            }
            self.response_body(body, &response);
        }
    }

    /// Whether the body is still worth checking.
    fn response_type(&mut self, response: &Response<'a>) -> bool {
        let Some(header) = self.http.response.headers.get("content-type") else {
            return true;
        };
        let subject = Subject::new(
            "response.content-type",
            ".response.headers.content-type",
            "The response's Content-Type",
        )
        .holding(header);
        let offered = if self.operation.is_swagger() {
            self.operation.listed_types("produces")
        } else {
            response
                .contents
                .iter()
                .map(|content| content.media_type)
                .collect()
        };
        if offered.is_empty() {
            self.warn(
                &subject,
                "unknown",
                &response.node,
                "is expected, but the response names no media types",
            );
        } else if media::negotiate(header, offered.iter().copied()).is_none() {
            self.error(
                &subject,
                "incompatible",
                &response.node,
                &format!("is none of {}", offered.join(", ")),
            );
            return false;
        }
        true
    }

    fn response_headers(&mut self, response: &Response<'a>) {
        let declared = response.headers();
        for (name, text) in &self.http.response.headers.0 {
            let subject = Subject::new("response.header", ".response.headers", "Response header")
                .named(name)
                .holding(text.as_str());
            if let Some(header) = declared.iter().find(|header| header.is("header", name)) {
                self.value(
                    &subject,
                    header,
                    Style::of(header, self.validator),
                    text.as_str().into(),
                    Form::Response,
                );
            } else if STANDARD_HEADERS
                .split(' ')
                .any(|standard| standard.eq_ignore_ascii_case(name))
            {
                self.warn(
                    &subject,
                    "undefined",
                    &response.node,
                    "is a standard one, but is not declared",
                );
            } else if !name.eq_ignore_ascii_case("content-type") {
                self.error(&subject, "unknown", &response.node, "is not declared");
            }
        }
    }

    fn response_body(&mut self, subject: Subject, response: &Response<'a>) {
        let Some(body) = self
            .http
            .response
            .body
            .as_ref()
            .filter(|body| *body.value != "")
        else {
            return;
        };
        let content = response.content(self.http);
        let offered = content.map(|content| content.media_type);
        let header = self.http.response.headers.get("content-type");
        let exact = offered.filter(|offered| !offered.contains('*'));
        let media_type = header
            .or(exact)
            .or(body.content_type.as_deref())
            .or(offered)
            .unwrap_or("application/json");
        let encoding = Encoding::of(media_type);
        match content.and_then(|content| content.schema.as_ref()) {
            // Outside JSON, and with no schema, a null is how a pact says "no body".
            schema if body.value.is_null() && (schema.is_none() || encoding != Encoding::Json) => {}
            Some(schema) => self.body(&subject, schema, media_type, &body.value, Form::Response),
            None if encoding.is_structured() || body.value.is_object() => {
                let subject = subject.holding(body.value.as_ref().clone());
                self.error(
                    &subject,
                    "unknown",
                    &response.node,
                    "is expected, but the response has no schema",
                );
            }
            None => self.unreadable_body(&subject, &response.node, media_type),
        }
    }
}
