//! `broker clean`.

use std::process::ExitCode;

use anyhow::Result;
use handfast_rules::keep::{KeepBranches, KeepVersions, Retention};
use handfast_store::Cleaned;
use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::{Database, open_existing, warn};
use crate::output::{self, Format};
use crate::text::counted;

#[derive(Debug, clap::Args)]
#[command(
    after_help = r#"Main branches, and versions that are deployed or released, always stay.
See docs/clean-up.md in Handfast's repository.

Example:
  broker clean --dry-run --keep '[{"branch": true, "latest": true}, {"max_age": 30}]'"#
)]
pub(crate) struct Clean {
    /// Say what would be deleted, and delete nothing [env: PACT_BROKER_DATABASE_CLEAN_DRY_RUN]
    #[arg(long)]
    dry_run: bool,

    /// Selectors for the versions to keep [env: PACT_BROKER_DATABASE_CLEAN_KEEP_VERSION_SELECTORS]
    /// [default: the latest of each application, branch and tag, and those of the last 90 days]
    #[arg(long, value_name = "JSON", value_parser = selectors::<KeepVersions>)]
    keep: Option<Selectors<KeepVersions>>,

    /// Selectors for the branches to keep [env: HANDFAST_CLEAN_KEEP_BRANCH_SELECTORS]
    /// [default: those that gained a version in the last 90 days]
    #[arg(long, value_name = "JSON", value_parser = selectors::<KeepBranches>)]
    keep_branches: Option<Selectors<KeepBranches>>,

    /// The most versions to delete [env: PACT_BROKER_DATABASE_CLEAN_DELETION_LIMIT] [default: 500]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// How long overwritten pacts, superseded results and old webhook deliveries stay
    /// [env: PACT_BROKER_DATABASE_CLEAN_OVERWRITTEN_DATA_MAX_AGE] [default: 7]
    #[arg(long, value_name = "DAYS")]
    overwritten_max_age: Option<u32>,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(crate) output: Format,

    #[command(flatten)]
    database: Database,
}

/// Under its own name, because clap would take a `Vec` for a flag that is repeated.
type Selectors<T> = Vec<T>;

fn selectors<T: DeserializeOwned>(text: &str) -> Result<Selectors<T>, String> {
    serde_json::from_str(handfast_input::trimmed(text))
        .map_err(|cause| format!(r#"{cause}; give a JSON list such as [{{"max_age": 90}}]"#))
}

impl Clean {
    pub(crate) async fn run(&self) -> Result<ExitCode> {
        let settings = self.database.settings()?;
        let retention = self.overriding(settings.retention.clone());
        let store = open_existing(&settings).await?;
        let cleaned = store
            .clean_with_progress(&retention, &mut super::progress("Cleaning"))
            .await;
        store.close().await;
        let cleaned = cleaned?;

        warn(&cleaned.warnings);
        let summary = Summary::of(&cleaned, &retention);
        match self.output {
            Format::Text => report(&cleaned, &retention),
            Format::Json => anstream::println!("{}", serde_json::to_string(&summary)?),
            Format::Pretty => anstream::println!("{}", serde_json::to_string_pretty(&summary)?),
        }
        Ok(ExitCode::SUCCESS)
    }

    fn overriding(&self, set: Retention) -> Retention {
        Retention {
            versions: self.keep.clone().unwrap_or(set.versions),
            branches: self.keep_branches.clone().unwrap_or(set.branches),
            limit: self.limit.unwrap_or(set.limit),
            overwritten_max_age: self.overwritten_max_age.unwrap_or(set.overwritten_max_age),
            dry_run: self.dry_run || set.dry_run,
        }
    }
}

/// The JSON output. It is written straight from the lists: a tree would take ten times their size.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Summary<'a> {
    dry_run: bool,
    branches: Listed<'a>,
    versions: Listed<'a>,
    has_more_versions: bool,
    overwritten_pacts: usize,
    superseded_results: usize,
    deliveries: usize,
    contents: usize,
    warnings: &'a [String],
}

/// Names with their applications' names, and the key that they go under.
struct Listed<'a>(&'a [(String, String)], &'static str);

impl<'a> Summary<'a> {
    fn of(cleaned: &'a Cleaned, retention: &Retention) -> Self {
        Self {
            dry_run: retention.dry_run,
            branches: Listed(&cleaned.branches, "name"),
            versions: Listed(&cleaned.versions, "number"),
            has_more_versions: cleaned.has_more_versions,
            overwritten_pacts: cleaned.overwritten_pacts,
            superseded_results: cleaned.superseded_results,
            deliveries: cleaned.deliveries,
            contents: cleaned.contents,
            warnings: &cleaned.warnings,
        }
    }
}

impl Serialize for Listed<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self(owned, key) = *self;
        let entries = owned.iter();
        to.collect_seq(entries.map(|(owner, name)| json!({ "pacticipant": owner, key: name })))
    }
}

fn report(cleaned: &Cleaned, retention: &Retention) {
    for (kind, owned) in [
        ("branch", &cleaned.branches),
        ("version", &cleaned.versions),
    ] {
        for (owner, name) in owned {
            anstream::println!("  {owner} {kind} {name}");
        }
    }
    let counts = [
        counted(cleaned.branches.len(), "branch", "branches"),
        counted(cleaned.versions.len(), "version", "versions"),
        counted(
            cleaned.overwritten_pacts,
            "overwritten pact",
            "overwritten pacts",
        ),
        counted(
            cleaned.superseded_results,
            "superseded result",
            "superseded results",
        ),
        counted(cleaned.deliveries, "webhook delivery", "webhook deliveries"),
        counted(
            cleaned.contents,
            "unused pact content",
            "unused pact contents",
        ),
    ];
    let done = if retention.dry_run {
        "Would delete"
    } else {
        "Deleted"
    };
    output::line(output::GOOD, &format!("{done} {}.", counts.join(", ")));
    if cleaned.has_more_versions {
        let limit = retention.limit;
        let text =
            format!("More versions can go than the limit of {limit}. Run again, or raise --limit.");
        output::line(output::DOUBTFUL, &text);
    }
}
