//! What a provider's own contract counts for.

use crate::{
    Basis, ContentId, Party, ResultNumber, Timestamp, Verification, VerificationId, VersionRef,
};

/// The documents that a provider version has published.
#[derive(Debug, Clone)]
pub struct Declaration {
    pub provider: Party,
    pub version: VersionRef,
    /// The documents' ids.
    pub schemas: Vec<i64>,
    /// Whether the provider's own check against one of them failed.
    pub has_failed: bool,
    pub created_at: Timestamp,
}

/// How a pact's content compares with some documents.
#[derive(Debug, Clone)]
pub struct Fit {
    /// Whether they cover every interaction.
    pub is_complete: bool,
    /// The first error, if there is one.
    pub problem: Option<String>,
    /// The first thing that could not be compared, such as an XML body.
    pub doubt: Option<String>,
}

impl Declaration {
    /// A pact that the documents cover only in part can fail by them, but cannot pass.
    pub fn result(&self, content: ContentId, fit: &Fit) -> Option<Verification> {
        let untrue = || "the provider failed its own check against that contract".to_owned();
        let problem = fit.problem.clone().or_else(|| self.has_failed.then(untrue));
        (fit.is_complete || problem.is_some()).then(|| Verification {
            id: VerificationId(0),
            number: ResultNumber(0),
            content,
            provider_version: self.version.clone(),
            success: problem.is_none(),
            created_at: self.created_at,
            verified_at: self.created_at,
            basis: Basis::Comparison {
                problem: problem.or_else(|| fit.doubt.clone()),
            },
        })
    }
}

/// Of a replay and a comparison, that of the newer version speaks for the provider. For one
/// version both must pass, so a failure does.
pub fn weightiest(
    replayed: Option<Verification>,
    compared: Option<Verification>,
) -> Option<Verification> {
    let results = compared.into_iter().chain(replayed);
    results.max_by_key(|result| (result.provider_version.id, !result.success))
}
