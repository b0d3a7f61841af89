//! Which parts of an OpenAPI document the consumers use.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::operation_of;
use super::pacts::{ConsumerPact, ConsumerVersion, contents, examples, is_key_of};
use crate::diff::{Body, Catalogue, Direction, Endpoint, Identity, Shape, likeliest};
use crate::document::address;
use crate::openapi::{Response, cookies};
use crate::pact::{Http, Request};
use crate::{Contract, Unreadable, Use, media, path};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Coverage {
    /// Every operation of the document.
    pub operations: Vec<OperationCoverage>,
    /// The HTTP interactions that are for none of them, each with its request as its place.
    pub undocumented: Vec<Use>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct OperationCoverage {
    /// Such as `GET /orders/{id}`.
    pub operation: String,
    pub deprecated: bool,
    pub used_by: BTreeSet<ConsumerVersion>,
    /// What lies inside an unused operation, status or field is unused too, and is not listed.
    pub parts: Vec<PartCoverage>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PartKind {
    Parameter,
    Status,
    Header,
    Field,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PartCoverage {
    pub kind: PartKind,
    /// Such as `query parameter limit`, `response 404` or `response 200 body`.
    pub place: String,
    /// The path within a body, such as `items[*].sku`.
    pub field: Option<String>,
    pub deprecated: bool,
    pub used_by: BTreeSet<ConsumerVersion>,
}

type Call<'p> = (&'p Http<'p>, &'p [ConsumerVersion]);

/// Who uses each operation, parameter, status, header and field of an OpenAPI contract.
pub fn coverage(contract: &Contract, pacts: &[ConsumerPact]) -> Result<Coverage, Unreadable> {
    let catalogue = Catalogue::new(contract.openapi()?);
    let examples = examples(pacts)?;
    let (mut calls, mut undocumented) = (HashMap::<_, Vec<Call<'_>>>::new(), Vec::new());
    for example in &examples {
        let Some(http) = example.interaction.http() else {
            continue;
        };
        match operation_of(catalogue.api, http) {
            Some(label) => calls
                .entry(label)
                .or_default()
                .push((http, example.versions)),
            None => {
                let Request { method, path, .. } = http.request;
                undocumented.extend(example.uses(&[format!("{} {path}", method.to_uppercase())]));
            }
        }
    }
    let operations = Endpoint::all(&catalogue).into_iter().map(|endpoint| {
        let operation = endpoint.operation.label();
        let calls = calls.remove(&operation).unwrap_or_default();
        OperationCoverage {
            operation,
            deprecated: endpoint.is_deprecated(),
            used_by: users(&calls, |_| true),
            parts: if calls.is_empty() {
                Vec::new()
            } else {
                parts(&endpoint, &calls)
            },
        }
    });
    Ok(Coverage {
        operations: operations.collect(),
        undocumented,
    })
}

fn users(calls: &[Call<'_>], uses: impl Fn(&Http<'_>) -> bool) -> BTreeSet<ConsumerVersion> {
    let using = calls.iter().filter(|(http, _)| uses(http));
    using
        .flat_map(|(_, versions)| versions.iter().cloned())
        .collect()
}

/// Whether a request has a parameter.
pub(crate) fn sends(
    request: &Request<'_>,
    (place, name): (&str, &str),
    shape: Option<&Shape<'_>>,
) -> bool {
    match place {
        // The fields of an exploded object are keys of their own.
        "query" => (request.query.iter())
            .any(|(key, _)| is_key_of(name, key) || shape.is_some_and(|it| it.declares(key))),
        "header" => request.headers.get(name).is_some(),
        "cookie" => cookies(&request.headers).any(|(sent, _)| sent == name),
        _ => true,
    }
}

/// The body that an interaction's request is in.
pub(crate) fn request_body<'b, 'a>(
    bodies: &'b [Body<'a>],
    http: &Http<'_>,
) -> Option<&'b Body<'a>> {
    let wanted = http.request.body.as_ref()?.content_type.as_deref();
    let offered = bodies.iter().map(|it| it.media_type);
    bodies.get(media::negotiate(
        wanted.unwrap_or("application/json, */*"),
        offered,
    )?)
}

fn parts<'a>(endpoint: &Endpoint<'a>, calls: &[Call<'_>]) -> Vec<PartCoverage> {
    let mut parts = Vec::new();
    for parameter in endpoint.parameters() {
        let shape = endpoint.shape_of(&parameter);
        parts.push(PartCoverage {
            kind: PartKind::Parameter,
            place: format!("{} parameter {}", parameter.place, parameter.name),
            field: None,
            deprecated: parameter.node.flag("deprecated") || shape.is_deprecated(),
            used_by: users(calls, |http| {
                sends(
                    &http.request,
                    (parameter.place, parameter.name),
                    Some(&shape),
                )
            }),
        });
    }
    let (bodies, _) = endpoint.request();
    let sent = calls.iter().filter_map(|&(http, by)| {
        let body = request_body(&bodies, http)?;
        Some((body.media_type, contents(http.request.body.as_ref()?), by))
    });
    parts.extend(fields(
        "request body",
        Direction::Request,
        &bodies,
        &Vec::from_iter(sent),
    ));

    for response in endpoint.operation.responses() {
        let is_expected = |(http, _): &&Call<'_>| {
            let expected = endpoint.operation.response(http.response.status);
            expected.is_some_and(|it| it.status == response.status)
        };
        let calls = Vec::from_iter(calls.iter().filter(is_expected).copied());
        parts.extend(response_parts(endpoint, &response, &calls));
    }
    parts
}

fn response_parts<'a>(
    endpoint: &Endpoint<'a>,
    response: &Response<'a>,
    calls: &[Call<'_>],
) -> Vec<PartCoverage> {
    let place = format!("response {}", response.status);
    let mut parts = vec![PartCoverage {
        kind: PartKind::Status,
        place: place.clone(),
        field: None,
        deprecated: false,
        used_by: users(calls, |_| true),
    }];
    if calls.is_empty() {
        return parts;
    }
    parts.extend(response.headers().iter().map(|header| PartCoverage {
        kind: PartKind::Header,
        place: format!("{place} header {}", header.name),
        field: None,
        deprecated: header.node.flag("deprecated") || endpoint.shape_of(header).is_deprecated(),
        used_by: users(calls, |http| {
            http.response.headers.get(header.name).is_some()
        }),
    }));
    let read = calls.iter().filter_map(|&(http, by)| {
        let media_type = response.content(http)?.media_type;
        Some((media_type, contents(http.response.body.as_ref()?), by))
    });
    let (bodies, read) = (endpoint.response(response), Vec::from_iter(read));
    parts.extend(fields(
        &format!("{place} body"),
        Direction::Response,
        &bodies,
        &read,
    ));
    parts
}

fn fields(
    place: &str,
    direction: Direction,
    bodies: &[Body<'_>],
    examples: &[(&str, Cow<'_, Value>, &[ConsumerVersion])],
) -> Vec<PartCoverage> {
    let mut tally = Tally {
        direction,
        fields: BTreeMap::new(),
        seen: HashSet::new(),
    };
    for body in bodies {
        let own = examples.iter().filter(|it| it.0 == body.media_type);
        tally.add(
            &body.shape,
            "",
            &Vec::from_iter(own.map(|it| (&*it.1, it.2))),
        );
    }
    let part = |(path, (deprecated, used_by))| PartCoverage {
        kind: PartKind::Field,
        place: place.to_owned(),
        field: Some(path),
        deprecated,
        used_by,
    };
    tally.fields.into_iter().map(part).collect()
}

type Sample<'v> = (&'v Value, &'v [ConsumerVersion]);

struct Tally {
    direction: Direction,
    /// Whether each is deprecated, and who has it.
    fields: BTreeMap<String, (bool, BTreeSet<ConsumerVersion>)>,
    seen: HashSet<(Identity, String, Vec<usize>)>,
}

impl Tally {
    /// Goes only as deep as the samples do, which is what ends a cycle of schemas.
    fn add(&mut self, shape: &Shape<'_>, path: &str, samples: &[Sample<'_>]) {
        let variants = shape.variants().unwrap_or_else(|| vec![shape.clone()]);
        let all = Vec::from_iter(&variants);
        let mut own = vec![Vec::new(); variants.len()];
        for sample in samples {
            likeliest(&all, sample.0)
                .into_iter()
                .for_each(|at| own[at].push(*sample));
        }
        for (variant, samples) in variants.iter().zip(own) {
            if self.is_new(variant, path, &samples) {
                self.add_plain(variant, path, &samples);
            }
        }
    }

    fn add_plain(&mut self, shape: &Shape<'_>, path: &str, samples: &[Sample<'_>]) {
        for (name, field) in shape.fields(self.direction) {
            let path = path::field(path, name);
            let inner = samples
                .iter()
                .filter_map(|&(value, by)| Some((value.get(name)?, by)));
            let inner = Vec::from_iter(inner);
            let (deprecated, users) = self.fields.entry(path.clone()).or_default();
            *deprecated |= field.shape.is_deprecated();
            users.extend(inner.iter().flat_map(|(_, by)| by.iter().cloned()));
            if !inner.is_empty() {
                self.add(&field.shape, &path, &inner);
            }
        }
        let (mut items, mut others) = (Vec::new(), Vec::new());
        for &(value, by) in samples {
            items.extend(value.as_array().into_iter().flatten().map(|it| (it, by)));
            let entries = value.as_object().into_iter().flatten();
            others.extend(
                entries
                    .filter(|it| !shape.declares(it.0))
                    .map(|it| (it.1, by)),
            );
        }
        // An empty list still shows which fields its items could have had.
        if samples.iter().any(|it| it.0.is_array()) || path.is_empty() {
            self.add_declared(&shape.items(), &path::items(path), &items);
        }
        if !others.is_empty() {
            self.add_declared(&shape.other_fields(), &path::other_fields(path), &others);
        }
    }

    fn add_declared(&mut self, shape: &Shape<'_>, path: &str, samples: &[Sample<'_>]) {
        if !shape.is_free() {
            self.add(shape, path, samples);
        }
    }

    /// Alternatives that share a field would otherwise go through it once each, at every level.
    fn is_new(&mut self, shape: &Shape<'_>, path: &str, samples: &[Sample<'_>]) -> bool {
        let values = samples.iter().map(|it| address(it.0));
        self.seen
            .insert((shape.identity(), path.to_owned(), values.collect()))
    }
}
