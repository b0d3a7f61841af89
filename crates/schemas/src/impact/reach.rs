//! Whether one interaction runs into one change.
//!
//! What a consumer reads is at the provider's mercy, so reading a changed thing is enough to break.
//! What it sends is in its own hands, so a narrower input breaks it only if its example is refused.

use std::collections::HashMap;

use serde_json::Value;

use crate::diff::{Analysis, Direction, Endpoint, NoteId, Site, Sited};
use crate::pact::Http;
use crate::usage::pacts::{contents, is_xml};
use crate::usage::{request_body, sends};
use crate::{ChangeKind, Finding, Safety};

pub(super) enum Effect {
    Breaks,
    StillFits,
}

/// An interaction, and the old operation that it is for.
pub(super) struct Meeting<'m> {
    endpoint: &'m Endpoint<'m>,
    http: &'m Http<'m>,
    /// From comparing it with the proposed document.
    errors: &'m [Finding],
    /// What its bodies run into below each pair of the graph.
    met: HashMap<usize, Vec<(NoteId, Option<String>)>>,
}

impl<'m> Meeting<'m> {
    pub(super) fn new(
        endpoint: &'m Endpoint<'m>,
        http: &'m Http<'m>,
        errors: &'m [Finding],
    ) -> Self {
        Self {
            endpoint,
            http,
            errors,
            met: HashMap::new(),
        }
    }

    pub(super) fn effect(&mut self, analysis: &Analysis<'_>, sited: &Sited<'_>) -> Option<Effect> {
        let Sited {
            change,
            site,
            within,
        } = sited;
        let is_request = site.direction() == Direction::Request;
        let is_demand = is_request && change.kind.is_new_demand();
        let mut names = Vec::new();
        match (site, within) {
            (Site::Security, _) => {}
            (_, None) if is_demand && self.has(site) => return Some(Effect::StillFits),
            (_, None) if is_demand => {}
            _ if !self.has(site) => return None,
            (Site::RequestBody(_) | Site::ResponseBody(..), Some((root, ids))) => {
                let (request, response) = (&self.http.request, &self.http.response);
                let body = if is_request {
                    &request.body
                } else {
                    &response.body
                }
                .as_ref()?;
                // Which fields it has is unknown, so it may have this one.
                if is_xml(body) {
                    return Some(Effect::Breaks);
                }
                let find = || analysis.graph.met_by(*root, &contents(body));
                let met = self.met.entry(*root).or_insert_with(find).iter();
                names.extend(met.filter(|it| ids.contains(&it.0)).map(|it| it.1.clone()));
                names.first()?;
            }
            _ => {}
        }
        let breaks = match (site, change.kind) {
            _ if !is_request || *site == Site::Operation => true,
            // A request that expects to be refused may be wrong on purpose.
            _ if self.http.response.status >= 400 => false,
            (Site::Security, ChangeKind::AddedRequired) => {
                self.is_refused("request.authorization", None)
            }
            (Site::Parameter("path", _), kind) if kind != ChangeKind::EncodingChanged => {
                change.safety == Safety::Unclassified || self.is_refused("request.path", None)
            }
            (Site::Parameter(_, name), _)
                if within.is_some() && change.safety == Safety::Breaking =>
            {
                let is_gone = change.kind == ChangeKind::Removed;
                is_gone || self.is_refused("request.", Some(name))
            }
            (Site::RequestBody(_), kind)
                if within.is_some() && change.safety == Safety::Breaking =>
            {
                let is_refused =
                    |name: &Option<String>| self.is_refused("request.body", name.as_deref());
                is_demand || kind == ChangeKind::Removed || names.iter().any(is_refused)
            }
            _ => true,
        };
        Some(if breaks {
            Effect::Breaks
        } else {
            Effect::StillFits
        })
    }

    /// Whether the interaction sends or expects a part.
    fn has(&self, site: &Site<'_>) -> bool {
        let (http, operation) = (self.http, &self.endpoint.operation);
        let response = |status: &str| {
            let expected = operation.response(http.response.status);
            expected.filter(|it| it.status == status || status == http.response.status.to_string())
        };
        let is_among = |types: &[&str], own: Option<&str>| {
            types.is_empty() || own.is_some_and(|own| types.contains(&own))
        };
        match site {
            Site::Operation | Site::Security => true,
            Site::Parameter(place, name) => {
                let parameters = self.endpoint.parameters();
                let declared = parameters.iter().find(|it| it.is(place, name));
                let shape = declared.map(|it| self.endpoint.shape_of(it));
                sends(&http.request, (place, name), shape.as_ref())
            }
            Site::RequestBody(types) => {
                let (bodies, _) = self.endpoint.request();
                let own = request_body(&bodies, http).map(|it| it.media_type);
                http.request.body.is_some() && is_among(types, own)
            }
            Site::Status(status) => response(status).is_some(),
            Site::Header(status, name) => {
                response(status).is_some() && http.response.headers.get(name).is_some()
            }
            Site::ResponseBody(status, types) => response(status).is_some_and(|it| {
                let own = it.content(http).map(|it| it.media_type);
                let is_wanted = http.response.body.is_some()
                    || http.response.headers.get("content-type").is_some();
                is_wanted && is_among(types, own)
            }),
        }
    }

    /// Whether the comparison has an error of some sort at a field, or at a value around it.
    fn is_refused(&self, code: &str, name: Option<&str>) -> bool {
        let is_about = |error: &Finding| {
            let (Some(name), Some(details)) = (name, &error.mock_details) else {
                return true;
            };
            let place = details
                .location
                .split_once(".request")
                .unwrap_or_default()
                .1;
            let (place, lower) = (place.to_lowercase(), name.to_lowercase());
            let is_word_at = |(at, _): (usize, &str)| {
                let is_letter = |it: char| it.is_alphanumeric() || it == '_';
                !place[..at].ends_with(is_letter)
                    && !place[at + lower.len()..].starts_with(is_letter)
            };
            place.match_indices(&lower).any(is_word_at)
                || details
                    .value
                    .as_ref()
                    .is_some_and(|value| holds(value, name))
        };
        self.errors
            .iter()
            .any(|it| it.code.starts_with(code) && is_about(it))
    }
}

fn holds(value: &Value, name: &str) -> bool {
    match value {
        Value::Object(fields) => fields
            .iter()
            .any(|(key, it)| key == name || holds(it, name)),
        Value::Array(items) => items.iter().any(|it| holds(it, name)),
        _ => false,
    }
}
