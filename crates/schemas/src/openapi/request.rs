//! Checks a request against its operation, in the order that findings are reported.

use serde_json::Value;

use super::bodies::{self, Encoding};
use super::parameters::share_out;
use super::report::{Report, Subject};
use super::{Parameter, RequestBody};
use crate::media;
use crate::schema::Form;

impl<'a> Report<'a> {
    pub(super) fn request(&mut self, parameters: &[Parameter<'a>]) {
        // A request that expects a refusal may be wrong on purpose.
        let is_negative = self.http.response.status >= 400;
        let declared = self.operation.request_body();
        if !is_negative {
            self.security();
        }
        self.accept();
        let has_known_type = self.content_type(declared.as_ref());
        if is_negative {
            return;
        }
        for node in self.operation.parameter_nodes() {
            self.dangles(
                &Subject::new("request.parameter", ".request", "A parameter"),
                &node,
            );
        }
        self.headers(parameters);
        self.query(parameters);
        if has_known_type {
            self.request_body(declared.as_ref(), parameters);
        }
        if !self.has_errors() {
            self.matching_rules(declared.as_ref(), parameters);
        }
    }

    fn accept(&mut self) {
        let Some(accept) = self.http.request.headers.get("accept") else {
            return;
        };
        let subject = Subject::new(
            "request.accept",
            ".request.headers.accept",
            "The Accept header",
        )
        .holding(accept);
        let mut offered = self.operation.listed_types("produces");
        let is_binding = !offered.is_empty()
            || self
                .operation
                .response(self.http.response.status)
                .is_some_and(|response| !response.contents.is_empty());
        if !self.operation.is_swagger() {
            offered.extend(
                self.operation
                    .responses()
                    .iter()
                    .flat_map(|response| &response.contents)
                    .map(|content| content.media_type),
            );
        }
        offered.sort_unstable();
        offered.dedup();
        if offered.is_empty() {
            self.warn(
                &subject,
                "unknown",
                &self.operation.node,
                "is sent, but the operation names no media types",
            );
        } else if is_binding
            && self.http.response.status != 406
            && media::negotiate(accept, offered.iter().copied()).is_none()
        {
            self.error(
                &subject,
                "incompatible",
                &self.operation.node,
                &format!("takes none of {}", offered.join(", ")),
            );
        }
    }

    /// Whether the body is still worth checking.
    fn content_type(&mut self, declared: Option<&RequestBody<'a>>) -> bool {
        let offered = if self.operation.is_swagger() {
            self.operation.listed_types("consumes")
        } else {
            declared
                .iter()
                .flat_map(|body| &body.contents)
                .map(|content| content.media_type)
                .collect()
        };
        let node = declared.map_or(&self.operation.node, |body| &body.node);
        let subject = Subject::new(
            "request.content-type",
            ".request.headers.content-type",
            "The request's Content-Type",
        );
        match self.http.request.headers.get("content-type") {
            None if self.sent_body().is_some() && !offered.is_empty() => self.warn(
                &subject,
                "missing",
                node,
                "is missing, though it has a body",
            ),
            None => {}
            Some(header) if offered.is_empty() => self.warn(
                &subject.holding(header),
                "unknown",
                node,
                "is sent, but the operation names no media types",
            ),
            Some(header)
                if self.http.response.status != 415
                    && media::negotiate(header, offered.iter().copied()).is_none() =>
            {
                self.error(
                    &subject.holding(header),
                    "incompatible",
                    node,
                    &format!("is none of {}", offered.join(", ")),
                );
                return false;
            }
            Some(_) => {}
        }
        true
    }

    pub(super) fn sent_body(&self) -> Option<&'a Value> {
        let body = self
            .http
            .request
            .body
            .as_ref()
            .map(|body| body.value.as_ref());
        body.filter(|body| !body.is_null() && *body != "")
    }

    fn request_body(&mut self, declared: Option<&RequestBody<'a>>, parameters: &[Parameter<'a>]) {
        let subject = Subject::new("request.body", ".request.body", "Request body");
        if self
            .operation
            .node
            .get("requestBody")
            .is_some_and(|node| self.dangles(&subject, &node))
        {
            return;
        }
        let offers_json = |body: &RequestBody<'a>| body.content(Some("application/json")).is_some();
        if self.is_set("no-validate-request-body-unless-application-json")
            && declared.is_some_and(|body| !offers_json(body))
        {
            return;
        }
        let request = &self.http.request;
        let sent_type = request.headers.get("content-type").or(request
            .body
            .as_ref()
            .and_then(|body| body.content_type.as_deref()));
        let content =
            declared.and_then(|body| body.content(sent_type).or_else(|| body.content(None)));
        let media_type = sent_type
            .or(content.map(|content| content.media_type))
            .unwrap_or("application/json");
        let form: Vec<_> = parameters
            .iter()
            .filter(|parameter| parameter.place == "formData")
            .collect();
        if !form.is_empty() {
            return self.form_data(&subject, &form, media_type);
        }
        let schema = content.and_then(|content| content.schema.as_ref());
        let node = declared.map_or(&self.operation.node, |body| &body.node);
        match (self.sent_body(), schema) {
            (Some(body), Some(schema)) => {
                self.body(&subject, schema, media_type, body, Form::Request)
            }
            (Some(body), None) if Encoding::of(media_type).is_structured() => {
                self.warn(
                    &subject.holding(body.clone()),
                    "unknown",
                    node,
                    "is sent, but the operation has no schema for it",
                );
            }
            (Some(_), None) => self.unreadable_body(&subject, node, media_type),
            (None, _) => {
                let empty = request.body.as_ref().zip(schema);
                let is_meant =
                    empty.is_some_and(|(body, schema)| self.validator.accepts(schema, &body.value));
                if declared.is_some_and(|body| body.required) && !is_meant {
                    self.error(
                        &subject,
                        "incompatible",
                        node,
                        "is required, but the pact does not send one",
                    );
                }
            }
        }
    }

    /// Swagger describes a form as parameters.
    fn form_data(&mut self, subject: &Subject, form: &[&Parameter<'a>], media_type: &str) {
        let values = match self.sent_body() {
            None => vec![Value::Null; form.len()],
            Some(Value::Object(fields)) => form
                .iter()
                .map(|field| fields.get(field.name).cloned().into())
                .collect(),
            Some(body) => match bodies::fields(media_type, body) {
                Some(fields) => share_out(form, &fields).0,
                None => return self.unreadable_body(subject, &self.operation.node, media_type),
            },
        };
        for (field, raw) in form.iter().zip(values) {
            self.parameter(
                &Subject::new("request.body", ".request.body", "Form field").named(field.name),
                field,
                raw,
            );
        }
    }
}
