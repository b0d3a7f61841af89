//! An index from a request's method and path to the operations whose templates fit.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use super::{Operation, Route, prefixes, template};
use crate::document::{Document, Node};

const MAX_VALUE: usize = 2048;

#[derive(Debug, Default)]
pub(super) struct Routes {
    root: Branch,
    ignore_case: bool,
    ignore_trailing_slash: bool,
    ignore_duplicate_slashes: bool,
    literal_percent: bool,
}

/// A tree with one level for each segment of a path.
#[derive(Debug, Default)]
struct Branch {
    literals: BTreeMap<String, Branch>,
    /// Segments with parameters, as the texts around them. Those with the most text come first.
    patterns: Vec<(Vec<String>, Branch)>,
    ends: Vec<End>,
    /// Templates whose last segment is `*`.
    rests: Vec<End>,
}

#[derive(Debug)]
struct End {
    method: &'static str,
    path: String,
    /// One for each parameter; `None` for a variable of the server.
    names: Vec<Option<String>>,
}

impl Routes {
    pub(super) fn new(root: &Node<'_>, operations: &[Operation<'_>]) -> Self {
        let on = |name| root.document.option(name) == true;
        let mut routes = Self {
            root: Branch::default(),
            ignore_case: on("case-insensitive"),
            ignore_trailing_slash: on("ignore-trailing-slash"),
            ignore_duplicate_slashes: on("ignore-duplicate-slashes"),
            literal_percent: on("no-percent-encoding"),
        };
        for operation in operations {
            for prefix in prefixes(root, operation) {
                routes.insert(prefix.trim_end_matches('/'), operation);
            }
        }
        routes
    }

    fn segments<'p>(&self, path: &'p str) -> Vec<&'p str> {
        let mut segments: Vec<_> = path.strip_prefix('/').unwrap_or(path).split('/').collect();
        let trailing = segments.pop_if(|last| last.is_empty());
        if self.ignore_duplicate_slashes {
            segments.retain(|segment| !segment.is_empty());
        }
        segments.extend(trailing.filter(|_| !self.ignore_trailing_slash));
        segments
    }

    fn key(&self, segment: &str) -> String {
        let decoded = percent_decode_str(segment).decode_utf8_lossy();
        if self.ignore_case {
            decoded.to_lowercase()
        } else {
            decoded.into_owned()
        }
    }

    fn insert(&mut self, prefix: &str, operation: &Operation<'_>) {
        let template = format!("{prefix}{}", operation.path);
        let mut segments = self.segments(&template);
        let is_rest = segments
            .pop_if(|last| matches!(*last, "*" | "**"))
            .is_some();
        let segments: Vec<_> = segments
            .into_iter()
            .map(|segment| (self.key(segment), template::split(segment)))
            .collect();
        let mut names = Vec::new();
        let mut branch = &mut self.root;
        for (key, (texts, parameters)) in segments {
            branch = if parameters.is_empty() {
                branch.literals.entry(key).or_default()
            } else {
                branch.pattern(texts)
            };
            names.extend(parameters.into_iter().map(Some));
        }
        names
            .iter_mut()
            .take(template::split(prefix).1.len())
            .for_each(|name| *name = None);
        let end = End {
            method: operation.method,
            path: operation.path.to_owned(),
            names,
        };
        if is_rest {
            branch.rests.push(end)
        } else {
            branch.ends.push(end)
        }
    }

    /// The best template, and any others that differ from it only in the names of parameters.
    pub(super) fn find<'d>(
        &'d self,
        document: &'d Document,
        method: &str,
        path: &str,
    ) -> Vec<Route<'d>> {
        let path = if self.literal_percent {
            path.replace('%', "%25")
        } else {
            path.to_owned()
        };
        if path.contains('?') || !is_well_escaped(&path) {
            return Vec::new();
        }
        let mut values = Vec::new();
        let ends = self.search(&self.root, &self.segments(&path), method, &mut values);
        let paths = document.root().follow("paths");
        let route = |end: &'d End| {
            let operation =
                Operation::new(&end.path, &paths.as_ref()?.get(&end.path)?, end.method)?;
            let named = end.names.iter().zip(&values);
            let values =
                named.filter_map(|(name, value)| Some((name.as_deref()?, (*value).to_owned())));
            Some(Route {
                operation,
                values: values.collect(),
            })
        };
        ends.into_iter().filter_map(route).collect()
    }

    fn search<'r, 'p>(
        &self,
        branch: &'r Branch,
        segments: &[&'p str],
        method: &str,
        values: &mut Vec<&'p str>,
    ) -> Vec<&'r End> {
        let with_method = |ends: &'r [End]| {
            ends.iter()
                .filter(|end| end.method.eq_ignore_ascii_case(method))
                .collect()
        };
        let Some((segment, rest)) = segments.split_first() else {
            return with_method(&branch.ends);
        };
        let literal = branch
            .literals
            .get(&self.key(segment))
            .map(|next| (Vec::new(), next));
        let patterns = branch
            .patterns
            .iter()
            .filter_map(|(texts, next)| Some((self.capture(texts, segment)?, next)));
        let before = values.len();
        for (captured, next) in literal.into_iter().chain(patterns) {
            values.extend(captured);
            let ends = self.search(next, rest, method, values);
            if !ends.is_empty() {
                return ends;
            }
            values.truncate(before);
        }
        with_method(&branch.rests)
    }

    /// What lies between the texts of a pattern, if a segment has them all.
    fn capture<'p>(&self, texts: &[String], segment: &'p str) -> Option<Vec<&'p str>> {
        let fold = |text: &str| {
            if self.ignore_case {
                text.to_ascii_lowercase()
            } else {
                text.to_owned()
            }
        };
        let [first, between @ .., last] = texts else {
            return None;
        };
        let folded = fold(segment);
        let mut start = first.len();
        let end = start
            + folded
                .strip_prefix(&fold(first))?
                .strip_suffix(&fold(last))?
                .len();
        let mut values = Vec::new();
        for text in between {
            let least = start + folded[start..end].chars().next()?.len_utf8();
            let found = least + folded[least..end].find(&fold(text))?;
            values.push(&segment[start..found]);
            start = found + text.len();
        }
        values.push(&segment[start..end]);
        values
            .iter()
            .all(|value| (1..=MAX_VALUE).contains(&value.chars().count()))
            .then_some(values)
    }
}

impl Branch {
    fn pattern(&mut self, texts: Vec<String>) -> &mut Self {
        let weight = |texts: &[String]| texts.iter().map(|text| text.len() + 1).sum::<usize>();
        let index = self
            .patterns
            .iter()
            .position(|(known, _)| *known == texts)
            .unwrap_or_else(|| {
                let index = self
                    .patterns
                    .partition_point(|(known, _)| weight(known) >= weight(&texts));
                self.patterns.insert(index, (texts, Self::default()));
                index
            });
        &mut self.patterns[index].1
    }
}

fn is_well_escaped(path: &str) -> bool {
    let is_escape = |after: &str| {
        after
            .as_bytes()
            .get(..2)
            .is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    path.split('%').skip(1).all(is_escape) && percent_decode_str(path).decode_utf8().is_ok()
}
