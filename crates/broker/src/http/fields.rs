//! Reads the fields of a JSON body, gathering every fault instead of stopping at the first.

use std::fmt::Display;

use handfast_rules::json::Json;
use handfast_rules::{Name, Timestamp};

use super::{ApiError, Problem};

/// Each reader gives `None` for a field that is absent, null or faulty. [`Self::finish`] then fails
/// if any was faulty.
pub(crate) struct Fields<'a> {
    object: &'a Json,
    problems: Vec<Problem>,
}

impl<'a> Fields<'a> {
    pub(crate) fn of(object: &'a Json) -> Self {
        Self {
            object,
            problems: Vec::new(),
        }
    }

    /// Whether the field was sent, even as null.
    pub(crate) fn has(&self, key: &str) -> bool {
        self.object.get(key).is_some()
    }

    pub(crate) fn any(&self, key: &str) -> Option<&'a Json> {
        self.object
            .get(key)
            .filter(|value| !matches!(value, Json::Null))
    }

    pub(crate) fn reject(&mut self, key: &str, message: impl Display) {
        self.problems.push(Problem::invalid(key, message));
    }

    /// Makes it a fault for the field to be absent or null.
    pub(crate) fn require(&mut self, key: &str) -> &mut Self {
        if self.any(key).is_none() {
            self.problems.push(Problem::missing(key));
        }
        self
    }

    /// Makes it a fault to send any other field.
    pub(crate) fn allow_only(&mut self, known: &[&str]) {
        if let Json::Object(object) = self.object
            && let Some(key) = object.keys().find(|key| !known.contains(&key.as_str()))
        {
            self.reject(key, format!("is not one of {}", known.join(", ")));
        }
    }

    /// Reads a field with a function whose error reads on from the field's name.
    pub(crate) fn read<T, E: Display>(
        &mut self,
        key: &str,
        parse: impl FnOnce(&'a Json) -> Result<T, E>,
    ) -> Option<T> {
        parse(self.any(key)?)
            .map_err(|cause| self.reject(key, cause))
            .ok()
    }

    pub(crate) fn bool(&mut self, key: &str) -> Option<bool> {
        self.read(key, |value| match value {
            Json::Bool(value) => Ok(*value),
            _ => Err("must be true or false"),
        })
    }

    pub(crate) fn text(&mut self, key: &str) -> Option<&'a str> {
        self.read(key, |value| value.as_str().ok_or("must be a string"))
    }

    /// Text on one line. Blank counts as absent.
    pub(crate) fn line(&mut self, key: &str) -> Option<String> {
        let text = self.text(key).filter(|text| !text.trim().is_empty())?;
        if text.contains(['\n', '\r']) {
            self.reject(key, "must be on one line");
        }
        Some(text.to_owned())
    }

    pub(crate) fn name(&mut self, key: &str) -> Option<Name> {
        self.read(key, name)
    }

    /// A name, where blank counts as absent.
    pub(crate) fn name_or_blank(&mut self, key: &str) -> Option<Name> {
        self.text(key).filter(|text| !text.trim().is_empty())?;
        self.name(key)
    }

    pub(crate) fn names(&mut self, key: &str) -> Option<Vec<Name>> {
        self.read(key, |value| {
            let items = value
                .as_array()
                .ok_or("must be an array")?
                .iter()
                .enumerate();
            let names =
                items.map(|(i, item)| name(item).map_err(|e| format!("{e} (at index {i})")));
            names.collect::<Result<_, String>>()
        })
    }

    pub(crate) fn time(&mut self, key: &str) -> Option<Timestamp> {
        let expected = "must be a date, or a time such as 2024-01-02T03:04:05+00:00";
        self.read(key, |value| {
            value.as_str().and_then(Timestamp::parse).ok_or(expected)
        })
    }

    /// Reads a nested object. Its faults are reported under dotted keys.
    pub(crate) fn object<T>(
        &mut self,
        key: &str,
        read: impl FnOnce(&mut Fields<'a>) -> Option<T>,
    ) -> Option<T> {
        let is_object = |value: &'a Json| matches!(value, Json::Object(_)).then_some(value);
        let mut fields =
            Fields::of(self.read(key, |value| is_object(value).ok_or("must be an object"))?);
        let value = read(&mut fields);
        let problems = fields.problems.into_iter();
        self.problems.extend(problems.map(|it| Problem {
            field: format!("{key}.{}", it.field),
            ..it
        }));
        value
    }

    /// Reads an array of objects. Their faults are reported under the array's key, with the index.
    pub(crate) fn objects<T>(
        &mut self,
        key: &str,
        mut read: impl FnMut(&mut Fields<'a>) -> Option<T>,
    ) -> Option<Vec<T>> {
        let items = self.read(key, |value| value.as_array().ok_or("must be an array"))?;
        let mut values = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let mut fields = Fields::of(item);
            match item {
                Json::Object(_) => values.extend(read(&mut fields)),
                _ => fields.reject("", "must be an object"),
            }
            for Problem { field, message, .. } in fields.problems {
                self.reject(
                    key,
                    format!("{field} {message} (at index {index})").trim_start(),
                );
            }
        }
        Some(values)
    }

    /// Gives `value` if nothing was faulty. Build it from the required fields with `?` or `zip`.
    pub(crate) fn finish<T>(self, value: Option<T>) -> Result<T, ApiError> {
        let value = value.filter(|_| self.problems.is_empty());
        value.ok_or(ApiError::Invalid(self.problems))
    }
}

fn name(value: &Json) -> Result<Name, String> {
    let text = value.as_str().ok_or("must be a string")?;
    Name::new(text).map_err(|cause| cause.to_string())
}
