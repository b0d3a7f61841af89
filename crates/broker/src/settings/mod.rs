//! The broker's settings, read from the variables that the Ruby broker uses and a few of our own.
//!
//! Each has a row in `docs/settings.md`, which the tests in `reference` hold to the code.

mod cleaning;
mod database;
mod identity;
mod policy;
#[cfg(test)]
mod reference;
mod variables;

use std::fmt;
use std::time::Duration;

use croner::Cron;
use handfast_input::SizeLimit;
use handfast_rules::keep::Retention;
use handfast_store::Options;
use tracing::Level;

pub use self::variables::InvalidSetting;
pub(crate) use self::variables::{Variables, invalid};
use crate::access::Users;
use crate::access::sign_on::SignOn;
use crate::access::workload::Trust;
use crate::{TlsFiles, operations, webhooks};

#[derive(Clone)]
pub struct Settings {
    pub host: String,
    pub port: u16,
    pub tls: Option<TlsFiles>,
    pub database_url: String,
    pub store: Options,
    pub retention: Retention,
    pub log_level: Level,
    pub logs_json: bool,
    /// What to tell the operator at the start, such as which variables have no effect.
    pub warnings: Vec<String>,
    /// How often to try again if the database cannot be reached at the start.
    pub(crate) connect_retries: u32,
    /// The public addresses that links may use, with no final slash. Empty: the request's own.
    pub(crate) base_urls: Vec<String>,
    /// Whether a first start creates the environments `test` and `production`.
    pub(crate) seed_environments: bool,
    pub(crate) max_body_bytes: usize,
    pub(crate) has_diagnostics: bool,
    pub(crate) badge_cache_control: String,
    pub(crate) users: Users,
    pub(crate) sign_on: Option<SignOn>,
    pub(crate) workloads: Vec<Trust>,
    pub(crate) operations: operations::Options,
    pub(crate) webhooks: webhooks::Options,
    pub(crate) clean_schedule: Option<Cron>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            host: "127.0.0.1".to_owned(),
            port: 9292,
            tls: None,
            database_url: "sqlite://handfast.db".to_owned(),
            store: Options {
                statement_timeout: Some(Duration::from_secs(30)),
                ..Options::default()
            },
            retention: Retention::default(),
            log_level: Level::INFO,
            logs_json: false,
            warnings: Vec::new(),
            connect_retries: 0,
            base_urls: Vec::new(),
            seed_environments: true,
            max_body_bytes: SizeLimit::default().0,
            has_diagnostics: true,
            badge_cache_control: "max-age=30".to_owned(),
            users: Users::default(),
            sign_on: None,
            workloads: Vec::new(),
            operations: operations::Options::default(),
            webhooks: webhooks::Options::default(),
            clean_schedule: None,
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
        Self::read(&mut Variables::new(variables))
    }

    fn read(variables: &mut Variables) -> Result<Self, InvalidSetting> {
        let mut settings = Self::default();
        // The file may hold the passwords and the database, so going on could start open and empty.
        const FILE: &str = "PACT_BROKER_CONF";
        if variables.take(FILE).is_some() {
            let expected = "unset: give each setting in that file as a PACT_BROKER_* variable";
            return Err(invalid(FILE, expected));
        }
        settings.read_serving(variables)?;
        settings.read_logging(variables)?;
        database::read(&mut settings, variables)?;
        cleaning::read(&mut settings, variables)?;
        settings.store.policy = policy::read(variables)?;
        settings.store.policy.pact_size = SizeLimit(settings.max_body_bytes);
        settings.users = Users::read(variables)?;
        settings.sign_on = identity::sign_on(variables)?;
        settings.workloads = identity::workloads(variables)?;
        settings.tls = TlsFiles::read(variables)?;
        settings.operations = operations::Options::read(&settings, variables)?;
        settings.webhooks = webhooks::Options::read(variables)?;
        settings.warnings = variables.take_warnings();
        Ok(settings)
    }

    /// What the broker's own port speaks.
    pub fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    fn read_serving(&mut self, variables: &mut Variables) -> Result<(), InvalidSetting> {
        variables.set("HANDFAST_HOST", &mut self.host, "a host name or address")?;
        let port = variables.renamed("PACT_BROKER_PORT");
        // Kubernetes sets this one by itself, to a URL, where a service is named pact-broker.
        variables.ignore_if(&port, |value| value.starts_with("tcp://"));
        variables.set(&port, &mut self.port, "a port number")?;
        variables.set(SizeLimit::SETTING, &mut self.max_body_bytes, "a number")?;
        variables.flag("PACT_BROKER_SEED_EXAMPLE_DATA", &mut self.seed_environments)?;
        variables.flag(
            "PACT_BROKER_ENABLE_DIAGNOSTIC_ENDPOINTS",
            &mut self.has_diagnostics,
        )?;
        let cache = "PACT_BROKER_BADGE_DEFAULT_CACHE_SETTING";
        variables.set(
            cache,
            &mut self.badge_cache_control,
            "a Cache-Control value",
        )?;

        let is_base = |url: url::Url| {
            let is_bare = url.query().or(url.fragment()).or(url.password()).is_none();
            is_bare && matches!(url.scheme(), "http" | "https")
        };
        for name in ["PACT_BROKER_BASE_URL", "PACT_BROKER_BASE_URLS"] {
            for url in variables.list(name).unwrap_or_default() {
                if !url::Url::parse(&url).is_ok_and(is_base) {
                    let expected =
                        "http or https URLs with no query or password, separated by spaces";
                    return Err(invalid(name, expected));
                }
                self.base_urls.push(url.trim_end_matches('/').to_owned());
            }
        }
        Ok(())
    }

    fn read_logging(&mut self, variables: &mut Variables) -> Result<(), InvalidSetting> {
        const LEVEL: &str = "PACT_BROKER_LOG_LEVEL";
        match variables.take(LEVEL) {
            Some(level) if level.eq_ignore_ascii_case("fatal") => self.log_level = Level::ERROR,
            Some(level) => {
                let expected = "error, warn, info or debug";
                self.log_level = level.parse().map_err(|_| invalid(LEVEL, expected))?;
            }
            None => {}
        }
        const FORMAT: &str = "PACT_BROKER_LOG_FORMAT";
        self.logs_json = match variables.take(FORMAT).as_deref() {
            Some("json") => true,
            None | Some("default" | "color" | "short") => false,
            Some(_) => return Err(invalid(FORMAT, "default or json")),
        };
        Ok(())
    }
}
