//! CI without stored secrets: a JWT from a trusted issuer stands for a team's CI.

use axum::http::StatusCode;
use handfast_rules::Name;
use handfast_rules::access::{Caller, Grant, Role, Via, fits};

use super::identify::unknown;
use super::oidc::{self, Claims, Issuer, Rejection};
use crate::Broker;
use crate::http::ApiError;

/// An issuer whose tokens are accepted, and the teams that they stand for.
#[derive(Clone)]
pub(crate) struct Trust {
    pub(crate) issuer: Issuer,
    pub(crate) audience: String,
    pub(crate) rules: Vec<Rule>,
}

/// A token that meets all the conditions is the CI of the team, or with none, of every application.
#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) team: Option<Name>,
    pub(crate) conditions: Vec<Condition>,
}

#[derive(Clone)]
pub(crate) struct Condition {
    pub(crate) claim: String,
    /// `*` stands for any text.
    pub(crate) pattern: String,
}

/// Claims of GitHub and GitLab that no other customer's job can have the same value for.
const OWNERS: [&str; 8] = [
    "repository_owner",
    "repository_owner_id",
    "repository_id",
    "enterprise",
    "enterprise_id",
    "namespace_id",
    "namespace_path",
    "project_id",
];

/// Claims that start with the owner and a slash. `job_workflow_ref` does too, but any repository
/// can call another's public workflow.
const PATHS: [&str; 4] = [
    "repository",
    "workflow_ref",
    "project_path",
    "namespace_path",
];

impl Condition {
    fn holds(&self, claims: &Claims) -> bool {
        let values = claims.values(&self.claim);
        values.iter().any(|value| fits(&self.pattern, value))
    }

    /// Whether it shuts out the issuer's other customers, who can ask for a token with any audience.
    pub(crate) fn names_an_owner(&self, issuer: &Issuer) -> bool {
        let fixed = self.pattern.split('*').next().unwrap_or_default();
        let is_exact = fixed == self.pattern;
        let has_owner = |path: &str| path.find('/').is_some_and(|end| end > 0);
        match self.claim.as_str() {
            // A repository can choose a subject that leaves out its own name.
            "sub" if is_github(issuer) => fixed.strip_prefix("repo:").is_some_and(has_owner),
            // As in `project_path:acme/*` and `organization:acme:*`.
            "sub" => is_exact || fixed.split([':', '/']).count() > 2,
            claim if OWNERS.contains(&claim) && is_exact => true,
            claim => PATHS.contains(&claim) && has_owner(fixed),
        }
    }
}

fn is_github(issuer: &Issuer) -> bool {
    let url = issuer.to_string();
    url.contains("://token.actions.") || url.ends_with("/_services/token")
}

/// `None` if the token is not a JWT, or no issuer is trusted.
pub(super) async fn identify(broker: &Broker, bearer: &str) -> Result<Option<Caller>, ApiError> {
    let trusted = &broker.settings.workloads;
    let Some(issuer) = oidc::claimed_issuer(bearer).filter(|_| !trusted.is_empty()) else {
        return Ok(None);
    };
    let trust = trusted.iter().find(|trust| trust.issuer.is_named(&issuer));
    let trust =
        trust.ok_or_else(|| refused("is from an issuer that this broker does not trust"))?;
    let claims = match trust.issuer.check(bearer, &trust.audience).await {
        Ok(claims) => claims,
        Err(Rejection::Invalid(cause)) => return Err(refused(&cause)),
        Err(Rejection::Unavailable(cause)) => {
            let message = format!("The token cannot be checked, as its issuer failed: {cause}.");
            return Err(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, message));
        }
    };

    let subject = claims.text("sub").unwrap_or_default();
    let name = subject.replace(char::is_control, " ");
    let is_met = |rule: &&Rule| rule.conditions.iter().all(|it| it.holds(&claims));
    let grants = Vec::from_iter(trust.rules.iter().filter(is_met).map(|rule| Grant {
        role: Role::Ci,
        team: rule.team.clone(),
    }));
    if grants.is_empty() {
        let message =
            format!("The token of {name} is good, but no rule in HANDFAST_CI_TEAMS admits it.");
        return Err(ApiError::new(StatusCode::FORBIDDEN, message));
    }
    Ok(Some(Caller {
        name,
        via: Via::Workload,
        grants,
    }))
}

fn refused(cause: &str) -> ApiError {
    unknown(format!("The token {cause}."))
}
