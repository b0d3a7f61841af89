//! Turns bytes into text, and removes what editors and shells add round a setting.

use std::borrow::Cow;

use crate::Fault;

const MARK: char = '\u{feff}';

/// Decodes UTF-8, or the UTF-16 that a redirect in Windows PowerShell writes, and drops any
/// byte-order mark. A legacy code page is refused, since the bytes do not say which one it is.
pub fn text(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    // Our formats start with an ASCII character, so zeros give away an encoding that has no mark.
    match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [1..=0x7f, 0, 0, 0, ..]
        | [0, 0, 0, 1..=0x7f, ..] => Err(Fault::after("", "is UTF-32 (save it as UTF-8)")),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes).map(Cow::Owned),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes).map(Cow::Owned),
        _ => utf8(bytes).map(Cow::Borrowed),
    }
}

fn utf8(bytes: &[u8]) -> Result<&str, Fault> {
    let Some(chunk) = bytes.utf8_chunks().next() else {
        return Ok("");
    };
    let valid = chunk.valid().trim_start_matches(MARK);
    match chunk.invalid().first() {
        None => Ok(valid),
        Some(byte) => Err(Fault::after(
            valid,
            format!("has the byte 0x{byte:02X}, which is not UTF-8 (save it as UTF-8)"),
        )),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Fault> {
    let broken = |before: &str| Fault::after(before, "starts as UTF-16, but is cut off or damaged");
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character.map_err(|_| broken(&text))? {
            MARK if text.is_empty() => {}
            character => text.push(character),
        }
    }
    match rest {
        [] => Ok(text),
        _ => Err(broken(&text)),
    }
}

/// The text of certificates or a key. Only ASCII matters in PEM, so comments may be in any code
/// page, and files that were joined may each have brought a byte-order mark.
pub fn pem(bytes: &[u8]) -> String {
    let text = text(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes));
    text.replace(MARK, "")
}

/// A setting, without a byte-order mark or white space round it.
pub fn trimmed(value: &str) -> &str {
    value.trim_start_matches(MARK).trim()
}

/// A value that may have come from a file, and whose spaces count.
pub fn without_line_end(value: &str) -> &str {
    value
        .trim_start_matches(MARK)
        .trim_end_matches(['\r', '\n'])
}
