//! The matchers, which loosen an example from "this value" to "a value of this kind".

use std::mem::discriminant;

use serde_json::Value;

use super::pattern::Pattern;
use super::rule::{Rule, Rules, literal};

const UUID: &str = "^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$";
const EMAIL: &str = r"^[^@\s]+@[^@\s.]+(\.[^@\s.]+)+$";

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
    if pattern.is_loose() {
        pattern
    } else {
        pattern.with(Rule::Type)
    }
}

/// Only `example` itself, even inside [`like`] or [`each_like`](crate::each_like).
///
/// ```
/// # use handfast::prelude::*;
/// let prices = each_like(pattern!({ "amount": 19.5, "currency": equal_to("EUR") }));
/// ```
///
/// # Panics
///
/// If `example` holds a matcher.
#[track_caller]
pub fn equal_to(example: impl Into<Pattern>) -> Pattern {
    let pattern = example.into();
    assert!(pattern.is_plain(), "`equal_to` cannot hold matchers");
    pattern.with(Rule::Equality)
}

/// A string that `regex` matches from start to end. The dialect is Oniguruma's.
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
    let (rule, example) = (Rule::Regex(regex.into()), example.into());
    if let Err(error) = rule.check(example.as_str()) {
        panic!("an example must match its own regex from start to end, but {error}");
    }
    Pattern::from(example).with(rule)
}

/// A string that has `part` in it.
///
/// ```
/// # use handfast::prelude::*;
/// let error = pattern!({ "detail": includes("out of stock", "MUG-1 is out of stock") });
/// ```
///
/// # Panics
///
/// If `example` does not.
#[track_caller]
pub fn includes(part: impl Into<String>, example: impl Into<String>) -> Pattern {
    Pattern::from(example.into()).meeting(Rule::Includes(part.into()))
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
    let pattern = example.into();
    let example = pattern.example();
    assert!(
        example.is_i64() || example.is_u64(),
        "the example {example} is not an integer"
    );
    pattern.with(Rule::Integer)
}

/// Any number with a decimal point: `19.0`, but not `19`. For either, use [`number`].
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
    let pattern = example.into();
    let example = pattern.example();
    assert!(example.is_f64(), "the example {example} is not a decimal");
    pattern.with(Rule::Decimal)
}

/// Any number, whole or not.
///
/// ```
/// # use handfast::prelude::*;
/// let parcel = pattern!({ "kilos": number(2) });
/// ```
///
/// # Panics
///
/// If `example` is not a finite number.
#[track_caller]
pub fn number(example: impl Into<Pattern>) -> Pattern {
    example.into().meeting(Rule::Number)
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

/// Only null. For a field that is sometimes null, see [`Pattern::or_null`].
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({ "cancelled_at": null() });
/// ```
pub fn null() -> Pattern {
    Pattern::from(()).with(Rule::Null)
}

/// A string, array or object [`like`] `example`, with something in it.
///
/// ```
/// # use handfast::prelude::*;
/// let customer = pattern!({ "name": not_empty("Ada") });
/// ```
///
/// # Panics
///
/// If `example` is empty or null.
#[track_caller]
pub fn not_empty(example: impl Into<Pattern>) -> Pattern {
    example.into().meeting(Rule::NotEmpty)
}

/// A UUID with hyphens, in either case.
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({ "id": uuid("936da01f-9abd-4d9d-80c7-02af85c822a8") });
/// ```
///
/// # Panics
///
/// If `example` is not one.
#[track_caller]
pub fn uuid(example: impl ToString) -> Pattern {
    Pattern::from(example.to_string()).meeting(Rule::Regex(UUID.to_owned()))
}

/// An email address: a name, `@`, and a domain with a dot.
///
/// ```
/// # use handfast::prelude::*;
/// let customer = pattern!({ "email": email("ada@example.com") });
/// ```
///
/// # Panics
///
/// If `example` is not one.
#[track_caller]
pub fn email(example: impl Into<String>) -> Pattern {
    Pattern::from(example.into()).meeting(Rule::Regex(EMAIL.to_owned()))
}

/// A semantic version.
///
/// ```
/// # use handfast::prelude::*;
/// let about = pattern!({ "version": semver("1.4.0-rc.1") });
/// ```
///
/// # Panics
///
/// If `example` is not one.
#[track_caller]
pub fn semver(example: impl ToString) -> Pattern {
    Pattern::from(example.to_string()).meeting(Rule::Semver)
}

/// A date in `format`, which is a pattern of Java's `DateTimeFormatter`, as in every Pact tool.
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({ "due": date("yyyy-MM-dd", "2026-03-02") });
/// ```
///
/// # Panics
///
/// If `format` is not valid, or `example` is not in it.
#[track_caller]
pub fn date(format: impl Into<String>, example: impl Into<String>) -> Pattern {
    Pattern::from(example.into()).meeting(Rule::Date(format.into()))
}

/// A time of day in `format`. Otherwise as [`date`].
///
/// ```
/// # use handfast::prelude::*;
/// let shop = pattern!({ "opens": time("HH:mm", "09:30") });
/// ```
#[track_caller]
pub fn time(format: impl Into<String>, example: impl Into<String>) -> Pattern {
    Pattern::from(example.into()).meeting(Rule::Time(format.into()))
}

/// A date and time in `format`. Otherwise as [`date`].
///
/// ```
/// # use handfast::prelude::*;
/// let placed = datetime("yyyy-MM-dd'T'HH:mm:ssXXX", "2026-03-02T09:30:00+01:00");
/// ```
#[track_caller]
pub fn datetime(format: impl Into<String>, example: impl Into<String>) -> Pattern {
    Pattern::from(example.into()).meeting(Rule::DateTime(format.into()))
}

/// A value that meets all of these matchers. The example is that of the first.
///
/// ```
/// # use handfast::prelude::*;
/// let sku = all_of([regex(r"\w+-\d+", "MUG-1"), includes("MUG", "MUG-1")]);
/// ```
///
/// # Panics
///
/// If there are none, a later one is not a matcher of one value, or the example fails one.
#[track_caller]
pub fn all_of(matchers: impl IntoIterator<Item = Pattern>) -> Pattern {
    let mut matchers = matchers.into_iter();
    let mut all = matchers.next().expect("`all_of` needs a matcher");
    for next in matchers {
        assert!(
            !next.rules.is_empty() && !next.rules.any && is_bare(&next),
            "after the first, `all_of` takes only matchers of one value, such as `regex`"
        );
        for rule in next.rules.list.clone() {
            check_same_meaning(&rule, &all.example(), &next.example());
            all = all.meeting(rule);
        }
    }
    all
}

/// A value that meets one or more of these matchers or strings. The example is that of the first.
///
/// The test sees only that example. To run it with a null too, use [`Pattern::or_null`].
///
/// ```
/// # use handfast::prelude::*;
/// let order = pattern!({
///     "status": any_of(["open", "paid", "sent"]),
///     "reference": any_of([integer(7), regex(r"R-\d+", "R-7")]),
/// });
/// ```
///
/// # Panics
///
/// If there are none, or one is an array or object, or is something else that Pact cannot say.
#[track_caller]
pub fn any_of(choices: impl IntoIterator<Item = impl Into<Pattern>>) -> Pattern {
    let (mut first, mut list) = (None, Vec::new());
    for choice in choices {
        let choice: Pattern = choice.into();
        let example = choice.example();
        assert!(
            is_bare(&choice) && !example.is_array() && !example.is_object(),
            "`any_of` chooses between single values, with no generators or variants of their own"
        );
        let rule = match (choice.rules.list.as_slice(), &example) {
            ([] | [Rule::Equality], Value::String(text)) => Rule::Regex(literal(text)),
            ([], Value::Null) => Rule::Null,
            ([], _) => Rule::Equality,
            ([rule], _) => rule.clone(),
            _ => panic!("each choice of `any_of` must be a single matcher"),
        };
        check_same_meaning(&rule, first.get_or_insert(example.clone()), &example);
        list.push(rule);
    }
    let example = first.expect("`any_of` needs a choice");
    let regexes = list.iter().map(|rule| match rule {
        Rule::Regex(regex) => Some(regex.as_str()),
        _ => None,
    });
    // One regex says the same in every version of Pact, and can be held to strings.
    let rules = match regexes.collect::<Option<Vec<_>>>() {
        Some(regexes) => Rule::Regex(format!("^(?:{})$", regexes.join("|"))).into(),
        None => Rules { list, any: true },
    };
    Pattern {
        rules,
        ..example.into()
    }
}

fn is_bare(pattern: &Pattern) -> bool {
    pattern.is_flat() && pattern.generator.is_none() && pattern.gaps.is_empty()
}

/// A pact keeps one example for a place, and these two rules take their meaning from it.
#[track_caller]
fn check_same_meaning(rule: &Rule, kept: &Value, dropped: &Value) {
    let same = match rule {
        Rule::Type => discriminant(kept) == discriminant(dropped),
        Rule::Equality => kept == dropped,
        _ => true,
    };
    assert!(
        same,
        "Pact compares types and exact values with the first example, {kept}, so {dropped} \
         must come first, or have a matcher such as `integer` or `regex`"
    );
}
