//! The benchmark's command line.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{Parser, value_parser};
use handfast_trials::bench::{Engine, Size, Trial, calls, disturbances, maintain, table};
use handfast_trials::{program, until_interrupted};

/// Times the broker on short and long histories, and prints a Markdown table
///
/// It starts its own brokers and PostgreSQL, on loopback, and needs `wrk`. It exits with 2 if it
/// could not run, or if an answer was wrong.
#[derive(Debug, Parser)]
#[command(name = "bench")]
struct Arguments {
    #[arg(long, value_delimiter = ',', default_value = "sqlite,postgres")]
    engines: Vec<Engine>,
    /// Lengths of history, in thousands of versions
    #[arg(long, value_delimiter = ',', default_value = "1,10,100", value_parser = value_parser!(u16).range(1..=1000))]
    sizes: Vec<u16>,
    /// Time only the calls with this text in their names
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Instead, import, export and clean up the largest of the sizes, beside live requests
    #[arg(long, conflicts_with_all = ["only", "keep"])]
    maintenance: bool,
    /// Keep the seeded SQLite databases here, and use those that are here already
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// The program to time [default: the `broker` beside this one]
    #[arg(long, value_name = "FILE")]
    broker: Option<PathBuf>,
}

// On one thread, no answer waits to be handed from one to another.
#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    until_interrupted(run(Arguments::parse()))
        .await
        .unwrap_or_else(|error| {
            eprintln!("bench: {error:#}");
            ExitCode::from(2)
        })
}

async fn run(arguments: Arguments) -> Result<ExitCode> {
    let mut scales = Vec::from_iter(arguments.sizes.into_iter().map(usize::from));
    scales.sort_unstable();
    scales.dedup();
    if let (true, Some(&scale)) = (arguments.maintenance, scales.last()) {
        let (broker, mut figures) = (program(arguments.broker)?, Vec::new());
        for engine in arguments.engines {
            figures.extend(maintain(&broker, engine, scale).await?);
        }
        println!("{}", disturbances(&figures));
        return Ok(ExitCode::SUCCESS);
    }
    let (mut calls, text) = (calls(Size::BASE), arguments.only.unwrap_or_default());
    calls.retain(|call| call.name.contains(&text));
    ensure!(!calls.is_empty(), "no call has {text:?} in its name");
    if let Some(folder) = &arguments.keep {
        fs::create_dir_all(folder)
            .with_context(|| format!("could not make {}", folder.display()))?;
    }
    let trial = Trial {
        broker: program(arguments.broker)?,
        scales,
        calls,
        keep: arguments.keep,
    };
    let mut figures = Vec::new();
    for engine in arguments.engines {
        figures.push(trial.run(engine).await?);
    }
    println!("{}", table(&trial.calls, &figures));
    Ok(ExitCode::SUCCESS)
}
