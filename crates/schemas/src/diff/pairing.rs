//! Works out which old alternative each new one continues, whatever their order and names.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::equivalence::{Equivalence, Keys};
use super::shape::{Direction, Shape};
use super::types::Types;

/// The likeness of two alternatives that have all their traits in common.
const ALIKE: usize = 1000;

/// One alternative of one type, with what tells it from the others.
pub(super) struct Alternative<'a> {
    pub(super) shape: Shape<'a>,
    /// Each field, and its values if they are listed.
    fields: BTreeMap<&'a str, Option<BTreeSet<String>>>,
    required: BTreeSet<&'a str>,
    traits: BTreeSet<String>,
}

impl<'a> Alternative<'a> {
    /// Splits lists of types too, so that those and `anyOf` can stand for each other.
    pub(super) fn all(variants: &[Shape<'a>], direction: Direction) -> Vec<Self> {
        let split = variants.iter().flat_map(|shape| {
            let types = (shape.types() - Types::NULL).each();
            types.map(|(_, one)| Self::new(shape.only(one), direction))
        });
        split.collect()
    }

    fn new(shape: Shape<'a>, direction: Direction) -> Self {
        let (mut fields, mut required) = (BTreeMap::new(), BTreeSet::new());
        let mut traits = traits_of("", &shape);
        traits.extend(traits_of("[]", &shape.items()));
        let outer = shape.fields(direction).into_iter();
        let inner = shape.items().fields(direction).into_iter();
        for (name, field) in outer.chain(inner) {
            traits.extend(traits_of(name, &field.shape));
            let below = field.shape.fields(direction).into_keys();
            traits.extend(below.map(|it| format!("{name}.{it}")));
            traits.insert(format!("{name} {}", field.is_required));
            required.extend(field.is_required.then_some(name));
            fields.insert(name, field.shape.values());
        }
        Self {
            shape,
            fields,
            required,
            traits,
        }
    }

    pub(super) fn label(&self) -> String {
        let fields = Vec::from_iter(self.fields.keys().copied()).join(", ");
        match (self.shape.name, self.shape.types()) {
            (Some(name), _) => name.to_owned(),
            (None, types) if fields.is_empty() => types.to_string(),
            (None, types) => format!("{types} with {fields}"),
        }
    }

    /// Whether no value is meant as both.
    fn excludes(&self, other: &Self) -> bool {
        let differ = |one: Option<&BTreeSet<String>>, other: Option<&BTreeSet<String>>| {
            one.zip(other)
                .is_some_and(|(one, other)| one.is_disjoint(other))
        };
        let [tags, other_tags] = [self, other].map(|it| it.shape.tag.as_ref().map(|tag| &tag.1));
        let mut fields = self.fields.iter();
        !self.shape.types().meets(other.shape.types())
            || differ(tags, other_tags)
            || fields.any(|(name, values)| {
                differ(
                    values.as_ref(),
                    other.fields.get(name).and_then(Option::as_ref),
                )
            })
    }

    /// Whether a value that was written for `other` may well fit this one too.
    pub(super) fn may_capture(&self, other: &Self) -> bool {
        let values = self.shape.values().zip(other.shape.values());
        !self.excludes(other)
            && values.is_none_or(|(one, other)| !one.is_disjoint(&other))
            && (self.required.iter()).all(|name| other.fields.contains_key(name))
    }

    fn is_akin(&self, other: &Self) -> bool {
        let shares = self.fields.keys().any(|it| other.fields.contains_key(it));
        let is_bare = self.fields.is_empty() || other.fields.is_empty();
        !self.excludes(other) && (shares || is_bare || self.is_namesake(other))
    }

    fn is_namesake(&self, other: &Self) -> bool {
        self.shape.name.is_some() && self.shape.name == other.shape.name
    }

    fn likeness(&self, other: &Self) -> usize {
        let shared = self.traits.intersection(&other.traits).count();
        ALIKE * shared / (self.traits.len() + other.traits.len() - shared).max(1)
    }
}

fn traits_of(name: &str, shape: &Shape<'_>) -> BTreeSet<String> {
    let keywords = [
        "format",
        "pattern",
        "minimum",
        "maximum",
        "minLength",
        "maxLength",
    ];
    let said = keywords
        .iter()
        .flat_map(|key| shape.all(key).map(move |it| format!("{key} {it}")));
    let all = said.chain(shape.values().into_iter().flatten());
    let all = all.chain([shape.types().to_string()]);
    all.map(|it| format!("{name} {it}")).collect()
}

/// Pairs of positions, old then new, the most alike first served.
pub(super) fn pair<'a>(
    old: &[Alternative<'a>],
    new: &[Alternative<'a>],
    direction: Direction,
    equivalence: &mut Equivalence<'a>,
) -> Vec<(usize, usize)> {
    let mut candidates = Vec::new();
    for (i, one) in old.iter().enumerate() {
        let akin = new.iter().enumerate().filter(|(_, it)| one.is_akin(it));
        let akin = Vec::from_iter(akin.map(|(j, it)| (j, one.is_namesake(it), one.likeness(it))));
        // Looking deeper can take in the whole document, so it only breaks a tie that names do not.
        let twins = Vec::from_iter(akin.iter().filter(|it| it.2 == ALIKE));
        let is_tied = twins.len() > 1 && !twins.iter().any(|it| it.1);
        for &(j, is_namesake, likeness) in &akin {
            let is_same = likeness == ALIKE
                && (!is_tied
                    || equivalence.of_sets(
                        &one.shape.branch_parts(),
                        &new[j].shape.branch_parts(),
                        Keys::Keywords,
                    ));
            candidates.push((Reverse((is_same, is_namesake, likeness)), i, j));
        }
    }
    candidates.sort_unstable();

    let (mut olds, mut news) = (BTreeSet::new(), BTreeSet::new());
    let mut pairs = Vec::new();
    // In the second round, a plain value that is sent may share the alternative that receives it.
    for is_sharing in [false, true] {
        for &(_, i, j) in &candidates {
            let is_free = match (is_sharing && old[i].fields.is_empty(), direction) {
                (true, Direction::Request) => !olds.contains(&i),
                (true, Direction::Response) => !news.contains(&j),
                (false, _) => !olds.contains(&i) && !news.contains(&j),
            };
            if is_free {
                olds.insert(i);
                news.insert(j);
                pairs.push((i, j));
            }
        }
    }
    pairs.sort_unstable();
    pairs
}
