//! Collects the findings of one interaction against one operation.

use serde_json::Value;

use super::Operation;
use crate::document::Node;
use crate::pact::{Http, Interaction};
use crate::schema::{Form, Validator};
use crate::{Finding, Severity};

pub(super) struct Report<'a> {
    pub(super) interaction: &'a Interaction<'a>,
    pub(super) http: &'a Http<'a>,
    pub(super) operation: &'a Operation<'a>,
    pub(super) validator: &'a Validator,
    pub(super) findings: Vec<Finding>,
}

/// A part of the interaction, such as one header.
pub(super) struct Subject {
    /// What its codes start with: `request.header`.
    code: &'static str,
    /// `.request.headers.ETag`
    place: String,
    /// `Request header "ETag"`
    title: String,
    pub(super) value: Option<Value>,
}

impl Subject {
    pub(super) fn new(code: &'static str, place: &str, title: &str) -> Self {
        Self {
            code,
            place: place.to_owned(),
            title: title.to_owned(),
            value: None,
        }
    }

    /// One of several things of this kind.
    pub(super) fn named(self, name: &str) -> Self {
        Self {
            place: format!("{}.{name}", self.place),
            title: format!("{} {name:?}", self.title),
            ..self
        }
    }

    pub(super) fn holding(self, value: impl Into<Value>) -> Self {
        Self {
            value: Some(value.into()),
            ..self
        }
    }

    pub(super) fn at(self, place: &str) -> Self {
        Self {
            place: format!("{}{place}", self.place),
            ..self
        }
    }
}

impl<'a> Report<'a> {
    /// `kind` ends the code, and `rest` ends a sentence that starts with the subject.
    pub(super) fn error(&mut self, subject: &Subject, kind: &str, node: &Node<'_>, rest: &str) {
        self.add(
            Severity::Error,
            subject,
            kind,
            (node.location(), None),
            rest,
        );
    }

    pub(super) fn warn(&mut self, subject: &Subject, kind: &str, node: &Node<'_>, rest: &str) {
        self.add(
            Severity::Warning,
            subject,
            kind,
            (node.location(), None),
            rest,
        );
    }

    pub(super) fn unchecked(&mut self, subject: &Subject, node: &Node<'_>, why: &str) {
        self.warn(
            subject,
            "unvalidatable",
            node,
            &format!("was not checked: {why}"),
        );
    }

    /// Fails if a node is a reference that leads nowhere, and says whether it is.
    pub(super) fn dangles(&mut self, subject: &Subject, node: &Node<'_>) -> bool {
        let dangles = node.resolve().is_none();
        if dangles {
            let reference = &node.value["$ref"];
            let why = format!("cannot be checked: the reference {reference} cannot be followed");
            self.error(subject, "unvalidatable", node, &why);
        }
        dangles
    }

    pub(super) fn validate(
        &mut self,
        subject: &Subject,
        schema: &Node<'_>,
        value: &Value,
        form: Form,
    ) {
        for violation in self.validator.validate(schema, value, form) {
            let (severity, kind, verdict) = if violation.dangles() {
                (Severity::Error, "unvalidatable", "cannot be checked")
            } else if violation.unchecked {
                (Severity::Warning, "unvalidatable", "was not fully checked")
            } else {
                (Severity::Error, "incompatible", "is incompatible")
            };
            let within = Subject::new(subject.code, &subject.place, &subject.title)
                .at(&violation.place)
                .holding(violation.value);
            let spec = (violation.location, Some(violation.keyword_value));
            self.add(
                severity,
                &within,
                kind,
                spec,
                &format!("{verdict}: {}", violation.message),
            );
        }
    }

    fn add(
        &mut self,
        severity: Severity,
        subject: &Subject,
        kind: &str,
        spec: (String, Option<Value>),
        rest: &str,
    ) {
        let finding = Finding::new(
            severity,
            &format!("{}.{kind}", subject.code),
            format!("{} {rest}", subject.title),
        );
        let finding = finding
            .in_pact(self.interaction, &subject.place, subject.value.clone())
            .in_spec(spec.0, spec.1);
        self.findings.push(on_route(finding, Some(self.operation)));
    }

    /// Whether the document turns on an option.
    pub(super) fn is_set(&self, option: &str) -> bool {
        self.operation.node.document.option(option) == true
    }

    pub(super) fn has_errors(&self) -> bool {
        self.findings.iter().any(Finding::is_error)
    }
}

pub(super) fn on_route(mut finding: Finding, operation: Option<&Operation<'_>>) -> Finding {
    if let Some(details) = &mut finding.spec_details {
        details.path_method = Some(operation.map(|operation| operation.method.to_owned()));
        details.path_name = Some(operation.map(|operation| operation.path.to_owned()));
    }
    finding
}
