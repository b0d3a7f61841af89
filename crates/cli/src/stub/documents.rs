//! The OpenAPI documents that a stub serves, each as it was when it could last be read.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::anyhow;
use handfast_schemas::{Contract, Kind};

use super::files::{Refresh, Stamp, stamp};
use crate::schema_files;

pub(super) struct Documents(Vec<Document>);

struct Document {
    path: PathBuf,
    /// The file itself and those that it refers to. Empty until it is first read.
    parts: Vec<(PathBuf, Stamp)>,
    contract: Option<Arc<Contract>>,
}

impl Documents {
    /// Reads nothing yet.
    pub(super) fn new(paths: &[PathBuf]) -> Self {
        let documents = paths.iter().map(|path| Document {
            path: path.clone(),
            parts: Vec::new(),
            contract: None,
        });
        Self(documents.collect())
    }

    pub(super) fn contracts(&self) -> impl Iterator<Item = Arc<Contract>> {
        self.0.iter().filter_map(|it| it.contract.clone())
    }

    /// Reads the documents that are new, or of which a part has changed.
    pub(super) fn refresh(&mut self, refresh: &mut Refresh) {
        for Document {
            path,
            parts,
            contract,
        } in &mut self.0
        {
            if !parts.is_empty() && parts.iter().all(|(part, seen)| stamp(part) == *seen) {
                continue;
            }
            parts.clear();
            let text = schema_files::read_noting(path, |part| {
                parts.push((part.to_owned(), stamp(part)));
            });
            match text.and_then(|text| Contract::parse(Kind::OpenApi, &text)) {
                Ok(parsed) => (*contract, refresh.has_changed) = (Some(Arc::new(parsed)), true),
                Err(fault) => {
                    let fault = anyhow!("cannot read {}: {fault}", path.display());
                    refresh.faults.push(fault);
                }
            }
        }
    }
}
