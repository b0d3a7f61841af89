//! The pacts that a stub fetches, from URLs and from a broker.

use anyhow::Context;
use handfast_client::{Auth, Client, Settings, Tls};
use handfast_pacts::PactFile;
use regex::Regex;
use serde_json::Value;

use crate::arguments::{given, retries, variable};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Pacts", about = None, long_about = None)]
pub(super) struct RemoteArgs {
    /// A pact's URL; repeatable
    #[arg(short, long)]
    url: Vec<String>,

    /// A broker, to serve the latest pact of each consumer and provider
    #[arg(short, long, value_name = "URL")]
    #[arg(env = "PACT_BROKER_BASE_URL", hide_env_values = true)]
    broker_url: Option<String>,

    /// Take from the broker only the consumers that this matches; repeatable
    #[arg(long, alias = "consumer-names", value_name = "REGEX")]
    consumer_name: Vec<Regex>,

    /// Take from the broker only the providers that this matches; repeatable
    #[arg(long, alias = "provider-names", value_name = "REGEX")]
    provider_name: Vec<Regex>,

    /// A login for the broker or, without one, for the URLs
    #[arg(long, value_name = "NAME:PASSWORD", conflicts_with = "token")]
    user: Option<String>,

    /// A bearer token for the broker or, without one, for the URLs
    #[arg(short, long, allow_hyphen_values = true)]
    token: Option<String>,

    /// Do not check TLS certificates
    #[arg(long)]
    insecure_tls: bool,

    /// How often to try again after a 5xx, 408, 429 or network error
    /// [env: PACT_BROKER_HTTP_RETRIES] [default: 8]
    #[arg(long, value_name = "N")]
    retries: Option<u32>,
}

impl RemoteArgs {
    pub(super) fn is_empty(&self) -> bool {
        self.url.is_empty() && given(&self.broker_url).is_none()
    }

    pub(super) async fn fetch(&self) -> anyhow::Result<Vec<PactFile>> {
        let broker = given(&self.broker_url);
        let broker = broker.map(|url| self.client(&url, self.auth().or_else(broker_auth)));
        let broker = broker.transpose()?;
        let mut pacts = Vec::new();
        for url in &self.url {
            // A client shows its credentials to its own origin alone.
            let client = match &broker {
                Some(broker) => broker.clone(),
                None => self.client(url, self.auth())?,
            };
            pacts.push(fetch(&client, url).await?);
        }
        if let Some(broker) = &broker {
            let listed = broker.latest_pacts().await?.value;
            for pact in listed.iter().filter(|pact| self.wants(pact)) {
                let links = &pact["_links"]["self"];
                let url = links.get(0).unwrap_or(links)["href"].as_str();
                let url = url.context("the broker lists a pact without its link")?;
                pacts.push(fetch(broker, url).await?);
            }
        }
        Ok(pacts)
    }

    fn wants(&self, listed: &Value) -> bool {
        let allows = |patterns: &[Regex], party: &str| {
            let name = listed["_embedded"][party]["name"].as_str();
            let name = name.unwrap_or_default();
            let matches = |it: &Regex| it.as_str() == name || it.is_match(name);
            patterns.is_empty() || patterns.iter().any(matches)
        };
        allows(&self.consumer_name, "consumer") && allows(&self.provider_name, "provider")
    }

    fn auth(&self) -> Option<Auth> {
        let basic = given(&self.user).map(|login| {
            let (username, password) = login.split_once(':').unwrap_or((&login, ""));
            Auth::Basic {
                username: username.to_owned(),
                password: password.to_owned(),
            }
        });
        given(&self.token).map(Auth::Bearer).or(basic)
    }

    fn client(&self, url: &str, auth: Option<Auth>) -> anyhow::Result<Client> {
        let settings = Settings {
            auth,
            retries: retries(self.retries)?,
            tls: Tls {
                skip_verification: self.insecure_tls,
                ..Tls::default()
            },
            ..Settings::default()
        };
        Ok(Client::new(url, settings)?)
    }
}

/// The variables that the other commands sign in with.
fn broker_auth() -> Option<Auth> {
    let basic = variable("PACT_BROKER_USERNAME").map(|username| Auth::Basic {
        username,
        password: variable("PACT_BROKER_PASSWORD").unwrap_or_default(),
    });
    variable("PACT_BROKER_TOKEN").map(Auth::Bearer).or(basic)
}

async fn fetch(client: &Client, url: &str) -> anyhow::Result<PactFile> {
    let fetched = client.fetch_pact(url).await?;
    // The query of a signed URL is a secret, and errors name the origin.
    let origin = fetched.url.split('?').next().unwrap_or_default();
    Ok(PactFile::from_bytes(origin, &fetched.body)?)
}
