//! Takes secrets out of text that someone else wrote, such as a response that echoes its request.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use super::HIDDEN;
use super::template::spellings;

pub struct Scrubber(BTreeSet<String>);

impl fmt::Debug for Scrubber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scrubber").finish_non_exhaustive()
    }
}

impl Scrubber {
    pub fn new(secrets: impl IntoIterator<Item = String>) -> Self {
        let mut known = BTreeSet::new();
        for secret in secrets {
            // The token of `Bearer TOKEN` may come back alone.
            let token = secret.trim().split_once(' ').map_or("", |(_, token)| token);
            let decoded = percent_encoding::percent_decode_str(&secret).decode_utf8_lossy();
            let sent = [&secret, token, &decoded].into_iter().flat_map(spellings);
            // An echo is escaped once more: a JSON body comes back inside a JSON string.
            known.extend(sent.flat_map(|sent| spellings(sent.trim())));
        }
        known.remove("");
        Self(known)
    }

    pub fn scrub(&self, text: &str) -> String {
        hide(text, self.found_in(text))
    }

    /// For text that was cut off, perhaps in the middle of a secret.
    pub fn scrub_start(&self, text: &str) -> String {
        let mut found = self.found_in(text);
        for secret in &self.0 {
            let mut lengths = secret
                .char_indices()
                .skip(1)
                .map(|(length, _)| length)
                .collect::<Vec<_>>();
            lengths.retain(|length| text.ends_with(&secret[..*length]));
            found.extend(lengths.last().map(|length| text.len() - length..text.len()));
        }
        hide(text, found)
    }

    fn found_in(&self, text: &str) -> Vec<Range<usize>> {
        let found = self.0.iter().flat_map(|secret| text.match_indices(secret));
        found
            .map(|(start, secret)| start..start + secret.len())
            .collect()
    }
}

/// The ranges may overlap, as when one secret holds another.
fn hide(text: &str, mut ranges: Vec<Range<usize>>) -> String {
    ranges.sort_by_key(|range| range.start);
    let (mut shown, mut done) = (String::new(), 0);
    for range in ranges {
        if range.start >= done {
            shown.extend([&text[done..range.start], HIDDEN]);
        }
        done = done.max(range.end);
    }
    shown + &text[done..]
}
