//! Asks a Handfast broker who uses what a provider offers.

use reqwest::Method;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::{Client, Error, Reply};

/// A question about a provider. With neither `environment` nor `main_branch`, it is about the
/// consumers' main branches and all that is live.
#[derive(Debug, Clone, Copy)]
pub struct ImpactQuery<'a> {
    pub provider: &'a str,
    pub environment: Option<&'a str>,
    pub main_branch: bool,
    pub subject: ImpactSubject<'a>,
}

/// What is asked about.
#[derive(Debug, Clone, Copy)]
pub enum ImpactSubject<'a> {
    Usage {
        operation: Option<&'a str>,
        field: Option<&'a str>,
    },
    /// The text of a proposed OpenAPI document.
    Schema(&'a str),
    Coverage,
}

impl Client {
    /// The answer, whose shape depends on the subject.
    pub async fn impact<T: DeserializeOwned>(
        &self,
        query: ImpactQuery<'_>,
    ) -> Result<Reply<T>, Error> {
        let relation = match query.subject {
            ImpactSubject::Coverage => "hf:coverage",
            _ => "hf:impact",
        };
        let mut url = self
            .relation(relation, &[("provider", query.provider)])
            .await?;
        let mut pairs = vec![
            ("environment", query.environment),
            ("mainBranch", query.main_branch.then_some("true")),
        ];
        if let ImpactSubject::Usage { operation, field } = query.subject {
            pairs.extend([("operation", operation), ("field", field)]);
        }
        let given = pairs
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)));
        url.query_pairs_mut().extend_pairs(given);
        match query.subject {
            ImpactSubject::Schema(schema) => {
                let body = json!({ "schema": schema });
                self.send_json(Method::POST, url, &body).await?.read()
            }
            _ => self.get(url).await,
        }
    }
}
