//! Messages that the broker asks a client to show.

use serde::Serialize;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Notice {
    #[serde(rename = "type")]
    pub severity: Severity,
    pub text: String,
}

/// Clients choose a notice's colour by this.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Debug,
    Info,
    Prompt,
    Success,
    Warning,
    Error,
}

impl Severity {
    pub fn notice(self, text: impl Into<String>) -> Notice {
        Notice {
            severity: self,
            text: text.into(),
        }
    }
}
