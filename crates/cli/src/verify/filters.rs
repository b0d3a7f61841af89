//! The flags that say which interactions to replay, and how many at once.

use std::fs;
use std::io::ErrorKind;
use std::num::NonZeroUsize;
use std::path::Path;

use handfast_verifier::Verifier;
use regex::Regex;
use serde_json::Value;

use super::wrong;
use crate::arguments::{WrongCall, given, is_on, not_blank};
use crate::output;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[command(next_help_heading = "Choosing interactions (a filtered run publishes nothing)")]
pub(super) struct FilterArgs {
    /// Only those whose description matches
    #[arg(long, value_name = "REGEX", env = "PACT_DESCRIPTION")]
    filter_description: Option<String>,

    /// Only those with a state that matches
    #[arg(long, value_name = "REGEX", env = "PACT_PROVIDER_STATE")]
    filter_state: Option<String>,

    /// Only those with no state [env: PACT_PROVIDER_NO_STATE=true]
    #[arg(long)]
    filter_no_state: bool,

    /// Only this consumer's; repeatable
    #[arg(short = 'c', long, value_name = "NAME", value_parser = not_blank)]
    filter_consumer: Vec<String>,

    /// Only the one that has this key in a report; repeatable [env: HANDFAST_INTERACTION]
    #[arg(long, value_name = "KEY", value_parser = not_blank)]
    interaction: Vec<String>,

    /// Only those that failed in the report that --json names, or all if none did
    #[arg(long, conflicts_with = "interaction")]
    last_failed: bool,

    /// Stop at the first failure that is not pending
    #[arg(long)]
    exit_on_first_error: bool,

    /// Let this many GET, HEAD or OPTIONS requests overlap, if their states are the same
    #[arg(long, value_name = "N", default_value = "1")]
    concurrency: NonZeroUsize,
}

impl FilterArgs {
    pub(super) fn apply(
        &self,
        mut verifier: Verifier,
        json_report: Option<&Path>,
    ) -> Result<Verifier, WrongCall> {
        if let Some(pattern) = pattern("--filter-description", &self.filter_description)? {
            verifier = verifier.filter_description(pattern);
        }
        if let Some(pattern) = pattern("--filter-state", &self.filter_state)? {
            verifier = verifier.filter_state(pattern);
        }
        if self.filter_no_state || is_on("PACT_PROVIDER_NO_STATE") {
            verifier = verifier.filter_no_state();
        }
        if self.exit_on_first_error {
            verifier = verifier.exit_on_first_error();
        }
        let keys = match (self.last_failed, json_report) {
            (false, _) => self.interaction.clone(),
            (true, Some(report)) => failed_keys(report)?,
            (true, None) => return wrong("--last-failed needs --json, to find the last report"),
        };
        let verifier = keys.iter().fold(verifier, Verifier::filter_interaction);
        let consumers = self.filter_consumer.iter();
        let verifier = consumers.fold(verifier, Verifier::filter_consumer);
        Ok(verifier.concurrency(self.concurrency.get()))
    }
}

fn pattern(flag: &str, value: &Option<String>) -> Result<Option<String>, WrongCall> {
    let pattern = given(value);
    match pattern.as_deref().map(Regex::new) {
        Some(Err(cause)) => wrong(&format!("{flag} takes a regular expression: {cause}")),
        _ => Ok(pattern),
    }
}

fn failed_keys(path: &Path) -> Result<Vec<String>, WrongCall> {
    let name = path.display();
    let report = match fs::read(path) {
        Ok(bytes) => serde_json::from_slice(&bytes).unwrap_or(Value::Null),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            output::remark(&format!("There is no {name} yet, so everything runs."));
            return Ok(Vec::new());
        }
        Err(error) => return wrong(&format!("cannot read {name}: {error}")),
    };
    let Some(pacts) = report["pacts"].as_array() else {
        return wrong(&format!(
            "{name} is not a report of `handfast verify --json`"
        ));
    };
    let interactions = pacts.iter().filter_map(|it| it["interactions"].as_array());
    let keys: Vec<_> = interactions
        .flatten()
        .filter(|it| it["success"] == false && it["skipped"] == false)
        .filter_map(|it| it["key"].as_str().map(str::to_owned))
        .collect();
    if keys.is_empty() {
        output::remark(&format!(
            "No interaction failed in {name}, so everything runs."
        ));
    }
    Ok(keys)
}
