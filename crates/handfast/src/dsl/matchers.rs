//! The matchers, which loosen an example from "this value" to "a value of this kind".

use pact_matching::matchingrules::DoMatch;
use pact_models::matchingrules::MatchingRule;

use super::pattern::{Pattern, Shape};
use super::rule::Rule;

/// Any value of the same type as `example`, all the way down. Matchers inside it still apply.
///
/// An array inside it may have any length, even none.
///
/// ```
/// # use handfast::prelude::*;
/// let customer = like(pattern!({ "name": "Ada", "age": integer(36) }));
/// ```
#[track_caller]
pub fn like(example: impl Into<Pattern>) -> Pattern {
    let pattern = example.into();
    if pattern.rules.is_empty() {
        pattern.with(Rule::Type)
    } else {
        pattern
    }
}

/// An array of one or more items, each [`like`] `item`.
///
/// ```
/// # use handfast::prelude::*;
/// let items = each_like(pattern!({ "sku": "MUG-1", "count": integer(2) }));
/// ```
#[track_caller]
pub fn each_like(item: impl Into<Pattern>) -> Pattern {
    Pattern::new(Shape::Each(Box::new(item.into()))).with(Rule::MinLength(1))
}

/// A string that `regex` matches from start to end.
///
/// ```
/// # use handfast::prelude::*;
/// let request = get(regex(r"/orders/\d+", "/orders/7"));
/// ```
///
/// # Panics
///
/// If `regex` is not valid, or `example` does not match it.
#[track_caller]
pub fn regex(regex: impl Into<String>, example: impl Into<String>) -> Pattern {
    let (regex, example) = (regex.into(), example.into());
    // Checked by the engine that the mock and the verifier use, whose dialect is Oniguruma.
    let rule = MatchingRule::Regex(regex.clone());
    if let Err(error) = rule.match_value(example.as_str(), example.as_str(), false, false) {
        panic!("the example {example:?} must match its own regex from start to end: {error}");
    }
    Pattern::from(example).with(Rule::Regex(regex))
}

/// Any whole number.
///
/// ```
/// # use handfast::prelude::*;
/// let request = get("/orders").query("page", integer(2));
/// ```
///
/// # Panics
///
/// If `example` is not a whole number.
#[track_caller]
pub fn integer(example: impl Into<Pattern>) -> Pattern {
    let example = example.into().example();
    assert!(
        example.is_i64() || example.is_u64(),
        "the example {example} is not an integer"
    );
    Pattern::from(example).with(Rule::Integer)
}

/// Any number with a decimal point: `19.0`, but not `19`. For either, use `like(19.5)`.
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({ "total": decimal(19.5) });
/// ```
///
/// # Panics
///
/// If `example` is not a finite floating-point number.
#[track_caller]
pub fn decimal(example: impl Into<Pattern>) -> Pattern {
    let example = example.into().example();
    assert!(example.is_f64(), "the example {example} is not a decimal");
    Pattern::from(example).with(Rule::Decimal)
}

/// Any string.
///
/// ```
/// # use handfast::prelude::*;
/// let request = get("/orders").header("X-Request-Id", string("4f2a1c"));
/// ```
pub fn string(example: impl Into<String>) -> Pattern {
    Pattern::from(example.into()).with(Rule::Type)
}

/// `true` or `false`.
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({ "paid": boolean(true) });
/// ```
pub fn boolean(example: bool) -> Pattern {
    Pattern::from(example).with(Rule::Boolean)
}
