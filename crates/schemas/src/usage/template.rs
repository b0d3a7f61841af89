//! An operation as a person names it, which needs no schema to be matched with a request.

use std::fmt;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::openapi::{OpenApi, Operation, outline};
use crate::pact::Request;

const METHODS: [&str; 9] = [
    "GET", "PUT", "POST", "DELETE", "OPTIONS", "HEAD", "PATCH", "TRACE", "CONNECT",
];

/// A method and a path, such as `GET /orders/{id}`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OperationName {
    method: String,
    path: String,
}

impl FromStr for OperationName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (method, path) = text.trim().split_once(' ').unwrap_or_default();
        let (method, path) = (method.to_uppercase(), path.trim().to_owned());
        let has_stray_brace = outline(&path).0.replace("{}", "").contains(['{', '}']);
        // `:id` would be taken literally, and so seem to have no users.
        let is_path = path.starts_with('/') && !path.contains('?') && !path.contains("/:");
        if METHODS.contains(&method.as_str()) && is_path && !has_stray_brace {
            Ok(Self { method, path })
        } else {
            Err("must be a method and a path, such as 'GET /orders/{id}'")
        }
    }
}

impl fmt::Display for OperationName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.path)
    }
}

impl OperationName {
    /// The labels of the document's operations that this names, with or without their base path.
    pub(super) fn among(&self, api: &OpenApi) -> Vec<String> {
        let wanted = outline(&self.path).0;
        let mut operations = api.operations();
        operations.retain(|it| {
            it.method.eq_ignore_ascii_case(&self.method) && outline(it.path).0 == wanted
        });
        let routed = api.route(&self.method, &self.path).map(|it| it.operation);
        if operations.is_empty() {
            operations.extend(routed.filter(|it| wanted.ends_with(&outline(it.path).0)));
        }
        operations.iter().map(Operation::label).collect()
    }

    /// Whether the document has an operation for this, if only as one value of a template.
    pub(super) fn is_served_by(&self, api: &OpenApi) -> bool {
        api.route(&self.method, &self.path).is_some()
    }

    pub(super) fn fits(&self, request: &Request<'_>) -> bool {
        let segments = |path: &str| -> Vec<String> {
            let decode = |it| percent_decode_str(it).decode_utf8_lossy().into_owned();
            path.trim_matches('/').split('/').map(decode).collect()
        };
        let path = request.path.split('?').next().unwrap_or_default();
        let (wanted, sent) = (segments(&outline(&self.path).0), segments(path));
        self.method.eq_ignore_ascii_case(request.method)
            && wanted.len() == sent.len()
            && wanted
                .iter()
                .zip(&sent)
                .all(|(wanted, sent)| fills(wanted, sent))
    }
}

/// Whether a segment is the pattern with some text in place of each `{}`.
fn fills(pattern: &str, segment: &str) -> bool {
    let texts = Vec::from_iter(pattern.split("{}"));
    let [first, between @ .., last] = texts.as_slice() else {
        return pattern == segment;
    };
    let inside = segment
        .strip_prefix(first)
        .and_then(|it| it.strip_suffix(last));
    let rest = inside.and_then(|inside| {
        between.iter().try_fold(inside, |rest, text| {
            let (_, after) = rest
                .get(rest.chars().next()?.len_utf8()..)?
                .split_once(text)?;
            Some(after)
        })
    });
    rest.is_some_and(|rest| !rest.is_empty())
}
