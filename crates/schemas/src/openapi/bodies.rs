//! Reads a body by its media type, and checks it against a schema.

use std::slice;

use serde_json::Value;

use super::report::{Report, Subject};
use super::styles::{self, Style};
use crate::document::Node;
use crate::schema::{Form, Sketch};
use crate::{media, pact};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Json,
    Form,
    Multipart,
    Text,
    /// XML, images and the like.
    Opaque,
}

impl Encoding {
    pub(super) fn of(media_type: &str) -> Self {
        match media::essence(media_type).as_str() {
            "application/x-www-form-urlencoded" => Self::Form,
            "multipart/form-data" => Self::Multipart,
            "*/*" | "application/*" => Self::Json,
            essence if media::is_json(essence) => Self::Json,
            essence if essence.starts_with("text/") && !essence.ends_with("xml") => Self::Text,
            _ => Self::Opaque,
        }
    }

    /// Whether it has fields, and so says something that a schema must back.
    pub(super) fn is_structured(self) -> bool {
        matches!(self, Self::Json | Self::Form | Self::Multipart)
    }
}

/// The fields of a form or a multipart body; `None` if it is not one.
pub(super) fn fields(media_type: &str, body: &Value) -> Option<Vec<(String, String)>> {
    match (Encoding::of(media_type), body) {
        (Encoding::Form, Value::String(text)) => Some(pact::pairs(text)),
        (Encoding::Multipart, Value::String(text)) => multipart(media_type, text),
        _ => None,
    }
}

fn multipart(media_type: &str, text: &str) -> Option<Vec<(String, String)>> {
    let delimiter = match media::parameter(media_type, "boundary") {
        Some(boundary) => format!("--{boundary}"),
        None => text.lines().find(|line| line.starts_with("--"))?.to_owned(),
    };
    let (_, parts) = text.split_once(&delimiter)?;
    let parts = parts
        .split(&delimiter)
        .take_while(|part| !part.starts_with("--"));
    let field = |part: &str| {
        let (head, content) = part
            .split_once("\r\n\r\n")
            .or_else(|| part.split_once("\n\n"))?;
        let disposition = head.lines().find(|line| {
            line.trim_start()
                .to_ascii_lowercase()
                .starts_with("content-disposition:")
        })?;
        let content = content
            .strip_suffix("\r\n")
            .or(content.strip_suffix('\n'))
            .unwrap_or(content);
        Some((
            media::parameter(disposition, "name")?.to_owned(),
            content.to_owned(),
        ))
    };
    parts
        .filter(|part| !part.trim().is_empty())
        .map(field)
        .collect()
}

impl<'a> Report<'a> {
    pub(super) fn unreadable_body(&mut self, subject: &Subject, node: &Node<'a>, media_type: &str) {
        self.unchecked(
            subject,
            node,
            &format!("it cannot be read as {}", media::essence(media_type)),
        );
    }

    pub(super) fn body(
        &mut self,
        subject: &Subject,
        schema: &Node<'a>,
        media_type: &str,
        body: &Value,
        form: Form,
    ) {
        let encoding = Encoding::of(media_type);
        let is_parsed = body.is_object() || body.is_array();
        if encoding == Encoding::Multipart && self.is_set("disable-multipart-formdata") {
            return self.unreadable_body(subject, schema, media_type);
        }
        if encoding == Encoding::Json
            || is_parsed
            || (encoding.is_structured() && !body.is_string())
        {
            return self.validate(subject, schema, body, form);
        }
        let schemas = slice::from_ref(schema);
        let sketch = Sketch::of(schemas);
        let is_scalar = !sketch.has_type("object") && !sketch.has_type("array");
        let raw = match encoding {
            Encoding::Text if is_scalar => Some(body.clone()),
            _ => fields(media_type, body).map(|fields| styles::form(&fields, &sketch)),
        };
        let Some(raw) = raw else {
            return self.unreadable_body(subject, schema, media_type);
        };
        let style = Style {
            validator: self.validator,
            separator: (encoding == Encoding::Form).then_some(','),
            padded: false,
        };
        self.validate(subject, schema, &style.typed(raw, schemas), form);
    }
}
