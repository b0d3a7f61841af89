//! What requests, responses and messages share: a body, and rules given as Pact's own JSON.

use pact_models::PactSpecification;
use pact_models::matchingrules::{matchers_from_json, matchers_to_json};
use serde_json::{Value, json};

use super::body::Body;
use super::pattern::Pattern;
use super::variant::Variant;

#[derive(Debug, Clone, Default)]
pub(super) struct Content {
    body: Option<Body>,
    /// Laid over the finished JSON, in order.
    overlays: Vec<Value>,
}

/// Gives a builder with a field `content` the methods that fill it.
macro_rules! content_methods {
    ($builder:ty) => {
        impl $builder {
            /// Sets a JSON body, of type `application/json` unless another is given.
            #[track_caller]
            pub fn json(mut self, body: impl Into<$crate::Pattern>) -> Self {
                self.content.set(super::body::Body::json(&body.into()));
                self
            }

            /// Sets a text body, of type `text/plain` unless another is given.
            #[track_caller]
            pub fn text(mut self, body: impl Into<$crate::Pattern>) -> Self {
                self.content.set(super::body::Body::text(body.into()));
                self
            }

            /// Sets a URL-encoded form, from an object. An array gives a field several values.
            #[track_caller]
            pub fn form(mut self, fields: impl Into<$crate::Pattern>) -> Self {
                self.content.set(super::body::Body::form(fields.into()));
                self
            }

            /// Sets an XML body, of type `application/xml` unless another is given.
            #[track_caller]
            pub fn xml(mut self, root: $crate::Element) -> Self {
                self.content.set(root.into_body());
                self
            }

            /// Sets a `multipart/form-data` body. The sender may use any boundary.
            #[track_caller]
            pub fn multipart(mut self, parts: $crate::Multipart) -> Self {
                self.content.set(parts.into_body());
                self
            }

            /// Sets a body of any type, from its bytes. JSON, XML, forms and multipart bodies are
            /// compared by their structure, and others byte for byte.
            #[track_caller]
            pub fn bytes(mut self, content_type: &str, body: impl AsRef<[u8]>) -> Self {
                let (bytes, notes) = (body.as_ref().to_vec(), Default::default());
                self.content
                    .set(super::body::Body::bytes(content_type, bytes, notes));
                self
            }

            /// Sets a body that may be any content of this type, such as any `image/png`. The
            /// type is told from the content's first bytes.
            ///
            /// # Panics
            ///
            /// If `example` is not of that type.
            #[track_caller]
            pub fn bytes_like(mut self, content_type: &str, example: impl AsRef<[u8]>) -> Self {
                let bytes = example.as_ref().to_vec();
                self.content
                    .set(super::body::Body::bytes_like(content_type, bytes));
                self
            }

            /// Adds matching rules as a pact file of any version holds them, for what no matcher
            /// says. They replace other rules for the same path, and examples are not held to them.
            #[track_caller]
            pub fn matching_rules(mut self, rules: impl Into<$crate::Pattern>) -> Self {
                self.content.matching_rules(&rules.into());
                self
            }

            /// Adds generators as a pact file holds them. They replace others for the same path.
            #[track_caller]
            pub fn generators(mut self, generators: impl Into<$crate::Pattern>) -> Self {
                self.content.generators(&generators.into());
                self
            }
        }
    };
}
pub(super) use content_methods;

impl Content {
    #[track_caller]
    pub(super) fn set(&mut self, body: Body) {
        assert!(self.body.is_none(), "the body is given twice");
        self.body = Some(body);
    }

    #[track_caller]
    pub(super) fn matching_rules(&mut self, rules: &Pattern) {
        let mut overlay = json!({ "matchingRules": plain_object("matching rules", rules) });
        let read = match matchers_from_json(&overlay, &None) {
            Ok(read) => read,
            Err(error) => panic!("these matching rules are not valid: {error:#}"),
        };
        // Up to V2, each key is a path from `$`. From V3, it is a category.
        let mut keys = overlay["matchingRules"].as_object().into_iter().flatten();
        if keys.all(|(key, _)| key.starts_with('$')) {
            overlay["matchingRules"] = matchers_to_json(&read, &PactSpecification::V4);
        }
        self.overlays.push(overlay);
    }

    #[track_caller]
    pub(super) fn generators(&mut self, generators: &Pattern) {
        let generators = plain_object("generators", generators);
        self.overlays.push(json!({ "generators": generators }));
    }

    pub(super) fn body(&self, variant: Variant) -> Option<&Body> {
        self.body.as_ref().map(|it| it.in_case(variant))
    }

    pub(super) fn variants(&self) -> Vec<Variant> {
        let cases = self.body.iter().flat_map(|it| &it.variants);
        cases.map(|(variant, _)| *variant).collect()
    }

    pub(super) fn overlay(&self, mut part: Value) -> Value {
        for overlay in &self.overlays {
            merge(&mut part, overlay);
        }
        part
    }
}

#[track_caller]
fn plain_object(what: &str, pattern: &Pattern) -> Value {
    let json = pattern.example();
    assert!(
        json.is_object() && pattern.is_plain(),
        "{what} must be a plain JSON object"
    );
    json
}

/// Goes down as far as one list of rules or one generator, and replaces that whole.
fn merge(target: &mut Value, overlay: &Value) {
    let is_leaf = overlay["matchers"].is_array() || overlay["type"].is_string();
    match overlay.as_object() {
        Some(fields) if !is_leaf && (target.is_object() || target.is_null()) => {
            let filled = fields.iter().filter(|(_, it)| **it != json!({}));
            filled.for_each(|(key, field)| merge(&mut target[key], field));
        }
        _ => *target = overlay.clone(),
    }
}
