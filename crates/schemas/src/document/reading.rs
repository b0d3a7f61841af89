//! Turns bytes into text, and JSON or YAML text into a value, within the limits on nesting and aliases.

use std::cell::Cell;
use std::fmt;

use handfast_input::{MAX_DEPTH, too_deep};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use crate::Unreadable;

/// How many times its own size a document may grow through YAML aliases.
const MAX_EXPANSION: usize = 10;

/// Decodes a file: UTF-8 or UTF-16, with or without a byte-order mark.
pub fn text(bytes: &[u8]) -> Result<String, Unreadable> {
    let text = handfast_input::text(bytes);
    text.map(Into::into)
        .map_err(|fault| Unreadable::new(fault.place, format!("it {}", fault.cause)))
}

/// Parses JSON or YAML. Keys are always text, so an unquoted status code is `"200"`.
pub(crate) fn read(text: &str) -> Result<Value, Unreadable> {
    let text = text.trim_start_matches('\u{feff}');
    if !text.trim_start().starts_with(['{', '[']) {
        return yaml(text);
    }
    // YAML's flow style starts the same way. If it is neither, the writer most likely meant JSON.
    json(text).or_else(|error| yaml(text).map_err(|_| error))
}

fn json(text: &str) -> Result<Value, Unreadable> {
    let room = Cell::new(usize::MAX);
    let mut parser = serde_json::Deserializer::from_str(text);
    let value = Bounded {
        depth: 0,
        room: &room,
    }
    .deserialize(&mut parser);
    value
        .and_then(|value| parser.end().map(|()| value))
        .map_err(|error| {
            located(
                &error.to_string(),
                "JSON",
                Some((error.line() as u64, error.column() as u64)),
            )
        })
}

fn yaml(text: &str) -> Result<Value, Unreadable> {
    let room = Cell::new(text.len() * MAX_EXPANSION);
    // `Bounded` holds our limits. The parser's own would refuse large, honest documents.
    let options = serde_saphyr::options! {
        budget: None,
        alias_limits: serde_saphyr::alias_limits! { max_total_replayed_events: room.get().max(1024) * 4 },
        strict_booleans: true,
        with_snippet: false,
    };
    serde_saphyr::with_deserializer_from_str_with_options(text, options, |parser| {
        Bounded {
            depth: 0,
            room: &room,
        }
        .deserialize(parser)
    })
    .map_err(|error| {
        let place = error.location().map(|place| (place.line(), place.column()));
        let message = error.render_with_formatter(&serde_saphyr::UserMessageFormatter);
        // Merge keys are expanded inside the parser, so there its own count runs out first.
        match message.contains("total_replayed_events") {
            true => located(&too_expanded(), "YAML", place),
            false => located(&message, "YAML", place),
        }
    })
}

fn too_expanded() -> String {
    format!("aliases expand it past the fixed limit of {MAX_EXPANSION} times its size")
}

fn located(message: &str, language: &str, place: Option<(u64, u64)>) -> Unreadable {
    let cause = message.split(" at line ").next().unwrap_or(message);
    let cause = cause.trim_end_matches(" (defined");
    let place = place.map(|(line, column)| format!("line {line}, column {column}"));
    Unreadable::new(
        place.unwrap_or_default(),
        format!("cannot read the {language}: {cause}"),
    )
}

/// Builds a value, and stops as soon as it is too deep or too large.
#[derive(Clone, Copy)]
struct Bounded<'r> {
    depth: usize,
    /// Each value takes one, and each byte of text one more.
    room: &'r Cell<usize>,
}

impl Bounded<'_> {
    fn take<E: de::Error>(self, bytes: usize) -> Result<(), E> {
        let left = self.room.get().checked_sub(bytes);
        let left = left.ok_or_else(|| E::custom(too_expanded()))?;
        self.room.set(left);
        Ok(())
    }

    fn inside<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == MAX_DEPTH {
            return Err(E::custom(format!("it {}", too_deep())));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }
}

impl<'de> DeserializeSeed<'de> for Bounded<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Bounded<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value that JSON can hold")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Value, E> {
        self.take(value.len())?;
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let inside = self.inside()?;
        let mut list = Vec::new();
        while let Some(item) = items.next_element_seed(inside)? {
            self.take(1)?;
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let inside = self.inside()?;
        let mut object = Map::new();
        while let Some(key) = members.next_key::<String>()? {
            self.take(key.len() + 1)?;
            if object.contains_key(&key) {
                return Err(de::Error::custom(format!("the key {key:?} appears twice")));
            }
            object.insert(key, members.next_value_seed(inside)?);
        }
        Ok(object.into())
    }
}
