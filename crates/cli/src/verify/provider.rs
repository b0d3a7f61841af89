//! The flags that say where the provider is, and how its states are set.

use handfast_verifier::StateChangeUrl;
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
    pub(super) request_timeout: Option<u64>,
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
    pub(super) fn base_url(&self) -> Result<Url, WrongCall> {
        if let Some(url) = &self.provider_base_url {
            return http_url("--provider-base-url", url);
        }
        let setting = |flag, name| given(flag).or_else(|| variable(name));
        let scheme = setting(&self.transport, "PACT_PROVIDER_TRANSPORT");
        let scheme = scheme.as_deref().unwrap_or("http");
        if !matches!(scheme, "http" | "https") {
            return wrong(&format!("--transport is http or https, not {scheme:?}"));
        }
        let host = match setting(&self.hostname, "PACT_PROVIDER_HOSTNAME") {
            Some(host) if host.parse::<std::net::Ipv6Addr>().is_ok() => format!("[{host}]"),
            Some(host) => host,
            None => "localhost".to_owned(),
        };
        let port = or_variable(self.port, "PACT_PROVIDER_PORT")?;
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
