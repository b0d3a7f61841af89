//! `broker impact`: who uses an operation or a field, and whom a new schema would break.

mod report;

use std::path::PathBuf;
use std::process::ExitCode;
use std::str::FromStr;

use anyhow::Result;
use handfast_client::{Client, ImpactQuery, ImpactSubject};
use handfast_schemas::{FieldPath, OperationName};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use self::report::Basis;
use super::connection::Connection;
use crate::arguments::not_blank;
use crate::diff::read_openapi;
use crate::outline::Outline;
use crate::output::Layout;

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("question").required(true).multiple(true))]
#[command(
    after_help = "By default, the pacts that count are those of each consumer's main branch, and of every version
that is deployed or released.

Examples:
  broker impact --provider orders --operation 'GET /orders/{id}' --field total
  broker impact --provider orders --schema openapi.yaml --environment production
  broker impact --provider orders --coverage --output markdown"
)]
pub(crate) struct Impact {
    /// The provider's name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    provider: String,

    /// List who uses this operation, such as 'GET /orders/{id}'
    #[arg(long, group = "question", value_parser = checked::<OperationName>)]
    operation: Option<String>,

    /// List who sends or reads this field, such as customer.name, at any depth
    #[arg(long, group = "question", value_name = "PATH", value_parser = checked::<FieldPath>)]
    field: Option<String>,

    /// Say whom this OpenAPI document would break; exits with 1 if anyone
    #[arg(long, group = "question", value_name = "FILE", conflicts_with_all = ["operation", "field"])]
    #[arg(visible_alias = "oas")]
    schema: Option<PathBuf>,

    /// List what nobody uses in the published OpenAPI document, and who uses what is deprecated
    #[arg(long, group = "question", conflicts_with_all = ["operation", "field", "schema"])]
    coverage: bool,

    /// Count only the versions that are deployed or released there
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    environment: Option<String>,

    /// Count only the latest pact of each consumer's main branch
    #[arg(long, conflicts_with = "environment")]
    main_branch: bool,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Layout,

    #[command(flatten)]
    connection: Connection,
}

fn checked<T: FromStr<Err = &'static str>>(text: &str) -> Result<String, String> {
    let parsed = text.parse::<T>().map_err(|cause| format!("it {cause}"));
    parsed.map(|_| text.to_owned())
}

impl Impact {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        self.output.format().conclude(self.answer().await)
    }

    async fn answer(&self) -> Result<ExitCode> {
        let client = self.connection.client()?;
        if let Some(path) = &self.schema {
            let (text, _) = read_openapi(path)?;
            let impact = self
                .ask(&client, ImpactSubject::Schema(&text), report::impact)
                .await?;
            return Ok(ExitCode::from(u8::from(!impact.broken.is_empty())));
        }
        if self.coverage {
            self.ask(&client, ImpactSubject::Coverage, report::coverage)
                .await?;
        } else {
            let (operation, field) = (self.operation.as_deref(), self.field.as_deref());
            let what = Vec::from_iter(field.into_iter().chain(operation)).join(" in ");
            let subject = ImpactSubject::Usage { operation, field };
            self.ask(&client, subject, |usage, basis| {
                report::usage(usage, basis, &what)
            })
            .await?;
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Prints the broker's answer, and returns it.
    async fn ask<T: DeserializeOwned>(
        &self,
        client: &Client,
        subject: ImpactSubject<'_>,
        outline: impl FnOnce(&T, &Basis) -> Outline,
    ) -> Result<T> {
        let query = ImpactQuery {
            provider: &self.provider,
            environment: self.environment.as_deref(),
            main_branch: self.main_branch,
            subject,
        };
        let reply = client.impact::<T>(query).await?;
        let basis = Basis::deserialize(&reply.json)?;
        let mut outline = outline(&reply.value, &basis);
        basis.append_to(&mut outline);
        outline.print(self.output, &reply.json);
        Ok(reply.value)
    }
}
