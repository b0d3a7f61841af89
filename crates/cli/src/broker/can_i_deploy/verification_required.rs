//! `broker verification-required`: lets a provider's build skip a verification that has been done.

use std::process::ExitCode;

use anyhow::{Context, Result};
use handfast_client::MatrixQuery;

use super::selectors::Selectors;
use super::{DEFAULT_LIMIT, report, target};
use crate::arguments::{WrongCall, not_blank};
use crate::broker::remote::Remote;
use crate::output;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Exits with 0 if the versions have no result, or if the broker gives no answer.

Example:
  broker verification-required --pacticipant orders --version 9be310 \\
    --pacticipant shop-web --version 4f2a1c"
)]
pub(crate) struct VerificationRequired {
    #[command(flatten)]
    selectors: Selectors,

    /// Look at the results with the versions that are deployed or released there
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    in_environment: Option<String>,

    /// Look at the results with the latest versions that have this tag
    #[arg(long, value_name = "TAG", value_parser = not_blank, conflicts_with = "in_environment")]
    to: Option<String>,

    #[command(flatten)]
    remote: Remote,
}

impl VerificationRequired {
    pub(crate) async fn run(&self) -> Result<ExitCode> {
        match self.remote.output.conclude(self.answer().await) {
            Err(error) if !error.is::<WrongCall>() => {
                output::error(&error);
                output::remark("It is safer to verify than to skip, so the exit code is 0.");
                Ok(ExitCode::SUCCESS)
            }
            outcome => outcome,
        }
    }

    async fn answer(&self) -> Result<ExitCode> {
        let (selectors, ignore) = self.selectors.read()?;
        let query = MatrixQuery {
            target: target(&self.in_environment, &self.to, &selectors),
            selectors,
            ignore,
            limit: DEFAULT_LIMIT,
        };
        let client = self.remote.connection.client()?;
        let matrix = client
            .matrix(&query)
            .await
            .context("the broker gave no answer")?;
        let summary = &matrix.value.summary;
        let (code, text) = if summary.success == 0 && summary.failed == 0 {
            (
                ExitCode::SUCCESS,
                "Verification is required: there is no result.",
            )
        } else {
            (
                ExitCode::FAILURE,
                "No verification is required: there is a result.",
            )
        };
        self.remote.output.print(&matrix.json, || {
            anstream::println!("{text}");
            report::print_rows(&matrix.value);
        });
        Ok(code)
    }
}
