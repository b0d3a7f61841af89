//! Makes up a response value that a schema accepts. The same schema always gives the same value.
//!
//! Each value is proposed from the keywords that are understood, and then put to the validator, so
//! a keyword that is not understood can cost more attempts but never gives an invalid value.

mod demands;
mod number;
mod text;
mod xml;

use serde_json::{Map, Value};

use self::demands::Demands;
pub(crate) use self::xml::xml;
use crate::document::Node;
use crate::schema::{Form, Validator};

const ATTEMPTS: usize = 24;
const MAX_DEPTH: usize = 48;
/// Roughly in values. It bounds the time, and the size of the result.
const MAX_WORK: usize = 50_000;
/// Past either of these, what is optional is left out: schemas that all refer to each other would
/// otherwise give a huge value.
const RICH_DEPTH: usize = 6;
const RICH_WORK: usize = 1_000;

/// `None` if no valid value was found.
pub(crate) fn example(validator: &Validator, schema: &Node<'_>) -> Option<Value> {
    let mut maker = Maker {
        validator,
        open: Vec::new(),
        work: 0,
        has_hidden: false,
    };
    maker.value(std::slice::from_ref(schema), 0)
}

struct Maker<'v> {
    validator: &'v Validator,
    /// The schemas of the values around the one being made. Meeting one again is a cycle.
    open: Vec<Vec<*const Value>>,
    work: usize,
    /// Whether a required field was left out because it is `writeOnly`.
    has_hidden: bool,
}

impl Maker<'_> {
    /// Values with different `nth` differ if they can, for lists of unique items.
    fn value(&mut self, schemas: &[Node<'_>], nth: usize) -> Option<Value> {
        if schemas.iter().any(|it| *it.value == false) {
            return None;
        }
        for attempt in 0..ATTEMPTS {
            self.work += 1;
            if self.work > MAX_WORK {
                return None;
            }
            let demands = Demands::of(schemas, attempt);
            let mut written = written(&demands, nth).into_iter();
            if let Some(value) = written.find(|it| self.accepts(schemas, it)) {
                return Some(value.clone());
            }
            match self.made(&demands, nth, attempt) {
                Some(value) if self.accepts(schemas, &value) => return Some(value),
                None if !demands.has_choices => break,
                _ => {}
            }
        }
        // This is how a cycle of required fields ends, or what a `not` leaves.
        let plain = [Value::Null, "string".into(), 1.into(), true.into()];
        plain.into_iter().find(|it| self.accepts(schemas, it))
    }

    fn accepts(&self, schemas: &[Node<'_>], value: &Value) -> bool {
        let is_part = |schema| {
            let violations = self.validator.validate(schema, value, Form::Response);
            violations.iter().all(|violation| violation.unchecked)
        };
        let fits = |it| self.validator.accepts(it, value) || (self.has_hidden && is_part(it));
        schemas.iter().all(fits)
    }

    fn made(&mut self, demands: &Demands<'_>, nth: usize, attempt: usize) -> Option<Value> {
        match demands.kind() {
            "string" => {
                let text = text::text(demands, nth + attempt)?;
                self.work += text.len() / 16;
                Some(text.into())
            }
            "number" => number::number(demands, false, nth + attempt),
            "integer" => number::number(demands, true, nth + attempt),
            "boolean" => Some((nth + attempt).is_multiple_of(2).into()),
            "null" => Some(Value::Null),
            kind => {
                let identity = demands.identity();
                if self.open.contains(&identity) || self.open.len() >= MAX_DEPTH {
                    return None;
                }
                self.open.push(identity);
                let value = match kind {
                    "array" => self.array(demands, nth),
                    _ => self.object(demands, nth, attempt),
                };
                self.open.pop();
                value
            }
        }
    }

    fn is_rich(&self) -> bool {
        self.open.len() <= 1 || (self.open.len() <= RICH_DEPTH && self.work < RICH_WORK)
    }

    fn array(&mut self, demands: &Demands<'_>, nth: usize) -> Option<Value> {
        let contained = demands
            .all("contains")
            .map(|_| demands.least("minContains").max(1));
        let fewest = demands.least("minItems").max(contained.max().unwrap_or(0));
        let tuples = demands.all("prefixItems").chain(demands.all("items"));
        let fixed = tuples.filter_map(Value::as_array).map(Vec::len).max();
        let wanted = fixed.unwrap_or(usize::from(self.is_rich())).max(fewest);
        let mut items = Vec::new();
        for index in 0..wanted.min(demands.most("maxItems")) {
            let schemas = demands.item(index);
            let item = match demands.flag("uniqueItems") {
                true => (index..index + ATTEMPTS)
                    .map_while(|other| self.value(&schemas, nth + other))
                    .find(|item| !items.contains(item)),
                false => self.value(&schemas, nth + index),
            };
            match item {
                Some(item) => items.push(item),
                None => break,
            }
        }
        (items.len() >= fewest).then_some(items.into())
    }

    /// Early attempts have every field, and later ones only those that are required.
    fn object(&mut self, demands: &Demands<'_>, nth: usize, attempt: usize) -> Option<Value> {
        let mut object = Map::new();
        let required = demands.required();
        for &name in &required {
            let schemas = demands.property(name);
            if Demands::of(&schemas, 0).flag("writeOnly") {
                self.has_hidden = true;
                continue;
            }
            let tag = demands.tags.get(name).map(|it| Value::from(it.as_str()));
            let tag = tag.filter(|tag| self.accepts(&schemas, tag));
            object.insert(name.to_owned(), tag.or_else(|| self.value(&schemas, nth))?);
        }

        let (fewest, most) = (
            demands.least("minProperties"),
            demands.most("maxProperties"),
        );
        let declared = demands.declared();
        let is_map =
            declared.is_empty() && demands.all("additionalProperties").any(Value::is_object);
        let spare = (1..=fewest.min(MAX_WORK).max(usize::from(is_map))).map(|n| format!("key{n}"));
        let optional = declared
            .difference(&required)
            .map(|it| (true, (*it).to_owned()));
        for (is_declared, name) in optional.chain(spare.map(|it| (is_map, it))) {
            let is_wanted = is_declared && attempt < ATTEMPTS / 2 && self.is_rich();
            if object.len() >= most || (!is_wanted && object.len() >= fewest) {
                continue;
            }
            let schemas = demands.property(&name);
            if !Demands::of(&schemas, 0).flag("writeOnly")
                && let Some(value) = self.value(&schemas, nth)
            {
                object.insert(name, value);
            }
        }
        Some(object.into())
    }
}

/// The values that the schemas spell out, the best first.
fn written<'d>(demands: &Demands<'d>, nth: usize) -> Vec<&'d Value> {
    let listed = |key| demands.all(key).filter_map(Value::as_array).flatten();
    let samples = demands.all("example").chain(listed("examples"));
    let samples = samples
        .chain(demands.all("x-example"))
        .chain(demands.all("default"));
    let mut choices = Vec::from_iter(listed("enum").chain(demands.all("const")));
    choices.sort_by_key(|choice| choice.is_null());
    let turn = nth % choices.len().max(1);
    choices.rotate_left(turn);
    samples.skip(nth).chain(choices).collect()
}
