//! The ways in which a pact spells a status.

use serde_json::Value;

/// An HTTP status, from `200`, `"200"` or `200.0`.
pub fn status_code(value: &Value) -> Option<u16> {
    let number = match value {
        Value::String(text) => text.trim().parse::<u16>().ok()?.into(),
        other => other.as_f64()?,
    };
    (number.fract() == 0.0 && (100.0..=999.0).contains(&number)).then_some(number as u16)
}
