//! The fault test's command line.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use handfast_trials::faults::{Plan, Scenario, table};
use handfast_trials::{program, until_interrupted};
use tempfile::TempDir;

const FINDINGS_SHOWN: usize = 10;

/// Checks that brokers under load lose no write and no webhook through faults
///
/// It starts its own brokers and PostgreSQL, on loopback. It exits with 1 if a check fails, and with
/// 2 if it could not run.
#[derive(Debug, Parser)]
#[command(name = "faults")]
struct Arguments {
    /// The scenarios to run [default: all]
    scenarios: Vec<Scenario>,
    /// Make 5 kills and 2 of each other fault, instead of 100 and 10
    #[arg(long)]
    short: bool,
    /// Seeds the writes and the faults; how they interleave still varies
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The program to test [default: the `broker` beside this one]
    #[arg(long, value_name = "FILE")]
    broker: Option<PathBuf>,
}

#[tokio::main]
async fn main() -> ExitCode {
    match until_interrupted(run(Arguments::parse())).await {
        Ok(code) => code,
        Err(error) => {
            eprintln!("faults: {error:#}");
            ExitCode::from(2)
        }
    }
}

async fn run(arguments: Arguments) -> Result<ExitCode> {
    let (kills, repeats) = if arguments.short { (5, 2) } else { (100, 10) };
    let plan = Plan {
        broker: program(arguments.broker)?,
        seed: arguments.seed,
        kills,
        repeats,
    };
    let scenarios = match arguments.scenarios.as_slice() {
        [] => Scenario::value_variants(),
        named => named,
    };

    let (mut results, mut code) = (Vec::new(), ExitCode::SUCCESS);
    for &scenario in scenarios {
        eprintln!("{scenario}");
        let folder = TempDir::with_prefix("handfast-faults-")?;
        let tally = plan.run(scenario, folder.path()).await?;
        if let Some(first) = &tally.first_refusal {
            eprintln!(
                "  {} requests were refused; at first {first}",
                tally.refusals
            );
        }
        for finding in tally.findings.iter().take(FINDINGS_SHOWN) {
            eprintln!("  FAILED: {finding}");
        }
        if !tally.findings.is_empty() {
            eprintln!("  The brokers' logs are in {}.", folder.keep().display());
            code = ExitCode::FAILURE;
        }
        results.push((scenario, tally));
    }
    println!("{}", table(&results));
    Ok(code)
}
