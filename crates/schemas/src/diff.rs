//! The changes between two OpenAPI documents, and whether each can break a consumer.

mod catalogue;
mod change;
mod constraints;
mod endpoint;
mod equivalence;
mod graph;
mod operations;
mod pairing;
mod parameters;
mod schemas;
mod security;
mod shape;
mod types;
mod variants;
mod walk;

use serde::Serialize;

pub(crate) use self::catalogue::Catalogue;
pub use self::change::{Change, ChangeKind, Safety};
pub(crate) use self::endpoint::{Body, Endpoint};
pub(crate) use self::graph::NoteId;
pub(crate) use self::operations::{Analysis, Site, Sited};
pub(crate) use self::shape::{Direction, Identity, Shape};
pub(crate) use self::variants::likeliest;
use crate::{Contract, Unreadable};

/// How a new document differs from an old one.
#[derive(Debug, Clone, Serialize)]
pub struct Diff {
    /// Whether any change is not known to be safe.
    pub breaking: bool,
    /// The breaking ones first, and then by operation.
    pub changes: Vec<Change>,
    /// What could not be compared.
    pub warnings: Vec<String>,
}

/// Compares two OpenAPI contracts, which may be of different versions of OpenAPI.
pub fn diff(old: &Contract, new: &Contract) -> Result<Diff, Unreadable> {
    let (old, new) = (
        Catalogue::new(old.openapi()?),
        Catalogue::new(new.openapi()?),
    );
    let analysis = Analysis::new(&old, &new);
    let changes = Vec::from_iter(analysis.changes.into_iter().map(|it| it.change));
    Ok(Diff {
        breaking: changes.iter().any(|it| it.safety != Safety::Safe),
        changes,
        warnings: analysis.warnings,
    })
}
