//! Changes to what a single value may be: its type, listed values, format, pattern and bounds.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use serde_json::Value;

use super::change::{ChangeKind, Note, Safety};
use super::shape::{Direction, Shape, canonical};
use super::types::Types;

/// What a change does to the set of allowed values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    Narrows,
    Widens,
    /// Some values go and others come.
    Shifts,
    Unknown,
}

impl Effect {
    /// A provider may accept more and may send less.
    pub(super) fn note(self, direction: Direction, kind: ChangeKind, message: String) -> Note {
        let safety = match (self, direction) {
            (Self::Widens, Direction::Request) | (Self::Narrows, Direction::Response) => {
                Safety::Safe
            }
            (Self::Unknown, _) => Safety::Unclassified,
            _ => Safety::Breaking,
        };
        Note::new(safety, kind, message)
    }

    pub(super) fn narrows_if(is_narrower: bool) -> Self {
        if is_narrower {
            Self::Narrows
        } else {
            Self::Widens
        }
    }
}

type Found = (Effect, ChangeKind, String);

pub(super) fn compare(old: &Shape<'_>, new: &Shape<'_>, direction: Direction) -> Vec<Note> {
    let shared = old.types() & new.types();
    let mut found = Vec::from_iter(types(old.types(), new.types()));
    if shared.meets(Types::ANY - Types::NULL) {
        found.extend(values(old.values(), new.values()));
        found.extend(format(old, new));
    }
    if shared.meets(Types::STRING) {
        found.extend(pattern(old, new));
    }
    if shared.meets(Types::NUMBER) {
        let is_whole = !shared.covers(Types::NUMBER);
        let bounds = [Bound::MINIMUM, Bound::MAXIMUM].into_iter();
        found.extend(bounds.filter_map(|bound| bound.compare(old, new, is_whole)));
        found.extend(multiple(old, new));
    }
    let sizes = SIZES.iter().filter(|(types, _)| shared.meets(*types));
    found.extend(sizes.filter_map(|(_, bound)| bound.compare(old, new, true)));
    let is_unique = new.is("uniqueItems");
    if shared.meets(Types::ARRAY) && old.is("uniqueItems") != is_unique {
        let message = format!("uniqueItems is now {is_unique}");
        found.push((
            Effect::narrows_if(is_unique),
            ChangeKind::ConstraintChanged,
            message,
        ));
    }
    notes(found, direction)
}

pub(super) fn notes(found: Vec<Found>, direction: Direction) -> Vec<Note> {
    let note = |(effect, kind, message): Found| effect.note(direction, kind, message);
    found.into_iter().map(note).collect()
}

fn types(old: Types, new: Types) -> Option<Found> {
    let (old, new) = (old - Types::NULL, new - Types::NULL);
    let effect = match (old.covers(new), new.covers(old)) {
        (true, true) => return None,
        (true, false) if new != Types::NONE => Effect::Narrows,
        (false, true) => Effect::Widens,
        _ => Effect::Shifts,
    };
    let message = format!("the type changed from {old} to {new}");
    Some((effect, ChangeKind::TypeChanged, message))
}

pub(super) fn values(old: Option<BTreeSet<String>>, new: Option<BTreeSet<String>>) -> Vec<Found> {
    let found = match (old, new) {
        (None, None) => Vec::new(),
        (None, Some(new)) => vec![(true, format!("is now limited to {}", joined(&new)))],
        (Some(old), None) => vec![(false, format!("is no longer limited to {}", joined(&old)))],
        (Some(old), Some(new)) => {
            let sides = [
                (true, "no longer", &old - &new),
                (false, "now", &new - &old),
            ];
            let changed = sides.into_iter().filter(|(.., values)| !values.is_empty());
            changed
                .map(|(is_lost, when, it)| (is_lost, format!("can {when} be {}", joined(&it))))
                .collect()
        }
    };
    let classify = |(is_narrower, message)| match is_narrower {
        true => (Effect::Narrows, ChangeKind::EnumNarrowed, message),
        false => (Effect::Widens, ChangeKind::EnumWidened, message),
    };
    found.into_iter().map(classify).collect()
}

fn joined(values: &BTreeSet<String>) -> String {
    match Vec::from_iter(values.iter().map(String::as_str)).join(", ") {
        none if none.is_empty() => "none".to_owned(),
        some => some,
    }
}

/// Compares two sets of demands, of which each one more allows less.
fn demands(
    keyword: &str,
    (old, new): (BTreeSet<String>, BTreeSet<String>),
    otherwise: Effect,
) -> Option<(Effect, String)> {
    let effect = match (old.is_subset(&new), new.is_subset(&old)) {
        (true, true) => return None,
        (true, false) => Effect::Narrows,
        (false, true) => Effect::Widens,
        (false, false) => otherwise,
    };
    let (old, new) = (joined(&old), joined(&new));
    Some((effect, format!("{keyword} changed from {old} to {new}")))
}

fn format(old: &Shape<'_>, new: &Shape<'_>) -> Option<Found> {
    const WITHIN: [(&str, &str); 4] = [
        ("int32", "int64"),
        ("float", "double"),
        ("uri", "uri-reference"),
        ("iri", "iri-reference"),
    ];
    let formats = |shape: &Shape<'_>| -> BTreeSet<String> {
        let file = shape.all("type").any(|it| it == "file").then_some("binary");
        let named = shape.all("format").filter_map(Value::as_str).chain(file);
        // `password` only tells a form to hide the text.
        named
            .filter(|it| *it != "password")
            .map(str::to_owned)
            .collect()
    };
    let (old, new) = (formats(old), formats(new));
    let is_within = |one: &BTreeSet<String>, other: &BTreeSet<String>| {
        WITHIN.contains(&(&joined(one), &joined(other)))
    };
    let otherwise = match (is_within(&old, &new), is_within(&new, &old)) {
        (false, false) => Effect::Shifts,
        (_, is_narrower) => Effect::narrows_if(is_narrower),
    };
    let (effect, message) = demands("the format", (old, new), otherwise)?;
    Some((effect, ChangeKind::FormatChanged, message))
}

fn pattern(old: &Shape<'_>, new: &Shape<'_>) -> Option<Found> {
    let patterns = |shape: &Shape<'_>| shape.all("pattern").map(canonical).collect();
    let both = (patterns(old), patterns(new));
    let (effect, message) = demands("the pattern", both, Effect::Unknown)?;
    Some((effect, ChangeKind::ConstraintChanged, message))
}

fn multiple(old: &Shape<'_>, new: &Shape<'_>) -> Option<Found> {
    let steps = |shape: &Shape<'_>| shape.all("multipleOf").map(canonical).collect();
    let implies = |one: &Shape<'_>, other: &Shape<'_>| {
        let numbers = |it: &Shape<'_>| Vec::from_iter(it.all("multipleOf").flat_map(Value::as_f64));
        // Decimal steps such as 0.01 are not exact in binary.
        let is_whole = |ratio: f64| ratio > 0.5 && (ratio - ratio.round()).abs() < 1e-9;
        let known = numbers(one);
        (numbers(other).iter()).all(|step| known.iter().any(|it| is_whole(it / step)))
    };
    let otherwise = match (implies(old, new), implies(new, old)) {
        (false, false) => Effect::Shifts,
        (_, is_narrower) => Effect::narrows_if(is_narrower),
    };
    let (effect, message) = demands("multipleOf", (steps(old), steps(new)), otherwise)?;
    Some((effect, ChangeKind::ConstraintChanged, message))
}

const SIZES: [(Types, Bound); 6] = [
    (Types::STRING, Bound::size("minLength", 1.0)),
    (Types::STRING, Bound::size("maxLength", -1.0)),
    (Types::ARRAY, Bound::size("minItems", 1.0)),
    (Types::ARRAY, Bound::size("maxItems", -1.0)),
    (Types::OBJECT, Bound::size("minProperties", 1.0)),
    (Types::OBJECT, Bound::size("maxProperties", -1.0)),
];

struct Bound {
    keyword: &'static str,
    exclusive: Option<&'static str>,
    /// Times this, a larger limit is a tighter one.
    sign: f64,
}

/// A limit times its sign, and whether it is exclusive.
type Limit = (f64, bool);

impl Bound {
    const MINIMUM: Self = Self {
        keyword: "minimum",
        exclusive: Some("exclusiveMinimum"),
        sign: 1.0,
    };
    const MAXIMUM: Self = Self {
        keyword: "maximum",
        exclusive: Some("exclusiveMaximum"),
        sign: -1.0,
    };

    const fn size(keyword: &'static str, sign: f64) -> Self {
        Self {
            keyword,
            exclusive: None,
            sign,
        }
    }

    fn compare(&self, old: &Shape<'_>, new: &Shape<'_>, is_whole: bool) -> Option<Found> {
        let (old, new) = (self.limit(old), self.limit(new));
        let reach = |limit: Option<Limit>| match limit {
            Some((limit, true)) if is_whole => Some((limit.floor() + 1.0, false)),
            Some((limit, false)) if is_whole => Some((limit.ceil(), false)),
            other => other,
        };
        let order = reach(new)
            .partial_cmp(&reach(old))
            .filter(|it| it.is_ne())?;
        let [old, new] = [old, new].map(|limit| match limit {
            Some((limit, true)) => format!("{} (exclusive)", limit * self.sign),
            Some((limit, false)) => (limit * self.sign).to_string(),
            None => "none".to_owned(),
        });
        let message = format!("{} changed from {old} to {new}", self.keyword);
        let effect = Effect::narrows_if(order.is_gt());
        Some((effect, ChangeKind::ConstraintChanged, message))
    }

    fn limit(&self, shape: &Shape<'_>) -> Option<Limit> {
        let limits = shape.parts.iter().flat_map(|part| {
            let exclusive = self.exclusive.map_or(&Value::Null, |key| &part[key]);
            let plain = part[self.keyword]
                .as_f64()
                .map(|it| (it, exclusive == true));
            plain
                .into_iter()
                .chain(exclusive.as_f64().map(|it| (it, true)))
        });
        let is_vacuous = |limit: f64| self.exclusive.is_none() && self.sign > 0.0 && limit <= 0.0;
        limits
            .filter(|(limit, _)| !is_vacuous(*limit))
            .map(|(limit, is_exclusive)| (limit * self.sign, is_exclusive))
            .max_by(|one, other| one.partial_cmp(other).unwrap_or(Ordering::Equal))
    }
}
