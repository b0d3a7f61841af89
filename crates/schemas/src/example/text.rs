//! Makes up a string with a schema's format, pattern and length.

use regex_syntax::hir::{Class, Hir, HirKind};
use serde_json::Value;

use super::demands::Demands;

const MAX_CHARS: usize = 1 << 16;

/// The `nth` string that seems to fit.
pub(super) fn text(demands: &Demands<'_>, nth: usize) -> Option<String> {
    let shortest = demands.least("minLength");
    let longest = demands.most("maxLength").min(MAX_CHARS);
    if shortest > longest {
        return None;
    }
    let mut formats = demands.all("format").filter_map(Value::as_str);
    let formatted = formats.find_map(|format| formatted(format, nth));
    let patterns = Vec::from_iter(demands.all("pattern").filter_map(Value::as_str));
    let spelled = || {
        let pattern = patterns.get(nth % patterns.len().max(1))?;
        spelled(pattern, shortest, longest, nth)
    };
    let special = match nth % 2 {
        0 => formatted.or_else(spelled),
        _ => spelled().or(formatted),
    };
    special.or_else(|| {
        let number = if nth == 0 {
            String::new()
        } else {
            (nth + 1).to_string()
        };
        let length = ("string".len() + number.len()).clamp(shortest, longest);
        let word = "string".chars().cycle();
        let word = word.take(length.saturating_sub(number.len()));
        Some(word.chain(number.chars()).take(length).collect())
    })
}

fn formatted(format: &str, nth: usize) -> Option<String> {
    let (number, day) = (nth + 1, nth % 28 + 1);
    Some(match format {
        "date" => format!("2024-01-{day:02}"),
        "date-time" | "iso-date-time" => format!("2024-01-{day:02}T12:00:00Z"),
        "time" | "iso-time" => format!("12:{:02}:00Z", nth % 60),
        "duration" => format!("P{number}D"),
        "uri" | "url" | "iri" | "uri-template" => format!("https://example.com/{number}"),
        "uri-reference" | "iri-reference" | "json-pointer" => format!("/example/{number}"),
        "json-pointer-uri-fragment" => format!("#/example/{number}"),
        "relative-json-pointer" => format!("0/example/{number}"),
        "email" | "idn-email" => format!("user{number}@example.com"),
        "hostname" | "idn-hostname" => format!("host{number}.example.com"),
        "ipv4" => format!("192.0.2.{}", number % 256),
        "ipv6" => format!("2001:db8::{:x}", number % 0x10000),
        "uuid" => format!("00000000-0000-4000-8000-{number:012x}"),
        "byte" => format!("c3Ry{number:04}"),
        "int32" | "int64" => number.to_string(),
        _ => return None,
    })
}

/// Look-around and back-references are not understood.
fn spelled(pattern: &str, shortest: usize, longest: usize, nth: usize) -> Option<String> {
    let pattern = regex_syntax::parse(pattern).ok()?;
    let spell = |spare| {
        let mut speller = Speller {
            text: String::new(),
            spare,
            nth,
            steps: 0,
        };
        speller.spell(&pattern).map(|()| speller.text)
    };
    let least = spell(0)?.chars().count();
    let wanted = least.max(3).clamp(shortest, longest);
    let mut text = spell(wanted.saturating_sub(least))?;
    // A pattern without `$` lets anything follow.
    text.extend(std::iter::repeat_n(
        'a',
        shortest.saturating_sub(text.chars().count()),
    ));
    Some(text)
}

struct Speller {
    text: String,
    /// How many characters are wanted beyond those that the pattern must have.
    spare: usize,
    nth: usize,
    steps: usize,
}

impl Speller {
    fn spell(&mut self, pattern: &Hir) -> Option<()> {
        self.steps += 1;
        if self.steps > 4 * MAX_CHARS || self.text.len() > 4 * MAX_CHARS {
            return None;
        }
        match pattern.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => self.text.push_str(str::from_utf8(&literal.0).ok()?),
            HirKind::Class(class) => self.text.push(member(class, self.nth)?),
            HirKind::Capture(group) => self.spell(&group.sub)?,
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.spell(part))?,
            HirKind::Alternation(choices) => self.spell(choices.get(self.nth % choices.len())?)?,
            HirKind::Repetition(repeated) => {
                (0..repeated.min).try_for_each(|_| self.spell(&repeated.sub))?;
                let size = repeated.sub.properties().minimum_len()?.max(1);
                let mut times = repeated.min;
                while self.spare >= size && repeated.max.is_none_or(|max| times < max) {
                    self.spare -= size;
                    times += 1;
                    self.spell(&repeated.sub)?;
                }
            }
        }
        Some(())
    }
}

/// A letter or a digit if the class has one, since `\d` and `\w` are ASCII in a schema.
fn member(class: &Class, nth: usize) -> Option<char> {
    let class = match class {
        Class::Unicode(class) => class.clone(),
        Class::Bytes(class) => class.to_unicode_class()?,
    };
    let has = |it: &char| {
        class
            .iter()
            .any(|range| (range.start()..=range.end()).contains(it))
    };
    let plain = ('a'..='z').chain('A'..='Z').chain('1'..='9').chain(['0']);
    let plain = Vec::from_iter(plain.filter(has));
    let chosen = plain.get(nth % plain.len().max(1)).copied();
    chosen.or_else(|| {
        ('!'..='~')
            .find(has)
            .or(class.iter().next().map(|it| it.start()))
    })
}
