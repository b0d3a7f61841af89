//! What the store knows, in the form that decisions need.

use crate::Timestamp;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub i64);
    )*};
}

ids! {
    PacticipantId,
    /// Also the version's order: a version that the broker saw later has a higher id.
    VersionId,
    /// A consumer and a provider between which a pact was published.
    IntegrationId,
    /// A distinct pact body of one integration.
    ContentId,
    PublicationId,
    VerificationId,
    EnvironmentId,
}

/// The number in a result's URL. It is the result's id, unless the result was imported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct ResultNumber(pub i64);

/// An application, as one side of a pact.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Party {
    pub id: PacticipantId,
    pub name: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VersionRef {
    pub id: VersionId,
    pub number: String,
}

/// A consumer version's pact with one provider.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Publication {
    pub id: PublicationId,
    pub integration: IntegrationId,
    pub consumer: Party,
    pub provider: Party,
    pub version: VersionRef,
    pub version_created_at: Timestamp,
    pub revision: i64,
    pub content: ContentId,
    pub sha: String,
    pub created_at: Timestamp,
}

/// A provider version's result for one content, whichever consumer versions published it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Verification {
    pub id: VerificationId,
    pub number: ResultNumber,
    pub content: ContentId,
    pub provider_version: VersionRef,
    pub success: bool,
    /// When the broker recorded it. Decisions use this, never the verifier's own clock.
    pub created_at: Timestamp,
    /// When the verifier says that it ran.
    pub verified_at: Timestamp,
    pub basis: Basis,
}

/// How a result came about.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Basis {
    /// The pact was replayed against the provider.
    #[default]
    Replay,
    /// It was compared with the provider's own contract. Such a result has 0 for its id and number.
    /// The problem of one that passed is what could not be compared.
    Comparison { problem: Option<String> },
}

impl Verification {
    pub fn is_comparison(&self) -> bool {
        self.basis != Basis::Replay
    }
}

/// How a version came to be in an environment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum DeploymentKind {
    /// It replaced the version on the same application instance.
    Deployed,
    /// It is supported beside any other releases, as mobile apps and libraries are.
    Released,
}

impl DeploymentKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Deployed => "deployed",
            Self::Released => "released",
        }
    }
}
