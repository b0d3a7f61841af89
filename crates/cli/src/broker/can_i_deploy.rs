//! `broker can-i-deploy`: asks the matrix, waits for missing results, and exits with the verdict.

mod report;
mod selectors;

use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use handfast_client::{Client, Matrix, MatrixQuery, Reply, Selector, Target, Versions};

use self::selectors::Selectors;
use super::connection::Connection;
use crate::arguments::{WrongCall, is_on, not_blank, variable};
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
#[command(after_help = "Exits with 0 only if the answer is yes.

Example:
  broker can-i-deploy --pacticipant shop-web --version 4f2a1c --to-environment production")]
pub(crate) struct CanIDeploy {
    #[command(flatten)]
    selectors: Selectors,

    /// Check against every version that is deployed or released there
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    to_environment: Option<String>,

    /// Check against the latest versions with this tag
    #[arg(long, value_name = "TAG", value_parser = not_blank, conflicts_with = "to_environment")]
    to: Option<String>,

    /// How often to ask again while a result is missing
    #[arg(long, value_name = "TIMES", default_value_t = 0)]
    retry_while_unknown: u32,

    /// How long to wait before asking again
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    retry_interval: Duration,

    /// Exit with 0 whatever the answer [env: PACT_BROKER_CAN_I_DEPLOY_DRY_RUN=true]
    #[arg(long, overrides_with = "no_dry_run")]
    dry_run: bool,

    #[arg(long, hide = true)]
    no_dry_run: bool,

    // The Ruby broker judges only the rows that it lists, and lists 100 unless told otherwise.
    /// The most rows to list
    #[arg(long, value_name = "N", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Format,

    #[command(flatten)]
    connection: Connection,
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

impl CanIDeploy {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        match self.output.conclude(self.answer().await) {
            Err(error) if self.is_dry_run() && !error.is::<WrongCall>() => {
                output::error(&error);
                output::remark("This is a dry run, so the exit code is 0.");
                Ok(ExitCode::SUCCESS)
            }
            outcome => outcome,
        }
    }

    async fn answer(&self) -> Result<ExitCode> {
        let query = self.query()?;
        let client = self.connection.client()?;
        let matrix = self
            .poll(&client, &query)
            .await
            .context("the broker gave no verdict")?;
        self.output
            .print(&matrix.json, || report::print(&query, &matrix.value));

        if matrix.value.summary.deployable == Some(true) {
            Ok(ExitCode::SUCCESS)
        } else if self.is_dry_run() {
            output::remark("This is a dry run, so the exit code is 0.");
            Ok(ExitCode::SUCCESS)
        } else {
            Ok(refusal_code())
        }
    }

    fn is_dry_run(&self) -> bool {
        self.dry_run || (is_on("PACT_BROKER_CAN_I_DEPLOY_DRY_RUN") && !self.no_dry_run)
    }

    fn query(&self) -> Result<MatrixQuery, WrongCall> {
        let (selectors, mut ignore) = self.selectors.read()?;
        let always_ignored = variable("PACT_BROKER_CAN_I_DEPLOY_IGNORE").unwrap_or_default();
        let names = always_ignored.split(',').map(str::trim);
        ignore.extend(names.filter(|name| !name.is_empty()).map(|name| Selector {
            pacticipant: name.to_owned(),
            versions: Versions::default(),
        }));
        let target = match (&self.to_environment, &self.to) {
            (Some(environment), _) => Target::Environment(environment.clone()),
            (None, Some(tag)) => Target::Tag(tag.clone()),
            (None, None) if selectors.len() == 1 => Target::Latest,
            (None, None) => Target::Selected,
        };
        Ok(MatrixQuery {
            selectors,
            ignore,
            target,
            limit: self.limit,
        })
    }

    /// A dry run does not wait, as the answer would change nothing.
    async fn poll(
        &self,
        client: &Client,
        query: &MatrixQuery,
    ) -> Result<Reply<Matrix>, handfast_client::Error> {
        let retries = if self.is_dry_run() {
            0
        } else {
            self.retry_while_unknown
        };
        for retry in 1..=retries {
            let reason = match client.matrix(query).await {
                Ok(matrix) if matrix.value.summary.deployable.is_none() => {
                    "A verification result is missing".to_owned()
                }
                Err(error) if error.is_outage() => error.to_string(),
                decided => return decided,
            };
            let wait = self.retry_interval;
            output::remark(&format!(
                "{reason}; asking again in {wait:?} ({retry} of {retries})."
            ));
            tokio::time::sleep(wait).await;
        }
        client.matrix(query).await
    }
}

/// The Ruby client lets a pipeline choose the code of a "no". It can never be made 0.
fn refusal_code() -> ExitCode {
    variable("PACT_BROKER_CAN_I_DEPLOY_EXIT_CODE_BETA")
        .and_then(|code| code.parse::<std::num::NonZeroU8>().ok())
        .map_or(ExitCode::FAILURE, |code| ExitCode::from(code.get()))
}
