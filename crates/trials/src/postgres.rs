//! A throwaway PostgreSQL cluster. Its methods block, so an interruption never catches it half
//! started, with a server that nothing would stop.

use std::env;
use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

/// Dropping it stops the server and deletes its data.
#[derive(Debug)]
pub(crate) struct Postgres {
    data: TempDir,
    programs: PathBuf,
    port: u16,
    /// PostgreSQL refuses to run as root.
    is_root: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Shutdown {
    /// Clients are told, and their transactions rolled back.
    Orderly,
    /// The next start has to replay the log.
    Crash,
}

impl Postgres {
    /// Makes a cluster, and starts it on a free port of the loopback address.
    pub(crate) fn create() -> Result<Self> {
        let data = TempDir::with_prefix("handfast-postgres-")?;
        let cluster = Self {
            programs: programs()?,
            port: TcpListener::bind("127.0.0.1:0")?.local_addr()?.port(),
            is_root: data.path().metadata()?.uid() == 0,
            data,
        };
        if cluster.is_root {
            run(Command::new("chown")
                .arg("postgres")
                .arg(cluster.data.path()))?;
        }
        run(cluster
            .tool("initdb")
            .args(["--username=postgres", "--auth=trust", "--no-sync"])
            .args(["--encoding=UTF8", "--locale=C.UTF-8"]))?;
        cluster.start()?;
        Ok(cluster)
    }

    /// That of a database which is empty at first.
    pub(crate) fn url(&self) -> String {
        self.url_of("postgres")
    }

    pub(crate) fn url_of(&self, database: &str) -> String {
        format!("postgres://postgres@127.0.0.1:{}/{database}", self.port)
    }

    pub(crate) fn execute(&self, database: &str, statement: &str) -> Result<()> {
        run(Command::new(self.programs.join("psql")).env_clear().args([
            "--no-psqlrc",
            "--command",
            statement,
            &self.url_of(database),
        ]))
    }

    pub(crate) fn start(&self) -> Result<()> {
        let log = self.data.path().join("log");
        let options = format!("-h 127.0.0.1 -p {} -k ''", self.port);
        run(self
            .tool("pg_ctl")
            .args(["start", "--wait", "--options", &options, "--log"])
            .arg(&log))
        .with_context(|| fs::read_to_string(&log).unwrap_or_default())
    }

    pub(crate) fn stop(&self, shutdown: Shutdown) -> Result<()> {
        let mode = match shutdown {
            Shutdown::Orderly => "--mode=fast",
            Shutdown::Crash => "--mode=immediate",
        };
        run(self.tool("pg_ctl").args(["stop", "--wait", mode]))
    }

    fn tool(&self, name: &str) -> Command {
        let program = self.programs.join(name);
        let mut command = Command::new(&program);
        if self.is_root {
            command = Command::new("runuser");
            command.args(["-u", "postgres", "--"]).arg(program);
        }
        command
            .current_dir("/")
            .env_clear()
            .envs(env::var_os("PATH").map(|path| ("PATH", path)))
            .arg("--pgdata")
            .arg(self.data.path());
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // It fails if the server is not running.
        let _ = self.stop(Shutdown::Crash);
    }
}

/// The folder of `initdb`: on the PATH, or else that of the newest version that Debian installed.
fn programs() -> Result<PathBuf> {
    let installed = fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
    let mut installed = Vec::from_iter(installed.flatten().map(|it| it.path().join("bin")));
    installed.sort();
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path)
        .chain(installed.into_iter().rev())
        // The other programs lie beside the file itself, and not always beside a link to it.
        .find_map(|folder| fs::canonicalize(folder.join("initdb")).ok())
        .and_then(|initdb| initdb.parent().map(Path::to_owned))
        .context("could not find initdb: install the PostgreSQL server")
}

fn run(command: &mut Command) -> Result<()> {
    // In a group of its own, Ctrl-C does not reach it.
    let output = command.process_group(0).output();
    let output = output.with_context(|| format!("could not run {command:?}"))?;
    let said = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed: {said}");
    Ok(())
}
