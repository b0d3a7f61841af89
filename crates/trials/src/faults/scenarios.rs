//! The faults, and the brokers that each is tried on.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::ValueEnum;
use fastrand::Rng;
use tokio::sync::watch;

use super::load::{Excuse, Load, Progress, Stopped};
use super::{Finding, Tally};
use crate::{Broker, Launch, Postgres, Shutdown};

const SETTINGS: [(&str, &str); 3] = [
    ("PACT_BROKER_WEBHOOK_HOST_WHITELIST", "127.0.0.1"),
    ("PACT_BROKER_WEBHOOK_SCHEME_WHITELIST", "http"),
    ("PACT_BROKER_WEBHOOK_RETRY_SCHEDULE", "1 1 1 1 1 1 1 1 1 1"),
];

const DATABASE_DOWN: Excuse = Excuse {
    statuses: &[503],
    cause: "database",
};
const DISK_FULL: Excuse = Excuse {
    statuses: &[503, 507],
    cause: "disk",
};

/// SQLite reuses its log from about 4 MB on, so it might never reach a higher limit.
const HIGHEST_LIMIT: u64 = 3_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Scenario {
    /// kill -9 a broker on SQLite, and start it again
    KillSqlite,
    /// The same on PostgreSQL
    KillPostgres,
    /// Start three brokers at once on an empty PostgreSQL, and kill one at a time
    ThreeBrokers,
    /// Restart PostgreSQL under two brokers, as after a crash and in good order by turns
    RestartPostgres,
    /// Limit the size of SQLite's files until writes fail, then lift the limit
    FullDisk,
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

#[derive(Debug)]
pub struct Plan {
    pub broker: PathBuf,
    pub seed: u64,
    /// How often a lone broker is killed.
    pub kills: usize,
    /// How often each other fault happens.
    pub repeats: usize,
}

impl Plan {
    /// `folder` takes the brokers' logs, and a SQLite database. An error means that the scenario
    /// could not be set up; what a broker does wrong is among the tally's findings.
    pub async fn run(&self, scenario: Scenario, folder: &Path) -> Result<Tally> {
        let began = Instant::now();
        let postgres = match scenario {
            Scenario::KillSqlite | Scenario::FullDisk => None,
            _ => Some(Postgres::create()?),
        };
        let sqlite = format!("sqlite://{}", folder.join("broker.db").display());
        let mut trial = Trial {
            launch: Launch {
                program: self.broker.clone(),
                database_url: postgres.as_ref().map_or(sqlite, Postgres::url),
                settings: SETTINGS.to_vec(),
                logs: folder.to_owned(),
            },
            brokers: Vec::new(),
            progress: watch::Sender::default(),
            rng: Rng::with_seed(self.seed),
        };
        let ended = match (scenario, &postgres) {
            (Scenario::ThreeBrokers, _) => trial.kill_one_of_three(self.repeats).await,
            (Scenario::RestartPostgres, Some(it)) => trial.restart(it, self.repeats).await,
            (Scenario::FullDisk, _) => {
                let log = folder.join("broker.db-wal");
                trial.fill_disk(&log, self.repeats).await
            }
            _ => trial.kill_and_start(self.kills).await,
        };
        let mut tally = trial.progress.borrow().tally.clone();
        let deaths = trial.brokers.iter_mut().map(Broker::ensure_alive);
        for error in deaths.chain([ended]).filter_map(Result::err) {
            if !error.is::<Stopped>() {
                let finding = Finding::Misbehaved(format!("{error:#}"));
                tally.findings.push(finding);
            }
        }
        tally.time = began.elapsed();
        Ok(tally)
    }
}

struct Trial {
    launch: Launch,
    brokers: Vec<Broker>,
    progress: watch::Sender<Progress>,
    rng: Rng,
}

impl Trial {
    async fn kill_and_start(&mut self, times: usize) -> Result<()> {
        let mut load = self.begin(1, None).await?;
        for _ in 0..times {
            load.run_a_while().await?;
            self.kill_oldest(&load)?;
            self.add_broker(&load).await?;
        }
        load.finish().await
    }

    /// The last to be killed stays dead, so the others must send the webhooks that it had claimed.
    async fn kill_one_of_three(&mut self, times: usize) -> Result<()> {
        let mut load = self.begin(3, None).await?;
        for time in 0..times {
            if time > 0 {
                load.run_a_while().await?;
                self.add_broker(&load).await?;
            }
            load.run_a_while().await?;
            self.kill_oldest(&load)?;
        }
        load.finish().await
    }

    async fn restart(&mut self, postgres: &Postgres, times: usize) -> Result<()> {
        let mut load = self.begin(2, Some(DATABASE_DOWN)).await?;
        let shutdowns = [Shutdown::Crash, Shutdown::Orderly].into_iter().cycle();
        for shutdown in shutdowns.take(times) {
            load.run_a_while().await?;
            postgres.stop(shutdown)?;
            tokio::time::sleep(Duration::from_millis(self.rng.u64(..2000))).await;
            postgres.start()?;
            load.note_fault();
        }
        load.run_a_while().await?;
        for broker in &self.brokers {
            let written = load.shared.api.touch(broker.url()).await;
            written.context("one of the brokers did not recover")?;
        }
        load.finish().await
    }

    /// `log` is SQLite's write-ahead log, the file that a commit makes longer.
    async fn fill_disk(&mut self, log: &Path, times: usize) -> Result<()> {
        let mut load = self.begin(1, Some(DISK_FULL)).await?;
        for _ in 0..times {
            load.run_a_while().await?;
            let limit = log.metadata()?.len().min(HIGHEST_LIMIT) + self.rng.u64(..300_000);
            let enough = self.progress.borrow().tally.refusals + 20;
            self.brokers[0].limit_file_size(Some(limit))?;
            let is_full = |it: &Progress| it.tally.refusals >= enough;
            load.wait("writes to be refused", is_full).await?;
            let read = load.shared.api.get("/pacticipants").await;
            read.context("a read failed while the disk was full")?;
            self.brokers[0].limit_file_size(None)?;
            load.note_fault();
        }
        load.finish().await
    }

    /// Starts brokers at the same moment, and then the load.
    async fn begin(&mut self, brokers: usize, excuse: Option<Excuse>) -> Result<Load> {
        let starting = (0..brokers).map(|_| self.launch.spawn());
        for broker in starting.collect::<Result<Vec<_>>>()? {
            self.brokers.push(broker.listening().await?);
        }
        let (progress, rng) = (self.progress.clone(), self.rng.fork());
        Load::start(&self.brokers, excuse, progress, rng).await
    }

    async fn add_broker(&mut self, load: &Load) -> Result<()> {
        let broker = self.launch.start().await?;
        load.shared.api.add(broker.url());
        self.brokers.push(broker);
        Ok(())
    }

    fn kill_oldest(&mut self, load: &Load) -> Result<()> {
        let mut broker = self.brokers.remove(0);
        broker.ensure_alive()?;
        load.shared.api.remove(broker.url());
        drop(broker);
        load.note_fault();
        Ok(())
    }
}
