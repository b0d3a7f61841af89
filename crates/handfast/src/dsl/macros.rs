//! The `pattern!` macro, and the functions that it expands to.

use std::collections::BTreeMap;

use serde::Serialize;

use super::pattern::{Pattern, Shape};

/// Builds a [`Pattern`] from JSON syntax, with matchers or serde values anywhere.
///
/// A value outside any matcher must be equal. A key is a string literal, a variable, or an
/// expression in parentheses. Values are borrowed, not moved.
///
/// ```
/// use handfast::prelude::*;
///
/// let id = 7;
/// let order = pattern!({
///     "id": id,
///     "coupon": null,
///     "address": { "city": string("Leeds"), "position": [decimal(53.8), decimal(-1.5)] },
///     "items": each_like(pattern!({ "sku": regex(r"[A-Z]{3}-\d+", "MUG-1") })),
/// });
/// ```
#[macro_export]
macro_rules! pattern {
    (null) => { $crate::Pattern::from(()) };

    // Flat lists take no recursion, so their length is not bound by the compiler's limit.
    ({ $($key:tt : $value:tt $(($($arguments:tt)*))?),* $(,)? }) => {
        $crate::__private::object(::std::vec![$((
            ::std::string::ToString::to_string(&$key),
            $crate::pattern!($value $(($($arguments)*))?),
        )),*])
    };
    ([ $($value:tt $(($($arguments:tt)*))?),* $(,)? ]) => {
        $crate::__private::array(::std::vec![$($crate::pattern!($value $(($($arguments)*))?)),*])
    };
    ({ $($fields:tt)* }) => { $crate::pattern!(@fields [] $($fields)*) };
    ([ $($items:tt)* ]) => { $crate::pattern!(@items [] $($items)*) };

    // A value is one token tree, which may be JSON, or else a Rust expression.
    (@fields [$($key:tt $value:tt)*]) => { $crate::pattern!({ $($key: $value),* }) };
    (@fields [$($done:tt)*] $key:tt : $value:tt $(, $($rest:tt)*)?) => {
        $crate::pattern!(@fields [$($done)* $key $value] $($($rest)*)?)
    };
    (@fields [$($done:tt)*] $key:tt : $value:expr $(, $($rest:tt)*)?) => {
        $crate::pattern!(@fields [$($done)* $key $value] $($($rest)*)?)
    };
    (@items [$($value:tt)*]) => { $crate::pattern!([$($value),*]) };
    (@items [$($done:tt)*] $value:tt $(, $($rest:tt)*)?) => {
        $crate::pattern!(@items [$($done)* $value] $($($rest)*)?)
    };
    (@items [$($done:tt)*] $value:expr $(, $($rest:tt)*)?) => {
        $crate::pattern!(@items [$($done)* $value] $($($rest)*)?)
    };

    ($value:expr) => { $crate::__private::ToPattern::to_pattern(&$value) };
}

/// Like `Into<Pattern>`, but by reference.
#[diagnostic::on_unimplemented(message = "`{Self}` is neither a `Pattern` nor `Serialize`")]
pub trait ToPattern {
    /// The pattern that this value stands for.
    #[track_caller]
    fn to_pattern(&self) -> Pattern;
}

impl<T: Serialize + ?Sized> ToPattern for T {
    fn to_pattern(&self) -> Pattern {
        Pattern::from(self)
    }
}

impl ToPattern for Pattern {
    fn to_pattern(&self) -> Pattern {
        self.clone()
    }
}

impl ToPattern for &Pattern {
    fn to_pattern(&self) -> Pattern {
        Pattern::clone(self)
    }
}

/// An object with these fields.
#[track_caller]
pub fn object(fields: Vec<(String, Pattern)>) -> Pattern {
    let mut object = BTreeMap::new();
    for (key, field) in fields {
        assert!(!object.contains_key(&key), "the key {key:?} is given twice");
        object.insert(key, field);
    }
    Pattern::new(Shape::Object(object))
}

/// An array of exactly these items.
pub fn array(items: Vec<Pattern>) -> Pattern {
    Pattern::new(Shape::Array(items))
}
