//! Takes environment variables one by one, and then reports those that nobody wanted.

use std::collections::BTreeMap;
use std::str::FromStr;

use handfast_input::trimmed;

/// How the names of the clients' variables go on after `PACT_BROKER_`. A shell that runs a broker
/// often has these too.
const FOR_CLIENTS: [&str; 7] = [
    "USERNAME",
    "PASSWORD",
    "TOKEN",
    "CAN_I_",
    "HTTP_RETRIES",
    "ERROR_ON_UNKNOWN_OPTION",
    "PUBLISH_VERIFICATION_RESULTS",
];

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} must be {expected}")]
pub struct InvalidSetting {
    name: String,
    expected: String,
}

pub(crate) fn invalid(name: &str, expected: impl Into<String>) -> InvalidSetting {
    InvalidSetting {
        name: name.to_owned(),
        expected: expected.into(),
    }
}

pub(crate) struct Variables {
    unread: BTreeMap<String, String>,
    warnings: Vec<String>,
    /// Each name that was asked for, whether or not it was set. A prefix ends in `*`.
    #[cfg(test)]
    pub(super) asked: Vec<String>,
}

impl Variables {
    /// A blank variable counts as unset, as container files often leave them.
    pub(super) fn new(variables: impl IntoIterator<Item = (String, String)>) -> Self {
        let given = variables
            .into_iter()
            .filter(|(_, value)| !trimmed(value).is_empty());
        Self {
            unread: given.collect(),
            warnings: Vec::new(),
            #[cfg(test)]
            asked: Vec::new(),
        }
    }

    pub(crate) fn take(&mut self, name: &str) -> Option<String> {
        #[cfg(test)]
        self.asked.push(name.to_owned());
        self.unread
            .remove(name)
            .map(|value| trimmed(&value).to_owned())
    }

    pub(crate) fn parse<T: FromStr>(
        &mut self,
        name: &str,
        expected: &str,
    ) -> Result<Option<T>, InvalidSetting> {
        let parsed = self.take(name).map(|value| value.parse());
        parsed.transpose().map_err(|_| invalid(name, expected))
    }

    pub(crate) fn set<T: FromStr>(
        &mut self,
        name: &str,
        setting: &mut T,
        expected: &str,
    ) -> Result<(), InvalidSetting> {
        if let Some(value) = self.parse(name, expected)? {
            *setting = value;
        }
        Ok(())
    }

    pub(crate) fn flag(&mut self, name: &str, setting: &mut bool) -> Result<(), InvalidSetting> {
        match self.take(name).map(|value| value.to_lowercase()).as_deref() {
            None => {}
            Some("true" | "t" | "yes" | "y" | "1") => *setting = true,
            Some("false" | "f" | "no" | "n" | "0") => *setting = false,
            Some(_) => return Err(invalid(name, "true or false")),
        }
        Ok(())
    }

    pub(crate) fn list(&mut self, name: &str) -> Option<Vec<String>> {
        Some(
            self.take(name)?
                .split_whitespace()
                .map(str::to_owned)
                .collect(),
        )
    }

    /// The names, not yet taken, that start with `prefix`.
    pub(crate) fn names_from(&mut self, prefix: &str) -> Vec<String> {
        #[cfg(test)]
        self.asked.push(format!("{prefix}*"));
        let names = self.unread.keys().filter(|name| name.starts_with(prefix));
        names.cloned().collect()
    }

    /// The variable to read for a setting. Platforms that choose their own names are told which.
    pub(super) fn renamed(&mut self, name: &str) -> String {
        let other = self.take(&format!("{name}_ENVIRONMENT_VARIABLE_NAME"));
        other.unwrap_or_else(|| name.to_owned())
    }

    pub(super) fn ignore_if(&mut self, name: &str, is_meaningless: impl Fn(&str) -> bool) {
        if self
            .unread
            .get(name)
            .is_some_and(|value| is_meaningless(value))
        {
            self.unread.remove(name);
            self.warn(ignored(name));
        }
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// No warning quotes a value, which may be a secret.
    pub(super) fn take_warnings(&mut self) -> Vec<String> {
        let is_ours = |name: &&String| match name.strip_prefix("PACT_BROKER_") {
            Some(rest) => !FOR_CLIENTS.iter().any(|start| rest.starts_with(start)),
            None => name.starts_with("HANDFAST_") && !name.starts_with("HANDFAST_TEST_"),
        };
        let unread = self.unread.keys().filter(is_ours);
        self.warnings.extend(unread.map(|name| ignored(name)));
        std::mem::take(&mut self.warnings)
    }
}

fn ignored(name: &str) -> String {
    format!("{name} is ignored: it has no effect in Handfast")
}
