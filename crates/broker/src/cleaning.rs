//! Runs the clean-up on its schedule.

use std::time::Duration;

use chrono::{DateTime, Utc};
use croner::Cron;
use handfast_rules::Timestamp;

use crate::Broker;

/// A long sleep would miss a change of the clock, or the machine being suspended.
const LONGEST_SLEEP: Duration = Duration::from_secs(60);

/// The schedule is in UTC. Of the brokers that share a database, one makes each run.
pub(crate) async fn on_schedule(broker: Broker, schedule: Cron) {
    while let Ok(due) = schedule.find_next_occurrence(&Utc::now(), false) {
        while let Ok(wait) = (due - Utc::now()).to_std() {
            tokio::time::sleep(wait.min(LONGEST_SLEEP)).await;
        }
        if let Err(error) = run(&broker, due).await {
            tracing::error!("the clean-up failed: {error}");
        }
    }
    tracing::warn!("the clean-up's schedule has no further time in it");
}

async fn run(broker: &Broker, due: DateTime<Utc>) -> handfast_store::Result<()> {
    let scheduled = Timestamp(due.timestamp().saturating_mul(1_000_000));
    if !broker.store.take_on_cleaning(scheduled).await? {
        return Ok(());
    }
    let retention = &broker.settings.retention;
    let store = broker.store.acting_as_server("scheduled clean-up");
    let cleaned = store.clean(retention).await?;
    for warning in &cleaned.warnings {
        tracing::warn!("{warning}");
    }
    tracing::info!(
        versions = cleaned.versions.len(),
        branches = cleaned.branches.len(),
        overwritten_pacts = cleaned.overwritten_pacts,
        superseded_results = cleaned.superseded_results,
        more_to_do = cleaned.has_more_versions,
        "the clean-up {}",
        if retention.dry_run {
            "would have deleted"
        } else {
            "deleted"
        },
    );
    Ok(())
}
