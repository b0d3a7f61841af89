//! Turns the bytes of a pact into text and JSON, within the size and nesting limits.

use handfast_input::{Fault, SizeLimit};
use serde_json::Value;

use crate::Flaw;

pub(crate) fn text(bytes: &[u8]) -> Result<String, Flaw> {
    let fits = SizeLimit::from_env().and_then(|limit| limit.check(bytes.len()));
    fits.map_err(Flaw::new)?;
    let text = handfast_input::text(bytes).map_err(flaw)?;
    handfast_input::check_json(&text).map_err(flaw)?;
    Ok(text.into_owned())
}

pub(crate) fn json(text: &str) -> Result<Value, Flaw> {
    if text.trim().is_empty() {
        return Err(Flaw::new("it is empty"));
    }
    serde_json::from_str(text).map_err(|error| Flaw::new(format!("it is not valid JSON: {error}")))
}

fn flaw(fault: Fault) -> Flaw {
    Flaw::new(format!("it {fault}"))
}
