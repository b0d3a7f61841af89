//! The names that users choose: what is allowed, how one is displayed, and which look alike.

use std::fmt;
use std::ops::Deref;

/// The most characters in a name, version, branch or tag.
pub const MAX_LENGTH: usize = 255;

/// A name, version number, branch or tag that is fit to be stored and to appear in a link.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(String);

/// Why a text cannot be a [`Name`]. The message follows the name of the field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum InvalidName {
    #[error("cannot be blank")]
    Blank,
    #[error("cannot contain line breaks or other control characters")]
    Control,
    #[error("cannot be longer than the fixed limit of {MAX_LENGTH} characters")]
    TooLong,
    #[error("cannot be `.` or `..`, which no link could refer to")]
    Dots,
}

impl Name {
    pub fn new(text: impl Into<String>) -> Result<Self, InvalidName> {
        let text = text.into();
        if text.trim().is_empty() {
            Err(InvalidName::Blank)
        } else if text.chars().any(char::is_control) {
            Err(InvalidName::Control)
        } else if text.chars().count() > MAX_LENGTH {
            Err(InvalidName::TooLong)
        } else if text == "." || text == ".." {
            Err(InvalidName::Dots)
        } else {
            Ok(Self(text))
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The title made for something that has no display name: `foo-barBaz` gives `Foo Bar Baz`.
pub fn display_name(name: &str) -> String {
    let capitalised = words(name).into_iter().map(|word| {
        let mut letters = word.chars();
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        first.chain(letters).collect::<String>()
    });
    capitalised.collect::<Vec<_>>().join(" ")
}

/// Equal for names that probably mean one application, such as `OrdersService` and `order-api`.
pub fn likeness(name: &str) -> String {
    let stems = words(name).into_iter().map(|word| {
        let word = word.to_lowercase();
        word.strip_suffix('s').unwrap_or(&word).to_owned()
    });
    let telling = stems.filter(|stem| !["api", "provider", "service"].contains(&stem.as_str()));
    telling.collect::<Vec<_>>().join(" ")
}

/// Splits at white space, `_`, `-` and camel-case boundaries.
fn words(name: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for part in name.split(|c: char| c.is_whitespace() || c == '_' || c == '-') {
        let letters: Vec<(usize, char)> = part.char_indices().collect();
        let mut start = 0;
        for (i, &(at, letter)) in letters.iter().enumerate().skip(1) {
            let before = letters[i - 1].1;
            let ends_acronym = before.is_uppercase()
                && letters.get(i + 1).is_some_and(|next| next.1.is_lowercase());
            if letter.is_uppercase()
                && (before.is_lowercase() || before.is_numeric() || ends_acronym)
            {
                words.push(&part[start..at]);
                start = at;
            }
        }
        words.push(&part[start..]);
    }
    words.retain(|word| !word.is_empty());
    words
}
