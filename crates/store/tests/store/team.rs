//! A team with a store of its own, whose doings read as a story.

use handfast_rules::content::Document;
use handfast_rules::matrix::{Answer, LatestBy, Outcome, Query, Selector, Verdict};
use handfast_rules::{Criteria, DeploymentKind, Name, Policy, ResultNumber};
use handfast_schemas::Kind;
use handfast_store::{
    Contract, Integration, NewContract, NewResult, OnConflict, Options, Origin, PactAddress,
    Report, SecretKey, SelfVerification, Store, Submission, VersionChanges, VersionList,
};
use serde_json::json;

use crate::database::Database;

pub(crate) struct Team {
    pub(crate) store: Store,
    pub(crate) database: Database,
}

impl Team {
    /// It has the environments `test` and `production`, and may overwrite pacts.
    pub(crate) async fn new() -> Self {
        Self::on(Database::new().await).await
    }

    pub(crate) async fn on(database: Database) -> Self {
        let policy = Policy {
            allow_overwrites: true,
            ..Policy::default()
        };
        let options = Options {
            policy,
            // The fixtures' secrets are encrypted with it.
            secret_key: SecretKey::new("the key of every team"),
            ..Options::default()
        };
        let store = Store::open(&database.url, options)
            .await
            .expect("the store opens");
        let started = store
            .note_start(&[("test", false), ("production", true)])
            .await;
        started.expect("the environments are made");
        Self { store, database }
    }

    pub(crate) async fn restarted(self) -> Self {
        self.store.close().await;
        Self::on(self.database).await
    }

    /// The numbers of an application's versions, oldest first.
    pub(crate) async fn versions(&self, application: &str) -> Vec<String> {
        let versions = self
            .store
            .versions(application, VersionList::All, None)
            .await;
        let versions = versions.expect("the versions are listed").items;
        Vec::from_iter(versions.into_iter().rev().map(|version| version.number))
    }

    /// Unless told otherwise, each version's pact has content of its own.
    pub(crate) fn publish<'a>(&'a self, consumer: &'a str, version: &'a str) -> Publishing<'a> {
        Publishing {
            team: self,
            consumer,
            version,
            branch: None,
            tags: Vec::new(),
            content: version,
            path: None,
        }
    }

    pub(crate) fn verify<'a>(&'a self, provider: &'a str, version: &'a str) -> Verifying<'a> {
        Verifying {
            team: self,
            provider,
            version,
            branch: None,
            is_wip: false,
        }
    }

    pub(crate) fn deploy<'a>(&'a self, application: &'a str, version: &'a str) -> Deploying<'a> {
        Deploying {
            team: self,
            application,
            version,
            kind: DeploymentKind::Deployed,
            instance: None,
        }
    }

    pub(crate) fn release<'a>(&'a self, application: &'a str, version: &'a str) -> Deploying<'a> {
        Deploying {
            kind: DeploymentKind::Released,
            ..self.deploy(application, version)
        }
    }

    /// Makes a version that has no pacts and no results.
    pub(crate) async fn build(&self, application: &str, version: &str) {
        let (application, version) = (name(application), name(version));
        let saved = self
            .store
            .save_version(&application, &version, VersionChanges::default());
        saved.await.expect("the version is saved");
    }

    pub(crate) async fn build_on(&self, application: &str, version: &str, branch: &str) {
        let [application, version, branch] = [application, version, branch].map(name);
        let saved = self
            .store
            .save_branch_version(&application, &branch, &version);
        saved.await.expect("the version joins the branch");
    }

    /// Publishes an OpenAPI document in which each path answers a `GET` with 200.
    pub(crate) async fn declare(
        &self,
        provider: &str,
        version: &str,
        paths: &[&str],
        check: Outcome,
    ) {
        let operation = json!({"get": {"responses": {"200": {"description": "Found"}}}});
        let paths = paths.iter().map(|it| ((*it).to_owned(), operation.clone()));
        let contract = NewContract {
            provider: name(provider),
            version: name(version),
            branch: None,
            tags: Vec::new(),
            build_url: None,
            kind: Kind::OpenApi,
            content_type: None,
            body: json!({"openapi": "3.1.0", "paths": serde_json::Map::from_iter(paths)})
                .to_string(),
            self_verification: Some(SelfVerification {
                has_failed: check == Outcome::Failed,
                report: "{}".to_owned(),
            }),
            origin: Origin::default(),
        };
        let published = self.store.publish_contract(contract).await;
        published.expect("it is published");
    }

    pub(crate) async fn can_i_deploy(&self, application: &str, version: &str, to: &str) -> Verdict {
        self.ask(deploying(application, version, to)).await.verdict
    }

    pub(crate) async fn ask(&self, query: Query) -> Answer {
        self.store
            .matrix(&query)
            .await
            .expect("the matrix answers")
            .answer
    }
}

pub(crate) fn name(text: &str) -> Name {
    Name::new(text).expect("a valid name")
}

pub(crate) fn version(application: &str, number: &str) -> Selector {
    Selector {
        pacticipant: application.to_owned(),
        criteria: Criteria::number(number),
    }
}

pub(crate) fn every_version(application: &str) -> Selector {
    Selector {
        pacticipant: application.to_owned(),
        criteria: Criteria::default(),
    }
}

/// Whether a version can go to an environment.
pub(crate) fn deploying(application: &str, number: &str, to: &str) -> Query {
    Query::can_i_deploy(version(application, number), Criteria::environment(to))
}

/// Whether some versions work together, with no target.
pub(crate) fn together(selectors: impl Into<Vec<Selector>>) -> Query {
    Query {
        selectors: selectors.into(),
        latest_by: Some(LatestBy::BothVersions),
        ..Query::default()
    }
}

pub(crate) struct Publishing<'a> {
    team: &'a Team,
    consumer: &'a str,
    version: &'a str,
    branch: Option<&'a str>,
    tags: Vec<Name>,
    content: &'a str,
    path: Option<&'a str>,
}

impl<'a> Publishing<'a> {
    pub(crate) fn on(self, branch: &'a str) -> Self {
        Self {
            branch: Some(branch),
            ..self
        }
    }

    pub(crate) fn tagged(mut self, tag: &str) -> Self {
        self.tags.push(name(tag));
        self
    }

    pub(crate) fn with_content(self, content: &'a str) -> Self {
        Self { content, ..self }
    }

    pub(crate) fn getting(self, path: &'a str) -> Self {
        Self {
            path: Some(path),
            ..self
        }
    }

    pub(crate) async fn needing(self, provider: &str) {
        let mut interaction = json!({"description": self.content});
        if let Some(path) = self.path {
            interaction["request"] = json!({"method": "GET", "path": path});
            interaction["response"] = json!({"status": 200});
        }
        let pact = json!({"interactions": [interaction]}).to_string();
        let submission = Submission {
            consumer: name(self.consumer),
            version: name(self.version),
            branch: self.branch.map(name),
            tags: self.tags,
            build_url: None,
            origin: Origin::default(),
            contracts: vec![Contract {
                provider: name(provider),
                document: Document::parse(pact.as_bytes()).expect("a JSON object"),
                on_conflict: OnConflict::Overwrite,
            }],
        };
        self.team
            .store
            .publish(submission)
            .await
            .expect("the pact is published");
    }
}

pub(crate) struct Verifying<'a> {
    team: &'a Team,
    provider: &'a str,
    version: &'a str,
    branch: Option<&'a str>,
    is_wip: bool,
}

impl<'a> Verifying<'a> {
    pub(crate) fn on(self, branch: &'a str) -> Self {
        Self {
            branch: Some(branch),
            ..self
        }
    }

    pub(crate) fn in_progress(self) -> Self {
        Self {
            is_wip: true,
            ..self
        }
    }

    pub(crate) async fn passing(self, consumer: &str, version: &str) -> ResultNumber {
        self.record(consumer, version, true).await
    }

    pub(crate) async fn failing(self, consumer: &str, version: &str) -> ResultNumber {
        self.record(consumer, version, false).await
    }

    async fn record(self, consumer: &str, version: &str, success: bool) -> ResultNumber {
        if let Some(branch) = self.branch {
            self.team
                .build_on(self.provider, self.version, branch)
                .await;
        }
        let result = NewResult {
            provider_version: name(self.version),
            success,
            is_wip: self.is_wip,
            verified_at: None,
            report: Report::default(),
            origin: Origin::default(),
        };
        let pair = Integration {
            consumer,
            provider: self.provider,
        };
        let recorded =
            self.team
                .store
                .record_verification(pair, PactAddress::Version(version), result);
        recorded
            .await
            .expect("the result is recorded")
            .verification
            .number
    }
}

pub(crate) struct Deploying<'a> {
    team: &'a Team,
    application: &'a str,
    version: &'a str,
    kind: DeploymentKind,
    instance: Option<Name>,
}

impl Deploying<'_> {
    pub(crate) fn on_instance(self, instance: &str) -> Self {
        Self {
            instance: Some(name(instance)),
            ..self
        }
    }

    pub(crate) async fn to(self, environment: &str) {
        let Self {
            team,
            application,
            version,
            kind,
            instance,
        } = self;
        team.build(application, version).await;
        let environments = team.store.environments().await.expect("the environments");
        let found = environments
            .iter()
            .find(|known| known.fields.name == environment);
        let uuid = &found.expect("a known environment").uuid;
        let recorded =
            team.store
                .record_deployment(kind, uuid, application, version, instance.as_ref());
        recorded.await.expect("it is recorded");
    }
}
