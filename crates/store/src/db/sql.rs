//! Statements that are written once and run on either engine.
//!
//! They are plain SQL with `$1` parameters, and four conventions:
//!
//! - `x IN $1` takes a list as one parameter.
//! - `TEXTS($1)` is a table with the column `value`. Join it where `IN` would be on the last of an
//!   index's columns, which PostgreSQL reads through instead of looking up.
//! - `PAIRS($1)` is a table with the columns `a` and `b`, made from a list of pairs of ids.
//! - Tables are joined in the order written, and subqueries are not turned into joins. Start from
//!   the few rows that the question names, and reach history only through an index.

use std::collections::BTreeSet;

use handfast_rules::{DeploymentKind, Name, Timestamp};
use rusqlite::types::Value;
use sqlx::postgres::PgArguments;
use sqlx::{Arguments, AssertSqlSafe};

use super::Stored;
use super::sqlite::Statement;
use crate::{Error, Result};

/// A statement and its arguments. The text is a format string, for splicing in other SQL only.
macro_rules! sql {
    ($text:literal $(, $arg:expr)* $(,)?) => {
        $crate::db::Sql::new(format!($text), vec![$($crate::db::ToArg::to_arg(&$arg)),*])
    };
}

#[derive(Debug, Clone)]
pub(crate) struct Sql {
    text: String,
    args: Vec<Arg>,
}

#[derive(Debug, Clone)]
pub(crate) enum Arg {
    Bool(bool),
    Int(Option<i64>),
    Text(Option<String>),
    Ints(Vec<i64>),
    Texts(Vec<String>),
}

impl Sql {
    pub(crate) fn new(text: String, args: Vec<Arg>) -> Self {
        Self { text, args }
    }

    pub(crate) fn push(&mut self, text: &str) -> &mut Self {
        self.text.push(' ');
        self.text.push_str(text);
        self
    }

    /// Appends text in which `?` stands for the argument.
    pub(crate) fn bind(&mut self, text: &str, arg: impl ToArg) -> &mut Self {
        self.args.push(arg.to_arg());
        self.push(&text.replace('?', &format!("${}", self.args.len())))
    }

    /// Appends as [`Self::bind`] does, if there is an argument.
    pub(crate) fn bind_some(&mut self, text: &str, arg: Option<impl ToArg>) -> &mut Self {
        match arg {
            Some(arg) => self.bind(text, arg),
            None => self,
        }
    }

    /// Makes this a subquery, which stands in `outer` at `{}`.
    pub(crate) fn within(&self, outer: &str) -> Self {
        Self::new(outer.replace("{}", &self.text), self.args.clone())
    }

    pub(super) fn for_sqlite(self) -> Result<Statement> {
        // SQLite's planner never reorders a CROSS JOIN.
        let text = (self.text.replace(" JOIN ", " CROSS JOIN ")).replace("LEFT CROSS ", "LEFT ");
        let text = expand(&text, " IN $", " IN (SELECT value FROM json_each($?))");
        let text = expand(&text, "TEXTS($", "json_each($?");
        let text = expand(
            &text,
            "PAIRS($",
            "(SELECT value ->> 0 AS a, value ->> 1 AS b FROM json_each($?)",
        );
        let args = checked(self.args)?.into_iter().map(|arg| match arg {
            Arg::Bool(value) => Value::from(value),
            Arg::Int(value) => value.into(),
            Arg::Text(value) => value.into(),
            Arg::Ints(list) => serde_json::Value::from(list).to_string().into(),
            Arg::Texts(list) => serde_json::Value::from(list).to_string().into(),
        });
        Ok(Statement {
            text: numbered(&text),
            args: args.collect(),
        })
    }

    pub(super) fn for_postgres(self) -> Result<(AssertSqlSafe<String>, PgArguments)> {
        let text = expand(&fenced(&self.text), " IN $", " = ANY($?)");
        let text = expand(&text, "TEXTS($", "(SELECT unnest($?::text[]) AS value");
        let text = expand(
            &text,
            "PAIRS($",
            "(SELECT (e ->> 0)::bigint AS a, (e ->> 1)::bigint AS b \
             FROM json_array_elements($?::json) e",
        );
        let mut args = PgArguments::default();
        for arg in checked(self.args)? {
            match arg {
                Arg::Bool(value) => args.add(value),
                Arg::Int(value) => args.add(value),
                Arg::Text(value) => args.add(value),
                Arg::Ints(list) => args.add(list),
                Arg::Texts(list) => args.add(list),
            }
            .map_err(sqlx::Error::Encode)?;
        }
        Ok((AssertSqlSafe(text), args))
    }
}

/// Replaces each `marker` and the number after it by `template`, with that number at its `?`.
fn expand(text: &str, marker: &str, template: &str) -> String {
    let mut parts = text.split(marker);
    let mut expanded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let digits = part.bytes().take_while(u8::is_ascii_digit).count();
        let (number, rest) = part.split_at(digits);
        expanded.push_str(&template.replace('?', number));
        expanded.push_str(rest);
    }
    expanded
}

/// Ends each subquery after `EXISTS` or `IN` with `OFFSET 0`. PostgreSQL then runs it as written,
/// where it might have made a join that starts from the subquery's table and reads all its history.
fn fenced(text: &str) -> String {
    let mut fenced = String::with_capacity(text.len() + 32);
    let (mut are_subqueries, mut copied) = (Vec::new(), 0);
    for (at, bracket) in text.match_indices(['(', ')']) {
        if bracket == "(" {
            let (before, after) = (text[..at].trim_end(), text[at + 1..].trim_start());
            let is_test = before.ends_with("EXISTS") || before.ends_with(" IN");
            are_subqueries.push(is_test && after.starts_with("SELECT"));
        } else if are_subqueries.pop() == Some(true) {
            fenced.extend([&text[copied..at], " OFFSET 0"]);
            copied = at;
        }
    }
    fenced + &text[copied..]
}

/// To SQLite, `$2` is a name. Its number is spelled `?2`.
fn numbered(text: &str) -> String {
    let mut parts = text.split('$');
    let mut numbered = String::with_capacity(text.len());
    numbered.extend(parts.next());
    for part in parts {
        let is_number = part.starts_with(|it: char| it.is_ascii_digit());
        numbered.push(if is_number { '?' } else { '$' });
        numbered.push_str(part);
    }
    numbered
}

fn checked(args: Vec<Arg>) -> Result<Vec<Arg>> {
    let has_nul = args.iter().any(|arg| match arg {
        Arg::Text(Some(text)) => text.contains('\0'),
        Arg::Texts(texts) => texts.iter().any(|text| text.contains('\0')),
        _ => false,
    });
    if has_nul {
        Err(Error::NulInText)
    } else {
        Ok(args)
    }
}

/// A list for `IN`, in order and without repeats.
pub(crate) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    Vec::from_iter(BTreeSet::from_iter(items))
}

/// A pattern for `lower(x) LIKE ? ESCAPE '\'` that finds `text` anywhere. Both engines fold the
/// case of ASCII letters only.
pub(crate) fn containing(text: &str) -> String {
    let literal = text.replace('\\', r"\\").replace('%', r"\%");
    format!("%{}%", literal.replace('_', r"\_").to_ascii_lowercase())
}

pub(crate) trait ToArg {
    fn to_arg(&self) -> Arg;
}

impl<T: ToArg + ?Sized> ToArg for &T {
    fn to_arg(&self) -> Arg {
        (**self).to_arg()
    }
}

impl<T> ToArg for Vec<T>
where
    [T]: ToArg,
{
    fn to_arg(&self) -> Arg {
        self.as_slice().to_arg()
    }
}

impl ToArg for bool {
    fn to_arg(&self) -> Arg {
        Arg::Bool(*self)
    }
}

impl ToArg for str {
    fn to_arg(&self) -> Arg {
        Arg::Text(Some(self.to_owned()))
    }
}

impl ToArg for Arg {
    fn to_arg(&self) -> Arg {
        self.clone()
    }
}

impl<T: serde::Serialize> ToArg for Stored<T> {
    fn to_arg(&self) -> Arg {
        Arg::Text(serde_json::to_string(&self.0).ok())
    }
}

impl ToArg for DeploymentKind {
    fn to_arg(&self) -> Arg {
        self.as_str().to_arg()
    }
}

impl ToArg for [(handfast_rules::ContentId, handfast_rules::VersionId)] {
    fn to_arg(&self) -> Arg {
        let pairs = self.iter().map(|(a, b)| [a.0, b.0]);
        Arg::Text(Some(serde_json::Value::from_iter(pairs).to_string()))
    }
}

/// Lets a type be an argument by itself, as an option and as a list.
macro_rules! arguments {
    ($one:ident, $many:ident, |$value:ident| $convert:expr, $($type:ty),*) => {$(
        impl ToArg for $type {
            fn to_arg(&self) -> Arg {
                let $value = self;
                Arg::$one(Some($convert))
            }
        }

        impl ToArg for Option<$type> {
            fn to_arg(&self) -> Arg {
                Arg::$one(self.as_ref().map(|$value| $convert))
            }
        }

        impl ToArg for [$type] {
            fn to_arg(&self) -> Arg {
                Arg::$many(self.iter().map(|$value| $convert).collect())
            }
        }
    )*};
}

arguments!(Text, Texts, |text| text.to_string(), String, Name);
arguments!(Int, Ints, |number| *number, i64);
arguments!(Int, Ints, |n| i64::try_from(*n).unwrap_or(i64::MAX), usize);
arguments!(
    Int,
    Ints,
    |newtype| newtype.0,
    Timestamp,
    handfast_rules::ContentId,
    handfast_rules::EnvironmentId,
    handfast_rules::IntegrationId,
    handfast_rules::PacticipantId,
    handfast_rules::PublicationId,
    handfast_rules::ResultNumber,
    handfast_rules::VerificationId,
    handfast_rules::VersionId
);

#[cfg(test)]
mod tests {
    use super::fenced;

    #[test]
    fn only_the_subqueries_that_test_something_are_fenced() {
        let text = "SELECT (SELECT 1) WHERE a IN (1, 2) AND NOT EXISTS
            (SELECT MAX(b) WHERE b IN ( SELECT c FROM t))";
        let expected = text.replace("t))", "t OFFSET 0) OFFSET 0)");
        assert_eq!(fenced(text), expected);
    }
}
