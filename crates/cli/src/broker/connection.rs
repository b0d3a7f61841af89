//! The flags of every command that talks to a broker, and the client that they make.

use clap::ValueEnum;
use handfast_client::{Auth, Client, Identity, Settings, Tls};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::arguments::{
    WrongCall, given, is_on, not_blank, or_variable, read_pem, retries, variable,
};
use crate::telemetry::Telemetry;

const SKIP_VERIFICATION_VARIABLES: [&str; 3] = [
    "SSL_SKIP_VERIFICATION",
    "PACT_DISABLE_SSL_VERIFICATION",
    "PACT_BROKER_DISABLE_SSL_VERIFICATION",
];

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Broker")]
pub(super) struct Connection {
    /// The broker's URL, which may have a path
    #[arg(short, long, value_name = "PACT_BROKER_BASE_URL", value_parser = not_blank)]
    #[arg(env = "PACT_BROKER_BASE_URL", hide_env_values = true, required = true)]
    broker_base_url: Option<String>,

    /// The user name, for basic authentication
    #[arg(short = 'u', long, value_name = "NAME")]
    #[arg(env = "PACT_BROKER_USERNAME", hide_env_values = true)]
    broker_username: Option<String>,

    /// The password, for basic authentication
    #[arg(short = 'p', long, value_name = "PASSWORD", allow_hyphen_values = true)]
    #[arg(env = "PACT_BROKER_PASSWORD", hide_env_values = true)]
    broker_password: Option<String>,

    /// A bearer token; it wins over a user name and password
    #[arg(short = 'k', long, value_name = "TOKEN", allow_hyphen_values = true)]
    #[arg(env = "PACT_BROKER_TOKEN", hide_env_values = true)]
    broker_token: Option<String>,

    /// A header to send with every request; repeatable
    #[arg(long, value_name = "NAME: VALUE")]
    custom_header: Vec<String>,

    /// How often to try again after a 5xx, 408, 429 or network error
    /// [env: PACT_BROKER_HTTP_RETRIES] [default: 8]
    #[arg(long, value_name = "N")]
    retries: Option<u32>,

    /// A PEM file of further certificates to trust [env: SSL_CERT_FILE]
    #[arg(short = 'c', long, value_name = "FILE")]
    ssl_certificate: Option<String>,

    /// Whether to trust the system's certificates [env: SSL_TRUST_STORE] [default: true]
    #[arg(long, value_name = "BOOL")]
    ssl_trust_store: Option<bool>,

    /// Accept any certificate [env: SSL_SKIP_VERIFICATION=true]
    #[arg(long)]
    skip_ssl_verification: bool,

    /// Show each request on standard error [env: VERBOSE=true]
    #[arg(short, long, overrides_with = "no_verbose")]
    verbose: bool,

    #[arg(long, hide = true)]
    no_verbose: bool,

    /// `warn` shows retries, `info` requests, and `debug` their bodies [default: warn]
    #[arg(long, value_name = "LEVEL")]
    log_level: Option<LogLevel>,

    #[command(flatten)]
    telemetry: Telemetry,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum LogLevel {
    #[value(alias = "none")]
    Off,
    Error,
    Warn,
    Info,
    #[value(alias = "trace")]
    Debug,
}

impl Connection {
    /// Checks the flags and makes a client, without sending anything yet.
    pub(super) fn client(&self) -> Result<Client, WrongCall> {
        self.start_logging();
        self.telemetry.decline();
        let settings = Settings {
            auth: self.auth()?,
            headers: self.headers()?,
            retries: retries(self.retries)?,
            tls: self.tls()?,
            ..Settings::default()
        };
        Client::new(self.url(), settings).map_err(|error| WrongCall(error.to_string()))
    }

    /// False only for the commands that can also work on a database.
    pub(super) fn has_url(&self) -> bool {
        self.broker_base_url.is_some()
    }

    fn url(&self) -> &str {
        self.broker_base_url.as_deref().unwrap_or_default()
    }

    fn auth(&self) -> Result<Option<Auth>, WrongCall> {
        if let Some(token) = given(&self.broker_token) {
            return Ok(Some(Auth::Bearer(token)));
        }
        match (given(&self.broker_username), given(&self.broker_password)) {
            (None, None) => Ok(None),
            (Some(username), password) => Ok(Some(Auth::Basic {
                username,
                password: password.unwrap_or_default(),
            })),
            (None, Some(_)) => Err(WrongCall(
                "a password needs --broker-username or PACT_BROKER_USERNAME".to_owned(),
            )),
        }
    }

    /// Parsed here and not by clap, whose error would print a value that may be a secret.
    fn headers(&self) -> Result<Vec<(String, String)>, WrongCall> {
        self.custom_header
            .iter()
            .map(|header| header.split_once(':'))
            .map(|pair| pair.map(|(name, value)| (name.to_owned(), value.to_owned())))
            .collect::<Option<_>>()
            .ok_or_else(|| WrongCall("write --custom-header as 'Name: value'".to_owned()))
    }

    fn tls(&self) -> Result<Tls, WrongCall> {
        // The variables are often set for a whole machine, and must not trouble plain HTTP.
        if self.url().trim().starts_with("http:") && self.ssl_certificate.is_none() {
            return Ok(Tls::default());
        }
        let roots = given(&self.ssl_certificate).or_else(|| variable("SSL_CERT_FILE"));
        let files = ["X509_CLIENT_CERT_FILE", "X509_CLIENT_KEY_FILE"].map(variable);
        let identity = match files {
            [None, None] => None,
            [Some(certificates), Some(key)] => Some(Identity {
                certificates: read_pem(certificates)?,
                key: read_pem(key)?,
            }),
            _ => {
                let problem = "set both X509_CLIENT_CERT_FILE and X509_CLIENT_KEY_FILE, or neither";
                return Err(WrongCall(problem.to_owned()));
            }
        };
        Ok(Tls {
            extra_roots: roots.map(read_pem).transpose()?,
            without_system_roots: or_variable(self.ssl_trust_store, "SSL_TRUST_STORE")?
                == Some(false),
            skip_verification: self.skip_ssl_verification
                || SKIP_VERIFICATION_VARIABLES.into_iter().any(is_on),
            identity,
        })
    }

    fn start_logging(&self) {
        let verbose = self.verbose || (is_on("VERBOSE") && !self.no_verbose);
        let level = match self.log_level {
            None if verbose => LevelFilter::INFO,
            None | Some(LogLevel::Warn) => LevelFilter::WARN,
            Some(LogLevel::Off) => LevelFilter::OFF,
            Some(LogLevel::Error) => LevelFilter::ERROR,
            Some(LogLevel::Info) => LevelFilter::INFO,
            Some(LogLevel::Debug) => LevelFilter::DEBUG,
        };
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(anstream::stderr)
            .without_time()
            .with_target(false)
            .with_filter(Targets::new().with_target("handfast_client", level));
        // This fails only if logging has been started already.
        tracing_subscriber::registry().with(lines).try_init().ok();
    }
}
