//! `broker secret`: keeps the values that webhooks use as `${user.NAME}`.

use std::env;
use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use handfast_client::{Client, Secret, SecretOwner};

use super::remote::Remote;
use super::report::{Field, Report};
use crate::arguments::{WrongCall, not_blank};
use crate::output;

const SECRET: [Field; 4] = [
    ("Name", "/name"),
    ("Team", "/team"),
    ("Created", "/createdAt"),
    ("Updated", "/updatedAt"),
];

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Create or replace a secret; by default the value is read from standard input
    #[command(after_help = "Example:\n  broker secret set CI_TOKEN --from-env CI_TOKEN")]
    Set(Set),
    /// List the names of the secrets; their values cannot be read
    #[command(after_help = "Example:\n  broker secret list")]
    List {
        #[command(flatten)]
        remote: Remote,
    },
    /// Delete a secret
    #[command(after_help = "Example:\n  broker secret delete CI_TOKEN")]
    Delete {
        /// The secret's name
        #[arg(value_parser = not_blank)]
        name: String,
        #[command(flatten)]
        remote: Remote,
    },
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Set(it) => it.remote.report(|client| it.set(client)).await,
            Self::List { remote } => remote.report(list).await,
            Self::Delete { name, remote } => remote.report(|client| delete(client, name)).await,
        }
    }
}

async fn list(client: Client) -> Result<Report> {
    Ok(Report::list(client.secrets().await?, "secrets", &SECRET))
}

async fn delete(client: Client, name: &str) -> Result<Report> {
    let existed = client.delete_secret(name).await?;
    ensure!(existed, "the broker has no secret named {name}");
    Ok(Report::deleted(existed, &format!("the secret {name}")))
}

#[derive(Debug, clap::Args)]
pub(crate) struct Set {
    /// The name, as in ${user.NAME}
    #[arg(value_parser = not_blank)]
    name: String,

    /// Catches a value given without a flag, which clap's error would print.
    #[arg(hide = true)]
    stray: Vec<String>,

    /// Read the value from this environment variable
    #[arg(long, value_name = "VARIABLE", value_parser = not_blank)]
    from_env: Option<String>,

    /// The value itself, which other users of this machine may see in its list of processes
    #[arg(long, conflicts_with = "from_env", allow_hyphen_values = true)]
    value: Option<String>,

    /// Give it to this team, whose webhooks alone can then use it [default: as it is]
    #[arg(long, value_parser = not_blank)]
    team: Option<String>,

    /// Give it to the webhooks that have no team, as a new secret is
    #[arg(long, conflicts_with = "team")]
    no_team: bool,

    #[command(flatten)]
    remote: Remote,
}

impl Set {
    async fn set(&self, client: Client) -> Result<Report> {
        if !self.stray.is_empty() || self.name.contains('=') {
            let advice = "give the name alone, and the value on standard input, \
                          with --from-env or with --value";
            return Err(WrongCall(advice.to_owned()).into());
        }
        let value = match (&self.value, &self.from_env) {
            (Some(value), _) => secret(value, "--value")?,
            (None, Some(variable)) => from_variable(variable)?,
            (None, None) => from_standard_input()?,
        };
        let owner = match &self.team {
            Some(team) => SecretOwner::Team(team),
            None if self.no_team => SecretOwner::Nobody,
            None => SecretOwner::Unchanged,
        };
        let saved = client.set_secret(&self.name, &value, owner).await?;
        Ok(Report::saved(saved, &format!("the secret {}", self.name)))
    }
}

/// The name is not quoted back: `"$TOKEN"` in place of `TOKEN` makes it the secret itself.
pub(super) fn from_variable(name: &str) -> Result<Secret, WrongCall> {
    let problem = "that variable is not set to text; give its name, without a $";
    let text = env::var(name).map_err(|_| WrongCall(problem.to_owned()))?;
    secret(&text, name)
}

pub(super) fn from_standard_input() -> Result<Secret, WrongCall> {
    if io::stdin().is_terminal() {
        output::remark("Type the secret, then Enter and Ctrl-D. The terminal will show it.");
    }
    let text = handfast_input::read_text(io::stdin())
        .map_err(|cause| WrongCall(format!("cannot read standard input: {cause}")))?;
    secret(&text, "standard input")
}

/// Drops the one final newline that `echo` and editors add.
fn secret(text: &str, source: &str) -> Result<Secret, WrongCall> {
    let line = text.strip_suffix("\r\n").or(text.strip_suffix('\n'));
    not_blank(text).map_err(|_| WrongCall(format!("the secret from {source} is blank")))?;
    let value = line.unwrap_or(text).trim_start_matches('\u{feff}');
    Ok(value.to_owned().into())
}
