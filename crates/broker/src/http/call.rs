//! A request, as a handler sees it.

use axum::body::Bytes;
use axum::http::{HeaderMap, Method};
use handfast_rules::Name;
use handfast_rules::access::Caller;
use handfast_rules::json::{Json, Object};
use handfast_store::{Integration, Store};

use super::dispatch::format_suffix;
use super::routes::Handler;
use super::{Answer, ApiError, Media, Query};
use crate::Broker;
use crate::links::{Href, Links};

#[derive(Clone)]
pub(crate) struct Call {
    pub(crate) broker: Broker,
    pub(crate) caller: Caller,
    pub(crate) store: Store,
    pub(crate) links: Links,
    /// The type of reply that was agreed on.
    pub(crate) media: Media,
    pub(crate) method: Method,
    pub(crate) headers: HeaderMap,
    pub(crate) query: Query,
    pub(crate) body: Bytes,
    /// The pattern that the path matched.
    pub(crate) route: String,
    /// Below the base URL, and still encoded.
    pub(crate) path: String,
    pub(super) params: Vec<(String, String)>,
    /// For a page, the handler that the API has at the same path.
    pub(super) api: Option<Handler>,
}

impl Call {
    pub(crate) fn has_api(&self) -> bool {
        self.api.is_some()
    }

    /// What the API answers to this same request.
    pub(crate) async fn api_reply(&self) -> Answer {
        let missing = || ApiError::Internal(format!("the API has no {}", self.route));
        self.api.as_ref().ok_or_else(missing)?(self.clone()).await
    }

    /// The JSON that the API answers to this same request.
    pub(crate) async fn api(&self) -> Result<serde_json::Value, ApiError> {
        Ok(serde_json::from_slice(self.api_reply().await?.body())?)
    }

    /// A form's request as one of the API's handlers takes it: with these segments, and this body.
    pub(crate) fn recast(&self, params: &[(&str, &str)], body: &serde_json::Value) -> Self {
        let params = params.iter().map(|&(key, text)| (key.into(), text.into()));
        Self {
            params: params.collect(),
            body: body.to_string().into(),
            ..self.clone()
        }
    }

    /// A decoded segment of the path, for a handler that also serves routes without it.
    pub(crate) fn optional(&self, key: &str) -> Option<&str> {
        let found = self.params.iter().find(|(name, _)| name == key);
        found.map(|(_, value)| value.as_str())
    }

    /// A decoded segment of the path.
    pub(crate) fn param(&self, key: &str) -> &str {
        debug_assert!(self.optional(key).is_some(), "the route has no {{{key}}}");
        self.optional(key).unwrap_or_default()
    }

    /// A segment of the path that is going to be stored.
    pub(crate) fn name(&self, key: &str) -> Result<Name, ApiError> {
        Name::new(self.param(key)).map_err(|cause| ApiError::invalid(key, cause))
    }

    /// The path's `{consumer}` and `{provider}`.
    pub(crate) fn integration(&self) -> Integration<'_> {
        Integration {
            consumer: self.param("consumer"),
            provider: self.param("provider"),
        }
    }

    /// The body, which must be a JSON object. An empty one counts as `{}`.
    pub(crate) fn json(&self) -> Result<Json, ApiError> {
        if self.body.trim_ascii().is_empty() {
            return Ok(Json::Object(Object::new()));
        }
        match Json::parse_upload(&self.body) {
            Ok(object @ Json::Object(_)) => Ok(object),
            Ok(_) => Err(ApiError::bad_request("The body is not a JSON object.")),
            Err(cause) => Err(ApiError::bad_request(format!("The body {cause}."))),
        }
    }

    /// A list for an unknown name is empty. If that name ends in `.json` or the like, this fails
    /// with a 404, so that the ending is tried as a format.
    pub(crate) fn unless_format(&self, is_empty: bool) -> Result<(), ApiError> {
        match format_suffix(&self.path) {
            Some(_) if is_empty => Err(ApiError::not_found("Nothing has that name.")),
            _ => Ok(()),
        }
    }

    /// The request's URL, without its query.
    pub(crate) fn resource(&self) -> Href {
        self.links.root.join(&self.path)
    }

    /// The request's URL.
    pub(crate) fn url(&self) -> Href {
        match self.query.text.as_str() {
            "" => self.resource(),
            // A brace would make the link a template.
            text => self
                .resource()
                .join("?")
                .join(&text.replace('{', "%7B").replace('}', "%7D")),
        }
    }
}
