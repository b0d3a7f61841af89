//! The command that shows who changed what, and when.

use std::process::ExitCode;

use anyhow::Result;
use handfast_client::{AuditFilter, Client};

use super::remote::Remote;
use super::report::{Field, Report};
use crate::arguments::not_blank;

const ENTRY: [Field; 5] = [
    ("When", "/createdAt"),
    ("Who", "/who"),
    ("Via", "/via"),
    ("Application", "/application"),
    ("Change", "/description"),
];

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  broker audit --application shop-web --since 2026-03-01")]
pub(crate) struct Audit {
    /// Only the changes made by the token or user with this name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    who: Option<String>,

    /// Only the changes to this application
    #[arg(short, long, visible_alias = "pacticipant", value_name = "NAME", value_parser = not_blank)]
    application: Option<String>,

    /// Only the changes since this date or time, which is in UTC unless it has an offset
    #[arg(long, value_name = "TIME", value_parser = not_blank)]
    since: Option<String>,

    /// The most to list
    #[arg(long, value_name = "N", default_value = "50")]
    limit: std::num::NonZeroUsize,

    #[command(flatten)]
    remote: Remote,
}

impl Audit {
    pub(super) async fn run(self) -> Result<ExitCode> {
        self.remote.report(|client| self.list(client)).await
    }

    async fn list(&self, client: Client) -> Result<Report> {
        let filter = AuditFilter {
            who: self.who.clone(),
            application: self.application.clone(),
            since: self.since.clone(),
            limit: self.limit.get(),
        };
        let entries = client.audit_entries(&filter).await?;
        Ok(Report::list(entries, "such entries", &ENTRY))
    }
}
