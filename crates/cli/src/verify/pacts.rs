//! The flags that say which pacts to verify.

use std::collections::HashSet;
use std::path::PathBuf;

use clap::builder::TypedValueParser;
use handfast_verifier::{Broker, PactSource, Selector};
use url::Origin;

use super::{http_url, wrong};
use crate::arguments::{WrongCall, given, is_on, not_blank, read_pem, retries};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Pacts", about = None, long_about = None)]
pub(super) struct PactArgs {
    /// A pact file; repeatable
    #[arg(short, long)]
    pub(super) file: Vec<PathBuf>,

    /// A folder of pact files; repeatable
    #[arg(short, long, value_name = "FOLDER")]
    pub(super) dir: Vec<PathBuf>,

    /// A pact's URL; repeatable
    #[arg(short, long)]
    url: Vec<String>,

    /// The broker to ask for pacts
    #[arg(short, long, value_name = "URL")]
    #[arg(env = "PACT_BROKER_BASE_URL", hide_env_values = true)]
    pub(super) broker_url: Option<String>,

    /// The one pact to take from the broker, in place of those that the selectors pick
    #[arg(long, value_name = "URL")]
    #[arg(env = "PACT_WEBHOOK_CALLBACK_URL", hide_env_values = true)]
    pub(super) webhook_callback_url: Option<String>,

    /// Pass if there are no pacts. Those that cannot be fetched or read still fail
    #[arg(long)]
    pub(super) ignore_no_pacts_error: bool,

    /// The broker's user name, for basic authentication
    #[arg(long, value_name = "NAME")]
    #[arg(env = "PACT_BROKER_USERNAME", hide_env_values = true)]
    user: Option<String>,

    /// The broker's password, for basic authentication
    #[arg(long, allow_hyphen_values = true)]
    #[arg(env = "PACT_BROKER_PASSWORD", hide_env_values = true)]
    password: Option<String>,

    /// The broker's bearer token; it wins over a user name and password
    #[arg(short, long, allow_hyphen_values = true)]
    #[arg(env = "PACT_BROKER_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// How often to try the broker again after a 5xx, 408, 429 or network error
    /// [env: PACT_BROKER_HTTP_RETRIES] [default: 8]
    #[arg(long, value_name = "N")]
    retries: Option<u32>,

    /// A PEM file of further certificates to trust, for the broker and the provider
    #[arg(long, value_name = "FILE")]
    ssl_certificate: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Selecting from the broker", about = None, long_about = None)]
pub(super) struct SelectionArgs {
    /// A selector, such as '{"mainBranch": true}'; repeatable
    #[arg(long, value_name = "JSON")]
    consumer_version_selectors: Vec<Selector>,

    /// The latest version with each of these tags, separated by commas
    #[arg(long, value_name = "TAGS", value_delimiter = ',')]
    #[arg(value_parser = not_blank.map(Selector::latest_tagged))]
    consumer_version_tags: Vec<Selector>,

    /// Let a pact that this branch has never passed fail without failing the run
    #[arg(long)]
    enable_pending: bool,

    /// Add, as pending, the work-in-progress pacts published since this date
    #[arg(long, value_name = "DATE")]
    include_wip_pacts_since: Option<String>,
}

impl PactArgs {
    pub(super) fn certificates(&self) -> Result<Option<Vec<u8>>, WrongCall> {
        self.ssl_certificate.as_ref().map(read_pem).transpose()
    }

    pub(super) fn broker(&self, flag: &str, url: &str) -> Result<Broker, WrongCall> {
        let retries = retries(self.retries)?;
        let mut broker = Broker::new(http_url(flag, url)?).retries(retries);
        if let Some(pem) = self.certificates()? {
            broker = broker.trust_certificates(pem);
        }
        if is_on("PACT_BROKER_DISABLE_SSL_VERIFICATION") {
            broker = broker.skip_tls_verification();
        }
        match (given(&self.token), given(&self.user), given(&self.password)) {
            (Some(token), ..) => Ok(broker.token(token)),
            (None, Some(user), password) => {
                Ok(broker.basic_auth(user, password.unwrap_or_default()))
            }
            (None, None, Some(_)) => wrong("a password needs --user or PACT_BROKER_USERNAME"),
            (None, None, None) => Ok(broker),
        }
    }

    /// With no broker named, the server of the URLs is the one that the credentials are for.
    pub(super) fn at_urls(&self, broker: Option<&Broker>) -> Result<Vec<PactSource>, WrongCall> {
        let origins = self
            .url
            .iter()
            .map(|url| Ok(http_url("--url", url)?.origin()));
        let origins = origins.collect::<Result<HashSet<Origin>, WrongCall>>()?;
        let signs_in = given(&self.token).or(given(&self.user)).is_some();
        if broker.is_none() && signs_in && origins.len() > 1 {
            return wrong("say with --broker-url which of these servers the credentials are for");
        }
        let source = |url: &String| match broker {
            Some(broker) => Ok(broker.clone().pact_url(url)),
            None => Ok(self.broker("--url", url)?.pact_url(url)),
        };
        self.url.iter().map(source).collect()
    }
}

impl SelectionArgs {
    fn selectors(&self) -> impl Iterator<Item = Selector> {
        let selectors = self.consumer_version_selectors.iter();
        selectors.chain(&self.consumer_version_tags).cloned()
    }

    pub(super) fn picks_pacts(&self) -> bool {
        self.selectors().next().is_some() || given(&self.include_wip_pacts_since).is_some()
    }

    pub(super) fn apply(&self, broker: Broker) -> Broker {
        let mut broker = self.selectors().fold(broker, Broker::select);
        if self.enable_pending {
            broker = broker.enable_pending();
        }
        if let Some(date) = given(&self.include_wip_pacts_since) {
            broker = broker.include_wip_pacts_since(date);
        }
        broker
    }
}
