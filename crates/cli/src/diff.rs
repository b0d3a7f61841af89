//! `handfast diff`: the changes between two OpenAPI documents.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use handfast_schemas::{Change, Contract, Diff, Kind, Safety};

use crate::arguments::WrongCall;
use crate::outline::Outline;
use crate::output::{BAD, DOUBTFUL, GOOD, Layout};
use crate::schema_files;
use crate::text::count;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The document that consumers were written for, as JSON or YAML
    old: PathBuf,

    /// The document that is to replace it
    new: PathBuf,

    /// What to print
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Layout,
}

impl Args {
    pub(crate) fn run(&self) -> Result<ExitCode> {
        self.output.format().conclude(self.compare())
    }

    fn compare(&self) -> Result<ExitCode> {
        let ((_, old), (_, new)) = (read_openapi(&self.old)?, read_openapi(&self.new)?);
        let diff = handfast_schemas::diff(&old, &new)?;
        outline(&diff).print(self.output, &serde_json::to_value(&diff)?);
        Ok(ExitCode::from(u8::from(diff.breaking)))
    }
}

/// A document with the files that it refers to, as text and parsed. One that cannot be read is a
/// wrong call, so that a script can tell it from a breaking change.
pub(crate) fn read_openapi(path: &Path) -> Result<(String, Contract), WrongCall> {
    let read = schema_files::read(path)
        .and_then(|text| Contract::parse(Kind::OpenApi, &text).map(|contract| (text, contract)));
    read.map_err(|flaw| WrongCall(format!("cannot use {}: {flaw}", path.display())))
}

fn outline(diff: &Diff) -> Outline {
    let of = |safety| {
        Vec::from_iter(
            diff.changes
                .iter()
                .filter(|it| it.safety == safety)
                .map(describe),
        )
    };
    let [breaking, unclassified, safe] =
        [Safety::Breaking, Safety::Unclassified, Safety::Safe].map(of);
    let summary = match (breaking.len(), unclassified.len(), safe.len()) {
        (0, 0, 0) => "No changes.".to_owned(),
        (0, 0, safe) => format!("No breaking changes, and {}.", count(safe, "safe change")),
        (breaking, 0, safe) => format!("{}, and {safe} safe.", count(breaking, "breaking change")),
        (breaking, unclassified, safe) => format!(
            "{}, {unclassified} that may be breaking, and {safe} safe.",
            count(breaking, "breaking change")
        ),
    };
    let mut outline = Outline::default();
    outline.paragraph(if diff.breaking { BAD } else { GOOD }, summary);
    outline.section(BAD, "Breaking", breaking);
    outline.section(DOUBTFUL, "May be breaking", unclassified);
    outline.section(GOOD, "Safe", safe);
    outline.warnings(&diff.warnings);
    outline
}

/// Where a change is, from the outside in, and then what it is.
pub(crate) fn describe(change: &Change) -> Vec<String> {
    let fields = Vec::from_iter(change.field.iter().chain(&change.also_at).cloned());
    let fields = (!fields.is_empty()).then(|| fields.join(", "));
    let texts = [change.operation.clone(), change.place.clone(), fields];
    texts
        .into_iter()
        .flatten()
        .chain([change.message.clone()])
        .collect()
}
