//! The settings for what a clean-up keeps, and when one runs.

use serde::de::DeserializeOwned;

use super::{InvalidSetting, Settings, Variables, invalid};

const NIGHTLY: &str = "15 2 * * *";

pub(super) fn read(
    settings: &mut Settings,
    variables: &mut Variables,
) -> Result<(), InvalidSetting> {
    let name = |end: &str| format!("PACT_BROKER_DATABASE_CLEAN_{end}");
    let retention = &mut settings.retention;
    variables.set(
        &name("DELETION_LIMIT"),
        &mut retention.limit,
        "a whole number",
    )?;
    let age = &mut retention.overwritten_max_age;
    variables.set(&name("OVERWRITTEN_DATA_MAX_AGE"), age, "a number of days")?;
    variables.flag(&name("DRY_RUN"), &mut retention.dry_run)?;
    selectors(
        variables,
        &name("KEEP_VERSION_SELECTORS"),
        &mut retention.versions,
    )?;
    selectors(
        variables,
        "HANDFAST_CLEAN_KEEP_BRANCH_SELECTORS",
        &mut retention.branches,
    )?;

    let mut is_enabled = false;
    variables.flag(&name("ENABLED"), &mut is_enabled)?;
    let schedule = variables.take(&name("CRON_SCHEDULE"));
    let schedule = schedule
        .as_deref()
        .unwrap_or(NIGHTLY)
        .trim_matches(['"', '\''])
        .parse();
    let expected = format!("a cron schedule, such as {NIGHTLY}");
    let schedule = schedule.map_err(|_| invalid(&name("CRON_SCHEDULE"), expected))?;
    settings.clean_schedule = is_enabled.then_some(schedule);
    Ok(())
}

fn selectors<T: DeserializeOwned>(
    variables: &mut Variables,
    name: &str,
    setting: &mut Vec<T>,
) -> Result<(), InvalidSetting> {
    if let Some(text) = variables.take(name) {
        let unreadable = |cause| invalid(name, format!("a JSON array of selectors ({cause})"));
        *setting = serde_json::from_str(&text).map_err(unreadable)?;
    }
    Ok(())
}
