//! Keeps the stubs of the pacts and OpenAPI documents that were used last.
//!
//! They are known by content, never by an address such as "latest", so a write by another broker
//! cannot make one stale.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use handfast_pacts::PactFile;
use handfast_rules::{ContentId, Publication};
use handfast_schemas::Contract;
use handfast_store::{Pact, ProviderContract};
use handfast_stub::Stub;

/// Of their texts.
const MAX_BYTES: usize = 64 << 20;
const MAX_STUBS: usize = 256;

/// What cannot be read is remembered too, so that asking again costs nothing.
pub(crate) type Parsed = Result<Arc<Stub>, String>;

/// The most recently used is at the front.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cache(Arc<Mutex<VecDeque<Kept>>>);

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// The id alone could be given out again after a deletion.
    Pact(ContentId, String),
    Document(String),
}

impl From<&Publication> for Content {
    fn from(pact: &Publication) -> Self {
        Self::Pact(pact.content, pact.sha.clone())
    }
}

#[derive(Debug)]
struct Kept {
    content: Content,
    bytes: usize,
    parsed: Parsed,
}

impl Cache {
    pub(crate) fn get(&self, content: &Content) -> Option<Parsed> {
        let mut all = self.lock();
        let position = all.iter().position(|kept| kept.content == *content)?;
        let kept = all.remove(position)?;
        let parsed = kept.parsed.clone();
        all.push_front(kept);
        Some(parsed)
    }

    /// Parses and indexes a pact, which takes a while for a large one.
    pub(crate) fn add_pact(&self, pact: &Pact) -> Parsed {
        let file = PactFile::from_bytes("the pact", pact.body.as_bytes());
        let parsed = file.map(|file| Arc::new(Stub::new([&file])));
        let parsed = parsed.map_err(|error| error.flaw.to_string());
        self.keep((&pact.publication).into(), pact.body.len(), parsed)
    }

    /// Likewise for a document.
    pub(crate) fn add_document(&self, document: ProviderContract) -> Parsed {
        let parsed = Contract::parse(document.kind, &document.body);
        let parsed = parsed.map(|it| Arc::new(Stub::new([]).with_documents([it.into()])));
        let parsed = parsed.map_err(|cause| cause.to_string());
        self.keep(Content::Document(document.sha), document.body.len(), parsed)
    }

    fn keep(&self, content: Content, bytes: usize, parsed: Parsed) -> Parsed {
        let mut all = self.lock();
        all.retain(|kept| kept.content != content);
        all.truncate(MAX_STUBS - 1);
        let mut total = bytes;
        all.retain(|kept| {
            total += kept.bytes;
            total <= MAX_BYTES
        });
        all.push_front(Kept {
            content,
            bytes,
            parsed: parsed.clone(),
        });
        parsed
    }

    fn lock(&self) -> MutexGuard<'_, VecDeque<Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
