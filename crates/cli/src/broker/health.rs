//! `broker health`.

use std::fs;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use handfast_broker::Settings;
use handfast_client::{Tls, http_client};
use serde_json::{Value, json};
use url::Url;

use super::report::Report;
use super::settings::Address;
use crate::arguments::WrongCall;
use crate::output::Format;

/// Longer than the broker waits for its database, so that its own reason is heard.
const TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Without --url, it asks the broker that `broker serve` would start with the same variables and flags.
It asks once, through no proxy, and waits up to 5 seconds.

Examples:
  broker health
  broker health --port 8080
  broker health --url https://pacts.example.com"
)]
pub(crate) struct Health {
    #[command(flatten)]
    address: Address,
    /// The base URL of a broker elsewhere; only then is its certificate checked
    #[arg(long, conflicts_with_all = ["host", "port"])]
    url: Option<String>,
    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(super) output: Format,
}

impl Health {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        let settings = self.address.settings()?;
        let mut tls = Tls::default();
        match (&self.url, &settings.tls) {
            // Our own certificate names the public host, and the question carries no secret.
            (None, _) => tls.skip_verification = true,
            (Some(_), Some(files)) => tls.extra_roots = fs::read(&files.certificate).ok(),
            (Some(_), None) => {}
        }
        let base = self.url.clone().unwrap_or_else(|| own_url(&settings));
        let url = ready_url(&base)?;

        let client = http_client(&tls)?.no_proxy().timeout(TIMEOUT).build()?;
        let response = client.get(url.clone()).send().await;
        let response = response
            .map_err(|error| anyhow!("{}", anyhow!(error).root_cause()))
            .with_context(|| format!("no answer from {url}"))?;
        let status = response.status();
        let body: Value = response.json().await.unwrap_or_default();
        let reason = body["error"]
            .as_str()
            .unwrap_or("That is not a broker's answer.");
        let is_ready = status.is_success() && body["ok"] == true;
        ensure!(is_ready, "not ready: {url} answered {status}. {reason}");
        Report::plain(json!({"ok": true}), "Ready.".to_owned()).print(self.output);
        Ok(ExitCode::SUCCESS)
    }
}

fn own_url(settings: &Settings) -> String {
    let (scheme, port) = (settings.scheme(), settings.port);
    let ip = match settings.host.parse() {
        Ok(IpAddr::V4(Ipv4Addr::UNSPECIFIED)) => Ipv4Addr::LOCALHOST.into(),
        Ok(IpAddr::V6(Ipv6Addr::UNSPECIFIED)) => Ipv6Addr::LOCALHOST.into(),
        Ok(ip) => ip,
        Err(_) => return format!("{scheme}://{}:{port}", settings.host),
    };
    format!("{scheme}://{}", SocketAddr::new(ip, port))
}

fn ready_url(base: &str) -> Result<Url, WrongCall> {
    let advice =
        "--url must start with http:// or https://, and --host must be a name or an address";
    let url = Url::parse(base.trim()).ok();
    let mut url = url
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or_else(|| WrongCall(advice.to_owned()))?;
    let path = url.path().trim_end_matches('/');
    let path = format!("{}/ready", path.strip_suffix("/ready").unwrap_or(path));
    url.set_path(&path);
    // None is needed, and errors show the URL.
    let _ = (url.set_password(None), url.set_username(""));
    Ok(url)
}
