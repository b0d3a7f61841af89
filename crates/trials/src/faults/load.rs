//! Runs the teams and the webhook listener, and lets a scenario follow their progress.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::api::{Api, Failure};
use super::listener::{self, Inbox};
use super::observe::{embedded, text};
use super::team::Team;
use super::{Application, Finding, Tally, check_webhooks};
use crate::Broker;

const TEAMS: usize = 4;
/// How long anything may take that should happen by itself.
const PATIENCE: Duration = Duration::from_secs(120);

/// The error that a scenario's fault may cause.
#[derive(Debug, Clone, Copy)]
pub(super) struct Excuse {
    pub(super) statuses: &'static [u16],
    /// The word with which it must name the cause.
    pub(super) cause: &'static str,
}

#[derive(Debug, Default)]
pub(super) struct Progress {
    pub(super) tally: Tally,
    /// For each team, how many faults came before its last check.
    pub(super) checked: [usize; TEAMS],
    pub(super) is_stopping: bool,
}

impl Progress {
    pub(super) fn is_behind(&self, team: usize) -> bool {
        self.checked[team] < self.tally.faults
    }
}

#[derive(Debug)]
pub(super) struct Shared {
    pub(super) api: Api,
    pub(super) environment: String,
    pub(super) inbox: watch::Sender<Inbox>,
    pub(super) progress: watch::Sender<Progress>,
    excuse: Option<Excuse>,
}

impl Shared {
    pub(super) fn count(&self, change: impl FnOnce(&mut Tally)) {
        self.progress.send_modify(|it| change(&mut it.tally));
    }

    pub(super) fn report(&self, finding: Finding) {
        self.count(|tally| {
            if !tally.findings.contains(&finding) {
                tally.findings.push(finding);
            }
        });
    }

    /// Reports a request's failure, unless the fault explains it.
    pub(super) fn note(&self, failure: &Failure) {
        match (failure, self.excuse) {
            (Failure::Unsent, _) | (Failure::CutOff, None) => {}
            (Failure::Status(status, body), Some(Excuse { statuses, cause }))
                if statuses.contains(status) && body.contains(cause) =>
            {
                self.count(|tally| {
                    tally.refusals += 1;
                    tally.first_refusal.get_or_insert(failure.to_string());
                });
            }
            _ => self.report(Finding::Misbehaved(failure.to_string())),
        }
    }
}

/// Dropping it ends its tasks.
pub(super) struct Load {
    pub(super) shared: Arc<Shared>,
    rng: Rng,
    teams: JoinSet<Vec<Application>>,
    _listener: JoinSet<std::io::Result<()>>,
}

impl Load {
    /// Without an `excuse`, brokers are to be killed: connections may break, but no answer may be an
    /// error. With one, it is the other way round.
    pub(super) async fn start(
        brokers: &[Broker],
        excuse: Option<Excuse>,
        progress: watch::Sender<Progress>,
        mut rng: Rng,
    ) -> Result<Self> {
        let api = Api::new()?;
        brokers.iter().for_each(|broker| api.add(broker.url()));

        let inbox = watch::Sender::default();
        let socket = TcpListener::bind("127.0.0.1:0").await?;
        for webhook in listener::webhooks(&format!("http://{}/", socket.local_addr()?)) {
            api.post("/webhooks", webhook).await?;
        }
        let mut listener = JoinSet::new();
        listener.spawn(axum::serve(socket, listener::router(inbox.clone())).into_future());

        let listed = api.get("/environments").await?;
        let environments = embedded(&listed, "environments");
        let names = Vec::from_iter(environments.iter().map(|it| text(&it["name"])));
        ensure!(
            names == ["production", "test"],
            "the first start made the environments {names:?}"
        );
        let shared = Arc::new(Shared {
            api,
            environment: text(&environments[0]["uuid"]),
            inbox,
            progress,
            excuse,
        });
        let teams = (0..TEAMS).map(|index| Team::new(shared.clone(), index, rng.fork()).work());
        Ok(Self {
            teams: teams.collect(),
            shared,
            rng,
            _listener: listener,
        })
    }

    /// Has every team check what the broker holds.
    pub(super) fn note_fault(&self) {
        self.shared.count(|tally| tally.faults += 1);
    }

    /// Waits until every team has checked the last fault and is back at work, and then a little more.
    pub(super) async fn run_a_while(&mut self) -> Result<()> {
        let has_checked = |it: &Progress| !(0..TEAMS).any(|team| it.is_behind(team));
        self.wait("the brokers to recover", has_checked).await?;
        let goal = self.shared.progress.borrow().tally.acknowledged + self.rng.usize(10..40);
        let has_written = |it: &Progress| it.tally.acknowledged >= goal;
        self.wait("writes to be acknowledged", has_written).await?;
        // Otherwise every fault would come just after a commit.
        sleep(Duration::from_millis(self.rng.u64(..30))).await;
        Ok(())
    }

    /// Gives up at the first finding, after which the wait may well be in vain.
    pub(super) async fn wait(&self, what: &str, is_met: impl Fn(&Progress) -> bool) -> Result<()> {
        let mut progress = self.shared.progress.subscribe();
        let met = progress.wait_for(|it| is_met(it) || !it.tally.findings.is_empty());
        let met = timeout(PATIENCE, met).await;
        let now = met.with_context(|| format!("waited {PATIENCE:?} for {what}"))??;
        ensure!(now.tally.findings.is_empty(), Stopped);
        Ok(())
    }

    /// Stops the teams, has them check everything once more, and checks the webhooks.
    pub(super) async fn finish(mut self) -> Result<()> {
        self.run_a_while().await?;
        let teams = std::mem::take(&mut self.teams);
        let shared = &self.shared;
        shared.progress.send_modify(|it| it.is_stopping = true);
        let applications = timeout(PATIENCE, teams.join_all()).await;
        let applications = applications.context("the last check did not end")?.concat();
        let webhooks = applications.iter().flat_map(Application::webhooks);
        let owed = BTreeSet::from_iter(webhooks.map(|(_, body)| body.clone()));

        let emptied = self.empty_outbox().await;
        let inbox = shared.inbox.borrow();
        let accepted = inbox.arrivals.iter().filter(|it| it.was_accepted).count();
        shared.count(|tally| {
            tally.webhooks = owed.len();
            tally.repeats = accepted - inbox.accepted.len();
            let findings = check_webhooks(&owed, &inbox.arrivals);
            tally.findings.extend(findings);
        });
        emptied
    }

    /// Waits until the brokers have nothing left to send, owed or not.
    async fn empty_outbox(&self) -> Result<()> {
        let began = Instant::now();
        // In the order that a delivery goes through them, so that none slips by.
        for status in ["not_run", "retrying"] {
            let path = format!("/triggered-webhooks?status={status}&size=1");
            while self.shared.api.get(&path).await?["page"]["totalElements"] != 0 {
                ensure!(
                    began.elapsed() < PATIENCE,
                    "deliveries were still {status} after {PATIENCE:?}"
                );
                sleep(Duration::from_millis(200)).await;
            }
        }
        Ok(())
    }
}

/// A scenario ended early, because of a finding that is in its tally.
#[derive(Debug, thiserror::Error)]
#[error("stopped at a finding")]
pub(super) struct Stopped;
