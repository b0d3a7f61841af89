//! A Swagger 2 or OpenAPI 3 document, and the operation that a request is for.

mod bodies;
mod matchers;
mod operation;
mod parameters;
mod report;
mod request;
mod response;
mod routes;
mod security;
mod servers;
mod styles;
mod template;

use serde_json::Value;

pub(crate) use self::operation::{Content, Operation, Parameter, RequestBody, Response};
pub(crate) use self::parameters::cookies;
use self::report::{Report, on_route};
use self::routes::Routes;
pub(crate) use self::servers::prefixes;
pub(crate) use self::template::outline;
use crate::document::{Document, Node};
use crate::pact::{Http, Interaction};
use crate::schema::Validator;
use crate::{Finding, Severity, Unreadable};

const METHODS: [&str; 8] = [
    "get", "put", "post", "delete", "options", "head", "patch", "trace",
];

/// The options that imitate swagger-mock-validator.
const QUIRKS: [&str; 9] = [
    "ignore-trailing-slash",
    "ignore-duplicate-slashes",
    "no-percent-encoding",
    "cast-objects-in-pact",
    "no-authorization-schema",
    "disable-multipart-formdata",
    "no-validate-complex-parameters",
    "no-validate-request-body-unless-application-json",
    "no-transform-non-nullable-response-schema",
];

#[derive(Debug)]
pub(crate) struct OpenApi {
    pub(crate) document: Document,
    pub(crate) validator: Validator,
    routes: Routes,
}

/// An operation, with the text that a path gives each parameter of its template.
#[derive(Debug)]
pub(crate) struct Route<'d> {
    pub(crate) operation: Operation<'d>,
    /// Still percent-encoded, so that an escaped separator is not taken for a real one.
    pub(crate) values: Vec<(&'d str, String)>,
}

impl OpenApi {
    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        let document = Document::parse(text)?;
        check_version(&document.root())?;
        Ok(Self::new(document))
    }

    fn new(document: Document) -> Self {
        Self {
            routes: Routes::new(&document.root(), &operations(&document)),
            validator: Validator::default(),
            document,
        }
    }

    pub(crate) fn with_quirks(mut self) -> Self {
        for name in QUIRKS {
            self.document.assume(name);
        }
        Self::new(self.document)
    }

    /// Every operation, in the order of their paths.
    pub(crate) fn operations(&self) -> Vec<Operation<'_>> {
        operations(&self.document)
    }

    /// The operation that a request is for. The values in its path may still be invalid.
    pub(crate) fn route(&self, method: &str, path: &str) -> Option<Route<'_>> {
        self.routes
            .find(&self.document, method, path)
            .into_iter()
            .next()
    }

    pub(crate) fn compare(&self, interaction: &Interaction<'_>) -> Vec<Finding> {
        let Some(http) = interaction.http() else {
            return Vec::new();
        };
        let routes = self
            .routes
            .find(&self.document, http.request.method, http.request.path);
        let mut refusals = Vec::new();
        let mut results = Vec::new();
        for route in &routes {
            let operation = &route.operation;
            let mut report = Report {
                interaction,
                http,
                operation,
                validator: &self.validator,
                findings: Vec::new(),
            };
            let parameters = operation.parameters();
            report.path(&parameters, &route.values);
            if report.findings.iter().any(Finding::is_breach) {
                refusals.extend(report.findings.into_iter().filter(Finding::is_breach));
                continue;
            }
            report.request(&parameters);
            report.response();
            results.push(report.findings);
        }
        let best = results
            .into_iter()
            .min_by_key(|findings| findings.iter().any(Finding::is_error));
        best.unwrap_or_else(|| vec![unknown_route(interaction, http, refusals.first())])
    }
}

/// `refusal` says why a template that has the right shape does not fit.
fn unknown_route(
    interaction: &Interaction<'_>,
    http: &Http<'_>,
    refusal: Option<&Finding>,
) -> Finding {
    let (method, path) = (http.request.method.to_uppercase(), http.request.path);
    let why = refusal
        .map(|refusal| format!(". {}", refusal.message))
        .unwrap_or_default();
    let message = format!("The document has no operation for {method} {path}{why}");
    let details = refusal.and_then(|refusal| refusal.spec_details.as_ref());
    let finding = Finding::new(Severity::Error, "request.path-or-method.unknown", message)
        .in_pact(interaction, ".request.path", Some(path.into()))
        .in_spec(
            details.map_or("[root].paths", |details| &details.location),
            None,
        );
    on_route(finding, None)
}

fn check_version(root: &Node<'_>) -> Result<(), Unreadable> {
    // Unquoted in YAML, `2.0` and `3.1` are numbers.
    let version = |key| {
        root.value.get(key).map(|value: &Value| {
            value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned)
        })
    };
    let (key, found) = match (version("openapi"), version("swagger")) {
        (Some(found), _) if found.split('.').next() == Some("3") => return check_paths(root),
        (None, Some(found)) if found == "2.0" => return check_paths(root),
        (Some(found), _) => ("openapi", found),
        (None, Some(found)) => ("swagger", found),
        (None, None) => {
            return Err(Unreadable::new(
                "",
                "not an OpenAPI document: it has no `openapi` or `swagger` version",
            ));
        }
    };
    let cause = format!("version {found} is not supported; use Swagger 2.0 or OpenAPI 3");
    Err(Unreadable::new(format!("[root].{key}"), cause))
}

fn check_paths(root: &Node<'_>) -> Result<(), Unreadable> {
    match root.value["paths"] {
        Value::Null | Value::Object(_) => Ok(()),
        _ => Err(Unreadable::new("[root].paths", "expected an object")),
    }
}

fn operations(document: &Document) -> Vec<Operation<'_>> {
    let paths = document.root().follow("paths").map(|paths| paths.members());
    let paths = paths
        .into_iter()
        .flatten()
        .filter(|(path, _)| !path.starts_with("x-"));
    paths
        .flat_map(|(path, item)| {
            METHODS
                .into_iter()
                .filter_map(move |method| Operation::new(path, &item, method))
        })
        .collect()
}
