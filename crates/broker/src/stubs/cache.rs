//! Keeps the stubs of the pacts that were used last.
//!
//! They are known by content, never by an address such as "latest", so a write by another broker
//! cannot make one stale.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use handfast_pacts::{Flaw, PactFile};
use handfast_rules::{ContentId, Publication};
use handfast_store::Pact;
use handfast_stub::Stub;

/// Of the pacts' JSON.
const MAX_BYTES: usize = 64 << 20;
const MAX_PACTS: usize = 256;

/// A pact that cannot be read is remembered too, so that asking again costs nothing.
pub(crate) type Parsed = Result<Arc<Stub>, Flaw>;

/// The most recently used is at the front.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cache(Arc<Mutex<VecDeque<Kept>>>);

#[derive(Debug)]
struct Kept {
    /// The id alone could be given out again after a deletion.
    content: (ContentId, String),
    bytes: usize,
    parsed: Parsed,
}

impl Cache {
    pub(crate) fn get(&self, pact: &Publication) -> Option<Parsed> {
        let content = (pact.content, pact.sha.clone());
        let mut all = self.lock();
        let position = all.iter().position(|kept| kept.content == content)?;
        let kept = all.remove(position)?;
        let parsed = kept.parsed.clone();
        all.push_front(kept);
        Some(parsed)
    }

    /// Parses and indexes a pact, which takes a while for a large one.
    pub(crate) fn add(&self, pact: Pact) -> Parsed {
        let file = PactFile::from_bytes("the pact", pact.body.as_bytes());
        let parsed = file.map(|file| Arc::new(Stub::new([&file])));
        let parsed = parsed.map_err(|error| error.flaw);
        let content = (pact.publication.content, pact.publication.sha);

        let mut all = self.lock();
        all.retain(|kept| kept.content != content);
        all.truncate(MAX_PACTS - 1);
        let mut bytes = pact.body.len();
        all.retain(|kept| {
            bytes += kept.bytes;
            bytes <= MAX_BYTES
        });
        all.push_front(Kept {
            content,
            bytes: pact.body.len(),
            parsed: parsed.clone(),
        });
        parsed
    }

    fn lock(&self) -> MutexGuard<'_, VecDeque<Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
