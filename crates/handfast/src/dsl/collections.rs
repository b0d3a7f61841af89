//! The matchers for arrays of any length, and for objects with any keys.

use serde_json::Value;

use super::matchers::like;
use super::pattern::{Pattern, Shape};
use super::rule::Rule;

/// An array of one or more items, each [`like`] `item`.
///
/// [`at_least`](Pattern::at_least) and [`at_most`](Pattern::at_most) set other bounds.
///
/// ```
/// # use handfast::prelude::*;
/// let items = each_like(pattern!({ "sku": "MUG-1", "count": integer(2) }));
/// let tags = each_like("gift").at_least(2).at_most(5);
/// ```
#[track_caller]
pub fn each_like(item: impl Into<Pattern>) -> Pattern {
    Pattern::new(Shape::Each {
        item: Box::new(item.into()),
        min: 1,
        max: None,
    })
}

impl Pattern {
    /// Sets the least length of an [`each_like`]. The example has that many items, or else one.
    ///
    /// # Panics
    ///
    /// If this is not an `each_like`, or its greatest length is less.
    #[track_caller]
    pub fn at_least(self, length: usize) -> Self {
        self.bounded(|min, _| *min = length)
    }

    /// Sets the greatest length of an [`each_like`].
    ///
    /// # Panics
    ///
    /// If this is not an `each_like`, or its example is longer.
    #[track_caller]
    pub fn at_most(self, length: usize) -> Self {
        self.bounded(|_, max| *max = Some(length))
    }

    #[track_caller]
    fn bounded(mut self, change: impl FnOnce(&mut usize, &mut Option<usize>)) -> Self {
        let Shape::Each { min, max, .. } = &mut self.shape else {
            panic!("only `each_like` takes a length");
        };
        change(min, max);
        let least = (*min).max(1);
        if let Some(most) = max.filter(|most| *most < least) {
            panic!("an array cannot have at least {least} and at most {most} items");
        }
        self
    }
}

/// An array that has a match for each of `items`, in any order, among any others.
///
/// A [`like`] round the array does not loosen them: each has only its own matchers.
///
/// ```
/// # use handfast::prelude::*;
/// let links = array_containing([
///     pattern!({ "rel": "pay", "href": string("/orders/7/payment") }),
///     pattern!({ "rel": "cancel", "href": string("/orders/7") }),
/// ]);
/// ```
///
/// # Panics
///
/// If there are no items.
#[track_caller]
pub fn array_containing(items: impl IntoIterator<Item = impl Into<Pattern>>) -> Pattern {
    let mut wanted = Vec::new();
    for item in items {
        wanted.push(item.into());
    }
    assert!(!wanted.is_empty(), "`array_containing` needs an item");
    Pattern::new(Shape::Containing(wanted))
}

/// An object whose keys all meet the matcher `key`, and whose values are all [`like`] `value`.
///
/// ```
/// # use handfast::prelude::*;
/// let prices = each_key(regex("[A-Z]{3}", "EUR"), decimal(19.5));
/// ```
///
/// # Panics
///
/// If `key` is not a matcher of a string.
#[track_caller]
pub fn each_key(key: Pattern, value: impl Into<Pattern>) -> Pattern {
    let Value::String(example) = key.example() else {
        panic!("a key must be a string, not {}", key.example());
    };
    assert!(
        !key.rules.is_empty() && !key.rules.any && key.generator.is_none() && key.gaps.is_empty(),
        "`each_key` needs a matcher for its keys, such as `regex`, and nothing else"
    );
    key.rules.check_text("the keys", &example);
    let rules = key.rules.list;
    values_like(&example, value).with(Rule::EachKey { rules, example })
}

/// An object with any keys, whose values are all [`like`] `value`. `key` is the example's.
///
/// ```
/// # use handfast::prelude::*;
/// let stock = each_value("MUG-1", integer(12));
/// ```
#[track_caller]
pub fn each_value(key: impl Into<String>, value: impl Into<Pattern>) -> Pattern {
    let value = like(value);
    // The rule `eachValue` holds one flat list of rules, and hides any that lie deeper.
    if !value.is_flat() || value.rules.any || !value.gaps.is_empty() {
        return values_like(key, value);
    }
    let rule = Rule::EachValue {
        rules: value.rules.for_json().list,
        example: match value.example() {
            Value::String(text) => text,
            other => other.to_string(),
        },
    };
    Pattern::new(Shape::Map(key.into(), Box::new(value))).with(rule)
}

/// What [`each_value`] accepts, written with the older rule `values`, which V3 has too.
///
/// ```
/// # use handfast::prelude::*;
/// let stock = values_like("MUG-1", integer(12));
/// ```
#[track_caller]
pub fn values_like(key: impl Into<String>, value: impl Into<Pattern>) -> Pattern {
    Pattern::new(Shape::Map(key.into(), Box::new(like(value)))).with(Rule::Values)
}
