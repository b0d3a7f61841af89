//! Small statements about a request, such as "the query's `page` is 2", that are cheap to look up.

use std::hash::{DefaultHasher, Hash, Hasher};

use pact_models::v4::http_parts::HttpRequest;
use serde_json::Value;
use url::form_urlencoded;

/// A statement's hash. A collision costs a needless comparison, and never a wrong answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fact(u64);

#[derive(Hash)]
pub(crate) enum Statement<'a> {
    /// In upper case.
    Method(&'a str),
    Path(&'a str),
    PathContains(&'a [u8]),
    HasQuery(&'a str),
    Query(&'a str, &'a str),
    /// In lower case.
    HasHeader(&'a str),
    HeaderItem(&'a str, &'a str),
    Body(&'a [u8]),
    FormField(&'a str, &'a str),
    XmlText(&'a str),
    JsonRoot,
    /// The place of a field or an item within another place.
    JsonChild(Fact, &'a str),
    JsonValue(Fact, &'a str),
}

impl Statement<'_> {
    pub(crate) fn fact(self) -> Fact {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        Fact(hasher.finish())
    }
}

/// Tells `note` what is true of a request that arrived, apart from its path.
pub(crate) fn observe(request: &HttpRequest, note: &mut impl FnMut(Fact)) {
    note(Statement::Method(&request.method.to_ascii_uppercase()).fact());
    for (name, values) in request.query.iter().flatten() {
        note(Statement::HasQuery(name).fact());
        for value in values {
            note(Statement::Query(name, value.as_deref().unwrap_or_default()).fact());
        }
    }
    for (name, lines) in request.headers.iter().flatten() {
        note(Statement::HasHeader(name).fact());
        header_items(name, lines).for_each(&mut *note);
    }
    // The pact's content type decides how a body is read, so each reading is noted.
    let Some(body) = request.body.value() else {
        return;
    };
    note(Statement::Body(&body).fact());
    if let Ok(json) = serde_json::from_slice(&body) {
        observe_json(&json, Statement::JsonRoot.fact(), note);
    }
    for (name, value) in form_urlencoded::parse(&body) {
        note(Statement::FormField(&name, &value).fact());
    }
    xml_texts(&String::from_utf8_lossy(&body)).for_each(note);
}

fn observe_json(json: &Value, place: Fact, note: &mut impl FnMut(Fact)) {
    note(place);
    if let Some(value) = json_value(json, place) {
        note(value);
    }
    for (step, child) in children(json) {
        observe_json(child, Statement::JsonChild(place, &step).fact(), note);
    }
}

pub(crate) fn children(json: &Value) -> impl Iterator<Item = (String, &Value)> {
    let fields = json.as_object().into_iter().flatten();
    let items = json.as_array().into_iter().flatten().enumerate();
    (fields.map(|(name, field)| (name.clone(), field)))
        .chain(items.map(|(index, item)| (index.to_string(), item)))
}

/// `None` for an object or an array. However a number is spelled, it gives the same fact.
pub(crate) fn json_value(json: &Value, place: Fact) -> Option<Fact> {
    let text = match json {
        Value::Object(_) | Value::Array(_) => return None,
        Value::Number(number) => (number.as_f64()? + 0.0).to_string(),
        other => other.to_string(),
    };
    Some(Statement::JsonValue(place, &text).fact())
}

/// A list may be split over lines or spaced in any way.
pub(crate) fn header_items(name: &str, lines: &[String]) -> impl Iterator<Item = Fact> {
    let items = lines.iter().flat_map(|line| line.split([',', ';']));
    items.map(move |item| Statement::HeaderItem(name, item.trim()).fact())
}

/// The words between tags, and within quotes. Text that XML can spell in two ways is left out.
pub(crate) fn xml_texts(xml: &str) -> impl Iterator<Item = Fact> {
    let pieces = xml.split(['<', '>', '"', '\'', '[', ']']).map(str::trim);
    let plain = pieces.filter(|it| !it.is_empty() && !it.contains('&'));
    plain.map(|text| Statement::XmlText(text).fact())
}
