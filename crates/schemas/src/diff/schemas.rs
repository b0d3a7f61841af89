//! Compares one old shape with one new shape, and names the pairs inside them to compare next.

use std::collections::BTreeSet;

use serde_json::Value;

use super::change::{ChangeKind, Note, Safety};
use super::constraints::{self, Effect};
use super::equivalence::{Equivalence, Keys};
use super::pairing::{Alternative, pair};
use super::shape::{Direction, Field, Shape};
use super::types::Types;
use crate::schema::keywords;

/// Keywords that matter, but whose changes are not judged.
const UNJUDGED: [&str; 20] = [
    "$dynamicRef",
    "$recursiveRef",
    "$ref",
    "additionalItems",
    "contains",
    "contentEncoding",
    "dependencies",
    "dependentRequired",
    "dependentSchemas",
    "else",
    "if",
    "maxContains",
    "minContains",
    "not",
    "patternProperties",
    "prefixItems",
    "propertyNames",
    "then",
    "unevaluatedItems",
    "unevaluatedProperties",
];

/// The way from a value to one inside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step<'a> {
    Field(&'a str),
    /// To each field that is not declared by name.
    OtherFields,
    Items,
    /// To the same value, as one of its alternatives.
    Alternative,
}

pub(super) struct Comparison<'a, 'e> {
    direction: Direction,
    equivalence: &'e mut Equivalence<'a>,
    pub(super) notes: Vec<Note>,
    pub(super) inner: Vec<(Step<'a>, Shape<'a>, Shape<'a>)>,
}

impl<'a, 'e> Comparison<'a, 'e> {
    pub(super) fn new(direction: Direction, equivalence: &'e mut Equivalence<'a>) -> Self {
        Self {
            direction,
            equivalence,
            notes: Vec::new(),
            inner: Vec::new(),
        }
    }

    pub(super) fn compare(&mut self, old: &Shape<'a>, new: &Shape<'a>) {
        let Some((olds, news)) = old.variants().zip(new.variants()) else {
            return self.compare_as_written(old, new);
        };
        let [was_nullable, is_nullable] =
            [&olds, &news].map(|all| all.iter().any(|it| it.types().meets(Types::NULL)));
        if was_nullable != is_nullable {
            let when = if is_nullable { "now" } else { "no longer" };
            let (effect, kind) = (
                Effect::narrows_if(was_nullable),
                ChangeKind::NullabilityChanged,
            );
            self.note(effect, kind, format!("can {when} be null"));
        }
        let [olds, news] = [olds, news].map(|mut all| {
            all.retain(|it| it.types() != Types::NULL);
            all
        });
        match (olds.as_slice(), news.as_slice()) {
            ([old], [new]) => self.plain(old, new),
            _ => {
                self.notes
                    .extend(Note::deprecation(old.is_deprecated(), new.is_deprecated()));
                self.alternatives((old, &olds), (new, &news));
            }
        }
    }

    pub(super) fn compare_as_written(&mut self, old: &Shape<'a>, new: &Shape<'a>) {
        let is_alike = self
            .equivalence
            .of_sets(&old.parts, &new.parts, Keys::Keywords);
        if !is_alike || old.types() != new.types() {
            let message = "changed, and combines too many schemas to be compared";
            self.notes.push(Note::unclassified(message));
        }
    }

    fn note(&mut self, effect: Effect, kind: ChangeKind, message: String) {
        self.notes.push(effect.note(self.direction, kind, message));
    }

    fn plain(&mut self, old: &Shape<'a>, new: &Shape<'a>) {
        self.notes
            .extend(Note::deprecation(old.is_deprecated(), new.is_deprecated()));
        self.notes
            .extend(constraints::compare(old, new, self.direction));
        let shared = old.types() & new.types();
        if shared.meets(Types::OBJECT) {
            self.fields(old, new);
            self.other_fields(old, new);
        }
        if shared.meets(Types::ARRAY) {
            self.inner.push((Step::Items, old.items(), new.items()));
        }
        if let (Some(old), Some(new)) = (&old.tag, &new.tag) {
            let found = constraints::values(Some(old.1.clone()), Some(new.1.clone()));
            let notes = constraints::notes(found, self.direction).into_iter();
            self.notes.extend(notes.map(|note| note.on(old.0)));
            if old.0 != new.0 {
                let message = format!("the discriminator changed from {} to {}", old.0, new.0);
                self.note(Effect::Shifts, ChangeKind::ConstraintChanged, message);
            }
        }
        self.unjudged(old, new);
    }

    fn unjudged(&mut self, old: &Shape<'a>, new: &Shape<'a>) {
        // What a request leaves out takes the default, so a new one changes its meaning.
        let has_default = self.direction == Direction::Request && old.all("default").count() > 0;
        let default = has_default.then_some("default");
        for keyword in UNJUDGED
            .into_iter()
            .chain(["items", "type", "xml"])
            .chain(default)
        {
            let [olds, news] = [old, new].map(|shape| written(shape, keyword));
            if !self.equivalence.of_sets(&olds, &news, Keys::under(keyword)) {
                self.notes.push(Note::unclassified(match keyword {
                    "$ref" => "a reference that leads nowhere changed".to_owned(),
                    _ => format!("the keyword {keyword} changed"),
                }));
            }
        }
    }

    fn fields(&mut self, old: &Shape<'a>, new: &Shape<'a>) {
        let mut news = new.fields(self.direction);
        for (name, was) in old.fields(self.direction) {
            let Some(is) = news.remove(name) else {
                self.notes.push(self.lost_field(name, old, new).on(name));
                continue;
            };
            let note = Note::requirement(was.is_required, is.is_required, self.direction);
            self.notes.extend(note.map(|note| note.on(name)));
            self.inner.push((Step::Field(name), was.shape, is.shape));
        }
        for (name, Field { is_required, shape }) in news {
            self.notes
                .push(Note::addition(is_required, self.direction).on(name));
            // Until now, the name fell under the rule for all other fields.
            let before = old.other_fields();
            if !before.is_free() {
                self.inner.push((Step::Field(name), before, shape));
            }
        }
    }

    fn lost_field(&self, name: &str, old: &Shape<'a>, new: &Shape<'a>) -> Note {
        let message = match (new.declares(name), self.direction) {
            (true, Direction::Request) => "is now read-only",
            (true, Direction::Response) => "is now write-only",
            (false, Direction::Request) if !old.declares(name) && old.requires(name) => {
                return Note::new(Safety::Safe, ChangeKind::BecameOptional, "is now optional");
            }
            (false, _) => "was removed",
        };
        Note::new(Safety::Breaking, ChangeKind::Removed, message)
    }

    fn other_fields(&mut self, old: &Shape<'a>, new: &Shape<'a>) {
        let kind = ChangeKind::ConstraintChanged;
        match (old.is_closed(), new.is_closed()) {
            (true, true) => {}
            (true, false) => {
                let note = Note::new(Safety::Safe, kind, "now allows undeclared fields");
                self.notes.push(note);
            }
            (false, true) => {
                let was_map = !old.other_fields().is_free() || old.all("properties").count() == 0;
                let effect = if was_map {
                    Effect::Shifts
                } else {
                    Effect::Narrows
                };
                self.note(
                    effect,
                    kind,
                    "no longer allows undeclared fields".to_owned(),
                );
            }
            (false, false) => {
                let inner = (Step::OtherFields, old.other_fields(), new.other_fields());
                self.inner.push(inner);
            }
        }
    }

    fn alternatives(&mut self, old: (&Shape<'a>, &[Shape<'a>]), new: (&Shape<'a>, &[Shape<'a>])) {
        if let Some((olds, news)) = all_values(old.1).zip(all_values(new.1)) {
            let found = constraints::values(Some(olds), Some(news));
            return self.notes.extend(constraints::notes(found, self.direction));
        }
        let [olds, news] = [old.1, new.1].map(|all| Alternative::all(all, self.direction));
        let pairs = pair(&olds, &news, self.direction, self.equivalence);
        for &(i, j) in &pairs {
            let inner = (
                Step::Alternative,
                olds[i].shape.clone(),
                news[j].shape.clone(),
            );
            self.inner.push(inner);
        }
        for (i, lost) in olds.iter().enumerate() {
            if pairs.iter().all(|pair| pair.0 != i) {
                let message = format!("can no longer be {}", lost.label());
                self.note(Effect::Narrows, ChangeKind::AlternativeRemoved, message);
            }
        }
        let [was_exclusive, is_exclusive] = [old, new].map(|(shape, variants)| {
            shape
                .all("oneOf")
                .chain(variants.iter().flat_map(|it| it.all("oneOf")))
                .count()
                > 0
        });
        for (j, one) in news.iter().enumerate() {
            let is_added = pairs.iter().all(|pair| pair.1 != j);
            if is_added {
                let message = format!("can now be {}", one.label());
                self.note(Effect::Widens, ChangeKind::AlternativeAdded, message);
            }
            // `oneOf` refuses a value that fits twice, so one more alternative can allow less.
            let is_at_risk = is_exclusive && (is_added || !was_exclusive);
            let mut kept = pairs.iter().filter(|pair| pair.1 != j);
            if self.direction == Direction::Request
                && is_at_risk
                && kept.any(|&(_, other)| one.may_capture(&news[other]))
            {
                let message = format!("{} may overlap another branch of oneOf", one.label());
                self.notes.push(Note::unclassified(message));
            }
        }
    }
}

/// The uses of a keyword that nothing else has judged.
fn written<'a>(shape: &Shape<'a>, keyword: &str) -> Vec<&'a Value> {
    let uses = shape.parts.iter().filter_map(|part| {
        let value = part.get(keyword)?;
        let is_judged = match keyword {
            "$ref" => shape.catalogue.target(part).is_some(),
            "items" => !value.is_array(),
            "type" => Types::declared(value).is_some(),
            _ => false,
        };
        (!is_judged).then_some(value)
    });
    uses.collect()
}

/// An enum that is spelt as alternatives.
fn all_values(variants: &[Shape<'_>]) -> Option<BTreeSet<String>> {
    let is_bare = |shape: &Shape<'_>| {
        let mut limits = keywords::limits().chain(["not"]);
        limits.all(|it| shape.all(it).next().is_none())
    };
    let lists = (variants.iter()).map(|it| it.values().filter(|_| is_bare(it)));
    Some(
        lists
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect(),
    )
}
