//! Which test of which run recorded each interaction of a pact file, and what the file still lacks.
//!
//! It is kept beside the pact, as JSON lines, because the pact's bytes must not depend on the run.

use std::collections::{BTreeMap, BTreeSet};
use std::{io, mem};

use serde::{Deserialize, Serialize};

use super::document::Fingerprint;
use super::layout::Layout;

/// How many runs that overlap in time are told apart.
const REMEMBERED_SCOPES: usize = 64;

/// A test's word that it recorded an interaction.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Claim {
    pub(super) run: String,
    pub(super) process: u32,
    pub(super) origin: Origin,
    /// Its name and line.
    pub(super) test: String,
}

/// The test binary that a claim comes from.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Origin {
    /// Empty if the pact is inside it, so that a checkout can be moved or copied.
    pub(super) workspace: String,
    /// From the workspace's root.
    pub(super) package: String,
    /// `None` for a doctest.
    pub(super) binary: Option<String>,
}

/// One test's interactions, which have yet to be written to the pact file.
#[derive(Serialize, Deserialize)]
pub(super) struct Waiting {
    pub(super) run: String,
    /// What the file held at the time.
    pub(super) file: Fingerprint,
    pub(super) layout: Layout,
    pub(super) interactions: Vec<String>,
}

#[derive(Serialize, Deserialize)]
enum Line {
    Began(String),
    Claim(Fingerprint, Claim),
    /// Ends the claims on an interaction.
    Replaced(Fingerprint),
    Waiting(Waiting),
}

pub(super) enum Change {
    Append(Vec<u8>),
    Replace(Vec<u8>),
}

#[derive(Default)]
pub(super) struct Ledger {
    /// The scopes of runs that have removed what came before them, oldest first.
    begun: Vec<String>,
    /// The latest claim of each origin.
    claims: BTreeMap<Fingerprint, Vec<Claim>>,
    unwritten: Vec<Line>,
    /// Whether appending is not enough.
    rewrite: bool,
    has_waiting: bool,
}

impl Ledger {
    /// Leaves out lines that a crash cut short.
    pub(super) fn parse(bytes: &[u8]) -> (Self, Vec<Waiting>) {
        let (mut ledger, mut waiting) = (Self::default(), Vec::new());
        let mut lines = 0;
        for line in String::from_utf8_lossy(bytes).lines() {
            lines += 1;
            match serde_json::from_str(line) {
                Ok(Line::Began(scope)) => ledger.begun.push(scope),
                Ok(Line::Claim(on, claim)) => ledger.keep(on, claim),
                Ok(Line::Replaced(interaction)) => _ = ledger.claims.remove(&interaction),
                Ok(Line::Waiting(it)) => waiting.push(it),
                Err(_) => ledger.rewrite = true,
            }
        }
        ledger.has_waiting = !waiting.is_empty();
        // The next line would run into one that lacks only its end, and both would be lost.
        ledger.rewrite |= bytes.last().is_some_and(|it| *it != b'\n');
        ledger.rewrite |= lines > 2 * (ledger.all().count() + REMEMBERED_SCOPES);
        (ledger, waiting)
    }

    /// Drops the claims on what the pact no longer holds.
    pub(super) fn keep_only(&mut self, held: impl Iterator<Item = Fingerprint>) {
        let (held, before) = (BTreeSet::from_iter(held), self.claims.len());
        self.claims.retain(|on, _| held.contains(on));
        self.rewrite |= self.claims.len() != before;
    }

    /// Notes that a run has begun on `scope`. False if it had already.
    pub(super) fn begin(&mut self, scope: String) -> bool {
        if self.begun.contains(&scope) {
            return false;
        }
        self.begun.push(scope);
        self.begun
            .drain(..self.begun.len().saturating_sub(REMEMBERED_SCOPES));
        self.rewrite = true;
        true
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Claim> {
        self.claims.values().flatten()
    }

    pub(super) fn claims_on(&self, interaction: Fingerprint) -> &[Claim] {
        self.claims.get(&interaction).map_or(&[], Vec::as_slice)
    }

    pub(super) fn claim(&mut self, interaction: Fingerprint, claim: Claim) {
        self.keep(interaction, claim.clone());
        self.unwritten.push(Line::Claim(interaction, claim));
    }

    fn keep(&mut self, interaction: Fingerprint, claim: Claim) {
        let claims = self.claims.entry(interaction).or_default();
        claims.retain(|it| it.origin != claim.origin);
        claims.push(claim);
    }

    /// Drops some claims on an interaction, and counts the rest. `None` if there never were any.
    pub(super) fn release(
        &mut self,
        interaction: Fingerprint,
        which: impl Fn(&Claim) -> bool,
    ) -> Option<usize> {
        let claims = self
            .claims
            .get_mut(&interaction)
            .filter(|it| !it.is_empty())?;
        claims.retain(|it| !which(it));
        self.rewrite = true;
        Some(claims.len())
    }

    pub(super) fn forget(&mut self, interaction: Fingerprint) {
        self.claims.remove(&interaction);
        self.unwritten.push(Line::Replaced(interaction));
    }

    /// Only then can anything wait, since a rewritten ledger has only claims.
    pub(super) fn can_append(&self) -> bool {
        !self.rewrite
    }

    pub(super) fn hold(&mut self, waiting: Waiting) {
        self.has_waiting = true;
        self.unwritten.push(Line::Waiting(waiting));
    }

    /// For when the pact file has been written.
    pub(super) fn drop_waiting(&mut self) {
        self.rewrite |= mem::take(&mut self.has_waiting);
    }

    pub(super) fn take_changes(&mut self) -> io::Result<Change> {
        let unwritten = mem::take(&mut self.unwritten);
        if !mem::take(&mut self.rewrite) {
            return render(unwritten).map(Change::Append);
        }
        let begun = self.begun.iter().cloned().map(Line::Began);
        let claims = self
            .claims
            .iter()
            .flat_map(|(on, claims)| claims.iter().map(|claim| Line::Claim(*on, claim.clone())));
        render(begun.chain(claims)).map(Change::Replace)
    }
}

fn render(lines: impl IntoIterator<Item = Line>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for line in lines {
        serde_json::to_writer(&mut bytes, &line)?;
        bytes.push(b'\n');
    }
    Ok(bytes)
}
