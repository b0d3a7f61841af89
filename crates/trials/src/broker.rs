//! Runs brokers as child processes, none of which outlives its handle.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

const START_LIMIT: Duration = Duration::from_secs(60);

/// How to start a broker.
#[derive(Debug, Clone)]
pub(crate) struct Launch {
    pub(crate) program: PathBuf,
    pub(crate) database_url: String,
    /// Its whole environment, so that it reaches nothing that the shell is set up for.
    pub(crate) settings: Vec<(&'static str, &'static str)>,
    /// The folder in which each start leaves its log.
    pub(crate) logs: PathBuf,
}

/// A broker that may not be listening yet.
#[derive(Debug)]
pub(crate) struct Starting {
    process: Process,
    log: PathBuf,
}

/// A broker that listens. Dropping it is `kill -9`.
#[derive(Debug)]
pub(crate) struct Broker {
    process: Process,
    url: String,
}

/// The bytes that a process has in memory, shared ones included.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Memory {
    pub(crate) resident: u64,
    /// The most since it started.
    pub(crate) peak: u64,
}

/// The `broker` that was named, or else the one beside this program.
pub fn program(named: Option<PathBuf>) -> Result<PathBuf> {
    let beside = std::env::current_exe()?.with_file_name("broker");
    let broker = named.unwrap_or(beside);
    ensure!(
        broker.is_file(),
        "there is no {}: build it, or name it with --broker",
        broker.display()
    );
    Ok(broker.canonicalize()?)
}

#[derive(Debug)]
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn memory(&self) -> Result<Memory> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let bytes = |key: &str| -> Result<u64> {
            let line = status.lines().find_map(|it| it.strip_prefix(key));
            let line = line.with_context(|| format!("the broker's status has no {key}"))?;
            Ok(line.trim_end_matches("kB").trim().parse::<u64>()? * 1024)
        };
        Ok(Memory {
            resident: bytes("VmRSS:")?,
            peak: bytes("VmHWM:")?,
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the process has gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Launch {
    pub(crate) async fn start(&self) -> Result<Broker> {
        self.spawn()?.listening().await
    }

    /// Returns at once, so that several can start at the same moment.
    pub(crate) fn spawn(&self) -> Result<Starting> {
        let mut name = tempfile::Builder::new();
        let log = name.prefix("broker-").suffix(".log");
        let (output, log): (File, _) = log.tempfile_in(&self.logs)?.keep()?;
        let child = Command::new(&self.program)
            .args(["serve", "--host", "127.0.0.1", "--port", "0"])
            .args(["--database-url", &self.database_url])
            .env_clear()
            .envs(self.settings.iter().copied())
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output)
            .spawn()
            .with_context(|| format!("could not run {}", self.program.display()))?;
        let process = Process(child);
        Ok(Starting { process, log })
    }
}

impl Starting {
    pub(crate) async fn listening(self) -> Result<Broker> {
        let Self { mut process, log } = self;
        let began = Instant::now();
        loop {
            let ended = process.0.try_wait()?;
            let said = fs::read_to_string(&log)?;
            if let Some(status) = ended {
                bail!("the broker did not start ({status}): {said}");
            }
            let after = said.split_once(" listening on ");
            if let Some((url, _)) = after.and_then(|(_, rest)| rest.split_once('\n')) {
                let url = url.to_owned();
                return Ok(Broker { process, url });
            }
            ensure!(
                began.elapsed() < START_LIMIT,
                "the broker did not start within {START_LIMIT:?}: {said}"
            );
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    }
}

impl Broker {
    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    pub(crate) fn memory(&self) -> Result<Memory> {
        self.process.memory()
    }

    /// Fails if the broker has ended by itself.
    pub(crate) fn ensure_alive(&mut self) -> Result<()> {
        match self.process.0.try_wait()? {
            Some(status) => bail!("a broker ended by itself ({status})"),
            None => Ok(()),
        }
    }

    /// Makes the broker's writes fail beyond this many bytes into any file, or lifts that limit.
    pub(crate) fn limit_file_size(&mut self, bytes: Option<u64>) -> Result<()> {
        // Otherwise the id could be another process's by now.
        self.ensure_alive()?;
        let limit = bytes.map_or("unlimited".to_owned(), |bytes| bytes.to_string());
        let status = Command::new("prlimit")
            .arg(format!("--pid={}", self.process.0.id()))
            .arg(format!("--fsize={limit}:"))
            .process_group(0)
            .status()
            .context("could not run prlimit, which is part of util-linux")?;
        ensure!(status.success(), "prlimit failed ({status})");
        Ok(())
    }
}
