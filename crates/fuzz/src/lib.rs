//! Seeded mutation of valid inputs, for the tests of Handfast's parsers. It is not coverage-guided.
//! This crate is internal to Handfast, and is not published.
//!
//! `HANDFAST_FUZZ_CASES` sets how many cases each test runs, and `HANDFAST_FUZZ_SEED` the first
//! one's seed. A case depends on its own seed alone, so a failure says how to run just that one.

mod json;
pub mod seeds;
mod text;

use std::ops::Range;
use std::{env, thread};

use fastrand::Rng;
use serde_json::Value;

/// A series of cases, and the source of each one's inputs.
#[derive(Debug)]
pub struct Fuzzer {
    seeds: Range<u64>,
    rng: Rng,
    cases: u64,
    accepted: u64,
    /// Those of the present case.
    inputs: Vec<String>,
}

impl Fuzzer {
    /// Takes the number of cases in an ordinary run of the tests.
    pub fn new(cases: u64) -> Self {
        let first = setting("HANDFAST_FUZZ_SEED").unwrap_or(0);
        Self {
            seeds: first..first + setting("HANDFAST_FUZZ_CASES").unwrap_or(cases),
            rng: Rng::with_seed(first),
            cases: 0,
            accepted: 0,
            inputs: Vec::new(),
        }
    }

    /// Starts a case, if there is one left. At the end, fails a test that saw little but refusals.
    pub fn next_case(&mut self) -> bool {
        self.inputs.clear();
        let Some(seed) = self.seeds.next() else {
            let counts = format!("{} cases, {} accepted", self.cases, self.accepted);
            println!("{}: {counts}", thread::current().name().unwrap_or("fuzz"));
            assert!(self.accepted >= self.cases / 20, "only {counts}");
            return false;
        };
        self.rng.seed(seed);
        self.cases += 1;
        true
    }

    /// Notes that this case's input got past the parser.
    pub fn accepted(&mut self) {
        self.accepted += 1;
    }

    pub fn one_in(&mut self, cases: usize) -> bool {
        self.rng.usize(..cases) == 0
    }

    pub fn index(&mut self, length: usize) -> usize {
        self.rng.usize(..length)
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.index(items.len())]
    }

    /// A short text of the kind that parsers trip on.
    pub fn word(&mut self) -> String {
        let word = text::word(&mut self.rng);
        self.inputs.push(format!("{word:?}"));
        word
    }

    /// The text with a few pieces added, repeated, replaced or removed.
    pub fn text(&mut self, seed: &str) -> String {
        let text = text::mutated(&mut self.rng, seed);
        self.inputs.push(format!("{text:?}"));
        text
    }

    /// As [`Self::text`], but the result need not be UTF-8.
    pub fn bytes(&mut self, seed: &str) -> Vec<u8> {
        let mut bytes = text::mutated(&mut self.rng, seed).into_bytes();
        if !bytes.is_empty() && self.one_in(8) {
            let place = self.index(bytes.len());
            bytes[place] = self.rng.u8(..);
        }
        self.inputs.push(bytes.escape_ascii().to_string());
        bytes
    }

    /// The value with a few of its parts changed, moved, renamed or removed.
    pub fn json(&mut self, seed: &Value) -> Value {
        let value = json::mutated(&mut self.rng, seed);
        self.inputs.push(value.to_string());
        value
    }

    /// A JSON file, which is mostly changed as a value and sometimes as bytes.
    pub fn json_file(&mut self, seed: &Value) -> Vec<u8> {
        match self.one_in(4) {
            true => self.bytes(&seed.to_string()),
            false => self.json(seed).to_string().into_bytes(),
        }
    }
}

impl Drop for Fuzzer {
    fn drop(&mut self) {
        if thread::panicking() && !self.inputs.is_empty() {
            let (seed, inputs) = (self.seeds.start - 1, self.inputs.join("\n  "));
            eprintln!("To repeat: HANDFAST_FUZZ_SEED={seed} HANDFAST_FUZZ_CASES=1\n  {inputs}");
        }
    }
}

fn setting(name: &str) -> Option<u64> {
    let parsed = env::var(name).ok()?.parse();
    Some(parsed.unwrap_or_else(|_| panic!("{name} must be a whole number")))
}
