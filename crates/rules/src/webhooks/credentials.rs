//! Finds the credentials in a webhook's request, so that they are stored apart and never shown.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::template::has_parameter;
use super::{Fault, Request};

pub const HIDDEN: &str = "**********";

/// Values by their place in the request, such as `header x-api-key`.
pub type Credentials = BTreeMap<String, String>;

/// In each, the groups are what comes before the value, the value's name, and the value.
static USER_INFO: LazyLock<Regex> = pattern!(r"^(\w+://([^/?#@:]*):)([^/?#]*)@");
static USER_ONLY: LazyLock<Regex> = pattern!(r"^((\w+)://)([^/?#@:]+):?@");
static XML_FIELD: LazyLock<Regex> = pattern!(r"(<([\w.:-]+)(?:\s[^<>]*)?>)([^<\s][^<]*)");
static FORM_FIELD: LazyLock<Regex> = pattern!(r"((?:^|[?&\s])([\w.%\[\]-]+)=)([^&#\s]*)");
static JSON_FIELD: LazyLock<Regex> = pattern!(r#"("([\w.-]+)"\s*:\s*")((?:[^"\\]|\\.)*)""#);

const TELLING_WORDS: [&str; 14] = [
    "authentication",
    "bearer",
    "jwt",
    "authorization",
    "token",
    "secret",
    "password",
    "passwd",
    "apikey",
    "accesskey",
    "privatekey",
    "credential",
    "signature",
    "cookie",
];

fn is_credential_name(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_short_word = |word: &str| matches!(word, "auth" | "pass" | "pwd");
    let joined = name.replace(['-', '_', '.'], "");
    TELLING_WORDS.iter().any(|word| joined.contains(word))
        || joined.ends_with("auth")
        || name.split(['-', '_', '.']).any(is_short_word)
}

pub fn is_credential_header(name: &str) -> bool {
    is_credential_name(name) || name.to_lowercase().ends_with("-key")
}

fn is_credential_in_url(name: &str) -> bool {
    is_credential_name(name) || matches!(name, "key" | "sig" | "code")
}

fn is_starred(value: &str) -> bool {
    !value.is_empty() && value.bytes().all(|byte| byte == b'*')
}

/// Is given a place and its value, and may answer with another value.
type Visitor<'a> = dyn FnMut(String, &str) -> Option<String> + 'a;

fn visit_text(
    text: &mut String,
    (pattern, label): (&Regex, &str),
    is_credential: fn(&str) -> bool,
    visit: &mut Visitor<'_>,
) {
    let mut seen: BTreeMap<String, usize> = BTreeMap::new();
    let visited = pattern.replace_all(text, |found: &Captures<'_>| {
        let (before, name, value) = (&found[1], &found[2], &found[3]);
        let count = seen.entry(name.to_owned()).or_default();
        *count += 1;
        let place = || format!("{label} {name} ({count})");
        let other = is_credential(name).then(|| visit(place(), value)).flatten();
        let after = &found[0][before.len() + value.len()..];
        format!("{before}{}{after}", other.as_deref().unwrap_or(value))
    });
    *text = visited.into_owned();
}

fn visit_body(body: &mut String, visit: &mut Visitor<'_>) {
    let pattern = match body.trim_start().chars().next() {
        Some('{' | '[') => &JSON_FIELD,
        Some('<') => &XML_FIELD,
        _ => &FORM_FIELD,
    };
    visit_text(body, (pattern, "body field"), is_credential_name, visit);
}

/// Hides the credential-like fields of a JSON, XML or form body.
pub fn conceal_fields(body: &mut String) {
    visit_body(body, &mut |_, _| Some(HIDDEN.to_owned()));
}

impl Request {
    fn visit_credentials(&mut self, visit: &mut Visitor<'_>) {
        let headers = (self.headers.iter_mut())
            .filter(|(name, _)| is_credential_header(name))
            .map(|(name, value)| (format!("header {name}"), value));
        let password = self.password.as_mut().map(|it| ("password".to_owned(), it));
        for (place, value) in headers.chain(password) {
            if let Some(other) = visit(place, value) {
                *value = other;
            }
        }
        visit_text(&mut self.url, (&USER_INFO, "URL user"), |_| true, visit);
        visit_text(&mut self.url, (&USER_ONLY, "URL token"), |_| true, visit);
        let query = (&*FORM_FIELD, "URL parameter");
        visit_text(&mut self.url, query, is_credential_in_url, visit);
        if let Some(body) = &mut self.body {
            visit_body(body, visit);
        }
    }

    /// Takes the credentials out, leaving asterisks. A value that is a template stays.
    pub fn conceal(&mut self) -> Credentials {
        let mut taken = Credentials::new();
        self.visit_credentials(&mut |place, value| {
            let is_literal = !value.is_empty() && !has_parameter(value);
            is_literal.then(|| {
                taken.insert(place, value.to_owned());
                HIDDEN.to_owned()
            })
        });
        taken
    }

    /// Puts back what [`Self::conceal`] took. Returns the places that held asterisks, and whether
    /// there was a value for each.
    pub fn reveal(&mut self, credentials: &Credentials) -> Vec<(String, bool)> {
        let mut starred = Vec::new();
        self.visit_credentials(&mut |place, value| {
            is_starred(value).then_some(())?;
            let known = credentials.get(&place).cloned();
            starred.push((place, known.is_some()));
            known
        });
        starred
    }

    /// Fills in, from the concealed request that this one replaces, what an edited copy of it
    /// lacks. Credentials never follow a webhook to another host.
    pub fn inherit(&mut self, stored: &Self, credentials: &Credentials) -> Result<(), Fault> {
        let is_kept = |value: &str| value.is_empty() || is_starred(value);
        if self.username.is_some() && self.password.as_deref().is_none_or(is_kept) {
            self.password = stored.password.clone().or(self.password.take());
        }
        for (name, value) in &mut self.headers {
            if let Some(old) = stored.header(name).filter(|_| is_kept(value)) {
                old.clone_into(value);
            }
        }
        let origin = |request: &Self| request.destination().map(|url| url.origin());
        let has_moved = origin(self) != origin(stored);
        let starred = self.reveal(credentials);
        let message = match (
            starred.iter().find(|(_, is_known)| !is_known),
            starred.first(),
        ) {
            (Some((place, _)), _) => format!("has asterisks for its {place}; send the real value"),
            (None, Some((place, _))) if has_moved => {
                format!("goes to another host now, so its {place} must be sent again")
            }
            _ => return Ok(()),
        };
        Err(Fault::new("request", message))
    }
}
