//! Who relies on an operation or a field, by the examples in their pacts.

mod coverage;
mod field;
pub(crate) mod pacts;
mod template;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::coverage::{Coverage, OperationCoverage, PartCoverage, PartKind, coverage};
pub(crate) use self::coverage::{request_body, sends};
pub use self::field::FieldPath;
pub use self::pacts::{ConsumerPact, ConsumerVersion, Use};
use self::pacts::{Example, contents, examples, is_xml, nest};
pub use self::template::OperationName;
use crate::openapi::{OpenApi, cookies};
use crate::pact::{Exchange, Http};
use crate::{Contract, Unreadable};

/// The interactions that rely on an operation, a field, or a field of an operation.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Usage {
    pub uses: Vec<Use>,
    /// Reasons to doubt that the question is the one that was meant.
    pub warnings: Vec<String>,
}

/// The provider's OpenAPI contract, if it has one, tells `/orders/new` from `/orders/{id}`.
pub fn usage(
    pacts: &[ConsumerPact],
    contract: Option<&Contract>,
    operation: Option<&OperationName>,
    field: Option<&FieldPath>,
) -> Result<Usage, Unreadable> {
    let api = contract.map(Contract::openapi).transpose()?;
    let mut warnings = Vec::new();
    let declared = api.zip(operation).map(|(api, name)| (api, name.among(api)));
    if let Some(((api, labels), name)) = declared.as_ref().zip(operation)
        && labels.is_empty()
        && !name.is_served_by(api)
    {
        warnings.push(format!("The provider's OpenAPI document has no {name}."));
    }
    let is_chosen = |http: Option<&Http<'_>>| match (operation, http) {
        (None, _) => true,
        (Some(_), None) => false,
        (Some(name), Some(http)) => match &declared {
            Some((api, labels)) if !labels.is_empty() => match operation_of(api, http) {
                Some(label) => labels.contains(&label),
                None => name.fits(&http.request),
            },
            _ => name.fits(&http.request),
        },
    };

    let mut uses = Vec::new();
    for example in examples(pacts)? {
        if is_chosen(example.interaction.http()) {
            let places = field.map(|field| places(&example, field));
            if places.as_ref().is_none_or(|places| !places.is_empty()) {
                uses.extend(example.uses(&places.unwrap_or_default()));
            }
        }
    }
    uses.sort_by(|one, other| one.by.cmp(&other.by));
    Ok(Usage { uses, warnings })
}

fn operation_of(api: &OpenApi, http: &Http<'_>) -> Option<String> {
    let route = api.route(http.request.method, http.request.path)?;
    Some(route.operation.label())
}

/// Where an interaction has a field.
fn places(example: &Example<'_>, field: &FieldPath) -> Vec<String> {
    let mut places = Vec::new();
    let bodies = match &example.interaction.exchange {
        Exchange::Http(Http { request, response }) => {
            let query = request.query.iter().map(|(name, _)| name);
            let query = query.filter(|name| {
                let mut nested = Value::Null;
                nest(&mut nested, name);
                field.names_parameter(name) || !field.find_in(&nested).is_empty()
            });
            places.extend(query.map(|name| format!("query parameter {name}")));
            let sent = cookies(&request.headers).filter(|(name, _)| field.names_parameter(name));
            places.extend(sent.map(|(name, _)| format!("cookie {name}")));
            let status = format!("response {}", response.status);
            for (side, headers) in [("request", &request.headers), (&status, &response.headers)] {
                let named = headers
                    .0
                    .iter()
                    .filter(|(name, _)| field.names_header(name));
                places.extend(named.map(|(name, _)| format!("{side} header {name}")));
            }
            vec![
                ("request body".to_owned(), &request.body),
                (format!("{status} body"), &response.body),
            ]
        }
        Exchange::Message(message) => vec![("message".to_owned(), &message.body)],
        Exchange::Call { request, responses } => {
            let replies = responses.iter().map(|it| ("reply".to_owned(), &it.body));
            replies
                .chain([("message".to_owned(), &request.body)])
                .collect()
        }
        Exchange::Unknown => Vec::new(),
    };
    let messages = match &example.interaction.exchange {
        Exchange::Message(message) => vec![message],
        Exchange::Call { request, responses } => responses.iter().chain([request]).collect(),
        Exchange::Http(_) | Exchange::Unknown => Vec::new(),
    };
    let metadata = messages.iter().filter_map(|it| it.metadata);
    let found = metadata.flat_map(|it| field.find_in(it));
    places.extend(found.map(|path| format!("metadata {path}")));
    for (side, body) in bodies {
        let xml = body.as_ref().filter(|it| is_xml(it));
        if xml.is_some_and(|it| field.is_named_in(it.value.as_str().unwrap_or_default())) {
            places.push(format!("{side}, as XML"));
        }
        let value = body.as_ref().map(contents);
        let found = field.find_in(value.as_deref().unwrap_or(&Value::Null));
        places.extend(found.into_iter().map(|path| format!("{side} {path}")));
    }
    places.dedup();
    places
}
