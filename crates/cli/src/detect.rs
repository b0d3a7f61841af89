//! Finds the commit, branch and build URL, from a CI system's variables or from git.

use std::env;
use std::process::Command;

use crate::arguments::{WrongCall, variable};

const COMMIT_VARIABLES: &[&str] = &[
    "GITHUB_SHA",
    "BUILDKITE_COMMIT",
    "CIRCLE_SHA1",
    "TRAVIS_COMMIT",
    "GIT_COMMIT",
    "APPVEYOR_REPO_COMMIT",
    "CI_COMMIT_ID",
    "CI_COMMIT_SHA",
    "BITBUCKET_COMMIT",
    "BUILD_SOURCEVERSION",
    "CIRRUS_CHANGE_IN_REPO",
];

const BRANCH_VARIABLES: &[&str] = &[
    "GITHUB_HEAD_REF",
    "GITHUB_REF",
    "BUILDKITE_BRANCH",
    "CIRCLE_BRANCH",
    "TRAVIS_BRANCH",
    "GIT_BRANCH",
    "GIT_LOCAL_BRANCH",
    "APPVEYOR_REPO_BRANCH",
    "CI_COMMIT_REF_NAME",
    "BITBUCKET_BRANCH",
    "BUILD_SOURCEBRANCHNAME",
    "CIRRUS_BRANCH",
];

const BUILD_URL_VARIABLES: &[&str] = &[
    "BUILDKITE_BUILD_URL",
    "CIRCLE_BUILD_URL",
    "TRAVIS_BUILD_WEB_URL",
    "BUILD_URL",
];

pub(crate) fn commit() -> Option<String> {
    first_of(COMMIT_VARIABLES).or_else(|| git(&["rev-parse", "--verify", "HEAD"]))
}

/// There is none on a detached head outside CI.
pub(crate) fn branch() -> Option<String> {
    let name = first_of(BRANCH_VARIABLES)
        .or_else(only_branch_variable)
        .or_else(|| git(&["symbolic-ref", "HEAD"]))?;
    Some(name.strip_prefix("refs/heads/").unwrap_or(&name).to_owned())
}

/// Does what `--tag-with-git-branch` asks.
pub(crate) fn add_branch_tag(tags: &mut Vec<String>) -> Result<(), WrongCall> {
    let problem = "--tag-with-git-branch found no branch in CI's variables or in git";
    let branch = branch().ok_or_else(|| WrongCall(problem.to_owned()))?;
    if !tags.contains(&branch) {
        tags.push(branch);
    }
    Ok(())
}

pub(crate) fn build_url() -> Option<String> {
    github_run().or_else(|| first_of(BUILD_URL_VARIABLES))
}

fn github_run() -> Option<String> {
    Some(format!(
        "{}/{}/actions/runs/{}",
        variable("GITHUB_SERVER_URL")?,
        variable("GITHUB_REPOSITORY")?,
        variable("GITHUB_RUN_ID")?
    ))
}

fn first_of(names: &[&str]) -> Option<String> {
    names.iter().find_map(|name| variable(name))
}

/// Covers the CI systems that are not listed.
fn only_branch_variable() -> Option<String> {
    let mut values = env::vars_os()
        .filter_map(|(name, _)| name.into_string().ok())
        .filter(|name| name.ends_with("_BRANCH"))
        .filter_map(|name| variable(&name));
    values.next().filter(|_| values.next().is_none())
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| text.trim().to_owned())
}
