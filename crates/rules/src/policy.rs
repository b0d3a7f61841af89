//! The settings that change what the store does.

use std::time::Duration;

use handfast_input::SizeLimit;

use crate::content::Identity;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Policy {
    /// Whether a version's pact may be published again with other content.
    pub allow_overwrites: bool,
    /// Whether publishing refuses a new name that looks like an existing one.
    pub check_duplicate_names: bool,
    pub identity: Identity,
    /// How large a pact may grow by merging.
    pub pact_size: SizeLimit,
    /// Whether an application is also found by its name in another case.
    pub ignore_name_case: bool,
    /// Whether tagging a version with an environment's name records a deployment there.
    pub tags_deploy: bool,
    /// For how long after its creation a version's first tag also becomes its branch.
    pub first_tag_as_branch: Option<Duration>,
    /// The first of these that an application uses, as a branch or tag, becomes its main branch.
    pub main_branch_candidates: Vec<String>,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            allow_overwrites: false,
            check_duplicate_names: true,
            identity: Identity::Interactions,
            pact_size: SizeLimit::default(),
            ignore_name_case: false,
            tags_deploy: true,
            first_tag_as_branch: Some(Duration::from_secs(10)),
            main_branch_candidates: ["develop", "main", "master"].map(str::to_owned).to_vec(),
        }
    }
}

impl Policy {
    pub fn could_be_main_branch(&self, name: &str) -> bool {
        self.main_branch_candidates.iter().any(|main| main == name)
    }

    /// Whether a tag on a version of this age, which has no tag or branch yet, names its branch.
    pub fn first_tag_names_branch(&self, age: Duration) -> bool {
        self.first_tag_as_branch.is_some_and(|limit| age <= limit)
    }
}
