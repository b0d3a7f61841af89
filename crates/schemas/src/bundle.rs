//! Joins a document that spans files into one.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::{Map, Value};

use crate::document::{self, escape};
use crate::{Unreadable, text};

/// The member of the root that holds what other files gave.
const BUNDLED: &str = "x-bundled";
/// Links between folders can give one file endless names.
const MAX_FILES: usize = 10_000;
const UNSAFE_IN_FRAGMENT: &AsciiSet = &CONTROLS.add(b'%').add(b'#').add(b' ');
/// Objects whose keys are names that the writer chose, not keywords.
const NAME_MAPS: [&str; 12] = [
    "properties",
    "patternProperties",
    "definitions",
    "$defs",
    "schemas",
    "responses",
    "parameters",
    "headers",
    "messages",
    "requestBodies",
    "channels",
    "operations",
];
/// Keywords that hold data, or prose and code whose files are neither JSON nor YAML.
const NOT_FOLLOWED: [&str; 8] = [
    "example",
    "default",
    "const",
    "enum",
    "value",
    "description",
    "x-codeSamples",
    "x-code-samples",
];

/// One self-contained document. The text is unchanged if it refers to no other file.
///
/// Only the parts that are referred to are taken from other files. A reference to a URL is left
/// as it is, and a comparison that reaches it fails.
pub fn bundle(
    path: &Path,
    mut read: impl FnMut(&Path) -> io::Result<Vec<u8>>,
) -> Result<String, Unreadable> {
    let bytes = read(path).map_err(|error| Unreadable::new("", error.to_string()))?;
    let original = text(&bytes)?;
    let has_file_reference = |key: &str| {
        let mut values = original
            .split(key)
            .skip(1)
            .map(|after| after.trim_start_matches(['"', '\'', ':', ' ']));
        values.any(|value| !value.starts_with('#'))
    };
    if !has_file_reference("$ref") && !original.contains("mapping") {
        return Ok(original);
    }
    // GraphQL is neither JSON nor YAML, and a broken document gets its error when it is parsed.
    let Ok(mut root @ Value::Object(_)) = document::read(&original) else {
        return Ok(original);
    };
    let mut bundler = Bundler {
        folder: path.parent().unwrap_or(Path::new("")),
        root: path.file_name().unwrap_or_default().into(),
        pending: Vec::new(),
        seen: HashSet::new(),
        has_changed: false,
    };
    bundler.rewrite(&mut root, &bundler.root.clone(), "");
    if !bundler.has_changed {
        return Ok(original);
    }
    let mut bundled = root[BUNDLED].as_object().cloned().unwrap_or_default();
    bundler.collect(&mut bundled, &mut read)?;
    root[BUNDLED] = bundled.into();
    Ok(format!("{root:#}\n"))
}

struct Bundler<'p> {
    folder: &'p Path,
    /// Like every file here, relative to the folder, so that a bundle is the same on any machine.
    root: PathBuf,
    pending: Vec<Target>,
    seen: HashSet<String>,
    has_changed: bool,
}

struct Target {
    /// The name of the member that refers to it, whose place it takes.
    name: String,
    file: PathBuf,
    pointer: String,
    key: String,
}

impl Bundler<'_> {
    fn collect(
        &mut self,
        bundled: &mut Map<String, Value>,
        read: &mut impl FnMut(&Path) -> io::Result<Vec<u8>>,
    ) -> Result<(), Unreadable> {
        let mut files = HashMap::new();
        while let Some(Target {
            name,
            file,
            pointer,
            key,
        }) = self.pending.pop()
        {
            let failed = |cause: String| Unreadable::new(format!("the reference to {key}"), cause);
            if files.len() > MAX_FILES {
                return Err(failed(format!(
                    "the document spans more than {MAX_FILES} files"
                )));
            }
            let content = match files.entry(file.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let bytes = read(&normalised(&self.folder.join(&file)))
                        .map_err(|error| failed(error.to_string()))?;
                    let content = text(&bytes).and_then(|text| document::read(&text));
                    new.insert(content.map_err(|error| failed(error.to_string()))?)
                }
            };
            let mut part = content
                .pointer(&pointer)
                .filter(|part| !part.is_null())
                .cloned()
                .ok_or_else(|| failed("the file has nothing there".to_owned()))?;
            self.rewrite(&mut part, &file, &name);
            bundled.insert(key, part);
        }
        Ok(())
    }

    /// Points every reference within `value`, which is the member `name` of something, at the bundle.
    fn rewrite(&mut self, value: &mut Value, file: &Path, name: &str) {
        for item in value.as_array_mut().into_iter().flatten() {
            self.rewrite(item, file, "");
        }
        let has_keywords = !NAME_MAPS.contains(&name);
        for (key, member) in value.as_object_mut().into_iter().flatten() {
            let is_data =
                NOT_FOLLOWED.contains(&key.as_str()) || (key == "examples" && member.is_array());
            match member {
                Value::String(reference)
                    if key == "$ref" || (name == "mapping" && is_reference(reference)) =>
                {
                    self.redirect(reference, file, name)
                }
                _ if has_keywords && is_data => {}
                _ if key == "mapping" && name != "discriminator" => self.rewrite(member, file, ""),
                _ => self.rewrite(member, file, if has_keywords { key } else { "" }),
            }
        }
    }

    fn redirect(&mut self, reference: &mut String, from: &Path, member: &str) {
        let (address, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let is_url = address.starts_with("//")
            || address.starts_with("\\\\")
            || url::Url::parse(address).is_ok();
        if is_url || (address.is_empty() && from == self.root) {
            return;
        }
        let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let file = match address {
            "" => from.to_owned(),
            _ => normalised(&from.with_file_name("").join(decoded(address))),
        };
        self.has_changed = true;
        if normalised(&self.folder.join(&file)) == normalised(&self.folder.join(&self.root)) {
            *reference = format!("#{fragment}");
            return;
        }
        let pointer = decoded(fragment);
        let name = file.to_string_lossy().replace('\\', "/");
        let key = if pointer.is_empty() {
            name
        } else {
            format!("{name}#{pointer}")
        };
        *reference = format!(
            "#/{BUNDLED}/{}",
            utf8_percent_encode(&escape(&key), UNSAFE_IN_FRAGMENT)
        );
        if self.seen.insert(key.clone()) {
            let name = member.to_owned();
            self.pending.push(Target {
                name,
                file,
                pointer,
                key,
            });
        }
    }
}

/// A discriminator's `mapping` may also hold the bare name of a schema.
fn is_reference(target: &str) -> bool {
    target.contains(['/', '#'])
        || [".yaml", ".yml", ".json"]
            .iter()
            .any(|extension| target.ends_with(extension))
}

fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}
