//! Tries one message of a pact against the messages of an AsyncAPI document.

use serde_json::{Map, Value, json};

use crate::document::Node;
use crate::pact::{Interaction, Message, is_content_type};
use crate::schema::{Form, Sketch, Validator};
use crate::{Finding, Severity, media};

/// The starts of the `schemaFormat`s that are JSON Schema, or near enough.
const JSON_SCHEMA: [&str; 3] = [
    "application/vnd.aai.asyncapi",
    "application/schema+",
    "application/vnd.oai.openapi",
];

pub(super) struct Trial<'a> {
    pub(super) validator: &'a Validator,
    pub(super) interaction: &'a Interaction<'a>,
    pub(super) message: &'a Message<'a>,
    /// Where the message is in the interaction.
    pub(super) at: &'a str,
    pub(super) form: Form,
}

#[derive(Clone, Copy)]
enum Part {
    Payload,
    Headers,
}

impl Trial<'_> {
    /// The warnings of the first candidate without errors, or else the errors of all.
    pub(super) fn first_fit(&self, candidates: &[Node<'_>], owner: &Node<'_>) -> Vec<Finding> {
        let mut causes = Vec::new();
        for candidate in candidates {
            let mut findings = self.against(candidate);
            if findings.iter().any(Finding::is_error) {
                causes.extend(findings.into_iter().filter(Finding::is_error));
                continue;
            }
            let location = candidate.resolve().as_ref().unwrap_or(candidate).location();
            let message = format!("The message matches {location}");
            let mut matched = Finding::new(Severity::Info, "message.matched", message);
            matched.interaction = Some(self.interaction.index);
            findings.push(matched.in_spec(location, None));
            return findings;
        }
        let message = match candidates.len() {
            0 => "The document lists no message that this could be".to_owned(),
            1 => "The message does not match the one in the document".to_owned(),
            count => format!("The message matches none of the {count} in the document"),
        };
        let mut finding = Finding::new(Severity::Error, "message.no.match", message);
        finding.causes = causes;
        let finding = finding.in_pact(self.interaction, self.at, None);
        vec![finding.in_spec(owner.location(), None)]
    }

    pub(super) fn against(&self, candidate: &Node<'_>) -> Vec<Finding> {
        let Some(candidate) = candidate.resolve() else {
            let cause = "the reference to the message leads nowhere";
            return vec![self.about(Part::Payload, "incompatible", cause, candidate)];
        };
        // A later trait overrides an earlier one, and the message overrides them all.
        let traits = candidate.list("traits");
        let traits = traits.iter().rev().filter_map(Node::resolve);
        let layers = Vec::from_iter([candidate.clone()].into_iter().chain(traits));
        let mut findings = self.payload(&candidate, &layers);
        findings.extend(self.headers(&layers));
        findings
    }

    fn payload(&self, candidate: &Node<'_>, layers: &[Node<'_>]) -> Vec<Finding> {
        let warning = |code, cause: &str| vec![self.about(Part::Payload, code, cause, candidate)];
        let body = self.message.body.as_ref().filter(|it| *it.value != "");
        let value = match body {
            Some(body) => &*body.value,
            // A consumer need not read a payload, but must send the one that is asked for.
            None if self.form == Form::Request && candidate.get("payload").is_some() => {
                &Value::Null
            }
            None => return Vec::new(),
        };
        let media_type = (body.and_then(|it| it.content_type.as_deref()))
            .or_else(|| layers.iter().find_map(|it| it.str("contentType")))
            .or_else(|| candidate.document.root().str("defaultContentType"));
        if let Some(media_type) = media_type.filter(|it| !media::is_json(it))
            && (value.is_string() || body.is_none())
        {
            return warning("unvalidatable", &format!("it is {media_type}"));
        }
        match candidate.get("payload").map(json_schema) {
            None => warning("unknown", "the message has no schema for it"),
            Some(Err(cause)) => warning("unvalidatable", &cause),
            Some(Ok(schema)) => self.validate(Part::Payload, &schema, value),
        }
    }

    fn headers(&self, layers: &[Node<'_>]) -> Vec<Finding> {
        let Some(metadata) = self.message.metadata.filter(|it| !it.is_null()) else {
            return Vec::new();
        };
        let mut schemas = Vec::new();
        for headers in layers.iter().filter_map(|it| it.get("headers")) {
            match json_schema(headers.clone()) {
                Ok(schema) => schemas.push(schema),
                Err(cause) => {
                    return vec![self.about(Part::Headers, "unvalidatable", &cause, &headers)];
                }
            }
        }
        let shares = match metadata {
            Value::Object(headers) => self.share(headers, &schemas),
            other => vec![other.clone()],
        };
        let pairs = schemas.iter().zip(&shares);
        let findings =
            pairs.flat_map(|(schema, share)| self.validate(Part::Headers, schema, share));
        findings.collect()
    }

    /// For each schema, the headers that are its to judge.
    fn share(&self, headers: &Map<String, Value>, schemas: &[Node<'_>]) -> Vec<Value> {
        let mut shares = vec![Map::new(); schemas.len()];
        for (name, value) in headers {
            let all = 0..schemas.len();
            let mut judges =
                Vec::from_iter(all.filter(|at| Sketch::of(&schemas[*at..=*at]).declares(name)));
            // Pact keeps the content type among the metadata, though it is no header.
            if judges.is_empty() && !is_content_type(name) {
                let alone = json!({ name: value });
                let takes = |it| {
                    self.validator
                        .validate(it, &alone, Form::Response)
                        .is_empty()
                };
                judges.push(schemas.iter().position(takes).unwrap_or(0));
            }
            for judge in judges {
                if let Some(share) = shares.get_mut(judge) {
                    share.insert(name.clone(), value.clone());
                }
            }
        }
        shares.into_iter().map(Value::Object).collect()
    }

    fn validate(&self, part: Part, schema: &Node<'_>, value: &Value) -> Vec<Finding> {
        let violations = self.validator.validate(schema, value, self.form);
        let findings = violations.into_iter().map(|violation| {
            let code = match violation.unchecked && !violation.dangles() {
                true => "unvalidatable",
                false => "incompatible",
            };
            let at = self.place(part) + &violation.place;
            finding(part, code, &violation.message)
                .in_pact(self.interaction, &at, Some(violation.value))
                .in_spec(violation.location, Some(violation.keyword_value))
        });
        findings.collect()
    }

    fn about(&self, part: Part, code: &str, cause: &str, node: &Node<'_>) -> Finding {
        let finding = finding(part, code, cause).in_pact(self.interaction, &self.place(part), None);
        finding.in_spec(node.location(), None)
    }

    fn place(&self, part: Part) -> String {
        let is_wrapped = self.interaction.json.get("type").is_some();
        let key = match part {
            Part::Payload if is_wrapped => ".contents.content",
            Part::Payload => ".contents",
            Part::Headers => ".metadata",
        };
        [self.at, key].concat()
    }
}

fn finding(part: Part, code: &str, cause: &str) -> Finding {
    let (name, subject, verb) = match part {
        Part::Payload => ("payload", "The payload", "is"),
        Part::Headers => ("headers", "The headers", "are"),
    };
    let (severity, verdict) = match code {
        "incompatible" => (Severity::Error, "incompatible with the schema"),
        _ => (Severity::Warning, "not checked"),
    };
    let message = format!("{subject} {verb} {verdict}: {cause}");
    Finding::new(severity, &format!("message.{name}.{code}"), message)
}

/// The schema itself, or the one inside `{schemaFormat, schema}`.
fn json_schema(node: Node<'_>) -> Result<Node<'_>, String> {
    let Some(wrapper) = node.resolve() else {
        return Ok(node);
    };
    match (wrapper.str("schemaFormat"), wrapper.get("schema")) {
        (Some(format), _)
            if !JSON_SCHEMA
                .iter()
                .any(|it| media::essence(format).starts_with(it)) =>
        {
            Err(format!("its schema is in {format}"))
        }
        (_, Some(schema)) => Ok(schema),
        (_, None) => Ok(node),
    }
}
