//! XML bodies, with matchers in attributes and text.

use std::collections::BTreeMap;

use super::body::Body;
use super::notes::{Notes, field_path};
use super::pattern::Pattern;
use super::rule::Rule;
use super::text::Text;

/// An XML element. Start one with [`element`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Element {
    name: String,
    attributes: BTreeMap<String, Text>,
    text: Option<Text>,
    children: Vec<Element>,
    repeats: bool,
}

/// Namespaces by prefix. The default one has the prefix "".
type Namespaces = BTreeMap<String, String>;

/// An XML element with this name, for `.xml(...)`.
///
/// ```
/// # use handfast::prelude::*;
/// let response = ok().xml(
///     element("order")
///         .attribute("id", integer(7))
///         .child(element("total").text(decimal(19.5)))
///         .each_like(element("item").attribute("sku", "MUG-1")),
/// );
/// ```
///
/// # Panics
///
/// If XML does not allow the name.
#[track_caller]
pub fn element(name: impl Into<String>) -> Element {
    Element {
        name: checked_name(name.into()),
        attributes: BTreeMap::new(),
        text: None,
        children: Vec::new(),
        repeats: false,
    }
}

impl Element {
    /// Adds an attribute, unescaped. Declare namespaces this way too, as `xmlns` or `xmlns:name`.
    #[track_caller]
    pub fn attribute(mut self, name: impl Into<String>, value: impl Into<Pattern>) -> Self {
        let name = checked_name(name.into());
        let place = format!("the attribute {name}");
        let earlier = self.attributes.insert(name, checked_text(&place, value));
        assert!(earlier.is_none(), "{place} is given twice");
        self
    }

    /// Sets the element's text, unescaped.
    #[track_caller]
    pub fn text(mut self, text: impl Into<Pattern>) -> Self {
        let place = format!("the text of <{}>", self.name);
        let earlier = self.text.replace(checked_text(&place, text));
        assert!(earlier.is_none(), "{place} is given twice");
        self
    }

    /// Adds a child. Pact gives children of one name the same matchers, so theirs must agree.
    pub fn child(mut self, child: Element) -> Self {
        self.children.push(child);
        self
    }

    /// Adds one or more children like `child`: the same shape, and any values that its matchers
    /// allow.
    pub fn each_like(self, mut child: Element) -> Self {
        child.repeats = true;
        self.child(child)
    }

    #[track_caller]
    pub(super) fn into_body(self) -> Body {
        let mut document = r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned();
        self.write(&mut document);
        let xml = ("xml", "http://www.w3.org/XML/1998/namespace");
        let known = Namespaces::from([(xml.0.to_owned(), xml.1.to_owned())]);
        let (_, notes) = self.notes("$", known);
        Body::bytes("application/xml", document.into(), notes)
    }

    fn write(&self, out: &mut String) {
        out.extend(["<", &self.name]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\"", &escaped(value), "\""]);
        }
        out.push('>');
        out.extend(self.text.iter().map(escaped));
        self.children.iter().for_each(|child| child.write(out));
        out.extend(["</", &self.name, ">"]);
    }

    /// This element's path, and the rules and generators from there down.
    #[track_caller]
    fn notes(&self, parent: &str, mut namespaces: Namespaces) -> (String, Notes) {
        let mut attributes = Vec::new();
        for (name, value) in &self.attributes {
            match name.split_once(':').unwrap_or((name, "")) {
                ("xmlns", prefix) => _ = namespaces.insert(prefix.into(), value.values.concat()),
                _ => attributes.push((name, value)),
            }
        }
        let path = field_path(parent, &resolved(&self.name, &namespaces));
        let mut notes = Notes::default();
        if self.repeats {
            notes.add(&path, &Rule::Type.into(), None);
        }
        for (name, value) in attributes {
            // The default namespace is for elements only.
            let name = if name.contains(':') {
                resolved(name, &namespaces)
            } else {
                name.clone()
            };
            value.note(&field_path(&path, &format!("@{name}")), &mut notes);
        }
        if let Some(text) = &self.text {
            text.note(&field_path(&path, "#text"), &mut notes);
        }
        let mut seen = BTreeMap::new();
        for child in &self.children {
            let (child_path, inner) = child.notes(&path, namespaces.clone());
            assert!(
                *seen.entry(child_path).or_insert(inner.clone()) == inner,
                "the <{}> elements have different matchers, but Pact applies one set to them all",
                child.name
            );
            notes.rules.extend(inner.rules);
            notes.generators.extend(inner.generators);
        }
        (path, notes)
    }
}

/// The name in a rule's path, where a namespace stands in place of its prefix.
#[track_caller]
fn resolved(name: &str, namespaces: &Namespaces) -> String {
    let (prefix, local) = name.split_once(':').unwrap_or(("", name));
    match namespaces.get(prefix).filter(|it| !it.is_empty()) {
        Some(namespace) => format!("{namespace}:{local}"),
        None if prefix.is_empty() => local.to_owned(),
        None => panic!("{name} needs an attribute xmlns:{prefix}, here or further out"),
    }
}

#[track_caller]
fn checked_name(name: String) -> String {
    let is_valid = |part: &str| {
        part.starts_with(|it: char| it.is_alphabetic() || it == '_')
            && part
                .chars()
                .all(|it| it.is_alphanumeric() || "_-.".contains(it))
    };
    assert!(
        name.splitn(2, ':').all(is_valid),
        "{name:?} is not an XML name"
    );
    name
}

#[track_caller]
fn checked_text(place: &str, value: impl Into<Pattern>) -> Text {
    let text = Text::one(place, value.into());
    assert!(
        !text.values[0].contains(|it: char| it < ' ' && !"\t\n\r".contains(it)),
        "{place} has a control character, which XML cannot hold"
    );
    text
}

fn escaped(text: &Text) -> String {
    let mut escaped = String::new();
    for character in text.values.concat().chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped
}
