//! Asks can-i-deploy as fast as `wrk` can, while pacts and results are being published.

use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tokio::time::{MissedTickBehavior, interval};

use super::calls::{CAN_I_DEPLOY, publish_pacts, publish_result};
use super::client::Client;

const DURATION: &str = "-d5s";
const TIME_BETWEEN_WRITES: Duration = Duration::from_millis(20);

/// Both are for one second.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Throughput {
    pub(super) questions: f64,
    pub(super) writes: f64,
}

/// Says so before the seeding, rather than minutes later.
pub(super) fn ensure_wrk() -> Result<()> {
    let output = Command::new("wrk").arg("--version").output();
    output.map(drop).context("could not run wrk: install it")
}

pub(super) async fn throughput(url: &str, client: &mut Client) -> Result<Throughput> {
    let mut wrk = Command::new("wrk");
    wrk.args(["-t1", "-c8", DURATION, &format!("{url}{CAN_I_DEPLOY}")]);
    let wrk = tokio::task::spawn_blocking(move || wrk.output());

    let (began, mut writes) = (Instant::now(), 0_u32);
    let mut pace = interval(TIME_BETWEEN_WRITES);
    pace.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let calls = [publish_pacts(), publish_result()];
    for call in calls.iter().cycle().take_while(|_| !wrk.is_finished()) {
        client.time(call).await?;
        writes += 1;
        pace.tick().await;
    }
    let writes = f64::from(writes) / began.elapsed().as_secs_f64();

    let said = String::from_utf8(wrk.await??.stdout)?;
    let has_failures = said.contains("Non-2xx") || said.contains("Socket errors");
    ensure!(!has_failures, "some requests failed under load: {said}");
    let rate = said.lines().find_map(|it| it.strip_prefix("Requests/sec:"));
    let rate = rate.with_context(|| format!("wrk gave no rate: {said}"))?;
    let questions = rate.trim().parse()?;
    Ok(Throughput { questions, writes })
}
