//! Finds what a JSON parser would choke on or pass over: deep nesting, and a key with two values.
//! Syntax is left to the parser.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::Fault;

/// The deepest nesting that is read. It is fixed, because code that walks a document recurses.
pub const MAX_DEPTH: usize = 100;

/// What to say of a document in any language that nests past [`MAX_DEPTH`].
pub fn too_deep() -> String {
    format!("nests deeper than the fixed limit of {MAX_DEPTH} levels")
}

/// Checks the nesting alone, for JSON that is stored already.
pub fn check_depth(text: &str) -> Result<(), Fault> {
    let mut depth = 0_usize;
    for (at, token) in tokens(text) {
        match token {
            "{" | "[" if depth == MAX_DEPTH => return Err(Fault::after(&text[..at], too_deep())),
            "{" | "[" => depth += 1,
            "}" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

/// Checks JSON that comes from outside. Parsers differ on which of a key's two values they keep,
/// so that is refused. A key that is repeated with the same value is harmless.
pub fn check_json(text: &str) -> Result<(), Fault> {
    check_depth(text)?;
    let mut open: Vec<Members<'_>> = Vec::new();
    let mut previous = (0, "");
    for (at, token) in tokens(text) {
        match (token, open.last_mut()) {
            ("{" | "[", _) => open.push(Members::default()),
            (":", Some(members)) => members.current = Some((previous, at + 1)),
            (",", Some(members)) => members.end_one(&text[..at])?,
            ("}" | "]", Some(members)) => {
                members.end_one(&text[..at])?;
                open.pop();
            }
            _ => {}
        }
        previous = (at, token);
    }
    Ok(())
}

/// A string with its quotes, or one mark of punctuation, and its offset.
type Token<'a> = (usize, &'a str);

#[derive(Default)]
struct Members<'a> {
    values: HashMap<Cow<'a, str>, &'a str>,
    /// The key that is being read, and where its value starts.
    current: Option<(Token<'a>, usize)>,
}

impl<'a> Members<'a> {
    /// `text` is the document up to the end of the member.
    fn end_one(&mut self, text: &'a str) -> Result<(), Fault> {
        let Some(((at, quoted), start)) = self.current.take() else {
            return Ok(());
        };
        let Some(key) = unquoted(quoted) else {
            return Ok(());
        };
        let value = text[start..].trim();
        match self.values.insert(key, value) {
            Some(earlier) if earlier != value => Err(Fault::after(
                &text[..at],
                format!("has the key {quoted:.100} twice, with different values"),
            )),
            _ => Ok(()),
        }
    }
}

fn unquoted(quoted: &str) -> Option<Cow<'_, str>> {
    if quoted.contains('\\') {
        return serde_json::from_str(quoted).ok().map(Cow::Owned);
    }
    Some(quoted.strip_prefix('"')?.strip_suffix('"')?.into())
}

fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (bytes, mut next) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        while !matches!(
            bytes.get(next)?,
            b'"' | b'{' | b'}' | b'[' | b']' | b':' | b','
        ) {
            next += 1;
        }
        let start = next;
        if bytes[start] == b'"' {
            next += 1;
            while *bytes.get(next)? != b'"' {
                next += if bytes[next] == b'\\' { 2 } else { 1 };
            }
        }
        next += 1;
        Some((start, &text[start..next]))
    })
}
