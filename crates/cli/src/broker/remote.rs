//! The frame of a command that asks a broker for one thing and reports the answer.

use std::process::ExitCode;

use anyhow::Result;
use handfast_client::Client;

use super::connection::Connection;
use super::report::Report;
use crate::output::Format;

/// Flatten it last: the flags that follow it would be listed under its heading.
#[derive(Debug, clap::Args)]
pub(crate) struct Remote {
    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    pub(super) output: Format,

    #[command(flatten)]
    pub(super) connection: Connection,
}

impl Remote {
    pub(super) async fn report(
        &self,
        work: impl AsyncFnOnce(Client) -> Result<Report>,
    ) -> Result<ExitCode> {
        self.connection.report(self.output, work).await
    }
}

impl Connection {
    pub(super) async fn report(
        &self,
        format: Format,
        work: impl AsyncFnOnce(Client) -> Result<Report>,
    ) -> Result<ExitCode> {
        let outcome = async {
            work(self.client()?).await?.print(format);
            Ok(ExitCode::SUCCESS)
        };
        format.conclude(outcome.await)
    }
}
