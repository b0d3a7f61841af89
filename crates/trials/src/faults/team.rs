//! One team's pipeline: it writes and reads without a pause, and checks after every fault.

use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use fastrand::Rng;
use serde_json::{Value, json};

use super::api::Failure;
use super::load::Shared;
use super::model::{BRANCHES, PROVIDERS, TAGS};
use super::observe::{Observer, text};
use super::{Application, Fate, Write, check_facts};

/// A team then takes up a new application, so that checks stay quick while the database grows.
const WRITES_PER_APPLICATION: u32 = 30;
const RETRY_WAIT: Duration = Duration::from_millis(40);

pub(super) struct Team {
    shared: Arc<Shared>,
    index: usize,
    rng: Rng,
    application: Application,
    earlier: Vec<Application>,
    /// Counts writes, and numbers versions: so the number of a write that failed is not used again.
    serial: u32,
}

impl Team {
    pub(super) fn new(shared: Arc<Shared>, index: usize, rng: Rng) -> Self {
        Self {
            shared,
            index,
            rng,
            application: Application::new(format!("team{index}-app0")),
            earlier: Vec::new(),
            serial: 0,
        }
    }

    /// Works until it is told to stop. Then it checks all its applications again, and returns them.
    pub(super) async fn work(mut self) -> Vec<Application> {
        while !self.shared.progress.borrow().is_stopping {
            let is_behind = self.shared.progress.borrow().is_behind(self.index);
            if is_behind {
                self.settle(None).await;
            }
            if self.serial.is_multiple_of(WRITES_PER_APPLICATION) {
                self.move_on();
            }
            self.step().await;
        }
        self.move_on();
        for application in &self.earlier {
            self.check(application, None).await;
        }
        self.earlier
    }

    fn move_on(&mut self) {
        let name = format!("team{}-app{}", self.index, self.earlier.len() + 1);
        let done = std::mem::replace(&mut self.application, Application::new(name));
        self.earlier.push(done);
    }

    async fn step(&mut self) {
        let write = self.choose();
        match self.send(&write).await {
            Ok(()) => {
                self.application.apply(&write);
                self.shared.count(|tally| tally.acknowledged += 1);
            }
            Err(failure) => {
                self.shared.note(&failure);
                let was_sent = !matches!(failure, Failure::Unsent);
                return self.settle(was_sent.then_some(write)).await;
            }
        }
        if let Write::Verify { version, .. } = write {
            let name = &self.application.name;
            let can_i_deploy = format!(
                "/matrix?q[][pacticipant]={name}&q[][version]={version}&latestby=cvp&environment=production"
            );
            if let Err(failure) = self.shared.api.get(&can_i_deploy).await {
                self.shared.note(&failure);
            }
        }
    }

    fn choose(&mut self) -> Write {
        self.serial += 1;
        let versions = Vec::from_iter(&self.application.versions);
        let Some((&version, it)) = self.rng.choice(versions) else {
            return self.new_version();
        };
        match self.rng.u8(..10) {
            0..3 => Write::Verify {
                version,
                provider: it.providers[self.rng.usize(..it.providers.len())],
                by: self.serial,
                success: self.rng.bool(),
            },
            3..5 if self.application.live != Some(version) => Write::Deploy { version },
            5..7 if self.is_announced(version) => Write::Delete { version },
            _ => self.new_version(),
        }
    }

    fn new_version(&mut self) -> Write {
        let (providers, tags) = (self.rng.usize(2..=3), self.rng.usize(..=2));
        Write::Publish {
            version: self.serial,
            branch: BRANCHES[self.rng.usize(..BRANCHES.len())],
            tags: self.rng.choose_multiple(TAGS, tags),
            providers: self.rng.choose_multiple(PROVIDERS, providers),
        }
    }

    /// Deleting a version cancels the webhooks that it has waiting, which would excuse their loss.
    fn is_announced(&self, version: u32) -> bool {
        let inbox = self.shared.inbox.borrow();
        let mut webhooks = self.application.webhooks().iter();
        webhooks.all(|(about, body)| *about != version || inbox.accepted.contains(body))
    }

    async fn send(&self, write: &Write) -> Result<(), Failure> {
        let (api, observer) = (&self.shared.api, self.observer(&self.application));
        let name = &self.application.name;
        let answer = match *write {
            Write::Publish {
                version,
                branch,
                ref tags,
                ref providers,
            } => {
                let contracts = providers.iter().map(|it| self.contract(version, it));
                let body = json!({
                    "pacticipantName": name,
                    "pacticipantVersionNumber": version.to_string(),
                    "branch": branch,
                    "tags": tags,
                    "contracts": Vec::from_iter(contracts),
                });
                api.post("/contracts/publish", body).await
            }
            Write::Verify {
                version,
                provider,
                by,
                success,
            } => {
                let pact = observer.pact_path(version, provider);
                let path = self.results_path(&pact).await?;
                let body =
                    json!({"success": success, "providerApplicationVersion": by.to_string()});
                api.post(&path, body).await
            }
            Write::Deploy { version } => {
                let path = observer.deployments_path(version);
                api.post(&path, json!({})).await
            }
            Write::Delete { version } => {
                let path = format!("/pacticipants/{name}/versions/{version}");
                api.delete(&path).await
            }
        };
        answer.map(drop)
    }

    /// Fetches a pact, as a verifier does, to learn where its results go.
    async fn results_path(&self, pact: &str) -> Result<String, Failure> {
        let pact = self.shared.api.get(pact).await.map_err(|failure| {
            self.shared.note(&failure);
            Failure::Unsent
        })?;
        let link = text(&pact["_links"]["pb:publish-verification-results"]["href"]);
        let path = link.find("/pacts/").map(|start| link[start..].to_owned());
        path.ok_or_else(|| Failure::Wrong(format!("a pact has no link for results: {pact}")))
    }

    fn contract(&self, version: u32, provider: &str) -> Value {
        let (consumer, provider) = (&self.application.name, self.application.provider(provider));
        // Long enough to span several pages of the database.
        let items = Vec::from_iter((0..200).map(|item| format!("item {item} of {version}")));
        let pact = json!({
            "consumer": {"name": consumer},
            "provider": {"name": provider},
            "interactions": [{
                "description": Application::description(version),
                "request": {"method": "GET", "path": "/items"},
                "response": {"status": 200, "body": items},
            }],
            "metadata": {"pactSpecification": {"version": "3.0.0"}},
        });
        json!({
            "consumerName": consumer,
            "providerName": provider,
            "specification": "pact",
            "contentType": "application/json",
            "content": BASE64_STANDARD.encode(pact.to_string()),
        })
    }

    /// Checks the application, and learns what became of a write that was not acknowledged.
    async fn settle(&mut self, in_doubt: Option<Write>) {
        let fate = self.check(&self.application, in_doubt.as_ref()).await;
        match (fate, in_doubt) {
            (Some(Fate::Whole), Some(write)) => {
                self.application.apply(&write);
                self.shared.count(|tally| tally.whole += 1);
            }
            (Some(Fate::Absent), Some(_)) => self.shared.count(|tally| tally.absent += 1),
            (Some(_), None) => {}
            // What the broker holds is no longer known, so more writes would prove nothing.
            (None, _) => self.move_on(),
        }
    }

    /// Tries until a broker answers; the scenario bounds the wait. `None` if the check fails.
    async fn check(&self, application: &Application, in_doubt: Option<&Write>) -> Option<Fate> {
        let Shared { api, progress, .. } = &*self.shared;
        loop {
            let faults = progress.borrow().tally.faults;
            let observed = async {
                api.touch(&api.next_broker()?).await?;
                self.observer(application).facts().await
            };
            match observed.await {
                Ok(found) => {
                    progress.send_modify(|progress| progress.checked[self.index] = faults);
                    let fate = check_facts(application, in_doubt, &found);
                    return fate.map_err(|finding| self.shared.report(finding)).ok();
                }
                Err(failure) => self.shared.note(&failure),
            }
            tokio::time::sleep(RETRY_WAIT).await;
        }
    }

    fn observer<'a>(&'a self, application: &'a Application) -> Observer<'a> {
        Observer {
            api: &self.shared.api,
            application,
            environment: &self.shared.environment,
        }
    }
}
