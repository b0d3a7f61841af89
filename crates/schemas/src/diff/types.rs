//! Sets of JSON types.

use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};

use serde_json::Value;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Types(u8);

impl Types {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const NULL: Self = Self(1);
    const BOOLEAN: Self = Self(2);
    pub(crate) const INTEGER: Self = Self(4);
    /// The integers and the fractions.
    pub(crate) const NUMBER: Self = Self(4 | 8);
    pub(crate) const STRING: Self = Self(16);
    pub(crate) const ARRAY: Self = Self(32);
    pub(crate) const OBJECT: Self = Self(64);
    pub(crate) const ANY: Self = Self(127);

    const NAMED: [(&str, Self); 7] = [
        ("object", Self::OBJECT),
        ("array", Self::ARRAY),
        ("string", Self::STRING),
        ("number", Self::NUMBER),
        ("integer", Self::INTEGER),
        ("boolean", Self::BOOLEAN),
        ("null", Self::NULL),
    ];

    /// What the value of a `type` keyword allows, unless it is not understood.
    pub(crate) fn declared(keyword: &Value) -> Option<Self> {
        match keyword {
            Value::Array(names) => names
                .iter()
                .try_fold(Self::NONE, |all, name| Some(all | Self::declared(name)?)),
            // YAML reads an unquoted `null` as the value.
            Value::Null => Some(Self::NULL),
            name if name == "file" => Some(Self::STRING),
            name => Self::NAMED.iter().find(|it| name == it.0).map(|it| it.1),
        }
    }

    pub(crate) fn of(value: &Value) -> Self {
        match value {
            Value::Null => Self::NULL,
            Value::Bool(_) => Self::BOOLEAN,
            Value::Number(it) if it.as_f64().is_some_and(|it| it.fract() == 0.0) => Self::INTEGER,
            Value::Number(_) => Self::NUMBER,
            Value::String(_) => Self::STRING,
            Value::Array(_) => Self::ARRAY,
            Value::Object(_) => Self::OBJECT,
        }
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self & other == other
    }

    /// Each type in the set, with its name.
    pub(crate) fn each(self) -> impl Iterator<Item = (&'static str, Self)> {
        Self::NAMED.into_iter().filter(move |&(_, it)| {
            self.covers(it) && !(it == Self::INTEGER && self.covers(Self::NUMBER))
        })
    }
}

impl BitAnd for Types {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Types {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for Types {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Display for Types {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.each().map(|(name, _)| name).collect();
        match *self {
            Self::NONE => f.write_str("nothing"),
            _ if self.covers(Self::ANY - Self::NULL) => f.write_str("any"),
            _ => f.write_str(&names.join(" or ")),
        }
    }
}
