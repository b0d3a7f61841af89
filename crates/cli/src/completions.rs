//! `completions`: writes the script with which a shell completes a binary's commands and flags.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap_complete::{Generator, Shell};

use crate::output;

#[derive(Debug, clap::Args)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,

    /// Write the script to a file in this folder, instead of printing it
    #[arg(short, long, value_name = "FOLDER")]
    dir: Option<PathBuf>,
}

impl Completions {
    pub(crate) fn run(&self, mut binary: clap::Command) -> Result<ExitCode> {
        let name = binary.get_name().to_owned();
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut binary, &name, &mut script);
        match &self.dir {
            None => anstream::print!("{}", String::from_utf8_lossy(&script)),
            Some(folder) => {
                let path = folder.join(self.shell.file_name(&name));
                fs::create_dir_all(folder)
                    .and_then(|()| fs::write(&path, script))
                    .with_context(|| format!("cannot write {}", path.display()))?;
                output::line(output::GOOD, &format!("Wrote {}.", path.display()));
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}
