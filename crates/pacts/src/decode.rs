//! Turns the bytes of a pact into text and JSON, within the size and nesting limits.

use serde_json::Value;

use crate::Flaw;

/// The size of the largest pact that is read.
pub const MAX_BYTES: usize = 64 * 1024 * 1024;

/// The deepest nesting of objects and arrays that is read.
pub const MAX_DEPTH: usize = 100;

/// Decodes UTF-8 or UTF-16, which is what a redirect in Windows PowerShell writes.
pub(crate) fn text(bytes: &[u8]) -> Result<String, Flaw> {
    if bytes.len() > MAX_BYTES {
        return Err(Flaw::new(format!(
            "it is larger than the limit of {} MiB for one pact",
            MAX_BYTES >> 20
        )));
    }
    // JSON starts with an ASCII character, so a zero byte gives away UTF-16 that has no mark.
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=127, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=127, ..] => utf16(rest, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Flaw> {
    str::from_utf8(bytes)
        .map(str::to_owned)
        .map_err(|error| Flaw::new(format!("it is not UTF-8 or UTF-16 text: {error}")))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Flaw> {
    let broken = || Flaw::new("it starts as UTF-16 text, but is not valid UTF-16");
    let (pairs, []) = bytes.as_chunks::<2>() else {
        return Err(broken());
    };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| broken())
}

pub(crate) fn json(text: &str) -> Result<Value, Flaw> {
    if text.trim().is_empty() {
        return Err(Flaw::new("it is empty"));
    }
    check_depth(text)?;
    serde_json::from_str(text).map_err(|error| Flaw::new(format!("it is not valid JSON: {error}")))
}

fn check_depth(text: &str) -> Result<(), Flaw> {
    let (mut depth, mut line, mut in_string) = (0_usize, 1, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\n' => line += 1,
            b'"' => in_string = !in_string,
            b'\\' if in_string => _ = bytes.next(),
            b'{' | b'[' if !in_string => depth += 1,
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_DEPTH {
            return Err(Flaw::new(format!(
                "it nests deeper than the limit of {MAX_DEPTH} levels, at line {line}"
            )));
        }
    }
    Ok(())
}
