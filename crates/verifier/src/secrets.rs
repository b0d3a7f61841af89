//! Keeps credentials out of reports, published results and logs, even if a provider echoes them.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, iter};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;
use url::Url;

/// A header whose name has one of these holds a credential.
const TELLING_WORDS: [&str; 9] = [
    "auth",
    "cookie",
    "credential",
    "jwt",
    "key",
    "pass",
    "secret",
    "session",
    "token",
];
/// Masking less than this would garble ordinary words and numbers.
const SHORTEST: usize = 4;
/// A diff cuts long values short, so this much of a secret's start counts as the secret.
const TELLING_START: usize = 12;

/// The credentials that a run has met. Clones share them.
#[derive(Clone, Default)]
pub struct Secrets(Arc<Mutex<BTreeSet<String>>>);

impl Secrets {
    fn known(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn add(&self, secret: &str) {
        let secret = secret.trim();
        if secret.len() >= SHORTEST {
            // An echo escapes quotes and backslashes, and a diff that quotes the echo does so again.
            let escaped = |text: &String| Some(text.replace('\\', r"\\").replace('"', "\\\""));
            let spellings = iter::successors(Some(secret.to_owned()), escaped);
            self.known().extend(spellings.take(3));
        }
    }

    pub(crate) fn add_login(&self, username: &str, password: &str) {
        self.add(&STANDARD.encode(format!("{username}:{password}")));
        self.add_as_in_url(username, password);
    }

    fn add_as_in_url(&self, username: &str, password: &str) {
        if password.is_empty() {
            // A user name alone is a token.
            return self.add(username);
        }
        self.add(&format!("{username}:{password}"));
        // Masking a password such as `pact` in our own sentences would give it away.
        let is_word = password.bytes().all(|it| it.is_ascii_lowercase());
        if !is_word || password.len() >= TELLING_START {
            self.add(password);
        }
    }

    pub(crate) fn add_header(&self, name: &str, value: &str) {
        let name = name.to_ascii_lowercase();
        if name == "cookie" {
            for cookie in value.split(';') {
                self.add(cookie.split_once('=').map_or(cookie, |(_, value)| value));
            }
        } else if TELLING_WORDS.iter().any(|word| name.contains(word)) {
            // The scheme, such as `Bearer`, is no secret.
            let parts = value.trim().split_once(' ');
            let parts = parts.filter(|_| name.ends_with("authorization"));
            self.add(parts.map_or(value, |(_, credential)| credential));
        }
    }

    /// The password, and the query, which in a signed URL is the credential.
    pub(crate) fn add_url(&self, url: &str) {
        let Ok(url) = Url::parse(url) else { return };
        let written = [url.username(), url.password().unwrap_or_default()];
        if written != ["", ""] {
            let [username, password] = written.map(|it| percent_decode_str(it).decode_utf8_lossy());
            self.add_login(&username, &password);
            self.add_as_in_url(written[0], written[1]);
        }
        self.add(url.query().unwrap_or_default());
    }

    /// The text, with `***` for each credential.
    pub fn mask(&self, text: &str) -> String {
        // All are found before any is replaced, as one secret may overlap another.
        let mut hidden = vec![false; text.len()];
        for secret in self.known().iter() {
            let start = &secret[..secret.ceil_char_boundary(TELLING_START)];
            for (at, _) in text.match_indices(start) {
                let pairs = text[at..].bytes().zip(secret.bytes());
                let length = pairs.take_while(|(one, other)| one == other).count();
                hidden[at..at + length].fill(true);
            }
        }
        let mut masked = String::with_capacity(text.len());
        for (at, character) in text.char_indices() {
            if !hidden[at] {
                masked.push(character);
            } else if at == 0 || !hidden[at - 1] {
                masked.push_str("***");
            }
        }
        masked
    }
}

impl fmt::Debug for Secrets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Secrets").finish_non_exhaustive()
    }
}

/// Text that may hold a credential, which `Debug` leaves out.
pub(crate) struct Unprinted(pub(crate) String);

impl fmt::Debug for Unprinted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_masked_when_escaped_and_a_cookie_needs_no_name() {
        let secrets = Secrets::default();
        secrets.add_header("X-Api-Key", r#"a"b\cdef"#);
        secrets.add_header("Cookie", "theme=dark; 5ecret");
        let text = r#"a"b\cdef, a\"b\\cdef, a\\\"b\\\\cdef, 5ecret"#;
        assert_eq!(secrets.mask(text), "***, ***, ***, ***");
    }

    #[test]
    fn a_password_that_is_a_plain_word_is_masked_only_beside_its_user() {
        let secrets = Secrets::default();
        secrets.add_url("http://ci:pact@localhost");
        let text = "no pact at http://ci:pact@localhost, with Basic Y2k6cGFjdA==";
        assert_eq!(
            secrets.mask(text),
            "no pact at http://***@localhost, with Basic ***"
        );
    }
}
