//! Asks a Handfast broker how a version can get to an environment.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::{Client, Error, Reply};

/// What is wanted for an application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PlanGoal<'a> {
    Version(&'a str),
    /// The newest version of its main branch that can go now.
    Newest,
    /// An earlier deployed version that can go back now.
    Rollback,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Plan {
    /// Empty if no plan was found.
    pub steps: Vec<Vec<PlannedVersion>>,
    /// The applications that are released rather than deployed.
    pub releases: Vec<String>,
    /// The instances to deploy to, for the applications that run on named ones.
    pub instances: BTreeMap<String, Vec<String>>,
    /// The applications that go to an older version.
    pub downgrades: Vec<String>,
    pub gave_up: bool,
    pub missing: Vec<MissingResult>,
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct PlannedVersion {
    pub pacticipant: String,
    pub version: String,
}

/// Something that stands in the way of a plan.
#[derive(Debug, Clone, Deserialize)]
pub struct MissingResult {
    pub text: String,
}

impl Client {
    pub async fn plan(
        &self,
        pacticipant: &str,
        goal: PlanGoal<'_>,
        environment: &str,
    ) -> Result<Reply<Plan>, Error> {
        let mut url = self.relation("hf:plan", &[]).await?;
        let goal = match goal {
            PlanGoal::Version(number) => Some(("version", number)),
            PlanGoal::Newest => None,
            PlanGoal::Rollback => Some(("rollback", "true")),
        };
        url.query_pairs_mut()
            .append_pair("pacticipant", pacticipant)
            .append_pair("environment", environment)
            .extend_pairs(goal);
        self.get(url).await
    }
}
