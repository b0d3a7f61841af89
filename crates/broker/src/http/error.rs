//! The one error type of the API, and how it becomes a response.

use std::fmt::Display;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use handfast_rules::webhooks::Fault;
use handfast_store::{Error as StoreError, Outage, VaultError};
use serde_json::{Map, Value, json};
use tokio::task::JoinError;

use super::media::Accept;
use super::{Media, Reply};
use crate::links::Links;
use crate::operations::{Refusal, note_refusal, request_id};

#[derive(Debug)]
pub(crate) enum ApiError {
    Plain(StatusCode, String),
    /// The caller gave no credentials.
    Unauthorized,
    /// With the methods that are allowed.
    WrongMethod(String),
    /// Faults in a request's fields.
    Invalid(Vec<Problem>),
    /// Fields that are well formed, but ask for something that cannot be done.
    Unprocessable(Vec<Problem>),
    /// Faults in a matrix query, which clients expect as a flat list.
    InvalidQuery(Vec<String>),
    /// Not now. A cause, if there is one, is logged and never sent.
    Refused(Refusal, Option<String>),
    /// Our fault. The cause is logged, and never sent.
    Internal(String),
}

/// A fault in one field.
#[derive(Debug, Clone)]
pub(crate) struct Problem {
    /// Nested fields are dotted.
    pub(super) field: String,
    /// Reads on from the field's name.
    pub(super) message: String,
    pub(super) is_missing: bool,
}

impl Problem {
    pub(crate) fn invalid(field: &str, message: impl Display) -> Self {
        Self {
            field: field.to_owned(),
            message: message.to_string(),
            is_missing: false,
        }
    }

    pub(crate) fn missing(field: &str) -> Self {
        Self {
            is_missing: true,
            ..Self::invalid(field, "is missing")
        }
    }
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self::Plain(status, message.into())
    }

    pub(crate) fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(crate) fn not_found(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub(crate) fn invalid(field: &str, message: impl Display) -> Self {
        Self::Invalid(vec![Problem::invalid(field, message)])
    }

    /// For a page to show in place: the status, and what is wrong with the request. Any other
    /// error is handed back.
    pub(crate) fn complaints(self) -> Result<(StatusCode, Vec<String>), Self> {
        let words = |it: &Problem| format!("{} {}", it.field, it.message).trim().to_owned();
        match self {
            Self::Plain(status, message) if status.is_client_error() => Ok((status, vec![message])),
            Self::Invalid(all) => Ok((StatusCode::BAD_REQUEST, all.iter().map(words).collect())),
            Self::InvalidQuery(messages) => Ok((StatusCode::BAD_REQUEST, messages)),
            other => Err(other),
        }
    }

    pub(super) fn is_not_found(&self) -> bool {
        matches!(self, Self::Plain(StatusCode::NOT_FOUND, _))
    }

    /// For an error that arises before the router, or instead of its answer.
    pub(crate) fn into_response(self, accept: Option<&HeaderValue>) -> Response {
        let accept = Accept::listing(accept.and_then(|list| list.to_str().ok()));
        let reply = self.reply(&Links::new(String::new()), accept.names(Media::Problem));
        reply.into_response()
    }

    /// In RFC 9457's format if the client asked for that, and otherwise in the Pact Broker's own.
    pub(super) fn reply(self, links: &Links, as_problem: bool) -> Reply {
        let mut extra_header = None;
        let (status, classic, problem) = match self {
            Self::Plain(status, message) => plain(status, &message),
            Self::WrongMethod(allowed) => {
                let message = format!("Here, the method must be one of {allowed}.");
                extra_header = Some((header::ALLOW, allowed));
                plain(StatusCode::METHOD_NOT_ALLOWED, &message)
            }
            Self::Unauthorized => {
                let message = "This needs an API token, or a user name and password.";
                plain(StatusCode::UNAUTHORIZED, message)
            }
            Self::Invalid(problems) => by_field(links, StatusCode::BAD_REQUEST, &problems),
            Self::Unprocessable(problems) => {
                by_field(links, StatusCode::UNPROCESSABLE_ENTITY, &problems)
            }
            Self::InvalidQuery(messages) => {
                let problems: Vec<_> = messages.iter().map(|m| Problem::invalid("", m)).collect();
                let (status, _, problem) = by_field(links, StatusCode::BAD_REQUEST, &problems);
                (status, json!({"errors": messages}), problem)
            }
            Self::Refused(refusal, cause) => {
                note_refusal(refusal);
                cause.inspect(|cause| tracing::error!("{cause}"));
                let (status, message) = explain(refusal);
                extra_header = Some(match refusal {
                    Refusal::SlowClient => (header::CONNECTION, "close".to_owned()),
                    Refusal::DiskFull => (header::RETRY_AFTER, "5".to_owned()),
                    _ => (header::RETRY_AFTER, "1".to_owned()),
                });
                plain(status, message)
            }
            Self::Internal(cause) => {
                let reference = request_id().unwrap_or_default();
                tracing::error!("{cause}");
                let message =
                    format!("The broker failed. Its log has the cause, under {reference}.");
                let (status, _, problem) = plain(StatusCode::INTERNAL_SERVER_ERROR, &message);
                (
                    status,
                    json!({"error": {"message": message, "reference": reference}}),
                    problem,
                )
            }
        };
        if status == StatusCode::UNAUTHORIZED {
            let challenge = r#"Basic realm="Restricted area""#.to_owned();
            extra_header = Some((header::WWW_AUTHENTICATE, challenge));
        }
        let (body, media) = if as_problem {
            (problem, Media::Problem)
        } else {
            (classic, Media::Hal)
        };
        let rendered = Reply::rendered(body.to_string())
            .status(status)
            .labelled(media);
        extra_header
            .into_iter()
            .fold(rendered, |reply, (name, value)| reply.header(name, &value))
    }
}

fn explain(refusal: Refusal) -> (StatusCode, &'static str) {
    let message = match refusal {
        Refusal::Connections => {
            "The broker has too many connections (HANDFAST_MAX_CONNECTIONS). Try again shortly."
        }
        Refusal::Requests => {
            "The broker is working on too many requests (HANDFAST_MAX_REQUESTS). Try again shortly."
        }
        Refusal::Bodies => {
            "The broker is receiving too much (HANDFAST_MAX_BUFFERED_BYTES). Try again shortly."
        }
        Refusal::SlowClient => "The body came too slowly (HANDFAST_BODY_TIMEOUT).",
        Refusal::DatabaseDown => "The broker's database is not available. Try again shortly.",
        Refusal::DatabaseBusy => "The broker's database is too busy. Try again shortly.",
        Refusal::StatementTimeout => {
            "The broker's database took too long (PACT_BROKER_DATABASE_STATEMENT_TIMEOUT)."
        }
        Refusal::DiskFull => {
            "The broker's database cannot be written: its disk is full, or its file is at a size limit."
        }
    };
    let status = match refusal {
        Refusal::SlowClient => StatusCode::REQUEST_TIMEOUT,
        Refusal::DiskFull => StatusCode::INSUFFICIENT_STORAGE,
        _ => StatusCode::SERVICE_UNAVAILABLE,
    };
    (status, message)
}

/// A status, and the body in each of the two formats.
type Bodies = (StatusCode, Value, Value);

fn plain(status: StatusCode, message: &str) -> Bodies {
    let title = status.canonical_reason().unwrap_or("Error");
    let problem = json!({
        "title": title,
        "type": format!("/problem/{}", title.to_lowercase().replace(' ', "-")),
        "status": status.as_u16(),
        "detail": message,
    });
    (status, json!({"error": message}), problem)
}

fn by_field(links: &Links, status: StatusCode, problems: &[Problem]) -> Bodies {
    let mut fields = Map::new();
    for problem in problems {
        let messages = fields.entry(&problem.field).or_insert(json!([]));
        if let Value::Array(messages) = messages {
            messages.push(json!(problem.message));
        }
    }
    let details = problems.iter().map(|problem| {
        let (kind, title) = match problem.is_missing {
            true => ("missing-body-property", "Missing body property"),
            false => ("invalid-body-property-value", "Invalid body property"),
        };
        json!({
            "type": links.root.item("/problems", kind),
            "title": title,
            "detail": format!("{} {}", problem.field, problem.message).trim_start(),
            "pointer": format!("/{}", problem.field.replace('.', "/")),
        })
    });
    let problem = json!({
        "title": "Validation errors",
        "type": links.root.join("/problems/validation-error"),
        "status": status.as_u16(),
        "instance": "/",
        "errors": Value::from_iter(details),
    });
    (status, json!({"errors": fields}), problem)
}

/// For something whose absence is no error.
pub(crate) fn if_found<T>(result: Result<T, StoreError>) -> Result<Option<T>, StoreError> {
    match result {
        Err(StoreError::NotFound(_)) => Ok(None),
        other => other.map(Some),
    }
}

impl From<StoreError> for ApiError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::NotFound(_) => Self::not_found(error.to_string()),
            StoreError::NameTaken(_) => Self::invalid("name", error),
            StoreError::NulInText => Self::bad_request("Text cannot contain the NUL character."),
            StoreError::TooManyRows(cause) => Self::InvalidQuery(vec![cause.to_string()]),
            StoreError::UnknownNames {
                pacticipants,
                environments,
            } => {
                let pacticipants = pacticipants.iter().map(|name| ("application", name));
                let environments = environments.iter().map(|name| ("environment", name));
                let unknown = pacticipants.chain(environments);
                let messages =
                    unknown.map(|(kind, name)| format!("There is no {kind} named {name}."));
                Self::InvalidQuery(messages.collect())
            }
            StoreError::Outage(outage, _) => {
                let refusal = match outage {
                    Outage::Down => Refusal::DatabaseDown,
                    Outage::Busy => Refusal::DatabaseBusy,
                    Outage::Slow => Refusal::StatementTimeout,
                    Outage::Full => Refusal::DiskFull,
                };
                Self::Refused(refusal, Some(error.to_string()))
            }
            StoreError::Fault(fault) => fault.into(),
            StoreError::Conflicts(_)
            | StoreError::Refused(_)
            | StoreError::Vault(VaultError::NoKey | VaultError::OtherKey(_)) => {
                Self::new(StatusCode::CONFLICT, error.to_string())
            }
            StoreError::Vault(_) | StoreError::Corrupt(_) | StoreError::Database(_) => {
                Self::Internal(error.to_string())
            }
        }
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal, None)
    }
}

impl From<serde_json::Error> for ApiError {
    fn from(error: serde_json::Error) -> Self {
        Self::Internal(format!("could not render a reply: {error}"))
    }
}

impl From<JoinError> for ApiError {
    fn from(error: JoinError) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<Fault> for ApiError {
    fn from(fault: Fault) -> Self {
        Self::invalid(fault.field, fault.message)
    }
}
