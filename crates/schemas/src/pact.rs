//! The interactions of a pact of any version, with their bodies decoded.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use handfast_input::{MAX_DEPTH, status_code, too_deep};
use serde_json::Value;

use crate::document::one_or_many;
use crate::{Unreadable, media};

#[derive(Debug)]
pub(crate) struct Interaction<'p> {
    /// A V3 pact's messages count after its HTTP interactions.
    pub(crate) index: usize,
    /// `[root].interactions[0]` or `[root].messages[0]`.
    pub(crate) location: String,
    /// As the pact has it.
    pub(crate) json: &'p Value,
    pub(crate) exchange: Exchange<'p>,
}

#[derive(Debug)]
pub(crate) enum Exchange<'p> {
    Http(Http<'p>),
    /// An asynchronous message.
    Message(Message<'p>),
    /// A synchronous message, and its replies.
    Call {
        request: Message<'p>,
        responses: Vec<Message<'p>>,
    },
    Unknown,
}

#[derive(Debug)]
pub(crate) struct Http<'p> {
    pub(crate) request: Request<'p>,
    pub(crate) response: Response<'p>,
}

#[derive(Debug, Default)]
pub(crate) struct Request<'p> {
    pub(crate) method: &'p str,
    /// As written, so perhaps with percent escapes.
    pub(crate) path: &'p str,
    /// Decoded, with a pair for each value of a repeated key.
    pub(crate) query: Vec<(String, String)>,
    pub(crate) headers: Headers,
    pub(crate) body: Option<Body<'p>>,
}

#[derive(Debug)]
pub(crate) struct Response<'p> {
    pub(crate) status: u16,
    pub(crate) headers: Headers,
    pub(crate) body: Option<Body<'p>>,
}

#[derive(Debug)]
pub(crate) struct Message<'p> {
    pub(crate) body: Option<Body<'p>>,
    pub(crate) metadata: Option<&'p Value>,
}

#[derive(Debug)]
pub(crate) struct Body<'p> {
    /// JSON as it stands, and anything else as a string.
    pub(crate) value: Cow<'p, Value>,
    /// From the header or the metadata, or else from a V4 body itself.
    pub(crate) content_type: Option<String>,
}

/// Names as written, each with its values joined by commas.
#[derive(Debug, Default)]
pub(crate) struct Headers(pub(crate) Vec<(String, String)>);

impl Headers {
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        let found = self
            .0
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.as_str())
    }
}

impl<'p> Interaction<'p> {
    pub(crate) fn http(&self) -> Option<&Http<'p>> {
        match &self.exchange {
            Exchange::Http(http) => Some(http),
            _ => None,
        }
    }

    pub(crate) fn description(&self) -> Option<&'p str> {
        self.json["description"].as_str()
    }

    /// The names of its provider states, or `[none]`.
    pub(crate) fn state(&self) -> String {
        let single = ["providerState", "provider_state"].map(|key| &self.json[key]);
        let listed = self.json["providerStates"].as_array().into_iter().flatten();
        let names = single.into_iter().chain(listed.map(|state| &state["name"]));
        let names: Vec<_> = names.filter_map(Value::as_str).collect();
        if names.is_empty() {
            "[none]".to_owned()
        } else {
            names.join(", ")
        }
    }
}

pub(crate) fn interactions(pact: &Value) -> Result<Vec<Interaction<'_>>, Unreadable> {
    let known = ["consumer", "provider", "interactions", "messages"];
    if !known.iter().any(|key| pact.get(key).is_some()) {
        return Err(Unreadable::new(
            "",
            "not a pact: it has no consumer, provider or interactions",
        ));
    }
    if deeper_than(pact, MAX_DEPTH) {
        return Err(Unreadable::new("", format!("it {}", too_deep())));
    }
    let mut interactions = Vec::new();
    for (list, default_type) in [
        ("interactions", "Synchronous/HTTP"),
        ("messages", "Asynchronous/Messages"),
    ] {
        let items = match &pact[list] {
            Value::Null => continue,
            Value::Array(items) => items,
            _ => return Err(Unreadable::new(format!("[root].{list}"), "expected a list")),
        };
        for (position, json) in items.iter().enumerate() {
            let location = format!("[root].{list}[{position}]");
            let reader = Reader {
                v4: is_v4(pact, json),
                location: &location,
            };
            let exchange = reader.exchange(json, default_type)?;
            interactions.push(Interaction {
                index: interactions.len(),
                location,
                json,
                exchange,
            });
        }
    }
    Ok(interactions)
}

fn deeper_than(value: &Value, levels: usize) -> bool {
    match value {
        Value::Array(items) => {
            levels == 0 || items.iter().any(|item| deeper_than(item, levels - 1))
        }
        Value::Object(members) => {
            levels == 0
                || members
                    .values()
                    .any(|member| deeper_than(member, levels - 1))
        }
        _ => false,
    }
}

fn is_v4(pact: &Value, interaction: &Value) -> bool {
    let metadata = &pact["metadata"];
    let spellings = [
        &metadata["pactSpecification"]["version"],
        &metadata["pactSpecificationVersion"],
        &metadata["pact-specification"]["version"],
    ];
    let major = spellings
        .into_iter()
        .find_map(|version| scalar(version)?.split('.').next()?.parse::<u32>().ok());
    // Only V4 gives interactions a type.
    major.map_or_else(|| interaction["type"].is_string(), |major| major >= 4)
}

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}

/// The texts of a header or a query parameter, which may be one or a list.
fn texts(value: &Value) -> Vec<String> {
    let values = one_or_many(value);
    values
        .iter()
        .map(|value| scalar(value).unwrap_or_default())
        .collect()
}

/// Whether a key of a message's metadata gives its content type, in any spelling.
pub(crate) fn is_content_type(key: &str) -> bool {
    key.replace(['-', '_'], "")
        .eq_ignore_ascii_case("contenttype")
}

/// Decodes a query string or a form.
pub(crate) fn pairs(encoded: &str) -> Vec<(String, String)> {
    url::form_urlencoded::parse(encoded.as_bytes())
        .into_owned()
        .collect()
}

struct Reader<'l> {
    v4: bool,
    location: &'l str,
}

impl Reader<'_> {
    fn expected(&self, place: &str, what: &str) -> Unreadable {
        Unreadable::new(
            format!("{}{place}", self.location),
            format!("expected {what}"),
        )
    }

    fn exchange<'p>(
        &self,
        json: &'p Value,
        default_type: &str,
    ) -> Result<Exchange<'p>, Unreadable> {
        if !json.is_object() {
            return Err(self.expected("", "an object"));
        }
        let name = scalar(&json["type"]).unwrap_or_else(|| default_type.to_owned());
        Ok(match name.to_ascii_lowercase().as_str() {
            "synchronous/http" => Exchange::Http(Http {
                request: self.request(&json["request"])?,
                response: self.response(&json["response"])?,
            }),
            "asynchronous/messages" => Exchange::Message(self.message(json)),
            "synchronous/messages" => {
                let responses = json["response"].as_array().into_iter().flatten();
                Exchange::Call {
                    request: self.message(&json["request"]),
                    responses: responses.map(|response| self.message(response)).collect(),
                }
            }
            _ => Exchange::Unknown,
        })
    }

    fn request<'p>(&self, json: &'p Value) -> Result<Request<'p>, Unreadable> {
        let text = |key| {
            json[key]
                .as_str()
                .ok_or_else(|| self.expected(&format!(".request.{key}"), "a string"))
        };
        let query = match &json["query"] {
            Value::Null => Vec::new(),
            Value::String(query) => pairs(query.trim_start_matches('?')),
            Value::Object(query) => query
                .iter()
                .flat_map(|(key, values)| {
                    texts(values).into_iter().map(|value| (key.clone(), value))
                })
                .collect(),
            _ => return Err(self.expected(".request.query", "a string or an object")),
        };
        let headers = self.headers(json, ".request.headers")?;
        let body = self.body(json.get("body"), headers.get("content-type"));
        Ok(Request {
            method: text("method")?,
            path: text("path")?,
            query,
            headers,
            body,
        })
    }

    fn response<'p>(&self, json: &'p Value) -> Result<Response<'p>, Unreadable> {
        let status = status_code(&json["status"]);
        let status = status.ok_or_else(|| self.expected(".response.status", "a status code"))?;
        let headers = self.headers(json, ".response.headers")?;
        let body = self.body(json.get("body"), headers.get("content-type"));
        Ok(Response {
            status,
            headers,
            body,
        })
    }

    fn headers(&self, json: &Value, place: &str) -> Result<Headers, Unreadable> {
        let joined = |values| texts(values).join(",").replace(['\r', '\n', '\0'], "");
        match &json["headers"] {
            Value::Null => Ok(Headers::default()),
            Value::Object(headers) => Ok(Headers(
                headers
                    .iter()
                    .map(|(name, values)| (name.clone(), joined(values)))
                    .collect(),
            )),
            _ => Err(self.expected(place, "an object")),
        }
    }

    fn message<'p>(&self, json: &'p Value) -> Message<'p> {
        let metadata = json.get("metadata").or_else(|| json.get("metaData"));
        let content_type = metadata.and_then(Value::as_object).and_then(|metadata| {
            let named = metadata.iter().find(|(key, _)| is_content_type(key));
            named?.1.as_str()
        });
        Message {
            body: self.body(json.get("contents"), content_type),
            metadata,
        }
    }

    fn body<'p>(&self, json: Option<&'p Value>, declared: Option<&str>) -> Option<Body<'p>> {
        let json = json?;
        let wrapper = ["content", "contentType", "contentTypeHint", "encoded"];
        let wrapped = self.v4
            && json.as_object().is_some_and(|body| {
                body.contains_key("content")
                    || (!body.is_empty() && body.keys().all(|key| wrapper.contains(&key.as_str())))
            });
        let own_type = json["contentType"].as_str().filter(|_| wrapped);
        let content_type = declared.or(own_type).map(str::to_owned);
        let value = if wrapped {
            decoded(
                json.get("content")?,
                &json["encoded"],
                content_type.as_deref(),
            )
        } else {
            Cow::Borrowed(json)
        };
        Some(Body {
            value,
            content_type,
        })
    }
}

/// Content that fails to decode is used as it stands.
fn decoded<'p>(content: &'p Value, encoded: &Value, content_type: Option<&str>) -> Cow<'p, Value> {
    let json = |bytes: &[u8]| serde_json::from_slice(bytes).ok();
    let value = content.as_str().and_then(|text| match encoded {
        Value::Null | Value::Bool(false) => None,
        Value::String(name) if name.eq_ignore_ascii_case("json") => json(text.as_bytes()),
        _ => {
            let bytes = STANDARD.decode(text).ok()?;
            let parsed = content_type
                .is_none_or(media::is_json)
                .then(|| json(&bytes))
                .flatten();
            Some(parsed.unwrap_or_else(|| String::from_utf8_lossy(&bytes).into()))
        }
    });
    value.map_or(Cow::Borrowed(content), Cow::Owned)
}
