//! A provider's schema of any kind, and the comparison of a whole pact with it.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::asyncapi::AsyncApi;
use crate::graphql::GraphQl;
use crate::openapi::OpenApi;
use crate::pact::{self, Exchange, Interaction};
use crate::{Finding, Severity, Unreadable};

/// Comparisons are cached under this number. Raise it whenever a result could change.
pub const RULES_VERSION: i64 = 3;

/// The language of a contract.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// Swagger 2, OpenAPI 3.0 or 3.1.
    OpenApi,
    /// AsyncAPI 3.
    AsyncApi,
    /// GraphQL's schema definition language.
    GraphQl,
}

impl Kind {
    /// The name that flags and the broker's API use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::OpenApi => "oas",
            Self::AsyncApi => "asyncapi",
            Self::GraphQl => "graphql",
        }
    }

    /// The reverse of [`Kind::as_str`].
    pub fn parse(name: &str) -> Option<Self> {
        [Self::OpenApi, Self::AsyncApi, Self::GraphQl]
            .into_iter()
            .find(|kind| kind.as_str() == name)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

/// A provider's schema, read once to be compared with any number of pacts.
#[derive(Debug)]
pub struct Contract {
    model: Model,
}

#[derive(Debug)]
enum Model {
    OpenApi(Box<OpenApi>),
    AsyncApi(Box<AsyncApi>),
    GraphQl(Box<GraphQl>),
}

impl Contract {
    /// Reads a self-contained document. [`crate::bundle()`] makes one from several files.
    pub fn parse(kind: Kind, text: &str) -> Result<Self, Unreadable> {
        let model = match kind {
            Kind::OpenApi => Model::OpenApi(OpenApi::parse(text)?.into()),
            Kind::AsyncApi => Model::AsyncApi(AsyncApi::parse(text)?.into()),
            Kind::GraphQl => Model::GraphQl(GraphQl::parse(text)?.into()),
        };
        Ok(Self { model })
    }

    /// Turns on the options that imitate swagger-mock-validator, except those that it sets itself.
    #[must_use]
    pub fn with_quirks(self) -> Self {
        let model = match self.model {
            Model::OpenApi(api) => Model::OpenApi(api.with_quirks().into()),
            other => other,
        };
        Self { model }
    }

    /// The language that it is written in.
    pub fn kind(&self) -> Kind {
        match self.model {
            Model::OpenApi(_) => Kind::OpenApi,
            Model::AsyncApi(_) => Kind::AsyncApi,
            Model::GraphQl(_) => Kind::GraphQl,
        }
    }

    pub(crate) fn openapi(&self) -> Result<&OpenApi, Unreadable> {
        match &self.model {
            Model::OpenApi(api) => Ok(api),
            _ => Err(Unreadable::new("", "not an OpenAPI document")),
        }
    }

    fn covers(&self, interaction: &Interaction<'_>) -> bool {
        match &self.model {
            Model::OpenApi(_) => interaction.http().is_some(),
            Model::AsyncApi(api) => api.covers(interaction),
            Model::GraphQl(api) => api.covers(interaction),
        }
    }

    fn compare(&self, interaction: &Interaction<'_>) -> Vec<Finding> {
        match &self.model {
            Model::OpenApi(api) => api.compare(interaction),
            Model::AsyncApi(api) => api.compare(interaction),
            Model::GraphQl(api) => api.compare(interaction),
        }
    }
}

/// What comparing one pact found.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    /// In the order of the interactions.
    pub findings: Vec<Finding>,
    /// The interactions that no contract covers, by index. Nothing is known about them.
    pub unchecked: Vec<usize>,
}

impl Comparison {
    /// Whether the pact is incompatible.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(Finding::is_error)
    }
}

/// Compares each interaction of a pact with the contracts that cover it.
pub fn compare(contracts: &[&Contract], pact: &Value) -> Result<Comparison, Unreadable> {
    let mut comparison = Comparison::default();
    for interaction in pact::interactions(pact)? {
        let mut covering = contracts.to_vec();
        covering.retain(|contract| contract.covers(&interaction));
        // A GraphQL operation travels over HTTP, but OpenAPI cannot describe it.
        if covering
            .iter()
            .any(|contract| contract.kind() == Kind::GraphQl)
        {
            covering.retain(|contract| contract.kind() == Kind::GraphQl);
        }
        if covering.is_empty() {
            comparison.unchecked.push(interaction.index);
        }
        if contracts.is_empty() {
            comparison.findings.extend(no_contract(&interaction));
        }
        for contract in covering {
            comparison.findings.extend(contract.compare(&interaction));
        }
    }
    Ok(comparison)
}

fn no_contract(interaction: &Interaction<'_>) -> Option<Finding> {
    let (code, language) = match interaction.exchange {
        Exchange::Http(_) => ("request.spec.missing", "OpenAPI"),
        Exchange::Message(_) | Exchange::Call { .. } => ("message.spec.missing", "AsyncAPI"),
        Exchange::Unknown => return None,
    };
    let message = format!("There is no {language} document to compare with");
    Some(Finding::new(Severity::Error, code, message).in_pact(interaction, "", None))
}
