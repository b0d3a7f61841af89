//! `handfast compare`: checks pacts against a provider's schema, with no broker.

mod report;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, anyhow, ensure};
use clap::ArgGroup;
use handfast_schemas::{Comparison, Contract, Kind};
use serde_json::json;

use crate::output::{self, Format};
use crate::schema_files;

#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("schema").required(true).multiple(true))]
pub(crate) struct Args {
    /// A Swagger 2 or OpenAPI 3 document, in JSON or YAML
    #[arg(long, value_name = "FILE", group = "schema")]
    oas: Option<PathBuf>,
    /// An AsyncAPI 3 document, in JSON or YAML
    #[arg(long, value_name = "FILE", group = "schema")]
    asyncapi: Option<PathBuf>,
    /// A GraphQL schema
    #[arg(long, value_name = "FILE", group = "schema")]
    graphql: Option<PathBuf>,
    /// Pact files, or folders of them
    #[arg(value_name = "PACT", required = true)]
    pacts: Vec<PathBuf>,
    /// A report for people, or a JSON list of findings for each pact
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Format,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<ExitCode> {
        self.output.conclude(self.compare())
    }

    fn compare(&self) -> anyhow::Result<ExitCode> {
        let contracts = self.contracts()?;
        let contracts: Vec<_> = contracts.iter().collect();
        let mut results = Vec::new();
        for path in self.pact_files()? {
            let comparison = compare_file(&contracts, &path)
                .with_context(|| format!("cannot read the pact {}", path.display()))?;
            results.push((path, comparison));
        }
        for (path, comparison) in &results {
            self.output.print(&json!(comparison.findings), || {
                report::print(path, comparison)
            });
            if let Some(warning) = report::unchecked(path, comparison) {
                output::remark(&warning);
            }
        }
        let failed = results
            .iter()
            .any(|(_, comparison)| comparison.has_errors());
        Ok(if failed {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        })
    }

    fn contracts(&self) -> anyhow::Result<Vec<Contract>> {
        let given = [
            (Kind::OpenApi, &self.oas),
            (Kind::AsyncApi, &self.asyncapi),
            (Kind::GraphQl, &self.graphql),
        ];
        let has_quirks = std::env::var_os("QUIRKS").is_some_and(|it| !it.is_empty());
        let read = |(kind, path): (Kind, &PathBuf)| {
            schema_files::read(path)
                .and_then(|text| Contract::parse(kind, &text))
                .map(|it| if has_quirks { it.with_quirks() } else { it })
                .with_context(|| format!("cannot read the schema {}", path.display()))
        };
        given
            .into_iter()
            .filter_map(|(kind, path)| Some((kind, path.as_ref()?)))
            .map(read)
            .collect()
    }

    fn pact_files(&self) -> anyhow::Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for path in &self.pacts {
            if path.is_dir() {
                let found = handfast_pacts::pact_files(path)?;
                ensure!(
                    !found.is_empty(),
                    "there are no pact files in {}",
                    path.display()
                );
                files.extend(found);
            } else {
                files.push(path.clone());
            }
        }
        Ok(files)
    }
}

fn compare_file(contracts: &[&Contract], path: &Path) -> anyhow::Result<Comparison> {
    let text = handfast_input::read_text(File::open(path)?)?;
    handfast_input::check_json(&text).map_err(|fault| anyhow!("it {fault}"))?;
    let pact = serde_json::from_str(&text).context("it is not valid JSON")?;
    Ok(handfast_schemas::compare(contracts, &pact)?)
}
