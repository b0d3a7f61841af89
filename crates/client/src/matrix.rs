//! Asks the matrix whether versions can be deployed.

use std::time::Duration;

use serde::Deserialize;
use url::Url;

use crate::{Client, Error, Explanation, Links, Notice, Reply};

/// Some versions of one application.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Selector {
    pub pacticipant: String,
    pub versions: Versions,
}

/// Which versions a selector means: those that meet every criterion given.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Versions {
    pub number: Option<String>,
    pub tag: Option<String>,
    pub branch: Option<String>,
    pub main_branch: bool,
    /// Only the newest of them, or the branch's head.
    pub latest: bool,
}

/// Which versions of the other applications to check against.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    /// All that are deployed or released there.
    Environment(String),
    /// The latest with the tag.
    Tag(String),
    /// The head of its main branch.
    MainBranch,
    /// The latest.
    Latest,
    /// None: the selectors are checked against each other.
    Selected,
}

/// A question for the matrix.
#[derive(Debug, Clone)]
pub struct MatrixQuery {
    pub selectors: Vec<Selector>,
    pub ignore: Vec<Selector>,
    pub target: Target,
    pub limit: u32,
}

/// The matrix's answer.
#[derive(Debug, Clone, Deserialize)]
pub struct Matrix {
    pub summary: Summary,
    #[serde(default)]
    pub notices: Vec<Notice>,
    #[serde(rename = "matrix", default)]
    pub rows: Vec<Row>,
    /// `None` from a broker that is not Handfast, which cannot hold a request either.
    pub explanations: Option<Vec<Explanation>>,
}

impl Matrix {
    /// Whether waiting for more results is pointless: none is missing, or one has failed.
    pub fn is_settled(&self) -> bool {
        self.summary.deployable.is_some() || self.summary.failed > 0
    }
}

/// The verdict.
#[derive(Debug, Clone, Deserialize)]
pub struct Summary {
    /// `None` while a result is missing.
    pub deployable: Option<bool>,
    pub reason: Option<String>,
    /// How many rows passed.
    #[serde(default)]
    pub success: u64,
    /// How many rows failed.
    #[serde(default)]
    pub failed: u64,
}

/// A consumer version, a provider version, and the result between them.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Row {
    pub consumer: Party,
    pub provider: Party,
    verification_result: Option<RowResult>,
    /// Sent for rows that come from comparing a pact with a provider's schema.
    pub verification_type: Option<String>,
    #[serde(default)]
    pub ignored: bool,
}

impl Row {
    /// Whether the verification passed, if there was one.
    pub fn success(&self) -> Option<bool> {
        self.verification_result.as_ref()?.success
    }

    /// Where the verification's details are.
    pub fn result_url(&self) -> Option<String> {
        Some(self.verification_result.as_ref()?.links.get("self")?.href)
    }
}

#[derive(Debug, Clone, Deserialize)]
struct RowResult {
    success: Option<bool>,
    #[serde(rename = "_links", default)]
    links: Links,
}

/// One side of a row.
#[derive(Debug, Clone, Deserialize)]
pub struct Party {
    pub name: String,
    version: Option<PartyVersion>,
}

impl Party {
    /// The version's number. The provider of an unverified row may have none.
    pub fn version(&self) -> Option<&str> {
        self.version.as_ref()?.number.as_deref()
    }
}

#[derive(Debug, Clone, Deserialize)]
struct PartyVersion {
    number: Option<String>,
}

impl Selector {
    /// The name goes first: a broker starts a new selector where a key repeats.
    fn append_to(&self, url: &mut Url, list: &str) {
        let versions = &self.versions;
        let fields = [
            ("pacticipant", Some(self.pacticipant.as_str())),
            ("version", versions.number.as_deref()),
            ("tag", versions.tag.as_deref()),
            ("branch", versions.branch.as_deref()),
            ("mainBranch", versions.main_branch.then_some("true")),
            ("latest", versions.latest.then_some("true")),
        ];
        for (key, value) in fields {
            if let Some(value) = value {
                url.query_pairs_mut()
                    .append_pair(&format!("{list}[][{key}]"), value);
            }
        }
    }
}

impl MatrixQuery {
    fn options(&self) -> Vec<(&str, &str)> {
        // An environment or a tag can hold several versions of a provider, and `cvp` would let
        // the newest hide an older one's failure.
        let is_one_version = matches!(&self.selectors[..], [Selector { versions, .. }]
            if versions.latest || versions.number.is_some());
        let row_per_provider_version =
            matches!(self.target, Target::Environment(_)) || !is_one_version;
        let latestby = if row_per_provider_version {
            "cvpv"
        } else {
            "cvp"
        };
        let mut options = vec![("latestby", latestby)];
        match &self.target {
            Target::Environment(name) => options.push(("environment", name)),
            Target::Tag(tag) => options.extend([("tag", tag.as_str()), ("latest", "true")]),
            Target::MainBranch => options.extend([("mainBranch", "true"), ("latest", "true")]),
            Target::Latest => options.push(("latest", "true")),
            Target::Selected => {}
        }
        options
    }
}

impl Client {
    /// Queries the matrix. A "no" is an answer, not an error.
    pub async fn matrix(&self, query: &MatrixQuery) -> Result<Reply<Matrix>, Error> {
        self.matrix_within(query, Duration::ZERO).await
    }

    /// Lets the broker hold its answer for up to `hold`, until it is settled.
    pub async fn matrix_within(
        &self,
        query: &MatrixQuery,
        hold: Duration,
    ) -> Result<Reply<Matrix>, Error> {
        let mut url = self.route("/matrix");
        for selector in &query.selectors {
            selector.append_to(&mut url, "q");
        }
        for selector in &query.ignore {
            selector.append_to(&mut url, "ignore");
        }
        url.query_pairs_mut()
            .extend_pairs(query.options())
            .append_pair("limit", &query.limit.to_string());
        if !hold.is_zero() {
            let seconds = hold.as_secs_f64().to_string();
            url.query_pairs_mut().append_pair("wait", &seconds);
        }
        self.get(url).await
    }
}
