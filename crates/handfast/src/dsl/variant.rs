//! Fields that may be null, absent or empty, and the cases that they expand to.

use std::fmt::{self, Display};

use serde_json::{Value, json};

use super::pattern::{Pattern, Shape};
use super::rule::Rule;

/// The case that a test is running: every field present, or one of them not.
///
/// A field is named by its place in the body, such as `coupon`, `address.city` or `items[*].note`.
/// The whole body is `body`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// Every field has its example.
    Present,
    /// This field is null. See [`Pattern::or_null`].
    Null(&'static str),
    /// This field is left out. See [`Pattern::or_absent`].
    Absent(&'static str),
    /// This field is `""`, `[]` or `{}`. See [`Pattern::or_empty`].
    Empty(&'static str),
}

/// The provider state that asks for this case, such as `coupon is null`.
impl Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Present => write!(f, "every field is present"),
            Self::Null(field) => write!(f, "{field} is null"),
            Self::Absent(field) => write!(f, "{field} is absent"),
            Self::Empty(field) => write!(f, "{field} is empty"),
        }
    }
}

/// A way for a field to lack its value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Gap {
    Null,
    Absent,
    Empty,
}

impl Gap {
    fn at(self, field: &str) -> Variant {
        // A few bytes leak, so that a test can write `Variant::Null("coupon")` in a `match`.
        let field = if field.is_empty() { "body" } else { field };
        let field = String::leak(field.to_owned());
        match self {
            Self::Null => Variant::Null(field),
            Self::Absent => Variant::Absent(field),
            Self::Empty => Variant::Empty(field),
        }
    }
}

impl Pattern {
    /// Adds a case in which this part of a JSON body is null.
    ///
    /// Pact has no optional fields: a provider that never sent the value would pass. So each case
    /// is an interaction of its own, and [`for_each_variant`](crate::Pact::for_each_variant) runs
    /// the test for each.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// let order = pattern!({
    ///     "coupon": string("SPRING").or_null().or_absent(),
    ///     "tags": each_like("gift").or_empty(),
    /// });
    /// ```
    pub fn or_null(self) -> Self {
        self.with_gap(Gap::Null)
    }

    /// Adds a case in which this field is left out. See [`or_null`](Self::or_null).
    pub fn or_absent(self) -> Self {
        self.with_gap(Gap::Absent)
    }

    /// Adds a case in which this string, array or object is empty. See [`or_null`](Self::or_null).
    ///
    /// # Panics
    ///
    /// If the example is none of those.
    #[track_caller]
    pub fn or_empty(self) -> Self {
        let example = self.example();
        assert!(
            example.is_string() || example.is_array() || example.is_object(),
            "only a string, an array or an object can be empty, not {example}"
        );
        self.with_gap(Gap::Empty)
    }

    fn with_gap(mut self, gap: Gap) -> Self {
        if !self.gaps.contains(&gap) {
            self.gaps.push(gap);
        }
        self
    }

    /// The cases of this body besides its example. One field varies at a time, so their number
    /// grows with the fields and not with their combinations.
    #[track_caller]
    pub(super) fn variants(&self) -> Vec<(Variant, Self)> {
        self.refuse_absence();
        let cases = self.cases("", false).into_iter();
        cases.filter_map(|(it, body)| Some((it, body?))).collect()
    }

    /// `None` stands for absence. `loosened` says that a rule further out reaches down to here.
    #[track_caller]
    fn cases(&self, field: &str, loosened: bool) -> Vec<(Variant, Option<Self>)> {
        let own = self.gaps.iter();
        let mut cases: Vec<_> = own
            .map(|gap| (gap.at(field), self.lacking(*gap, loosened)))
            .collect();
        let loosened = (loosened || self.is_loose()) && !matches!(self.shape, Shape::Containing(_));
        for (index, (name, child)) in self.children(field).into_iter().enumerate() {
            if !matches!(self.shape, Shape::Object(_)) {
                child.refuse_absence();
            }
            for (variant, child) in child.cases(&name, loosened) {
                cases.push((variant, Some(self.with_child(index, child))));
            }
        }
        cases
    }

    fn lacking(&self, gap: Gap, loosened: bool) -> Option<Self> {
        let empty = Self::from(match (gap, self.example()) {
            (Gap::Absent, _) => return None,
            (Gap::Null, _) => return Some(Self::from(())),
            (Gap::Empty, Value::Array(_)) => json!([]),
            (Gap::Empty, Value::Object(_)) => json!({}),
            (Gap::Empty, _) => json!(""),
        });
        Some(if loosened {
            empty.with(Rule::Equality)
        } else {
            empty
        })
    }

    fn children(&self, field: &str) -> Vec<(String, &Self)> {
        let dot = if field.is_empty() { "" } else { "." };
        match &self.shape {
            Shape::Plain(_) => Vec::new(),
            Shape::Object(fields) => fields
                .iter()
                .map(|(key, it)| (format!("{field}{dot}{key}"), it))
                .collect(),
            Shape::Array(items) | Shape::Containing(items) => (items.iter().enumerate())
                .map(|(index, it)| (format!("{field}[{index}]"), it))
                .collect(),
            Shape::Each { item, .. } => vec![(format!("{field}[*]"), item)],
            Shape::Map(_, value) => vec![(format!("{field}{dot}*"), value)],
        }
    }

    fn with_child(&self, index: usize, child: Option<Self>) -> Self {
        let mut copy = self.clone();
        match (&mut copy.shape, child) {
            (Shape::Object(fields), child) => {
                let key = fields.keys().nth(index).cloned().unwrap_or_default();
                fields.remove(&key);
                fields.extend(child.map(|it| (key, it)));
            }
            (Shape::Array(items) | Shape::Containing(items), Some(child)) => items[index] = child,
            (Shape::Each { item, .. } | Shape::Map(_, item), Some(child)) => **item = child,
            _ => {}
        }
        copy
    }

    #[track_caller]
    fn refuse_absence(&self) {
        assert!(
            !self.gaps.contains(&Gap::Absent),
            "only a field of an object can be absent"
        );
    }
}
