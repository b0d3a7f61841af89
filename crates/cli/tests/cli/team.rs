//! A team with a broker of its own, and a folder to run commands in.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::{env, fs};

use handfast_client::{Client, FetchedPact, ProviderVersion, Settings, VerificationResult};
use serde_json::{Value, json};
use tempfile::TempDir;

pub(crate) struct Team {
    broker: Child,
    pub(crate) url: String,
    pub(crate) folder: TempDir,
}

impl Team {
    pub(crate) fn new() -> Self {
        Self::with(&[])
    }

    /// With these environment variables for the broker.
    pub(crate) fn with(variables: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let mut broker = broker("serve --port 0 --database-url sqlite://broker.db")
            .envs(variables.iter().copied())
            .current_dir(&folder)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("the broker starts");
        let mut greeting = String::new();
        BufReader::new(broker.stdout.as_mut().expect("a pipe"))
            .read_line(&mut greeting)
            .expect("the broker prints a line");
        let url = greeting
            .trim()
            .strip_prefix("Handfast broker listening on ");
        let url = url.expect("the broker says where it listens").to_owned();
        Self {
            broker,
            url,
            folder,
        }
    }

    /// `broker` with these arguments, aimed at the team's broker.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = broker(arguments);
        command
            .current_dir(&self.folder)
            .env("PACT_BROKER_BASE_URL", &self.url);
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    pub(crate) fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.folder.path().join(path);
        fs::create_dir_all(path.parent().expect("a parent")).expect("the folder is made");
        fs::write(path, content).expect("the file is written");
    }

    /// Publishes, on the main branch, a pact with `orders` that no other version has.
    pub(crate) fn publish(&self, consumer: &str, version: &str) {
        self.write("pact.json", pact(consumer, "orders", version));
        self.run(&format!("publish pact.json -a {version} --branch main"))
            .exits(0);
    }

    /// Records the result of a version of `orders` against a consumer version's pact.
    pub(crate) async fn verify(&self, version: &str, consumer: (&str, &str), success: bool) {
        let pact = self.pact(consumer.0, consumer.1).await;
        let version = ProviderVersion {
            number: version.to_owned(),
            branch: Some("main".to_owned()),
            ..ProviderVersion::default()
        };
        let result = VerificationResult {
            success,
            test_results: Value::Null,
        };
        let client = self.client();
        let published = client.publish_result(&pact.links, &version, &result).await;
        published.expect("the result is published");
    }

    pub(crate) fn deploy(&self, application: &str, version: &str) {
        self.run(&format!(
            "record-deployment -a {application} -e {version} --environment production"
        ))
        .exits(0);
    }

    pub(crate) async fn pact(&self, consumer: &str, version: &str) -> FetchedPact {
        self.fetch(&format!(
            "/pacts/provider/orders/consumer/{consumer}/version/{version}"
        ))
        .await
    }

    pub(crate) async fn get(&self, path: &str) -> Value {
        serde_json::from_slice(&self.fetch(path).await.body).expect("the broker sends JSON")
    }

    async fn fetch(&self, path: &str) -> FetchedPact {
        let url = format!("{}{path}", self.url);
        self.client()
            .fetch_pact(&url)
            .await
            .expect("the broker has it")
    }

    fn client(&self) -> Client {
        Client::new(&self.url, Settings::default()).expect("a valid URL")
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.broker.kill().ok();
        self.broker.wait().ok();
    }
}

/// `broker` with arguments split at spaces, and none of this machine's or CI's variables.
pub(crate) fn broker(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_broker"));
    let needed = ["PATH", "SYSTEMROOT"].map(|name| Some((name, env::var_os(name)?)));
    command
        .args(arguments.split_whitespace())
        .env_clear()
        .envs(needed.into_iter().flatten());
    command
}

/// A pact with one interaction.
pub(crate) fn pact(consumer: &str, provider: &str, description: &str) -> String {
    json!({
        "consumer": { "name": consumer },
        "provider": { "name": provider },
        "interactions": [{
            "description": description,
            "request": { "method": "GET", "path": "/orders/7" },
            "response": { "status": 200 },
        }],
        "metadata": { "pactSpecification": { "version": "3.0.0" } },
    })
    .to_string()
}

/// How a command ended.
#[derive(Debug)]
pub(crate) struct Outcome {
    code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().expect("the command starts");
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    #[track_caller]
    pub(crate) fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub(crate) fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// Standard output, which must be JSON and nothing else.
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause} in {self:#?}"))
    }
}
