//! A pact file together with its ledger, and the rules for adding to them.

use std::io;

use super::Cause;
use super::document::{Document, Entry};
use super::folder::LockedFolder;
use super::layout::Layout;
use super::ledger::{Change, Claim, Ledger, Waiting};
use super::run::Run;

/// One interaction that a test has passed.
pub(super) type Passed = (Layout, Entry, Claim);

pub(super) struct Recording {
    pub(super) document: Document,
    ledger: Ledger,
}

impl Recording {
    /// Adds what waits in the ledger, unless an earlier run left it for a file that is gone.
    pub(super) fn read(folder: &LockedFolder, name: &str, empty: Document) -> Result<Self, Cause> {
        let mut document = empty.parse(&folder.read(name)?)?;
        let (mut ledger, waiting) = Ledger::parse(&folder.read_ledger(name)?);
        for it in waiting {
            let is_current = it.file == document.saved() || it.run == Run::current().id();
            if is_current && document.layout() == Some(it.layout) {
                for text in it.interactions {
                    document.insert(it.layout, Entry::parse(text)?);
                }
            }
        }
        ledger.keep_only(document.fingerprints());
        Ok(Self { document, ledger })
    }

    /// Puts back those of these interactions that neither the file nor the ledger has.
    pub(super) fn with(mut self, postponed: &[(Layout, String)]) -> Result<Self, Cause> {
        for (layout, text) in postponed {
            let entry = Entry::parse(text.clone())?;
            if self.document.layout() == Some(*layout) && self.document.rival_of(&entry).is_none() {
                self.document.insert(*layout, entry);
            }
        }
        Ok(self)
    }

    /// Adds one test's interactions, and returns their texts.
    pub(super) fn add_all(&mut self, passed: Vec<Passed>) -> Result<Vec<String>, Cause> {
        let run = Run::current();
        let mut texts = Vec::new();
        for (layout, entry, claim) in passed {
            texts.push(entry.text().to_owned());
            self.begin(run, &claim);
            self.add(run, layout, entry, claim)?;
        }
        Ok(texts)
    }

    /// The first time that a run comes here, removes what it is going to record afresh.
    fn begin(&mut self, run: &Run, ours: &Claim) {
        let Some(scope) = run.scope(&ours.origin) else {
            return;
        };
        if self.ledger.begin(scope) {
            self.document.retain(|fingerprint| {
                let left = self
                    .ledger
                    .release(fingerprint, |it| run.supersedes(ours, it));
                left.map_or(!run.is_whole(), |claims| claims > 0)
            });
        }
    }

    fn add(&mut self, run: &Run, layout: Layout, entry: Entry, claim: Claim) -> Result<(), Cause> {
        if let Some(held) = self.document.layout().filter(|it| *it != layout) {
            return Err(
                match self.ledger.all().find(|it| run.contradicts(&claim, it)) {
                    Some(first) => Cause::MixedLayouts {
                        first: (held, first.test.clone()),
                        second: (layout, claim.test),
                    },
                    None => Cause::EarlierLayout(held, layout),
                },
            );
        }
        if let Some(rival) = self.document.rival_of(&entry) {
            let mut claims = self.ledger.claims_on(rival).iter();
            if let Some(first) = claims.find(|it| run.contradicts(&claim, it)) {
                return Err(Cause::Conflict {
                    description: entry.description().to_owned(),
                    first: first.test.clone(),
                    second: claim.test,
                });
            }
            self.ledger.forget(rival);
        }
        self.ledger.claim(entry.fingerprint(), claim);
        self.document.insert(layout, entry);
        Ok(())
    }

    /// Leaves the file as it is and notes a test's interactions in the ledger, if the file is still
    /// nearly whole. Returns whether it did.
    pub(super) fn postpone(
        &mut self,
        folder: &LockedFolder,
        name: &str,
        interactions: Vec<String>,
    ) -> io::Result<bool> {
        let may_wait = self.document.is_a_little_ahead() && self.ledger.can_append();
        let Some(layout) = self.document.layout().filter(|_| may_wait) else {
            return Ok(false);
        };
        self.ledger.hold(Waiting {
            run: Run::current().id().to_owned(),
            file: self.document.saved(),
            layout,
            interactions,
        });
        self.write_ledger(folder, name).map(|()| true)
    }

    /// The pact goes first: if the process dies in between, the run has not begun, and begins again.
    pub(super) fn write(&mut self, folder: &LockedFolder, name: &str) -> io::Result<()> {
        if let Some(text) = self.document.take_changes() {
            folder.replace(name, text)?;
        }
        self.ledger.drop_waiting();
        self.write_ledger(folder, name)
    }

    fn write_ledger(&mut self, folder: &LockedFolder, name: &str) -> io::Result<()> {
        match self.ledger.take_changes()? {
            Change::Append(lines) => folder.append_to_ledger(name, &lines),
            Change::Replace(lines) => folder.replace_ledger(name, &lines),
        }
    }
}
