//! `multipart/form-data` bodies.

use super::body::{Body, check_content_type, content_rule};
use super::notes::{Notes, field_path};
use super::pattern::Pattern;
use super::rule::Rule;
use super::text::Text;

/// What other Pact tools write, so that the sender is free to pick a boundary.
const ANY_BOUNDARY: &str = r"multipart/form-data;(\s*charset=[^;]*;)?\s*boundary=.*";

/// The parts of a `multipart/form-data` body. Start with [`multipart`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Multipart {
    /// Each part's name, and its headers and content.
    parts: Vec<(String, Vec<u8>)>,
    notes: Notes,
}

/// A multipart body with no parts yet, for `.multipart(...)`.
///
/// Parts may come in any order, among others. File names are not compared.
///
/// ```
/// # use handfast::prelude::*;
/// let request = post("/imports").multipart(
///     multipart()
///         .field("title", string("March"))
///         .file("orders", "march.csv", "text/csv", "id,total\n7,19.5\n"),
/// );
/// ```
pub fn multipart() -> Multipart {
    Multipart {
        parts: Vec::new(),
        notes: Notes::default(),
    }
}

impl Multipart {
    /// Adds a text field, which may be a matcher.
    #[track_caller]
    pub fn field(mut self, name: &str, value: impl Into<Pattern>) -> Self {
        let text = Text::fixed(&format!("the part {name}"), value.into());
        if !text.is_plain() {
            text.note(&field_path("$", name), &mut self.notes);
        }
        self.part(name, "", text.values.concat().as_bytes())
    }

    /// Adds a file with this content.
    #[track_caller]
    pub fn file(
        self,
        name: &str,
        file_name: &str,
        content_type: &str,
        content: impl AsRef<[u8]>,
    ) -> Self {
        check_content_type(content_type);
        let file_name = quoted(file_name);
        let more = format!("; filename={file_name}\r\nContent-Type: {content_type}");
        self.part(name, &more, content.as_ref())
    }

    /// Adds a file that may have any content of this type, which is told from its first bytes.
    ///
    /// # Panics
    ///
    /// If `example` is not of that type.
    #[track_caller]
    pub fn file_like(
        mut self,
        name: &str,
        file_name: &str,
        content_type: &str,
        example: impl AsRef<[u8]>,
    ) -> Self {
        let rule = content_rule(content_type, example.as_ref());
        self.notes.add(&field_path("$", name), &rule.into(), None);
        self.file(name, file_name, content_type, example)
    }

    #[track_caller]
    fn part(mut self, name: &str, more_head: &str, content: &[u8]) -> Self {
        assert!(
            self.parts.iter().all(|(earlier, _)| earlier != name),
            "the part {name:?} is given twice, but Pact compares only the first of a name"
        );
        let quoted = quoted(name);
        let head = format!("Content-Disposition: form-data; name={quoted}{more_head}\r\n\r\n");
        let part = [head.as_bytes(), content].concat();
        self.parts.push((name.to_owned(), part));
        self
    }

    #[track_caller]
    pub(super) fn into_body(self) -> Body {
        assert!(!self.parts.is_empty(), "a multipart body needs a part");
        // Not random, so that the pact is the same on every run.
        let mut boundary = "handfast-boundary".to_owned();
        let holds =
            |part: &[u8], text: &str| part.windows(text.len()).any(|it| it == text.as_bytes());
        while self.parts.iter().any(|(_, part)| holds(part, &boundary)) {
            boundary.push('0');
        }
        let mut bytes = Vec::new();
        for (_, part) in &self.parts {
            bytes.extend([b"--", boundary.as_bytes(), b"\r\n", part, b"\r\n"].concat());
        }
        bytes.extend(format!("--{boundary}--\r\n").bytes());
        let content_type = format!("multipart/form-data; boundary={boundary}");
        let mut body = Body::bytes(&content_type, bytes, self.notes);
        body.content_type.rules = Rule::Regex(ANY_BOUNDARY.to_owned()).into();
        body
    }
}

/// As browsers write a name.
fn quoted(name: &str) -> String {
    let name = name.replace('"', "%22").replace('\r', "%0D");
    format!("\"{}\"", name.replace('\n', "%0A"))
}
