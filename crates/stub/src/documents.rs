//! Answers from OpenAPI documents what no pact has answered.

use std::sync::Arc;

use bytes::Bytes;
use handfast_schemas::{Asked, Contract, Finding, Imitation, Refusal};
use http::header::COOKIE;
use http::{HeaderName, HeaderValue, Request, Response, StatusCode};
use serde_json::{Value, json};

use crate::miss::{MAX_DIFFERENCES, cut};
use crate::wire::FRAMING;
use crate::{Answer, answer};

/// The answer of the first document that has the operation, or else the first one's 404.
pub(crate) fn answer(documents: &[Arc<Contract>], request: &Request<Bytes>) -> Option<Answer> {
    let mut unknown = None;
    for document in documents {
        let (response, matched) = match document.imitate(asked(request)) {
            Ok(imitation) => (response(&imitation), Some(imitation.operation)),
            Err(refusal) if refusal.status == 404 => {
                unknown.get_or_insert(refusal);
                continue;
            }
            Err(refusal) => (explain(&refusal), None),
        };
        return Some(Answer {
            response,
            matched,
            comparisons: 0,
        });
    }
    unknown.map(|refusal| Answer {
        response: explain(&refusal),
        matched: None,
        comparisons: 0,
    })
}

fn asked(request: &Request<Bytes>) -> Asked<'_> {
    let headers = request.headers().keys().map(|name| {
        let values = request.headers().get_all(name).iter();
        let values = Vec::from_iter(values.map(|it| String::from_utf8_lossy(it.as_bytes())));
        let between = if name == COOKIE { "; " } else { "," };
        (name.to_string(), values.join(between))
    });
    Asked {
        method: request.method().as_str(),
        path: request.uri().path(),
        query: request.uri().query().unwrap_or_default(),
        headers: headers.collect(),
        body: request.body(),
    }
}

fn response(imitation: &Imitation) -> Response<Bytes> {
    let mut response = Response::new(imitation.body.clone().into());
    *response.status_mut() = StatusCode::from_u16(imitation.status).unwrap_or_default();
    for (name, value) in &imitation.headers {
        // An example in a block of YAML ends with a line break.
        let header =
            (HeaderName::try_from(name).ok()).zip(HeaderValue::try_from(value.trim()).ok());
        let is_sent = FRAMING.contains(&name.as_str())
            || header.is_some_and(|(name, it)| response.headers_mut().try_append(name, it).is_ok());
        if !is_sent {
            let error = format!("The response cannot be sent: HTTP cannot carry its {name:?}.");
            return answer::json(StatusCode::UNPROCESSABLE_ENTITY, &json!({ "error": error }));
        }
    }
    response
}

fn explain(refusal: &Refusal) -> Response<Bytes> {
    let findings = refusal.findings.iter().take(MAX_DIFFERENCES);
    let body = json!({
        "error": refusal.message,
        "violations": findings.map(violation).collect::<Value>(),
    });
    let status = StatusCode::from_u16(refusal.status).unwrap_or(StatusCode::BAD_REQUEST);
    answer::json(status, &body)
}

fn violation(finding: &Finding) -> Value {
    let (request, document) = (finding.mock_details.as_ref(), finding.spec_details.as_ref());
    json!({
        "code": finding.code,
        "message": cut(&finding.message),
        "location": request.map(|it| cut(it.location.trim_start_matches('.'))),
        "schemaLocation": document.map(|it| cut(&it.location)),
    })
}
