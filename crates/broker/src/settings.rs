//! The broker's settings, read from the variables that the Ruby broker uses and a few of our own.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use handfast_rules::Policy;
use handfast_rules::content::Identity;
use handfast_store::Options;

#[derive(Clone)]
pub struct Settings {
    pub host: String,
    pub port: u16,
    pub database_url: String,
    pub store: Options,
    /// The public addresses that links may use, with no final slash. Empty: the request's own.
    pub base_urls: Vec<String>,
    /// Whether a first start creates the environments `test` and `production`.
    pub seed_environments: bool,
    pub max_body_bytes: usize,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} must be {expected}")]
pub struct InvalidSetting {
    name: String,
    expected: &'static str,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            host: "127.0.0.1".to_owned(),
            port: 9292,
            database_url: "sqlite://handfast.db".to_owned(),
            store: Options::default(),
            base_urls: Vec::new(),
            seed_environments: true,
            max_body_bytes: 64 << 20,
        }
    }
}

/// Leaves out the database's URL, which may hold a password.
impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut settings = f.debug_struct("Settings");
        settings.field("host", &self.host).field("port", &self.port);
        settings.finish_non_exhaustive()
    }
}

impl Settings {
    /// Reads the settings from environment variables, given as names and values.
    pub fn from_variables(
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, InvalidSetting> {
        let mut settings = Self::default();
        let mut variables = Variables(variables.into_iter().collect());
        variables.set(
            "HANDFAST_HOST",
            &mut settings.host,
            "a host name or address",
        )?;
        variables.set(
            "HANDFAST_MAX_BODY_BYTES",
            &mut settings.max_body_bytes,
            "a number",
        )?;
        variables.set("PACT_BROKER_PORT", &mut settings.port, "a port number")?;
        variables.set(
            "PACT_BROKER_DATABASE_URL",
            &mut settings.database_url,
            "a URL",
        )?;
        variables.flag(
            "PACT_BROKER_SEED_EXAMPLE_DATA",
            &mut settings.seed_environments,
        )?;
        settings.base_urls = base_urls(&mut variables)?;
        settings.store.policy = policy(&mut variables)?;
        Ok(settings)
    }
}

fn base_urls(variables: &mut Variables) -> Result<Vec<String>, InvalidSetting> {
    let mut urls = Vec::new();
    for name in ["PACT_BROKER_BASE_URL", "PACT_BROKER_BASE_URLS"] {
        for url in variables.list(name).unwrap_or_default() {
            if !url::Url::parse(&url).is_ok_and(|url| matches!(url.scheme(), "http" | "https")) {
                return Err(invalid(name, "http or https URLs, separated by spaces"));
            }
            urls.push(url.trim_end_matches('/').to_owned());
        }
    }
    Ok(urls)
}

fn policy(variables: &mut Variables) -> Result<Policy, InvalidSetting> {
    let mut policy = Policy::default();
    let (mut by_interactions, mut first_tag_as_branch, mut detects_main) = (true, true, true);
    let flags = [
        (
            "ALLOW_DANGEROUS_CONTRACT_MODIFICATION",
            &mut policy.allow_overwrites,
        ),
        (
            "CHECK_FOR_POTENTIAL_DUPLICATE_PACTICIPANT_NAMES",
            &mut policy.check_duplicate_names,
        ),
        ("CREATE_DEPLOYED_VERSIONS_FOR_TAGS", &mut policy.tags_deploy),
        (
            "BASE_EQUALITY_ONLY_ON_CONTENT_THAT_AFFECTS_VERIFICATION_RESULTS",
            &mut by_interactions,
        ),
        ("USE_FIRST_TAG_AS_BRANCH", &mut first_tag_as_branch),
        ("AUTO_DETECT_MAIN_BRANCH", &mut detects_main),
    ];
    for (name, flag) in flags {
        variables.flag(&format!("PACT_BROKER_{name}"), flag)?;
    }
    let mut seconds = policy.first_tag_as_branch.unwrap_or_default().as_secs();
    let limit = "PACT_BROKER_USE_FIRST_TAG_AS_BRANCH_TIME_LIMIT";
    variables.set(limit, &mut seconds, "a number of seconds")?;
    policy.first_tag_as_branch = first_tag_as_branch.then(|| Duration::from_secs(seconds));

    if let Some(candidates) = variables.list("PACT_BROKER_MAIN_BRANCH_CANDIDATES") {
        policy.main_branch_candidates = candidates;
    }
    if !detects_main {
        policy.main_branch_candidates.clear();
    }
    if !by_interactions {
        policy.identity = Identity::WholeDocument;
    }
    Ok(policy)
}

struct Variables(std::collections::BTreeMap<String, String>);

impl Variables {
    /// A blank variable counts as unset, as container files often leave them.
    fn take(&mut self, name: &str) -> Option<String> {
        let value = self.0.remove(name)?;
        Some(value.trim().to_owned()).filter(|value| !value.is_empty())
    }

    fn set<T: FromStr>(
        &mut self,
        name: &str,
        setting: &mut T,
        expected: &'static str,
    ) -> Result<(), InvalidSetting> {
        if let Some(value) = self.take(name) {
            *setting = value.parse().map_err(|_| invalid(name, expected))?;
        }
        Ok(())
    }

    fn flag(&mut self, name: &str, setting: &mut bool) -> Result<(), InvalidSetting> {
        match self.take(name).map(|value| value.to_lowercase()).as_deref() {
            None => {}
            Some("true" | "t" | "yes" | "y" | "1") => *setting = true,
            Some("false" | "f" | "no" | "n" | "0") => *setting = false,
            Some(_) => return Err(invalid(name, "true or false")),
        }
        Ok(())
    }

    fn list(&mut self, name: &str) -> Option<Vec<String>> {
        Some(
            self.take(name)?
                .split_whitespace()
                .map(str::to_owned)
                .collect(),
        )
    }
}

fn invalid(name: &str, expected: &'static str) -> InvalidSetting {
    let name = name.to_owned();
    InvalidSetting { name, expected }
}
