//! The flags that say where the provider is, and how its states are set.

use std::time::Duration;

use handfast_verifier::{StateChangeUrl, Verifier};
use url::Url;

use super::{http_url, wrong};
use crate::arguments::{WrongCall, given, is_on, not_blank, or_variable, variable};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Provider", about = None, long_about = None)]
pub(super) struct ProviderArgs {
    /// The provider's name. Without it, all pacts must be for one provider
    #[arg(short = 'n', long, value_name = "NAME", env = "PACT_PROVIDER_NAME")]
    pub(super) provider_name: Option<String>,

    /// Where the provider listens, in place of the next four flags
    #[arg(long, value_name = "URL")]
    #[arg(conflicts_with_all = ["hostname", "port", "transport", "base_path"])]
    provider_base_url: Option<String>,

    /// The provider's host [env: PACT_PROVIDER_HOSTNAME] [default: localhost]
    #[arg(short, long, value_name = "HOST", value_parser = not_blank)]
    hostname: Option<String>,

    /// The provider's port [env: PACT_PROVIDER_PORT] [default: 80 or 443]
    #[arg(short, long)]
    port: Option<u16>,

    /// `http` or `https` [env: PACT_PROVIDER_TRANSPORT] [default: http]
    #[arg(long, value_name = "SCHEME")]
    transport: Option<String>,

    /// A path to put before each request's [env: PACT_PROVIDER_BASE_PATH]
    #[arg(long, value_name = "PATH")]
    base_path: Option<String>,

    /// How long the provider and the state-change URL may take, in milliseconds
    /// [env: PACT_PROVIDER_REQUEST_TIMEOUT] [default: 30000]
    #[arg(long, value_name = "MS")]
    request_timeout: Option<u64>,

    /// Ports for `http` or `https`, and for `message`, such as `http:8080 message:8081`
    #[arg(long, value_name = "NAME:PORT", num_args = 1.., value_delimiter = ' ')]
    #[arg(value_parser = Transport::parse)]
    transports: Vec<Transport>,

    /// The HTTP message proxy [default: the provider's URL]
    #[arg(long, value_name = "URL")]
    message_url: Option<String>,

    /// A header for each request, in place of any that the pact has by that name; repeatable
    #[arg(short = 'H', long, value_name = "NAME=VALUE")]
    header: Vec<String>,

    /// Accept any certificate from the provider
    #[arg(long)]
    disable_ssl_verification: bool,
}

/// One value of `--transports`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Transport {
    Http { scheme: &'static str, port: u16 },
    Messages { port: u16 },
}

impl Transport {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let (name, port) = text.split_once(':').ok_or("write it like http:8080")?;
        let port = port
            .parse()
            .map_err(|_| "its port is not a number up to 65535")?;
        match name {
            "http" => Ok(Self::Http {
                scheme: "http",
                port,
            }),
            "https" => Ok(Self::Http {
                scheme: "https",
                port,
            }),
            "message" | "async-message" | "sync-message" => Ok(Self::Messages { port }),
            _ => Err("only http, https and message are known, as plugins are not supported"),
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Provider states", about = None, long_about = None)]
pub(super) struct StateArgs {
    /// Where to post each state before its interaction
    #[arg(short, long, value_name = "URL")]
    #[arg(env = "PACT_PROVIDER_STATE_CHANGE_URL", hide_env_values = true)]
    state_change_url: Option<String>,

    /// Send states in the query, not the body [env: PACT_PROVIDER_STATE_CHANGE_AS_QUERY=true]
    #[arg(long)]
    state_change_as_query: bool,

    /// Also post each state afterwards [env: PACT_PROVIDER_STATE_CHANGE_TEARDOWN=true]
    #[arg(long)]
    state_change_teardown: bool,
}

impl ProviderArgs {
    pub(super) fn apply(&self, verifier: Verifier) -> Result<Verifier, WrongCall> {
        let (mut http, mut message_port) = (None, None);
        for transport in &self.transports {
            let conflicts = match *transport {
                Transport::Http { scheme, port } => {
                    *http.get_or_insert((scheme, port)) != (scheme, port)
                }
                Transport::Messages { port } => *message_port.get_or_insert(port) != port,
            };
            if conflicts {
                return wrong("--transports takes one port for HTTP, and one for messages");
            }
        }
        let base = self.base_url(http)?;
        let mut messages = base.clone();
        if let Some(url) = given(&self.message_url) {
            messages = http_url("--message-url", &url)?;
        } else if message_port.is_some() {
            // Only a URL without a host refuses a port.
            messages.set_port(message_port).ok();
            // The official verifier leaves the base path behind too.
            messages.set_path("/");
        }
        let mut verifier = verifier.url(base).message_url(messages);

        if let Some(limit) = or_variable(self.request_timeout, "PACT_PROVIDER_REQUEST_TIMEOUT")? {
            verifier = verifier.request_timeout(Duration::from_millis(limit));
        }
        if self.disable_ssl_verification {
            verifier = verifier.skip_tls_verification();
        }
        // Parsed here and not by clap, whose error would print the value.
        for header in &self.header {
            let parts = header.split_once(['=', ':']);
            let Some((name, value)) = parts.filter(|(name, _)| !name.trim().is_empty()) else {
                return wrong("--header takes NAME=VALUE");
            };
            verifier = verifier.header(name, value);
        }
        Ok(verifier)
    }

    /// `listed` is the scheme and port from `--transports`, which the plainer flags override.
    fn base_url(&self, listed: Option<(&str, u16)>) -> Result<Url, WrongCall> {
        if let Some(url) = &self.provider_base_url {
            return http_url("--provider-base-url", url);
        }
        let setting = |flag, name| given(flag).or_else(|| variable(name));
        let scheme = setting(&self.transport, "PACT_PROVIDER_TRANSPORT");
        let scheme = match scheme.as_deref() {
            // A message proxy speaks HTTP.
            None | Some("message") => listed.map_or("http", |(scheme, _)| scheme),
            Some(scheme) => scheme,
        };
        if !matches!(scheme, "http" | "https") {
            return wrong(&format!("--transport is http or https, not {scheme:?}"));
        }
        let host = match setting(&self.hostname, "PACT_PROVIDER_HOSTNAME") {
            Some(host) if host.parse::<std::net::Ipv6Addr>().is_ok() => format!("[{host}]"),
            Some(host) => host,
            None => "localhost".to_owned(),
        };
        let port = or_variable(self.port, "PACT_PROVIDER_PORT")?.or(listed.map(|(_, port)| port));
        let port = port.map(|port| format!(":{port}")).unwrap_or_default();
        let url = Url::parse(&format!("{scheme}://{host}{port}")).ok();
        let Some(mut url) = url.filter(|_| !host.contains(['/', '?', '#'])) else {
            return wrong("--hostname takes a host name alone; for a URL, use --provider-base-url");
        };
        url.set_path(&setting(&self.base_path, "PACT_PROVIDER_BASE_PATH").unwrap_or_default());
        Ok(url)
    }
}

impl StateArgs {
    pub(super) fn url(&self) -> Result<Option<StateChangeUrl>, WrongCall> {
        let Some(url) = given(&self.state_change_url) else {
            return Ok(None);
        };
        let mut url = StateChangeUrl::new(http_url("--state-change-url", &url)?);
        if self.state_change_as_query || is_on("PACT_PROVIDER_STATE_CHANGE_AS_QUERY") {
            url = url.in_query();
        }
        if self.state_change_teardown || is_on("PACT_PROVIDER_STATE_CHANGE_TEARDOWN") {
            url = url.with_teardown();
        }
        Ok(Some(url))
    }
}
