//! Reads flags and variables the same way in every command.

use std::env;
use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

use handfast_input::{trimmed, without_line_end};

/// A mistake in the call that clap cannot see. It exits with 2, as clap's own do.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct WrongCall(pub(crate) String);

/// Refuses a blank value. That is usually an unset shell variable, and a broker would take it for
/// "any version" or "no environment" and answer another question. `"$(cat VERSION)"` keeps a
/// Windows file's byte-order mark and carriage return, so those are dropped.
pub(crate) fn not_blank(value: &str) -> Result<String, &'static str> {
    if trimmed(value).is_empty() {
        Err("it is blank")
    } else {
        Ok(without_line_end(value).to_owned())
    }
}

/// The value of an optional setting. CI systems pass those that are unset as empty text.
pub(crate) fn given(value: &Option<String>) -> Option<String> {
    not_blank(value.as_deref()?).ok()
}

/// The value of an environment variable, unless it is blank.
pub(crate) fn variable(name: &str) -> Option<String> {
    given(&env::var(name).ok()).map(|value| value.trim().to_owned())
}

/// Whether an environment variable says `true`.
pub(crate) fn is_on(name: &str) -> bool {
    variable(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
}

/// The flag's value or else the variable's. Clap's own fallback would choke on a blank variable.
pub(crate) fn or_variable<T>(flag: Option<T>, name: &str) -> Result<Option<T>, WrongCall>
where
    T: FromStr<Err: Display>,
{
    match (flag, variable(name)) {
        (None, Some(text)) => text
            .parse()
            .map(Some)
            .map_err(|cause| WrongCall(format!("{name} cannot be {text:?}: {cause}"))),
        (flag, _) => Ok(flag),
    }
}

/// How often to try a broker again, given the value of `--retries`.
pub(crate) fn retries(flag: Option<u32>) -> Result<u32, WrongCall> {
    Ok(or_variable(flag, "PACT_BROKER_HTTP_RETRIES")?.unwrap_or(8))
}

/// The certificates or the key in a file that a flag or a variable names.
pub(crate) fn read_pem(path: impl AsRef<Path>) -> Result<Vec<u8>, WrongCall> {
    let path = path.as_ref();
    handfast_input::read_pem(path)
        .map(Vec::from)
        .map_err(|cause| WrongCall(format!("cannot read {}: {cause}", path.display())))
}
