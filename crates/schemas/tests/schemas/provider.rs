//! Small providers, written in YAML's flow style, and what they make of one interaction.

use handfast_schemas::{Contract, Finding, Kind, compare};
use serde_json::{Value, json};

pub(crate) struct Provider(Contract);

impl Provider {
    pub(crate) fn new(document: &str) -> Self {
        Self(Contract::parse(Kind::OpenApi, document).expect("a readable document"))
    }

    /// `POST /`, with these members beside a response of 200.
    pub(crate) fn taking(operation: &str, components: &str) -> Self {
        Self::new(&format!(
            "{{openapi: 3.0.3, components: {{{components}}}, paths: {{/: {{post: {{responses: {{200: {{}}}}, {operation}}}}}}}}}"
        ))
    }

    /// `POST /`, which takes and gives the schema named `It`.
    pub(crate) fn of(schemas: &str) -> Self {
        let content = "{content: {application/json: {schema: {$ref: '#/components/schemas/It'}}}}";
        let schemas = schemas.replace('@', "#/components/schemas/");
        Self::new(&format!(
            "{{openapi: 3.1.0, components: {{schemas: {{{schemas}}}}}, paths: {{/: {{post: {{requestBody: {content}, responses: {{200: {content}}}}}}}}}}}"
        ))
    }

    pub(crate) fn findings(&self, request: Value, response: Value) -> Vec<Finding> {
        let mut interaction =
            json!({ "request": { "method": "POST", "path": "/" }, "response": { "status": 200 } });
        for (side, members) in [("request", request), ("response", response)] {
            for (key, value) in members.as_object().expect("an object") {
                interaction[side][key] = value.clone();
            }
        }
        compare(&[&self.0], &json!({ "interactions": [interaction] }))
            .expect("a readable pact")
            .findings
    }

    /// The distinct codes, in order.
    pub(crate) fn codes(&self, request: Value, response: Value) -> String {
        let mut codes: Vec<_> = self
            .findings(request, response)
            .into_iter()
            .map(|finding| finding.code)
            .collect();
        codes.dedup();
        codes.join(" ")
    }

    #[track_caller]
    pub(crate) fn request(&self, request: Value, codes: &str) -> &Self {
        assert_eq!(self.codes(request, json!({})), codes);
        self
    }

    #[track_caller]
    pub(crate) fn response(&self, response: Value, codes: &str) -> &Self {
        assert_eq!(self.codes(json!({}), response), codes);
        self
    }

    #[track_caller]
    pub(crate) fn gives(&self, body: Value) -> &Self {
        self.response(json!({ "body": body }), "")
    }

    #[track_caller]
    pub(crate) fn never_gives(&self, body: Value) -> &Self {
        self.response(json!({ "body": body }), "response.body.incompatible")
    }

    #[track_caller]
    pub(crate) fn takes(&self, body: Value) -> &Self {
        self.request(typed("application/json", body), "")
    }

    #[track_caller]
    pub(crate) fn refuses(&self, body: Value) -> &Self {
        self.request(typed("application/json", body), "request.body.incompatible")
    }
}

pub(crate) fn typed(media_type: &str, body: impl Into<Value>) -> Value {
    json!({ "headers": { "Content-Type": media_type }, "body": body.into() })
}
