//! The settings that change what the store does.

use std::time::Duration;

use handfast_rules::Policy;
use handfast_rules::content::Identity;

use super::{InvalidSetting, Variables};

pub(super) fn read(variables: &mut Variables) -> Result<Policy, InvalidSetting> {
    let mut policy = Policy::default();
    let [
        mut by_interactions,
        mut first_tag_as_branch,
        mut detects_main,
        mut minds_case,
    ] = [true; 4];
    let flags = [
        (
            "ALLOW_DANGEROUS_CONTRACT_MODIFICATION",
            &mut policy.allow_overwrites,
        ),
        (
            "CHECK_FOR_POTENTIAL_DUPLICATE_PACTICIPANT_NAMES",
            &mut policy.check_duplicate_names,
        ),
        ("CREATE_DEPLOYED_VERSIONS_FOR_TAGS", &mut policy.tags_deploy),
        (
            "BASE_EQUALITY_ONLY_ON_CONTENT_THAT_AFFECTS_VERIFICATION_RESULTS",
            &mut by_interactions,
        ),
        ("USE_FIRST_TAG_AS_BRANCH", &mut first_tag_as_branch),
        ("AUTO_DETECT_MAIN_BRANCH", &mut detects_main),
        ("USE_CASE_SENSITIVE_RESOURCE_NAMES", &mut minds_case),
    ];
    for (name, flag) in flags {
        variables.flag(&format!("PACT_BROKER_{name}"), flag)?;
    }
    policy.ignore_name_case = !minds_case;
    let mut seconds = policy.first_tag_as_branch.unwrap_or_default().as_secs();
    let limit = "PACT_BROKER_USE_FIRST_TAG_AS_BRANCH_TIME_LIMIT";
    variables.set(limit, &mut seconds, "a number of seconds")?;
    policy.first_tag_as_branch = first_tag_as_branch.then(|| Duration::from_secs(seconds));

    if let Some(candidates) = variables.list("PACT_BROKER_MAIN_BRANCH_CANDIDATES") {
        policy.main_branch_candidates = candidates;
    }
    if !detects_main {
        policy.main_branch_candidates.clear();
    }
    if !by_interactions {
        policy.identity = Identity::WholeDocument;
    }
    Ok(policy)
}
