//! A JSON or YAML document, the places in it, and the references between them.

mod reading;

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use serde_json::Value;

pub(crate) use self::reading::read;
pub use self::reading::text;
use crate::Unreadable;

/// A chain of references that is longer than this is taken for a loop.
const MAX_HOPS: usize = 64;

#[derive(Debug)]
pub(crate) struct Document {
    root: Value,
}

impl Document {
    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        match read(text)? {
            root @ Value::Object(_) => Ok(Self { root }),
            _ => Err(Unreadable::new("", "expected a JSON or YAML object")),
        }
    }

    pub(crate) fn root(&self) -> Node<'_> {
        Node {
            document: self,
            value: &self.root,
            pointer: String::new(),
        }
    }

    /// The node at a JSON pointer.
    pub(crate) fn at(&self, pointer: &str) -> Option<Node<'_>> {
        Some(Node {
            document: self,
            value: value_at(&self.root, pointer)?,
            pointer: pointer.to_owned(),
        })
    }

    /// What the text of a `$ref` points at. `None` if it dangles, or leaves the document.
    pub(crate) fn target(&self, reference: &str) -> Option<Node<'_>> {
        let fragment = reference.strip_prefix('#')?;
        let decoded = percent_decode_str(fragment).decode_utf8_lossy();
        self.at(&decoded)
            .or_else(|| self.at(fragment))
            .or_else(|| self.through(&decoded))
            .or_else(|| self.root().anchored(&decoded))
    }

    /// The node at a pointer that passes references, as `schemas: {$ref: index.yaml}` makes it do.
    fn through(&self, pointer: &str) -> Option<Node<'_>> {
        let mut node = self.root();
        for step in pointer.strip_prefix('/')?.split('/') {
            let child = |node: &Node<'_>| self.at(&format!("{}/{step}", node.pointer));
            let mut hops = std::iter::successors(Some(node), |node| {
                let fragment = node.str("$ref")?.strip_prefix('#')?;
                self.at(&percent_decode_str(fragment).decode_utf8_lossy())
            })
            .take(MAX_HOPS);
            node = hops.find_map(|node| child(&node))?;
        }
        Some(node)
    }

    /// The value of an option, which is an `x-opc-config-*` key of `info`.
    pub(crate) fn option(&self, name: &str) -> &Value {
        &self.root["info"][option_key(name)]
    }

    /// Turns on an option, unless the document sets it.
    pub(crate) fn assume(&mut self, name: &str) {
        if let Value::Object(root) = &mut self.root
            && let Value::Object(info) = root.entry("info").or_insert(serde_json::json!({}))
        {
            info.entry(option_key(name)).or_insert(true.into());
        }
    }
}

fn option_key(name: &str) -> String {
    format!("x-opc-config-{name}")
}

/// A value, and where it is in its document.
#[derive(Clone)]
pub(crate) struct Node<'d> {
    pub(crate) document: &'d Document,
    pub(crate) value: &'d Value,
    /// A JSON pointer from the root.
    pub(crate) pointer: String,
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "#{}", self.pointer)
    }
}

impl<'d> Node<'d> {
    fn child(&self, key: &str, value: &'d Value) -> Self {
        let pointer = [&self.pointer, "/", &escape(key)].concat();
        Self {
            document: self.document,
            value,
            pointer,
        }
    }

    /// A member as it is written, which may be a reference.
    pub(crate) fn get(&self, key: &str) -> Option<Self> {
        Some(self.child(key, self.value.get(key)?))
    }

    /// A member, with references followed.
    pub(crate) fn follow(&self, key: &str) -> Option<Self> {
        self.get(key)?.resolve()
    }

    /// A member that is a string.
    pub(crate) fn str(&self, key: &str) -> Option<&'d str> {
        self.value.get(key)?.as_str()
    }

    /// Whether a member is `true`.
    pub(crate) fn flag(&self, key: &str) -> bool {
        self.value.get(key) == Some(&Value::Bool(true))
    }

    /// The members of the object under `key`, as written.
    pub(crate) fn entries(&self, key: &str) -> Vec<(&'d str, Self)> {
        self.get(key)
            .map(|object| object.members())
            .unwrap_or_default()
    }

    /// The members of this object, as written.
    pub(crate) fn members(&self) -> Vec<(&'d str, Self)> {
        let members = self.value.as_object().into_iter().flatten();
        members
            .map(|(key, value)| (key.as_str(), self.child(key, value)))
            .collect()
    }

    /// The items of the list under `key`, as written.
    pub(crate) fn list(&self, key: &str) -> Vec<Self> {
        self.get(key).map(|list| list.items()).unwrap_or_default()
    }

    /// The items of this list, as written.
    pub(crate) fn items(&self) -> Vec<Self> {
        let items = self.value.as_array().into_iter().flatten().enumerate();
        items
            .map(|(index, item)| self.child(&index.to_string(), item))
            .collect()
    }

    /// Follows `$ref` to its end. `None` if it dangles or loops.
    pub(crate) fn resolve(&self) -> Option<Self> {
        let mut node = self.clone();
        for _ in 0..MAX_HOPS {
            match node.str("$ref") {
                Some(reference) => node = self.document.target(reference)?,
                None => return Some(node),
            }
        }
        None
    }

    /// The place as findings spell it: `[root].paths./users.get.parameters[0]`.
    pub(crate) fn location(&self) -> String {
        let mut location = String::from("[root]");
        let mut value = &self.document.root;
        for key in self.pointer.split('/').skip(1) {
            let key = key.replace("~1", "/").replace("~0", "~");
            if let (Value::Array(_), Ok(index)) = (value, key.parse::<usize>()) {
                location.extend(["[", &key, "]"]);
                value = &value[index];
            } else {
                location.extend([".", &key]);
                value = &value[&key];
            }
        }
        location
    }

    /// The schema at or below this node whose `$anchor` is `name`.
    fn anchored(self, name: &str) -> Option<Self> {
        if name.starts_with('/') {
            return None;
        }
        if self.str("$anchor") == Some(name) {
            return Some(self);
        }
        let members = self.members().into_iter().map(|(_, member)| member);
        members
            .chain(self.items())
            .find_map(|child| child.anchored(name))
    }
}

/// [`Value::pointer`] copies each step twice to unescape it, and every reference comes this way.
fn value_at<'d>(root: &'d Value, pointer: &str) -> Option<&'d Value> {
    let plain = pointer.strip_prefix('/').filter(|it| !it.contains('~'));
    let through_objects =
        plain.and_then(|it| it.split('/').try_fold(root, |value, key| value.get(key)));
    through_objects.or_else(|| root.pointer(pointer))
}

/// A key as one step of a JSON pointer.
pub(crate) fn escape(key: &str) -> Cow<'_, str> {
    if key.bytes().any(|it| matches!(it, b'~' | b'/')) {
        key.replace('~', "~0").replace('/', "~1").into()
    } else {
        key.into()
    }
}

/// Tells a value from every other in its document, even from an equal one.
pub(crate) fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}

/// The items of a list, or else the value itself.
pub(crate) fn one_or_many(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        one => std::slice::from_ref(one),
    }
}
