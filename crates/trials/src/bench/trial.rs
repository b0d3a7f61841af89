//! Measures one engine at each size.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::load::{Throughput, ensure_wrk, throughput};
use super::{Call, Client, Engine, SETTINGS};
use crate::{Broker, Launch, Postgres};

const STARTS: usize = 5;
const WARM_UPS: usize = 3;
const FEWEST_SAMPLES: usize = 9;
const MOST_SAMPLES: usize = 201;
/// For all sizes together.
const TIME_PER_CALL: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub struct Trial {
    pub broker: PathBuf,
    /// From the smallest.
    pub scales: Vec<usize>,
    pub calls: Vec<Call>,
    /// Where seeded SQLite databases are kept between runs.
    pub keep: Option<PathBuf>,
}

/// The figures for one engine and size.
#[derive(Debug)]
pub struct Column {
    pub(super) engine: Engine,
    pub(super) scale: usize,
    /// One for each call.
    pub(super) medians: Vec<Duration>,
    pub(super) ready: Duration,
    pub(super) idle_bytes: u64,
    pub(super) peak_bytes: u64,
    pub(super) throughput: Throughput,
}

struct Subject {
    broker: Broker,
    client: Client,
    column: Column,
}

impl Trial {
    pub async fn run(&self, engine: Engine) -> Result<Vec<Column>> {
        ensure_wrk()?;
        let folder = TempDir::with_prefix("handfast-bench-")?;
        let server = (engine == Engine::Postgres)
            .then(Postgres::create)
            .transpose()?;
        let mut launches = Vec::new();
        for &scale in &self.scales {
            let began = Instant::now();
            let database_url = match &server {
                Some(server) => self.seed_postgres(scale, server, folder.path())?,
                None => self.seed_sqlite(scale, folder.path())?,
            };
            eprintln!("{engine} {scale}x: seeded in {:.0?}", began.elapsed());
            launches.push(Launch {
                program: self.broker.clone(),
                database_url,
                settings: SETTINGS.to_vec(),
                logs: folder.path().to_owned(),
            });
        }

        let mut subjects = Vec::new();
        for (launch, &scale) in launches.iter().zip(&self.scales) {
            subjects.push(Subject::start(launch, engine, scale).await?);
        }
        for call in &self.calls {
            time(call, &mut subjects).await?;
        }
        let mut columns = Vec::new();
        for Subject {
            broker,
            mut client,
            mut column,
        } in subjects
        {
            column.throughput = throughput(broker.url(), &mut client).await?;
            column.peak_bytes = broker.memory()?.peak;
            columns.push(column);
        }
        Ok(columns)
    }
}

impl Subject {
    async fn start(launch: &Launch, engine: Engine, scale: usize) -> Result<Self> {
        let mut starts = Vec::new();
        for _ in 0..STARTS {
            let began = Instant::now();
            let _broker = launch.start().await?;
            starts.push(began.elapsed());
        }
        let broker = launch.start().await?;
        let client = Client::prepare(broker.url()).await?;
        let column = Column {
            engine,
            scale,
            medians: Vec::new(),
            ready: median(starts),
            idle_bytes: broker.memory()?.resident,
            peak_bytes: 0,
            throughput: Throughput::default(),
        };
        Ok(Self {
            broker,
            client,
            column,
        })
    }
}

/// The sizes take turns, so that whatever else the machine does slows them all alike.
async fn time(call: &Call, subjects: &mut [Subject]) -> Result<()> {
    let began = Instant::now();
    let mut samples = vec![Vec::new(); subjects.len()];
    for round in 0..WARM_UPS + MOST_SAMPLES {
        if round >= WARM_UPS + FEWEST_SAMPLES && began.elapsed() > TIME_PER_CALL {
            break;
        }
        for (Subject { client, column, .. }, samples) in subjects.iter_mut().zip(&mut samples) {
            let time = client.time(call).await;
            samples.push(time.with_context(|| format!("{} {}x", column.engine, column.scale))?);
        }
    }
    for (subject, mut samples) in subjects.iter_mut().zip(samples) {
        subject
            .column
            .medians
            .push(median(samples.split_off(WARM_UPS)));
    }
    Ok(())
}

fn median(mut samples: Vec<Duration>) -> Duration {
    samples.sort_unstable();
    samples[samples.len() / 2]
}
