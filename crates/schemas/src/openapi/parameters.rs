//! Checks the path, query, headers and cookies of a request.

use std::slice;

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::Parameter;
use super::report::{Report, Subject};
use super::styles::{Style, insert, steps};
use crate::pact::Headers;
use crate::schema::{Form, Sketch};

const STANDARD_HEADERS: &str = "accept accept-charset accept-datetime accept-encoding accept-language \
    authorization cache-control connection content-length content-md5 content-type cookie date expect \
    forwarded from host if-match if-modified-since if-none-match if-range if-unmodified-since \
    max-forwards origin pragma proxy-authorization range referer te upgrade user-agent via warning";

pub(crate) fn cookies(headers: &Headers) -> impl Iterator<Item = (&str, &str)> {
    let header = headers.get("cookie").unwrap_or_default();
    // Several `Cookie` headers were joined with commas, which a list's value may also hold.
    let pairs = header.split(';').flat_map(|piece| {
        let is_joined = piece.split(',').all(|pair| pair.contains('='));
        piece.split(move |character| is_joined && character == ',')
    });
    pairs
        .filter_map(|pair| pair.trim().split_once('='))
        .map(|(name, value)| (name, value.trim_matches('"')))
}

impl<'a> Report<'a> {
    pub(super) fn path(&mut self, parameters: &[Parameter<'a>], values: &[(&str, String)]) {
        for (name, text) in values {
            let Some(parameter) = parameters
                .iter()
                .find(|parameter| parameter.is("path", name))
            else {
                continue;
            };
            let subject = Subject::new(
                "request.path",
                ".request.path",
                &format!("Path parameter {name:?}"),
            );
            let mut style = Style::of(parameter, self.validator);
            let text = percent_decode_str(text).decode_utf8_lossy();
            match unmarked(parameter, self.operation.path, &text, &mut style) {
                Some(text) => self.value(&subject, parameter, style, text.into(), Form::Request),
                None => self.error(
                    &subject.holding(text),
                    "incompatible",
                    &parameter.node,
                    "is not written in its style",
                ),
            }
        }
    }

    pub(super) fn value(
        &mut self,
        subject: &Subject,
        parameter: &Parameter<'a>,
        style: Style<'_>,
        raw: Value,
        form: Form,
    ) {
        let Some(schema) = &parameter.schema else {
            self.dangles(subject, &parameter.node);
            return;
        };
        let sketch = Sketch::of(slice::from_ref(schema));
        let is_query = parameter.place == "query";
        if (sketch.has_type("array") || sketch.has_type("object"))
            && raw != ""
            && !(is_query && self.operation.is_swagger())
            && self.is_set("no-validate-complex-parameters")
        {
            return;
        }
        if is_query && raw == "[object Object]" && self.is_set("cast-objects-in-pact") {
            return self.validate(subject, schema, &serde_json::json!({}), form);
        }
        if raw != "" || !parameter.node.flag("allowEmptyValue") {
            self.validate(
                subject,
                schema,
                &style.parameter(raw, parameter, schema),
                form,
            );
        }
    }

    pub(super) fn parameter(&mut self, subject: &Subject, parameter: &Parameter<'a>, raw: Value) {
        if !raw.is_null() {
            self.value(
                subject,
                parameter,
                Style::of(parameter, self.validator),
                raw,
                Form::Request,
            );
        } else if parameter.required {
            self.error(
                subject,
                "incompatible",
                &parameter.node,
                "is required, but the pact does not send it",
            );
        }
    }

    pub(super) fn headers(&mut self, parameters: &[Parameter<'a>]) {
        let headers = &self.http.request.headers;
        let subject = |name: &str| {
            Subject::new("request.header", ".request.headers", "Request header").named(name)
        };
        for parameter in parameters {
            if parameter.place == "header" {
                self.parameter(
                    &subject(parameter.name),
                    parameter,
                    headers.get(parameter.name).into(),
                );
            } else if parameter.place == "cookie" {
                let text = cookies(headers)
                    .find(|(name, _)| *name == parameter.name)
                    .map(|(_, text)| percent_decode_str(text).decode_utf8_lossy());
                let subject = Subject::new(
                    "request.header",
                    ".request.headers.Cookie",
                    &format!("Cookie {:?}", parameter.name),
                );
                self.parameter(&subject, parameter, text.into());
            }
        }
        for (name, value) in &headers.0 {
            let is_known = STANDARD_HEADERS
                .split(' ')
                .any(|standard| standard.eq_ignore_ascii_case(name))
                || parameters
                    .iter()
                    .any(|parameter| parameter.is("header", name))
                || self.is_credential("header", name);
            if !is_known {
                self.warn(
                    &subject(name).holding(value.as_str()),
                    "unknown",
                    &self.operation.node,
                    "is not declared",
                );
            }
        }
    }

    pub(super) fn query(&mut self, parameters: &[Parameter<'a>]) {
        let subject = |name: &str| {
            Subject::new("request.query", ".request.query", "Query parameter").named(name)
        };
        let declared: Vec<_> = parameters
            .iter()
            .filter(|parameter| parameter.place == "query")
            .collect();
        let mut pairs = self.http.request.query.clone();
        pairs.retain(|(key, _)| {
            declared.iter().any(|parameter| parameter.name == key)
                || !self.is_credential("query", key)
        });
        let (values, unknown) = share_out(&declared, &pairs);
        for (parameter, raw) in declared.into_iter().zip(values) {
            self.parameter(&subject(parameter.name), parameter, raw);
        }
        for (key, value) in unknown {
            self.warn(
                &subject(key).holding(value.as_str()),
                "unknown",
                &self.operation.node,
                "is not declared",
            );
        }
    }
}

/// The texts of each parameter, null if it has none, and the first pair of each key left over.
pub(super) fn share_out<'p>(
    declared: &[&Parameter<'_>],
    pairs: &'p [(String, String)],
) -> (Vec<Value>, Vec<&'p (String, String)>) {
    let sketches: Vec<_> = declared
        .iter()
        .map(|parameter| Sketch::of(parameter.schema.as_slice()))
        .collect();
    let nests =
        |index: usize| sketches[index].has_type("object") || sketches[index].has_type("array");
    // An exploded object spreads its fields among the other parameters.
    let spreads = |index: usize| {
        let node = &declared[index].node;
        sketches[index].has_type("object")
            && node.str("style").is_none_or(|style| style == "form")
            && node.value["explode"] != false
            && node.value.get("content").is_none()
            && pairs.iter().all(|(key, _)| {
                steps(key, declared[index].name).is_none() || sketches[index].declares(key)
            })
    };
    let spreading: Vec<_> = (0..declared.len())
        .filter(|index| spreads(*index))
        .collect();
    let mut values = vec![Value::Null; declared.len()];
    let mut unknown: Vec<&(String, String)> = Vec::new();
    for pair @ (key, text) in pairs {
        let indexes = || 0..declared.len();
        let spread = |test: &dyn Fn(&Sketch<'_>) -> bool| {
            spreading
                .iter()
                .find(|index| test(&sketches[**index]))
                .map(|index| (*index, vec![key.as_str()]))
        };
        let owner = indexes()
            .find(|index| declared[*index].name == key && !spreading.contains(index))
            .map(|index| (index, Vec::new()))
            .or_else(|| spread(&|sketch| sketch.declares(key)))
            .or_else(|| {
                indexes()
                    .filter(|index| nests(*index))
                    .find_map(|index| Some((index, steps(key, declared[index].name)?)))
            })
            .or_else(|| spread(&|sketch| sketch.is_map()));
        match owner {
            Some((index, steps)) => insert(&mut values[index], &steps, text),
            None => unknown.push(pair),
        }
    }
    unknown.sort_by_key(|(key, _)| key);
    unknown.dedup_by_key(|(key, _)| key);
    (values, unknown)
}

/// A path value without the marks of the `label` or `matrix` style; `None` if it lacks them.
fn unmarked(
    parameter: &Parameter<'_>,
    template: &str,
    text: &str,
    style: &mut Style<'_>,
) -> Option<String> {
    let name = parameter.name;
    let mark = match parameter.node.str("style") {
        Some("label") => '.',
        Some("matrix") => ';',
        _ => return Some(text.to_owned()),
    };
    // A template that spells the mark has already taken it.
    let is_spelled = [format!("{{{mark}{name}"), format!("{mark}{{{name}}}")]
        .iter()
        .any(|spelling| template.contains(spelling));
    let text = if is_spelled {
        text
    } else {
        text.strip_prefix(mark)?
    };
    let is_exploded = parameter.node.flag("explode");
    if is_exploded || (text.contains(mark) && !text.contains(',')) {
        style.separator = Some(mark);
    }
    let is_object = parameter
        .schema
        .as_ref()
        .is_some_and(|schema| Sketch::of(slice::from_ref(schema)).has_type("object"));
    if mark == '.' || (is_exploded && is_object) {
        return Some(text.to_owned());
    }
    let prefix = format!("{name}=");
    let pieces = text.split(';').map(|piece| {
        piece
            .strip_prefix(&prefix)
            .or((is_spelled).then_some(piece))
    });
    Some(pieces.collect::<Option<Vec<_>>>()?.join(";"))
}
