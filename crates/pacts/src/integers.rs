//! Carries integers of more than 64 bits through code that would round them to floats.
//!
//! Each gets a stand-in: a 64-bit integer that the texts do not otherwise hold. Stand-ins are equal
//! exactly when the integers are, and are integers still.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use serde_json::Value;

/// Every integer with fewer digits fits in 64 bits.
const LONG: usize = 19;

#[derive(Default)]
pub(crate) struct StandIns {
    by_integer: HashMap<String, String>,
    by_stand_in: HashMap<String, String>,
}

impl StandIns {
    /// Chooses stand-ins for the long integers in some JSON texts.
    pub(crate) fn new(texts: &[&str]) -> Self {
        let spelled = |find: fn(&str) -> Vec<Range<usize>>| {
            texts
                .iter()
                .flat_map(move |text| find(text).into_iter().map(|at| &text[at]))
        };
        let mut all = Self::default();
        let integers: Vec<_> = spelled(long_integers).collect();
        if integers.is_empty() {
            return all;
        }
        let taken: HashSet<_> = spelled(long_digits).collect();
        let free = (0..u64::MAX).rev().map(|it| it.to_string());
        for (integer, stand_in) in integers
            .into_iter()
            .zip(free.filter(|it| !taken.contains(&**it)))
        {
            all.by_stand_in.insert(stand_in.clone(), integer.to_owned());
            all.by_integer.insert(integer.to_owned(), stand_in);
        }
        all
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_integer.is_empty()
    }

    pub(crate) fn substitute<'a>(&self, json: &'a str) -> Cow<'a, str> {
        replace(json, long_integers, &self.by_integer)
    }

    /// Puts the integers back, in JSON or in prose.
    pub(crate) fn restore<'a>(&self, text: &'a str) -> Cow<'a, str> {
        replace(text, long_digits, &self.by_stand_in)
    }

    /// The integer that `value` stands in for, if any.
    pub(crate) fn spelling(&self, value: &Value) -> Option<&str> {
        let number = value.as_u64().filter(|_| !self.is_empty())?;
        self.by_stand_in
            .get(&number.to_string())
            .map(String::as_str)
    }
}

fn replace<'a>(
    text: &'a str,
    find: fn(&str) -> Vec<Range<usize>>,
    with: &HashMap<String, String>,
) -> Cow<'a, str> {
    if with.is_empty() {
        return text.into();
    }
    let (mut result, mut done) = (String::new(), 0);
    for at in find(text) {
        if let Some(other) = with.get(&text[at.clone()]) {
            result.extend([&text[done..at.start], other]);
            done = at.end;
        }
    }
    (result + &text[done..]).into()
}

/// The first integer in a JSON text that a `Value` would round, as it has more than 64 bits.
pub fn first_long_integer(json: &str) -> Option<&str> {
    long_integers(json).into_iter().next().map(|at| &json[at])
}

/// Where a JSON text has integers that fit neither `i64` nor `u64`.
fn long_integers(json: &str) -> Vec<Range<usize>> {
    let (bytes, mut found) = (json.as_bytes(), Vec::new());
    let (mut at, mut in_string) = (0, false);
    while at < bytes.len() {
        let start = at;
        at += 1;
        match bytes[start] {
            b'"' => in_string = !in_string,
            b'\\' => at += 1,
            b'-' | b'0'..=b'9' if !in_string => {
                while let Some(b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-') = bytes.get(at) {
                    at += 1;
                }
                if is_too_long(&json[start..at]) {
                    found.push(start..at);
                }
            }
            _ => {}
        }
    }
    found
}

fn is_too_long(number: &str) -> bool {
    let digits = number.strip_prefix('-').unwrap_or(number);
    digits.len() >= LONG
        && !digits.starts_with('0')
        && digits.bytes().all(|it| it.is_ascii_digit())
        && number.parse::<i64>().is_err()
        && number.parse::<u64>().is_err()
}

/// Where any text has a long run of digits.
fn long_digits(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut at) = (Vec::new(), 0);
    for run in text.as_bytes().split(|it| !it.is_ascii_digit()) {
        if run.len() >= LONG {
            found.push(at..at + run.len());
        }
        at += run.len() + 1;
    }
    found
}
