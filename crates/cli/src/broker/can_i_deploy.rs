//! `broker can-i-deploy` and `can-i-merge`: ask the matrix, wait for missing results, and exit
//! with the verdict.

mod explanations;
mod markdown;
mod outstanding;
mod report;
mod selectors;
mod verification_required;
mod waiting;

use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use handfast_client::{Client, Matrix, MatrixQuery, Reply, Selector, Target, Versions};

pub(super) use self::outstanding::Outstanding;
use self::selectors::Selectors;
pub(super) use self::verification_required::VerificationRequired;
use super::connection::Connection;
use crate::arguments::{WrongCall, is_on, not_blank, variable};
use crate::output::{self, Layout};

/// The Ruby broker judges only the rows that it lists, and lists 100 unless told otherwise.
const DEFAULT_LIMIT: u32 = 1000;

/// The names of the variables that stand for a command's `--ignore` and `--dry-run`.
struct Variables {
    ignore: &'static str,
    dry_run: &'static str,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Exits with 0 only if the answer is yes.
PACT_BROKER_CAN_I_DEPLOY_IGNORE names more applications to ignore.
PACT_BROKER_CAN_I_DEPLOY_DRY_RUN=true is --dry-run.

Example:
  broker can-i-deploy --pacticipant shop-web --version 4f2a1c --to-environment production")]
pub(crate) struct CanIDeploy {
    /// Check against every version that is deployed or released there
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    to_environment: Option<String>,

    /// Check against the latest versions with this tag
    #[arg(long, value_name = "TAG", value_parser = not_blank, conflicts_with = "to_environment")]
    to: Option<String>,

    #[command(flatten)]
    question: Question,
}

impl CanIDeploy {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        let variables = Variables {
            ignore: "PACT_BROKER_CAN_I_DEPLOY_IGNORE",
            dry_run: "PACT_BROKER_CAN_I_DEPLOY_DRY_RUN",
        };
        let target = |selectors: &[Selector]| target(&self.to_environment, &self.to, selectors);
        self.question.ask(&variables, target).await
    }
}

fn target(environment: &Option<String>, tag: &Option<String>, selectors: &[Selector]) -> Target {
    match (environment, tag) {
        (Some(environment), _) => Target::Environment(environment.clone()),
        (None, Some(tag)) => Target::Tag(tag.clone()),
        (None, None) if selectors.len() == 1 => Target::Latest,
        (None, None) => Target::Selected,
    }
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Exits with 0 only if the answer is yes.
PACT_BROKER_CAN_I_MERGE_IGNORE names more applications to ignore.
PACT_BROKER_CAN_I_MERGE_DRY_RUN=true is --dry-run.

Example:
  broker can-i-merge --pacticipant shop-web --version 4f2a1c")]
pub(crate) struct CanIMerge {
    #[command(flatten)]
    question: Question,
}

impl CanIMerge {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        let variables = Variables {
            ignore: "PACT_BROKER_CAN_I_MERGE_IGNORE",
            dry_run: "PACT_BROKER_CAN_I_MERGE_DRY_RUN",
        };
        self.question.ask(&variables, |_| Target::MainBranch).await
    }
}

#[derive(Debug, clap::Args)]
struct Question {
    #[command(flatten)]
    selectors: Selectors,

    /// How long to wait for missing results, such as 90s or 10m; a failure ends the wait
    #[arg(long, value_name = "DURATION", value_parser = waiting::duration)]
    #[arg(conflicts_with = "retry_while_unknown")]
    wait: Option<Duration>,

    /// How often to ask again while a result is missing
    #[arg(long, value_name = "TIMES", default_value_t = 0)]
    retry_while_unknown: u32,

    /// How long to wait before asking again
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    retry_interval: Duration,

    /// Exit with 0 whatever the answer
    #[arg(long, overrides_with = "no_dry_run")]
    dry_run: bool,

    #[arg(long, hide = true)]
    no_dry_run: bool,

    /// The most rows to list
    #[arg(long, value_name = "N", default_value_t = DEFAULT_LIMIT)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Layout,

    #[command(flatten)]
    connection: Connection,
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

impl Question {
    async fn ask(
        &self,
        variables: &Variables,
        target: impl FnOnce(&[Selector]) -> Target,
    ) -> Result<ExitCode> {
        let dry_run = self.dry_run || (is_on(variables.dry_run) && !self.no_dry_run);
        let answer = async { self.answer(&self.query(variables, target)?, dry_run).await };
        match self.output.format().conclude(answer.await) {
            Ok(code) if dry_run && code != ExitCode::SUCCESS => {}
            Err(error) if dry_run && !error.is::<WrongCall>() => output::error(&error),
            outcome => return outcome,
        }
        output::remark("This is a dry run, so the exit code is 0.");
        Ok(ExitCode::SUCCESS)
    }

    async fn answer(&self, query: &MatrixQuery, dry_run: bool) -> Result<ExitCode> {
        let client = self.connection.client()?;
        let matrix = match self.wait {
            // A dry run does not wait, as the answer would change nothing.
            _ if dry_run => client.matrix(query).await.map_err(Into::into),
            Some(time) => waiting::wait(&client, query, time, self.retry_interval).await,
            None => self.poll(&client, query).await.map_err(Into::into),
        };
        let matrix = matrix.context("the broker gave no verdict")?;
        let for_people = || match self.output {
            Layout::Markdown => anstream::println!("{}", markdown::render(query, &matrix.value)),
            _ => report::print(query, &matrix.value),
        };
        self.output.format().print(&matrix.json, for_people);
        Ok(match matrix.value.summary.deployable {
            Some(true) => ExitCode::SUCCESS,
            _ => refusal_code(),
        })
    }

    fn query(
        &self,
        variables: &Variables,
        target: impl FnOnce(&[Selector]) -> Target,
    ) -> Result<MatrixQuery, WrongCall> {
        let (selectors, mut ignore) = self.selectors.read()?;
        let always_ignored = variable(variables.ignore).unwrap_or_default();
        let names = always_ignored.split(',').map(str::trim);
        ignore.extend(names.filter(|name| !name.is_empty()).map(|name| Selector {
            pacticipant: name.to_owned(),
            versions: Versions::default(),
        }));
        Ok(MatrixQuery {
            target: target(&selectors),
            selectors,
            ignore,
            limit: self.limit,
        })
    }

    async fn poll(
        &self,
        client: &Client,
        query: &MatrixQuery,
    ) -> Result<Reply<Matrix>, handfast_client::Error> {
        let retries = self.retry_while_unknown;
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
