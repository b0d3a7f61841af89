//! Generators, which replace an example when it is sent.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use pact_models::generators::{
    self as upstream, GenerateValue, NoopVariantMatcher, VariantMatcher,
};
use serde_json::{Value, json};

use super::matchers::regex;
use super::pattern::Pattern;

/// A way to make a fresh value, for [`Pattern::generated`].
///
/// The mock uses it for what it sends to the consumer, and the verifier for what it sends to the
/// provider. The pact file keeps the example, so it does not change from run to run.
///
/// ```
/// # use handfast::prelude::*;
/// let booking = pattern!({
///     "seat": integer(7).generated(Generator::integer(1..=300)),
///     "day": date("yyyy-MM-dd", "2026-03-02")
///         .generated(Generator::date("yyyy-MM-dd").at("today + 2 days")),
/// });
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Generator(Value);

/// How [`Generator::uuid_as`] writes a UUID.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum UuidFormat {
    /// `936da01f9abd4d9d80c702af85c822a8`
    Simple,
    /// `936da01f-9abd-4d9d-80c7-02af85c822a8`
    LowerCase,
    /// `936DA01F-9ABD-4D9D-80C7-02AF85C822A8`
    UpperCase,
    /// `urn:uuid:936da01f-9abd-4d9d-80c7-02af85c822a8`
    Urn,
}

impl Generator {
    /// A random whole number in this range.
    ///
    /// # Panics
    ///
    /// If the range is empty.
    #[track_caller]
    pub fn integer(range: RangeInclusive<i32>) -> Self {
        assert!(!range.is_empty(), "the range {range:?} is empty");
        Self(json!({ "type": "RandomInt", "min": range.start(), "max": range.end() }))
    }

    /// A random decimal with this many digits in all.
    pub fn decimal(digits: u16) -> Self {
        Self(json!({ "type": "RandomDecimal", "digits": digits }))
    }

    /// A string of this many random hexadecimal digits.
    pub fn hexadecimal(digits: u16) -> Self {
        Self(json!({ "type": "RandomHexadecimal", "digits": digits }))
    }

    /// A string of this many random letters and digits.
    pub fn string(length: u16) -> Self {
        Self(json!({ "type": "RandomString", "size": length }))
    }

    /// A random string that matches `regex`, which cannot have anchors or look-arounds.
    pub fn regex(regex: impl Into<String>) -> Self {
        Self(json!({ "type": "Regex", "regex": regex.into() }))
    }

    /// `true` or `false`, at random.
    pub fn boolean() -> Self {
        Self(json!({ "type": "RandomBoolean" }))
    }

    /// A random UUID, in lower case with hyphens.
    pub fn uuid() -> Self {
        Self(json!({ "type": "Uuid" }))
    }

    /// A random UUID in this format.
    pub fn uuid_as(format: UuidFormat) -> Self {
        let format = match format {
            UuidFormat::Simple => "simple",
            UuidFormat::LowerCase => "lower-case-hyphenated",
            UuidFormat::UpperCase => "upper-case-hyphenated",
            UuidFormat::Urn => "URN",
        };
        Self(json!({ "type": "Uuid", "format": format }))
    }

    /// Today's date, in a format as for [`date`](crate::date).
    pub fn date(format: impl Into<String>) -> Self {
        Self(json!({ "type": "Date", "format": format.into() }))
    }

    /// The time of day, in a format as for [`time`](crate::time).
    pub fn time(format: impl Into<String>) -> Self {
        Self(json!({ "type": "Time", "format": format.into() }))
    }

    /// The date and time, in a format as for [`datetime`](crate::datetime).
    pub fn datetime(format: impl Into<String>) -> Self {
        Self(json!({ "type": "DateTime", "format": format.into() }))
    }

    /// Moves a date or time from now to `expression`, such as `tomorrow`, `next monday`,
    /// `now + 2 hours` or `today + 1 week @ noon`.
    ///
    /// # Panics
    ///
    /// If this is not a generator of dates or times.
    #[track_caller]
    pub fn at(mut self, expression: impl Into<String>) -> Self {
        assert!(
            matches!(self.0["type"].as_str(), Some("Date" | "Time" | "DateTime")),
            "only a generator of dates or times takes an expression"
        );
        self.0["expression"] = expression.into().into();
        self
    }

    /// Makes one value now. Later, Pact would send the example in silence if it could not.
    #[track_caller]
    fn try_on(&self, example: &Value) {
        let context = HashMap::from([("mockServer", json!({ "url": "http://127.0.0.1" }))]);
        let generator = self.0["type"].as_str().zip(self.0.as_object());
        let generator = generator.and_then(|(kind, it)| upstream::Generator::from_map(kind, it));
        let made =
            generator.map(|it| it.generate_value(example, &context, &NoopVariantMatcher.boxed()));
        if let Some(Err(error)) = made {
            panic!("the generator {} cannot replace {example}: {error}", self.0);
        }
    }
}

impl Pattern {
    /// Sends a fresh value in place of the example. What is accepted stays the same.
    ///
    /// # Panics
    ///
    /// If the generator cannot make a value, or this pattern has one already.
    #[track_caller]
    pub fn generated(self, generator: Generator) -> Self {
        generator.try_on(&self.example());
        self.with_generator(generator.0)
    }

    #[track_caller]
    fn with_generator(mut self, generator: Value) -> Self {
        let example = self.example();
        assert!(
            !example.is_array() && !example.is_object(),
            "a generator replaces a single value, not {example}"
        );
        assert!(self.generator.is_none(), "the generator is given twice");
        self.generator = Some(generator);
        self
    }
}

/// `example` in the consumer's test, and `expression` when the provider is verified.
///
/// Each `${name}` in it stands for a value that the provider's state handler returns, or a
/// parameter of the state. What is accepted stays as `example` says, which may be a matcher.
///
/// ```
/// # use handfast::prelude::*;
/// let request = get(from_provider_state("/orders/${id}", "/orders/7"));
/// ```
///
/// # Panics
///
/// If `expression` has no `${name}`, or `example` is not a single value.
#[track_caller]
pub fn from_provider_state(expression: impl Into<String>, example: impl Into<Pattern>) -> Pattern {
    let (expression, pattern) = (expression.into(), example.into());
    assert!(
        expression.contains("${") && expression.split("${").skip(1).all(|it| it.contains('}')),
        "the expression {expression:?} must name its values like ${{id}}"
    );
    let data_type = match pattern.example() {
        Value::String(_) => "STRING",
        Value::Bool(_) => "BOOLEAN",
        Value::Number(number) if number.is_f64() => "DECIMAL",
        Value::Number(_) => "INTEGER",
        _ => "RAW",
    };
    pattern.with_generator(
        json!({ "type": "ProviderState", "expression": expression, "dataType": data_type }),
    )
}

/// A link that the client can follow: the mock sends its own URL, and then the first group of
/// `pattern`. The provider's link must match `pattern`.
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({
///     "invoice": mock_server_url(r".*(/invoices/\d+)", "https://example.com/invoices/3"),
/// });
/// ```
///
/// # Panics
///
/// If `example` does not match `pattern`, or `pattern` has no group.
#[track_caller]
pub fn mock_server_url(pattern: impl Into<String>, example: impl Into<String>) -> Pattern {
    let (pattern, example) = (pattern.into(), example.into());
    let matcher = regex(&pattern, &example);
    assert!(
        ::regex::Regex::new(&pattern).is_ok_and(|it| it.captures_len() > 1),
        "{pattern:?} needs a group round the part that follows the mock's URL, and no look-around"
    );
    matcher.generated(Generator(
        json!({ "type": "MockServerURL", "regex": pattern, "example": example }),
    ))
}
