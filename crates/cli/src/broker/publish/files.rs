//! Finds and reads the pact files to publish.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use handfast_client::Contract;
use handfast_pacts::{PactFile, pact_files};

use super::merge::merge;

/// Each consumer's pacts, one for each of its providers.
pub(super) fn read(paths: &[PathBuf]) -> Result<BTreeMap<String, Vec<Contract>>> {
    let mut files = BTreeSet::new();
    for path in paths {
        files.extend(find(path)?);
    }

    let mut pairs: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for file in files {
        let pact = PactFile::from_path(file)?;
        let pair = (pact.consumer.clone(), pact.provider.clone());
        pairs.entry(pair).or_default().push(pact);
    }

    let mut consumers: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for ((consumer, provider), pacts) in pairs {
        let content = merge(&pacts)
            .with_context(|| format!("cannot merge the pacts between {consumer} and {provider}"))?;
        consumers
            .entry(consumer)
            .or_default()
            .push(Contract { provider, content });
    }
    Ok(consumers)
}

/// A path that yields nothing is an error: a version with a pact left out could be deployed
/// without that provider being checked.
fn find(path: &Path) -> Result<Vec<PathBuf>> {
    let places = match path.to_str() {
        Some(pattern) if !path.exists() && pattern.contains(['*', '?', '[']) => glob::glob(pattern)
            .with_context(|| format!("{pattern} is neither a file nor a valid pattern"))?
            .collect::<Result<_, _>>()?,
        _ => vec![path.to_owned()],
    };
    let mut files = Vec::new();
    for place in places {
        if place.is_dir() {
            files.extend(pact_files(place)?);
        } else {
            files.push(place);
        }
    }
    ensure!(
        !files.is_empty(),
        "found no pact files at {}",
        path.display()
    );
    Ok(files)
}
