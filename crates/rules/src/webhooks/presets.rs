//! The webhooks that the broker writes itself: commit statuses, and starting a provider's workflow.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Event, Fault, Occasion, Request, is_secret_name, is_whole_commit};

/// GitHub's limit. GitLab allows 255.
const LONGEST_DESCRIPTION: usize = 140;
/// For a status's name on both, and for its link on GitLab.
const LONGEST_FIELD: usize = 255;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    CommitStatus,
    VerificationWorkflow,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Forge {
    GitHub,
    GitLab,
}

/// An application's link to its repository. It is stored, so fields may only be added.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Preset {
    pub purpose: Purpose,
    pub forge: Forge,
    /// Without a final slash.
    pub api_url: String,
    pub repository: String,
    /// The name of the secret that holds the token.
    pub token_secret: String,
}

impl Forge {
    pub fn public_api(self) -> &'static str {
        match self {
            Self::GitHub => "https://api.github.com",
            Self::GitLab => "https://gitlab.com/api/v4",
        }
    }
}

impl Preset {
    pub fn check(&self) -> Result<(), Fault> {
        let parts: Vec<&str> = self.repository.split('/').collect();
        let is_name = |part: &&str| {
            let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
            !matches!(*part, "" | "." | "..") && part.chars().all(is_allowed)
        };
        let is_github = self.forge == Forge::GitHub;
        if !parts.iter().all(is_name) || (is_github && parts.len() != 2) {
            Err(Fault::new("repository", "must look like owner/name"))
        } else if !is_github && self.purpose == Purpose::VerificationWorkflow {
            Err(Fault::new("forge", "must be github, to start a workflow"))
        } else if self.api_url.contains(['?', '#', '@', '$']) {
            Err(Fault::new(
                "apiUrl",
                "must be only a scheme, a host and a path",
            ))
        } else if !is_secret_name(&self.token_secret) {
            Err(Fault::new("tokenSecret", "must be the name of a secret"))
        } else {
            Ok(())
        }
    }

    pub fn events(&self) -> Vec<Event> {
        match self.purpose {
            Purpose::CommitStatus => vec![Event::Published, Event::Verified],
            Purpose::VerificationWorkflow => vec![Event::RequiresVerification],
        }
    }

    pub fn description(&self) -> String {
        match self.purpose {
            Purpose::CommitStatus => format!("Commit statuses in {}", self.repository),
            Purpose::VerificationWorkflow => {
                format!("Verification workflow of {}", self.repository)
            }
        }
    }

    /// The version whose commit the request is about.
    pub fn subject<'a>(&self, occasion: &'a Occasion) -> &'a str {
        let side = match self.purpose {
            Purpose::CommitStatus => &occasion.consumer,
            Purpose::VerificationWorkflow => &occasion.provider,
        };
        side.version.as_deref().unwrap_or_default()
    }

    /// A template, whose further parameters are `commit` and those of [`Self::status_parameter`].
    pub fn request(&self) -> Request {
        let value = |name: &str| format!("${{pactbroker.{name}}}");
        let status = format!("/statuses/{}", value("commit"));
        let (path, body) = match (self.purpose, self.forge) {
            (Purpose::CommitStatus, forge) => {
                let (state, name) = match forge {
                    Forge::GitHub => ("githubVerificationStatus", "context"),
                    Forge::GitLab => ("gitlabVerificationStatus", "name"),
                };
                let body = json!({
                    "state": value(state),
                    name: value("statusName"),
                    "description": value("statusDescription"),
                    "target_url": value("statusUrl"),
                });
                (status.as_str(), body)
            }
            (Purpose::VerificationWorkflow, _) => {
                let payload = json!({
                    "pact_url": value("pactUrl"),
                    "sha": value("commit"),
                    "version": value("providerVersionNumber"),
                    "branch": value("providerVersionBranch"),
                    "message": value("providerVersionDescriptions"),
                    "consumer": value("consumerName"),
                    "provider": value("providerName"),
                });
                let event = Event::RequiresVerification.as_str();
                (
                    "/dispatches",
                    json!({"event_type": event, "client_payload": payload}),
                )
            }
        };
        let mut request = self.call("POST", path, "application/vnd.github+json");
        let media = ("content-type".to_owned(), "application/json".to_owned());
        request.headers.push(media);
        Request {
            body: Some(body.to_string()),
            is_json: true,
            ..request
        }
    }

    /// Asks for the whole of an abbreviated commit, which is all that GitHub takes a status for.
    pub fn lookup(&self) -> Request {
        let path = match self.forge {
            Forge::GitHub => "/commits/${pactbroker.commit}",
            Forge::GitLab => "/repository/commits/${pactbroker.commit}",
        };
        self.call("GET", path, "application/vnd.github.sha")
    }

    /// The whole commit in the answer to [`Self::lookup`].
    pub fn commit_in(body: &str) -> Option<String> {
        let json: serde_json::Value = serde_json::from_str(body).unwrap_or_default();
        let commit = json["id"]
            .as_str()
            .or(json["sha"].as_str())
            .unwrap_or(body.trim());
        is_whole_commit(commit).then(|| commit.to_owned())
    }

    fn call(&self, method: &str, path: &str, github_media: &str) -> Request {
        let token = format!("${{user.{}}}", self.token_secret);
        let (repository, headers) = match self.forge {
            Forge::GitHub => (
                format!("repos/{}", self.repository),
                vec![
                    ("accept", github_media.to_owned()),
                    ("authorization", format!("Bearer {token}")),
                    ("x-github-api-version", "2022-11-28".to_owned()),
                ],
            ),
            Forge::GitLab => (
                format!("projects/{}", self.repository.replace('/', "%2F")),
                vec![("private-token", token)],
            ),
        };
        Request {
            method: method.to_owned(),
            url: format!("{}/{repository}{path}", self.api_url),
            headers: Vec::from_iter(headers.into_iter().map(|(k, v)| (k.to_owned(), v))),
            ..Request::default()
        }
    }

    /// `links` are where the status could lead, the best first.
    pub fn status_parameter(name: &str, occasion: &Occasion, links: &[String]) -> Option<String> {
        let provider = &occasion.provider.name;
        let version = occasion.provider.version.as_deref().unwrap_or_default();
        match name {
            // The consumer is named because one repository can hold several.
            "statusName" => {
                let name = format!("pact: {} -> {provider}", occasion.consumer.name);
                Some(shortened(&name, LONGEST_FIELD))
            }
            "statusDescription" => {
                let text = match occasion.result {
                    Some(result) if result.success => format!("Passed by {provider} {version}"),
                    Some(_) => format!("Failed by {provider} {version}"),
                    None => format!("Waiting for {provider} to verify the pact"),
                };
                Some(shortened(&text, LONGEST_DESCRIPTION))
            }
            "statusUrl" => {
                let fitting = links.iter().find(|link| link.len() <= LONGEST_FIELD);
                Some(fitting.unwrap_or(&occasion.base_url).clone())
            }
            _ => None,
        }
    }

    /// GitLab refuses to make a status pending when it is pending already.
    pub fn is_already_so(&self, status: u16, body: &str) -> bool {
        self.forge == Forge::GitLab && status == 400 && body.contains(":enqueue from :pending")
    }
}

/// Keeps the start and the end, where two long names are likeliest to differ. GitHub refuses
/// characters outside the Basic Multilingual Plane.
fn shortened(text: &str, limit: usize) -> String {
    let plain = text.chars().map(|c| if c.len_utf8() < 4 { c } else { '?' });
    let mut letters: Vec<char> = plain.collect();
    if letters.len() > limit {
        let end = letters.len() - (limit - 1) / 2;
        letters.splice(limit / 2..end, ['…']);
    }
    String::from_iter(letters)
}
