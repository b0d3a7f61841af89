//! `broker describe-version`: shows one version, or those that are live in an environment.

use anyhow::{Context, Result, ensure};
use handfast_client::{Client, Listing, Presence, WhichVersion};
use serde_json::json;

use crate::arguments::not_blank;
use crate::broker::remote::Remote;
use crate::broker::report::{Field, Report};

const VERSION: [Field; 4] = [
    ("Number", "/number"),
    ("Tags", "/_embedded/tags/*/name"),
    ("Branches", "/_embedded/branchVersions/*/name"),
    ("Created", "/createdAt"),
];

const LIVE_VERSION: [Field; 4] = [
    ("Number", "/number"),
    ("State", "/state"),
    ("Instance", "/instance"),
    ("Since", "/since"),
];

#[derive(Debug, clap::Args)]
pub(crate) struct Describe {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// This version
    #[arg(short = 'e', long, value_parser = not_blank, group = "which")]
    version: Option<String>,

    /// The latest version, which is the default, or the latest with the tag
    #[arg(short, long, value_name = "TAG", value_parser = not_blank, group = "which")]
    latest: Option<Option<String>>,

    /// The versions that are deployed or released there
    #[arg(long, value_name = "NAME", value_parser = not_blank, group = "which")]
    environment: Option<String>,

    /// Only those that are deployed
    #[arg(long, requires = "environment", conflicts_with_all = ["version", "latest"])]
    deployed: bool,

    /// Only those that are released
    #[arg(long, requires = "environment", conflicts_with_all = ["version", "latest"])]
    released: bool,

    #[command(flatten)]
    pub(super) remote: Remote,
}

impl Describe {
    pub(super) async fn describe(&self, client: Client) -> Result<Report> {
        if let Some(environment) = &self.environment {
            return self.in_environment(&client, environment).await;
        }
        let name = &self.pacticipant;
        let (which, wanted) = match (&self.version, &self.latest) {
            (Some(number), _) => (WhichVersion::Number(number), format!("{number} of {name}")),
            (_, Some(Some(tag))) => (
                WhichVersion::LatestTagged(tag),
                format!("of {name} tagged {tag}"),
            ),
            _ => (WhichVersion::Latest, format!("of {name}")),
        };
        let found = client.version(name, which).await?;
        let json = found.with_context(|| format!("the broker has no version {wanted}"))?;
        let value = vec![json.clone()];
        Ok(Report::list(Listing { value, json }, "versions", &VERSION))
    }

    async fn in_environment(&self, client: &Client, environment: &str) -> Result<Report> {
        let both = self.deployed == self.released;
        let kinds = [
            (Presence::Deployed, "deployed", self.deployed),
            (Presence::Released, "released", self.released),
        ];
        let (mut value, mut json, mut states) = (Vec::new(), json!({}), Vec::new());
        for (presence, state, _) in kinds.into_iter().filter(|kind| both || kind.2) {
            let live = client
                .live_versions(presence, &self.pacticipant, environment)
                .await?;
            value.extend(live.iter().map(|it| {
                let since = &it.json["createdAt"];
                json!({ "number": it.number, "state": state, "instance": it.instance, "since": since })
            }));
            json["_embedded"][format!("{state}Versions")] =
                live.into_iter().map(|it| it.json).collect();
            states.push(state);
        }
        ensure!(
            !value.is_empty(),
            "no version of {} is {} in {environment}",
            self.pacticipant,
            states.join(" or ")
        );
        Ok(Report::list(
            Listing { value, json },
            "versions",
            &LIVE_VERSION,
        ))
    }
}
