//! Finds the GraphQL operations in an HTTP request, however they travel.

use std::borrow::Cow;

use serde_json::{Map, Value};

use crate::media;
use crate::pact::{self, Request};

/// One operation, with its variables and name.
pub(super) struct Posted {
    /// `query`, `variables`, `operationName` and `extensions`.
    pub(super) fields: Value,
    /// Where the fields are in the interaction.
    pub(super) at: String,
    /// Where the text of the operation is.
    pub(super) text_at: String,
}

pub(super) enum Sent {
    One(Posted),
    Batch(Vec<Posted>),
    /// The multipart form of a file upload.
    Upload,
}

impl Posted {
    fn new(fields: Value, at: &str) -> Self {
        Self {
            fields,
            at: at.to_owned(),
            text_at: format!("{at}.query"),
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        self.fields["query"].as_str()
    }

    /// Whether it names, by an id or a hash, a text that the server has.
    pub(super) fn is_persisted(&self) -> bool {
        unquoted(&self.fields["extensions"])
            .get("persistedQuery")
            .is_some()
            || self.fields["documentId"].is_string()
    }

    /// `None` if they are not an object.
    pub(super) fn variables(&self) -> Option<Map<String, Value>> {
        match unquoted(&self.fields["variables"]).into_owned() {
            Value::Object(variables) => Some(variables),
            Value::Null => Some(Map::new()),
            other => (other == "").then(Map::new),
        }
    }

    /// A search form may have a `query` too.
    fn looks_like_graphql(&self) -> bool {
        let Some(text) = self.text() else {
            return self.is_persisted();
        };
        let mut lines = text
            .lines()
            .map(|line| line.trim_start_matches('\u{feff}').trim());
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
        let starts = ["{", "query", "mutation", "subscription", "fragment"];
        first.is_some_and(|line| starts.iter().any(|start| line.starts_with(start)))
            && text.contains('{')
            && serde_json::from_str::<Value>(text).is_err()
    }
}

/// JSON that is written inside a string, as a URL and some pacts have it.
pub(super) fn unquoted(value: &Value) -> Cow<'_, Value> {
    let inner = value.as_str().and_then(|it| serde_json::from_str(it).ok());
    inner.map_or(Cow::Borrowed(value), Cow::Owned)
}

/// `None` if this is no GraphQL request.
pub(super) fn sent(request: &Request<'_>) -> Option<Sent> {
    let path = request.path.trim_end_matches('/').to_ascii_lowercase();
    let is_endpoint = path.ends_with("graphql");
    let in_url = Posted::new(object(request.query.clone()), ".request.query");
    let has_url_operation = in_url.text().is_some() || in_url.is_persisted();
    let is_post = request.method.eq_ignore_ascii_case("post");
    if (is_post || request.method.eq_ignore_ascii_case("get"))
        && (in_url.looks_like_graphql() || (is_endpoint && has_url_operation))
    {
        return Some(Sent::One(in_url));
    }
    if !is_post {
        return None;
    }

    let body = request.body.as_ref();
    let media_type = body.and_then(|it| it.content_type.as_deref());
    let media_type = media::essence(media_type.unwrap_or_default());
    let value = body.map(|it| unquoted(&it.value).into_owned());
    let at = ".request.body";
    let sent = match (value.unwrap_or_default(), media_type.as_str()) {
        (_, "multipart/form-data") => Sent::Upload,
        (Value::Array(batch), _) if !batch.is_empty() => {
            let numbered = batch.into_iter().enumerate();
            let posted = numbered.map(|(index, it)| Posted::new(it, &format!("{at}[{index}]")));
            Sent::Batch(posted.collect())
        }
        (Value::String(form), "application/x-www-form-urlencoded") => {
            Sent::One(Posted::new(object(pact::pairs(&form)), at))
        }
        // The body is the text alone, and the rest is in the URL.
        (Value::String(text), _) => {
            let mut posted = in_url;
            posted.fields["query"] = text.into();
            posted.text_at = at.to_owned();
            Sent::One(posted)
        }
        (fields, _) => Sent::One(Posted::new(fields, at)),
    };
    let looks_right = match &sent {
        Sent::One(posted) => posted.looks_like_graphql(),
        Sent::Batch(batch) => batch.iter().any(Posted::looks_like_graphql),
        Sent::Upload => false,
    };
    (looks_right || is_endpoint || media_type == "application/graphql").then_some(sent)
}

fn object(pairs: Vec<(String, String)>) -> Value {
    Value::from_iter(pairs)
}
