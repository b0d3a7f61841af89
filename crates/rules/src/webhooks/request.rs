//! The HTTP request that a webhook makes.

use serde::{Deserialize, Serialize};
use url::Url;

use super::template;

/// Its texts are templates until it is rendered. It is stored, so fields may only be added.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Request {
    pub method: String,
    pub url: String,
    /// With names in lower case.
    pub headers: Vec<(String, String)>,
    pub body: Option<String>,
    /// Whether the body was given as JSON, and not as a string.
    pub is_json: bool,
    pub username: Option<String>,
    pub password: Option<String>,
}

/// What is wrong with one field of a webhook. The message reads on from the field's name.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{field} {message}")]
pub struct Fault {
    pub field: &'static str,
    pub message: String,
}

impl Fault {
    pub fn new(field: &'static str, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { field, message }
    }
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| value.as_str())
    }

    /// A URL with the scheme, host and port that the request goes to, whatever its parameters.
    pub fn destination(&self) -> Result<Url, Fault> {
        let fault = |message: &str| Fault::new("request.url", message);
        let [one, other] = ["1", "2"].map(|value| Url::parse(&template::filled(&self.url, value)));
        match (one, other) {
            (Ok(one), _) if !matches!(one.scheme(), "http" | "https") => {
                Err(fault("must start with http:// or https://"))
            }
            (Ok(one), Ok(other)) if one.origin() == other.origin() => Ok(one),
            (Ok(_), _) => Err(fault("cannot have a template parameter in its host")),
            (Err(cause), _) => Err(fault(&format!("is not a valid URL: {cause}"))),
        }
    }

    /// How many segments of the path are `.` or `..`, which no escaping can turn into plain text.
    pub fn dot_segments(&self) -> usize {
        let path = self.url.split(['?', '#']).next().unwrap_or_default();
        path.split('/')
            .filter(|segment| matches!(*segment, "." | ".."))
            .count()
    }

    /// Whether it is sent once for each version of the provider that is deployed.
    pub fn is_for_each_deployed_version(&self) -> bool {
        let parameter = "${pactbroker.currentlyDeployedProviderVersionNumber}";
        self.body
            .as_ref()
            .is_some_and(|body| body.contains(parameter))
    }

    /// The method and the host.
    pub fn target(&self) -> String {
        let destination = self.destination().ok();
        let host = destination.as_ref().and_then(Url::host_str);
        format!("{} {}", self.method, host.unwrap_or("an invalid URL"))
    }
}
