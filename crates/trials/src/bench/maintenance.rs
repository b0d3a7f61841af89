//! Imports, exports and cleans up a history, while a client reads and writes beside it.

use std::cell::Cell;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use comfy_table::Table;
use serde_json::Value;
use tempfile::TempDir;
use tokio::time::sleep;

use super::calls::{CAN_I_DEPLOY, get, is_yes, publish_pacts, publish_result};
use super::{Call, Client, Engine, SETTINGS, Size};
use crate::broker::Process;
use crate::{Launch, Postgres, markdown};

const TIME_BETWEEN_READS: Duration = Duration::from_millis(5);
const TIME_BETWEEN_WRITES: Duration = Duration::from_millis(20);
const TIME_BETWEEN_LOOKS: Duration = Duration::from_millis(5);
/// What a command leaves for others to finish, such as a checkpoint, falls in this time.
const AFTERMATH: Duration = Duration::from_secs(1);
const AT_REST: Duration = Duration::from_secs(5);

/// What one command cost, itself and others.
#[derive(Debug)]
pub struct Disturbance {
    label: String,
    time: Duration,
    peak_bytes: Option<u64>,
    reads: Vec<Duration>,
    writes: Vec<Duration>,
}

/// A client's calls, which it makes in turn.
struct Caller {
    client: Client,
    calls: Vec<Call>,
    pause: Duration,
}

struct Scene<'a> {
    engine: Engine,
    launch: &'a Launch,
    reader: Caller,
    writer: Option<Caller>,
    figures: Vec<Disturbance>,
}

/// The clean-up has the default selectors. It takes every stale branch and superseded result, and the
/// oldest tenth of the versions, which has the extremes in it. The rest would be more of the same.
pub async fn maintain(program: &Path, engine: Engine, scale: usize) -> Result<Vec<Disturbance>> {
    let folder = TempDir::with_prefix("handfast-bench-")?;
    let server = (engine == Engine::Postgres).then(Postgres::create);
    let server = server.transpose()?;
    let file = format!("sqlite://{}", folder.path().join("broker.db").display());
    let launch = Launch {
        program: program.to_owned(),
        database_url: server.as_ref().map_or(file, Postgres::url),
        settings: SETTINGS.to_vec(),
        logs: folder.path().to_owned(),
    };
    let size = Size {
        scale,
        ..Size::BASE
    };
    size.write_archive(&folder.path().join("history"))?;
    File::open(folder.path().join("history"))?.sync_all()?;
    let broker = launch.start().await?;

    // An import's target is empty until the end, and takes no write until then.
    let environments = get("environments", "/environments", |it| {
        it["_embedded"]["environments"].is_array()
    });
    let mut scene = Scene {
        engine,
        launch: &launch,
        reader: Caller {
            client: Client::new(broker.url())?,
            calls: vec![environments],
            pause: TIME_BETWEEN_READS,
        },
        writer: None,
        figures: Vec::new(),
    };
    let imported = scene.run(&["import", "--from", "history"]).await?;
    ensure!(imported["rows"]["versions"] == 1000 * scale, "{imported}");
    if let Some(server) = &server {
        server.execute("postgres", "VACUUM ANALYZE")?;
        server.execute("postgres", "CHECKPOINT")?;
    }

    scene.reader.calls = vec![get("can-i-deploy", CAN_I_DEPLOY, |it| is_yes(it, 4))];
    scene.writer = Some(Caller {
        client: Client::prepare(broker.url()).await?,
        calls: vec![publish_pacts(), publish_result()],
        pause: TIME_BETWEEN_WRITES,
    });
    let rest = async {
        sleep(AT_REST).await;
        Ok(None)
    };
    scene.beside("at rest", rest).await?;
    scene.run(&["export", "backup"]).await?;
    let limit = 100 * scale;
    let cleaned = scene.run(&["clean", "--limit", &limit.to_string()]).await?;
    let deleted = cleaned["versions"].as_array().map_or(0, Vec::len);
    ensure!(deleted == limit, "the clean-up deleted {deleted} versions");
    let superseded = &cleaned["supersededResults"];
    eprintln!("{engine} {scale}x: deleted {deleted} versions and {superseded} superseded results");
    Ok(scene.figures)
}

impl Scene<'_> {
    /// Gives what the command printed.
    async fn run(&mut self, arguments: &[&str]) -> Result<Value> {
        let (launch, name) = (self.launch, arguments[0]);
        let [output, log] = ["output", "log"].map(|it| launch.logs.join(it));
        let child = Command::new(&launch.program)
            .args(arguments)
            .args(["--output", "json", "--database-url", &launch.database_url])
            .env_clear()
            .current_dir(&launch.logs)
            .stdin(Stdio::null())
            .stdout(File::create(&output)?)
            .stderr(File::create(&log)?)
            .spawn()
            .with_context(|| format!("could not run {}", launch.program.display()))?;
        self.beside(name, watch(Process(child), &log)).await?;
        Ok(serde_json::from_slice(&fs::read(output)?)?)
    }

    /// The work gives its peak memory, if it has any.
    async fn beside(
        &mut self,
        name: &str,
        work: impl Future<Output = Result<Option<u64>>>,
    ) -> Result<()> {
        let (began, is_over) = (Instant::now(), Cell::new(false));
        let work = async {
            let done = (work.await?, began.elapsed());
            sleep(AFTERMATH).await;
            is_over.set(true);
            Ok(done)
        };
        let writes = async {
            match &mut self.writer {
                Some(writer) => writer.call_until(&is_over).await,
                None => Ok(Vec::new()),
            }
        };
        let label = format!("{}, {name}", self.engine);
        let all = tokio::try_join!(work, self.reader.call_until(&is_over), writes);
        let ((peak_bytes, time), reads, writes) = all.context(label.clone())?;
        eprintln!("{label}: {time:.0?}");
        self.figures.push(Disturbance {
            label,
            time,
            peak_bytes,
            reads,
            writes,
        });
        Ok(())
    }
}

/// Waits for a command to succeed. Its peak memory can be read only while it runs.
async fn watch(mut process: Process, log: &Path) -> Result<Option<u64>> {
    let mut peak = None;
    loop {
        peak = peak.max(process.memory().ok().map(|it| it.peak));
        if let Some(status) = process.0.try_wait()? {
            ensure!(status.success(), "{status}: {}", fs::read_to_string(log)?);
            return Ok(peak);
        }
        sleep(TIME_BETWEEN_LOOKS).await;
    }
}

impl Caller {
    /// The times, from the shortest.
    async fn call_until(&mut self, is_over: &Cell<bool>) -> Result<Vec<Duration>> {
        let mut times = Vec::new();
        for call in self.calls.iter().cycle().take_while(|_| !is_over.get()) {
            times.push(self.client.time(call).await?);
            sleep(self.pause).await;
        }
        times.sort_unstable();
        Ok(times)
    }
}

/// Markdown.
pub fn disturbances(figures: &[Disturbance]) -> String {
    let mut table = Table::new();
    table.set_header([
        "Beside",
        "Time, s",
        "Peak memory, MB",
        "Reads: 99%, ms",
        "Worst, ms",
        "Writes: 99%, ms",
        "Worst, ms",
    ]);
    let shown = |figure: Option<f64>| figure.map_or(String::new(), |it| format!("{it:.1}"));
    for figure in figures {
        let mut cells = vec![
            figure.label.clone(),
            shown(Some(figure.time.as_secs_f64())),
            shown(figure.peak_bytes.map(|bytes| bytes as f64 / 1e6)),
        ];
        for times in [&figure.reads, &figure.writes] {
            let slow = [times.get(times.len() * 99 / 100), times.last()];
            cells.extend(slow.map(|time| shown(time.map(|it| it.as_secs_f64() * 1000.0))));
        }
        table.add_row(cells);
    }
    markdown::render(table)
}
