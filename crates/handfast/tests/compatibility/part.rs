//! A request, a response or a message as the suite's tables describe it, and as the DSL does.

use std::fs;

use serde_json::{Map, Value};

use crate::in_suite;
use crate::step::{Row, Step, json};

#[derive(Debug, Clone, Default)]
pub(crate) struct Part {
    method: Option<String>,
    path: Option<String>,
    pub(crate) query: String,
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) status: Option<u16>,
    pub(crate) content_type: Option<String>,
    pub(crate) body: Option<Vec<u8>>,
    pub(crate) metadata: Map<String, Value>,
    rules: Option<Value>,
    generators: Option<Value>,
}

/// The three builders have these methods in common, but no trait.
macro_rules! with_content {
    ($builder:expr, $part:expr) => {{
        let mut builder = $builder;
        if let Some(body) = &$part.body {
            builder = builder.bytes($part.content_type(), body);
        }
        if let Some(rules) = &$part.rules {
            builder = builder.matching_rules(rules);
        }
        if let Some(generators) = &$part.generators {
            builder = builder.generators(generators);
        }
        builder
    }};
}

impl Part {
    pub(crate) fn of(row: &Row) -> Self {
        Self::default().changed(row)
    }

    pub(crate) fn with_body(body: &str) -> Self {
        Self::of(&vec![("body", body)])
    }

    pub(crate) fn changed(mut self, row: &Row) -> Self {
        // A content type that is given wins over the one that a body brings.
        let (bodies, others): (Row, Row) = row.iter().partition(|(name, _)| *name == "body");
        for (name, cell) in [bodies, others].concat() {
            match name {
                "method" => self.method = Some(cell.into()),
                "path" => self.path = Some(cell.into()),
                "query" => self.query = cell.into(),
                "headers" | "raw headers" => self.headers = headers(cell),
                "status" => self.status = Some(cell.parse().expect("a status")),
                "content" | "content type" => self.content_type = Some(cell.into()),
                "body" => self.set_body(cell),
                "metadata" => self.metadata = metadata(cell),
                "matching rules" => self.rules = Some(document(cell)),
                "generators" => self.generators = Some(document(cell)),
                "desc" => {}
                _ => panic!("an unknown column: {name}"),
            }
        }
        self
    }

    /// From a table of keys and values.
    pub(crate) fn add_metadata(&mut self, step: &Step) {
        let items = step.table.iter().skip(1);
        (self.metadata).extend(items.map(|row| (row[0].clone(), value(&row[1]))));
    }

    fn set_body(&mut self, cell: &str) {
        let (content_type, body) = match cell.split_once(": ") {
            Some(("JSON", text)) => ("application/json".into(), text.into()),
            Some(("XML", text)) => ("application/xml".into(), text.into()),
            Some(("file", name)) => file(name),
            _ if cell == "EMPTY" => (self.content_type().into(), Vec::new()),
            _ => (self.content_type().into(), cell.into()),
        };
        (self.content_type, self.body) = (Some(content_type), Some(body));
    }

    pub(crate) fn method(&self) -> &str {
        self.method.as_deref().unwrap_or("POST")
    }

    pub(crate) fn path(&self) -> &str {
        self.path.as_deref().unwrap_or("/")
    }

    pub(crate) fn target(&self) -> String {
        let target = format!("{}?{}", self.path(), self.query);
        target.trim_end_matches('?').to_owned()
    }

    pub(crate) fn content_type(&self) -> &str {
        self.content_type.as_deref().unwrap_or("text/plain")
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.body.clone().unwrap_or_default()
    }

    /// With the body's content type.
    pub(crate) fn all_headers(&self) -> impl Iterator<Item = (&str, &str)> {
        let content_type = self.content_type.as_deref().map(|it| ("content-type", it));
        let headers = self.headers.iter();
        (headers.map(|(name, value)| (&**name, &**value))).chain(content_type)
    }

    pub(crate) fn request(&self) -> handfast::Request {
        let mut request = handfast::request(self.method(), self.path());
        for (name, value) in url::form_urlencoded::parse(self.query.as_bytes()) {
            request = request.query(name, value);
        }
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        with_content!(request, self)
    }

    pub(crate) fn response(&self) -> handfast::Response {
        let mut response = handfast::status(self.status.unwrap_or(200));
        for (name, value) in &self.headers {
            response = response.header(name, value);
        }
        with_content!(response, self)
    }

    pub(crate) fn message(&self) -> handfast::Message {
        let mut message = handfast::message();
        for (key, value) in &self.metadata {
            message = message.metadata(key, value);
        }
        with_content!(message, self)
    }

    /// Whether a body is this one, however its JSON is spaced.
    pub(crate) fn has_body(&self, body: &[u8]) -> bool {
        match self.content_type().ends_with("json") {
            true => json(self.bytes()) == json(body),
            false => self.bytes() == body,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Http {
    pub(crate) request: Part,
    pub(crate) response: Part,
}

impl Http {
    pub(crate) fn changed(self, row: &Row) -> Self {
        let (mut request, mut response) = (Row::new(), Row::new());
        for &(name, cell) in row {
            match name.strip_prefix("response").map(str::trim) {
                Some("") => response.push(("status", cell)),
                Some(name) => response.push((name, cell)),
                None => request.push((name, cell)),
            }
        }
        Self {
            request: self.request.changed(&request),
            response: self.response.changed(&response),
        }
    }
}

/// The suite names a document as `basic`, `basic.json` or `file: basic.json`.
pub(crate) fn named(document: &str) -> Part {
    let name = document.trim_start_matches("file: ");
    let ending = if name.contains('.') { "" } else { ".json" };
    Part::with_body(&format!("file: {name}{ending}"))
}

/// Text, unless it starts with `JSON:`.
pub(crate) fn value(cell: &str) -> Value {
    cell.strip_prefix("JSON:").map_or(cell.into(), json)
}

fn document(cell: &str) -> Value {
    match cell.strip_prefix("JSON:") {
        Some(text) => json(text),
        None => json(file(cell).1),
    }
}

/// From `'A: 1', 'B: 2'`.
fn headers(cell: &str) -> Vec<(String, String)> {
    let lines = cell.trim_matches('\'').split("', '");
    let pairs = lines.map(|line| line.split_once(": ").expect("a header"));
    Vec::from_iter(pairs.map(|(name, value)| (name.into(), value.into())))
}

/// From a JSON object, or from `a=1; b=2`.
fn metadata(cell: &str) -> Map<String, Value> {
    serde_json::from_str(cell).unwrap_or_else(|_| {
        let pairs = (cell.split("; ")).map(|item| item.split_once('=').expect("a key and a value"));
        pairs.map(|(key, it)| (key.into(), value(it))).collect()
    })
}

/// A fixture's content type and bytes.
fn file(name: &str) -> (String, Vec<u8>) {
    let bytes = fs::read(in_suite("fixtures").join(name)).expect("a fixture");
    let content_type = match name.rsplit('.').next() {
        Some("json") => "application/json",
        Some("jpg") => "image/jpeg",
        Some("pdf") => "application/pdf",
        Some("xml") => return unwrapped(&String::from_utf8_lossy(&bytes)),
        _ => panic!("an unknown kind of fixture: {name}"),
    };
    (content_type.into(), bytes)
}

/// The XML fixtures are envelopes, with a `contentType` and some `contents`.
fn unwrapped(envelope: &str) -> (String, Vec<u8>) {
    let between = |start: &str, end: &str| Some(envelope.split_once(start)?.1.split_once(end)?.0);
    let content_type = between("<contentType>", "</contentType>").expect("a content type");
    let contents = between("<![CDATA[", "]]>").or(between("<contents>", "</contents>"));
    let line_end = match envelope.contains(r#"eol="CRLF""#) {
        true => "\r\n",
        false => "\n",
    };
    let contents = contents.expect("contents").trim_start();
    (content_type.into(), contents.replace('\n', line_end).into())
}
