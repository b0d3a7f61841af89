//! `broker token`: makes, lists and revokes API tokens.

use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use handfast_client::TokenFields;
use handfast_rules::access::Role;
use handfast_rules::{Name, Timestamp};
use handfast_store::NewToken;
use serde_json::json;

use super::{Backend, IfNew, Place, listing, name};
use crate::broker::report::{Field, Report, text_at};
use crate::output;

const TOKEN: [Field; 7] = [
    ("Name", "/name"),
    ("Role", "/role"),
    ("Team", "/team"),
    ("Status", "/status"),
    ("Created", "/createdAt"),
    ("Expires", "/expiresAt"),
    ("Last used", "/lastUsedAt"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Make a token and print it, this once; the first one turns authentication on
    #[command(after_help = "Examples:
  broker token create --name root --role admin --database-url sqlite://handfast.db
  broker token create --name shop-ci --role ci --team shop --expires-in 90d")]
    Create(Create),
    /// List the tokens, without their values
    #[command(after_help = "Example:\n  broker token list")]
    List(Place),
    /// Stop a token from working, at once and for good
    #[command(after_help = "Example:\n  broker token revoke shop-ci")]
    Revoke {
        /// The token's name or UUID
        #[arg(value_parser = name)]
        name: Name,
        #[command(flatten)]
        place: Place,
    },
}

impl Command {
    pub(crate) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Create(it) => {
                (it.place
                    .report(IfNew::Create, async |to| it.create(to).await))
                .await
            }
            Self::List(place) => place.report(IfNew::Refuse, list).await,
            Self::Revoke { name, place } => {
                (place.report(IfNew::Refuse, async |to| revoke(to, name).await)).await
            }
        }
    }
}

async fn list(backend: &Backend) -> Result<Report> {
    let tokens = match backend {
        Backend::Broker(client) => client.tokens().await?,
        Backend::Database(store) => listing("tokens", &store.tokens().await?),
    };
    Ok(Report::list(tokens, "tokens", &TOKEN))
}

async fn revoke(backend: &Backend, name: &str) -> Result<Report> {
    match backend {
        Backend::Broker(client) => {
            let existed = client.revoke_token(name).await?;
            ensure!(existed, "the broker has no token named {name}");
        }
        Backend::Database(store) => drop(store.revoke_token(name).await?),
    }
    let text = format!("Revoked the token {name}.");
    Ok(Report::done(json!({ "revoked": true }), text))
}

#[derive(Debug, clap::Args)]
pub(crate) struct Create {
    /// What to call it, in lists and in the audit log
    #[arg(long, value_parser = name)]
    name: Name,

    /// viewer, ci, maintainer or admin
    #[arg(long)]
    role: Role,

    /// Limit its writes to this team's applications [default: every application]
    #[arg(long, value_parser = name)]
    team: Option<Name>,

    /// How long it works, such as 90d, 12h or 30m [default: until it is revoked]
    #[arg(long, value_name = "DURATION", value_parser = lifetime)]
    expires_in: Option<Duration>,

    /// When it stops working, such as 2030-01-31 or 2030-01-31T12:00:00Z
    #[arg(long, value_name = "TIME", value_parser = time, conflicts_with = "expires_in")]
    expires_at: Option<Timestamp>,

    #[command(flatten)]
    place: Place,
}

impl Create {
    async fn create(&self, backend: &Backend) -> Result<Report> {
        let now = Timestamp::from(SystemTime::now());
        let expires_at = (self.expires_at).or(self.expires_in.map(|time| now.plus(time)));
        let issued = match backend {
            Backend::Broker(client) => {
                let fields = TokenFields {
                    name: self.name.to_string(),
                    role: self.role.to_string(),
                    team: self.team.as_ref().map(Name::to_string),
                    expires_at: expires_at.map(|time| time.to_string()),
                };
                client.create_token(&fields).await?
            }
            Backend::Database(store) => {
                let new = NewToken {
                    name: self.name.clone(),
                    role: self.role,
                    team: self.team.clone(),
                    expires_at,
                };
                json!(store.create_token(new).await?)
            }
        };
        // Standard output has the value alone, so that a script can take it.
        let name = &self.name;
        output::remark(&format!(
            "Made the token {name}. Keep it now: it is not shown again."
        ));
        let value = text_at(&issued, "/token");
        Ok(Report::plain(issued, value))
    }
}

fn lifetime(text: &str) -> Result<Duration, &'static str> {
    let units = [('d', 86_400), ('h', 3600), ('m', 60)];
    let seconds = units.into_iter().find_map(|(unit, seconds)| {
        let count: u16 = text.strip_suffix(unit)?.parse().ok()?;
        (count > 0).then_some(u64::from(count) * seconds)
    });
    let expected = "must be a number from 1 to 65535, and then d, h or m";
    seconds.map(Duration::from_secs).ok_or(expected)
}

fn time(text: &str) -> Result<Timestamp, &'static str> {
    Timestamp::parse(text).ok_or("must be a date, or a time such as 2030-01-31T12:00:00Z")
}
