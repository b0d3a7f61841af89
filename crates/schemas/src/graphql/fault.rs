//! What a comparison with a GraphQL schema can find, and the code of each.

use serde_json::Value;

use super::sdl::Place;
use crate::pact::Interaction;
use crate::{Finding, Severity};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    OperationIncompatible,
    OperationUnknown,
    OperationRejected,
    OperationUnvalidatable,
    VariableIncompatible,
    VariableUnknown,
    BodyIncompatible,
    BodyUnknown,
    BodyUnvalidatable,
}

impl Kind {
    fn code(self) -> (Severity, &'static str) {
        use Severity::{Error, Warning};
        match self {
            Self::OperationIncompatible => (Error, "request.operation.incompatible"),
            Self::OperationUnknown => (Error, "request.operation.unknown"),
            Self::OperationRejected => (Warning, "request.operation.rejected"),
            Self::OperationUnvalidatable => (Warning, "request.operation.unvalidatable"),
            Self::VariableIncompatible => (Error, "request.variables.incompatible"),
            Self::VariableUnknown => (Warning, "request.variables.unknown"),
            Self::BodyIncompatible => (Error, "response.body.incompatible"),
            Self::BodyUnknown => (Error, "response.body.unknown"),
            Self::BodyUnvalidatable => (Warning, "response.body.unvalidatable"),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Fault {
    pub(super) kind: Kind,
    /// Within the interaction, such as `.response.body.data.order`.
    at: String,
    message: String,
    value: Option<Value>,
    place: Option<Place>,
}

impl Fault {
    pub(super) fn new(kind: Kind, at: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            kind,
            at: at.into(),
            message: message.into(),
            value: None,
            place: None,
        }
    }

    /// Adds what the pact has, and the part of the schema that it concerns.
    pub(super) fn about(mut self, value: Option<&Value>, place: Place) -> Self {
        (self.value, self.place) = (value.cloned(), Some(place));
        self
    }

    fn is_error(&self) -> bool {
        self.kind.code().0 == Severity::Error
    }

    /// The same fault, in a request that the consumer expects to be refused.
    pub(super) fn expected(mut self) -> Self {
        if self.is_error() {
            self.kind = Kind::OperationRejected;
            self.message += ", which is taken for the error that the pact expects";
        }
        self
    }

    pub(super) fn finding(self, interaction: &Interaction<'_>) -> Finding {
        let (severity, code) = self.kind.code();
        let subject = match self.kind {
            Kind::VariableIncompatible => "A variable is incompatible with the schema",
            Kind::OperationIncompatible | Kind::OperationRejected => {
                "The request is incompatible with the schema"
            }
            Kind::BodyIncompatible | Kind::BodyUnknown => {
                "The response is incompatible with the operation"
            }
            Kind::OperationUnknown => "The request has no operation to run",
            Kind::VariableUnknown => "A variable is ignored",
            Kind::OperationUnvalidatable => "The operation cannot be checked",
            Kind::BodyUnvalidatable => "The response cannot be checked",
        };
        let finding = Finding::new(severity, code, format!("{subject}: {}", self.message));
        let finding = finding.in_pact(interaction, &self.at, self.value);
        let Some(place) = self.place else {
            return finding.in_spec("[root]", None);
        };
        let location = match place.line {
            Some(line) => format!("{} (line {line})", place.name),
            None => place.name,
        };
        finding.in_spec(location, place.declared.map(Value::from))
    }
}
