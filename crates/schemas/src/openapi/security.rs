//! Checks that a request carries the credentials that its operation asks for.

use super::parameters::cookies;
use super::report::{Report, Subject};
use crate::document::Node;

enum Credential {
    Present,
    /// What the request would need.
    Missing(String),
    /// Why a pact cannot show it.
    Unknown(&'static str),
}

impl<'a> Report<'a> {
    /// Any one requirement will do, but all of its schemes are needed.
    fn requirements(&self) -> Vec<Node<'a>> {
        let operation = &self.operation.node;
        let list = operation
            .get("security")
            .or_else(|| operation.document.root().get("security"));
        list.map(|list| list.items()).unwrap_or_default()
    }

    fn scheme(&self, name: &str) -> Option<Node<'a>> {
        let mut lists = ["#/components/securitySchemes", "#/securityDefinitions"].into_iter();
        let document = self.operation.node.document;
        lists.find_map(|list| document.target(list)?.resolve()?.follow(name))
    }

    /// Whether a header or a query key is one of the operation's credentials.
    pub(super) fn is_credential(&self, place: &str, key: &str) -> bool {
        let names = self
            .requirements()
            .into_iter()
            .flat_map(|requirement| requirement.members());
        names
            .filter_map(|(name, _)| self.scheme(name))
            .any(|scheme| match scheme.str("type") {
                Some("oauth2" | "openIdConnect") => place == "query" && key == "access_token",
                _ => {
                    scheme.str("in") == Some(place)
                        && scheme
                            .str("name")
                            .is_some_and(|name| name.eq_ignore_ascii_case(key))
                }
            })
    }

    pub(super) fn security(&mut self) {
        let mut unmet = Vec::new();
        for requirement in self.requirements() {
            let schemes = requirement.members();
            let defined = schemes.iter().filter_map(|(name, node)| {
                Some((*name, node.clone(), self.credential(&self.scheme(name)?)))
            });
            let mut lacks: Vec<_> = defined.collect();
            // A name that the document does not define asks for nothing, and excuses nothing.
            if lacks.is_empty() && !schemes.is_empty() {
                continue;
            }
            lacks.retain(|(.., credential)| !matches!(credential, Credential::Present));
            if lacks.is_empty() {
                return;
            }
            unmet.push(lacks);
        }
        let is_missing = |credential: &Credential| matches!(credential, Credential::Missing(_));
        let may_be_met = unmet
            .iter()
            .position(|lacks| !lacks.iter().any(|(.., credential)| is_missing(credential)));
        let reported = may_be_met.map_or(&unmet[..], |index| &unmet[index..=index]);
        for (name, node, credential) in reported.iter().flatten() {
            let subject = Subject::new(
                "request.authorization",
                ".request",
                &format!("Security scheme {name:?}"),
            );
            match credential {
                Credential::Missing(need) => {
                    self.error(&subject, "missing", node, &format!("needs {need}"))
                }
                Credential::Unknown(why) if may_be_met.is_some() => {
                    self.unchecked(&subject, node, why)
                }
                _ => {}
            }
        }
    }

    fn credential(&self, scheme: &Node<'a>) -> Credential {
        let request = &self.http.request;
        let in_query = |key: &str| request.query.iter().any(|(name, _)| name == key);
        let authorization = request
            .headers
            .get("authorization")
            .filter(|value| !value.trim().is_empty());
        let is_lenient = self.is_set("no-authorization-schema");
        let starting = |word: &str| {
            let starts = |value: &str| {
                is_lenient
                    || value
                        .split_once(' ')
                        .is_some_and(|(first, _)| first.eq_ignore_ascii_case(word))
            };
            (
                authorization.is_some_and(starts),
                format!("an Authorization header that starts with {word:?}"),
            )
        };
        let key = scheme.str("name").unwrap_or_default();
        let (is_present, need) = match (scheme.str("type").unwrap_or_default(), scheme.str("in")) {
            ("apiKey", Some("header")) => (
                request.headers.get(key).is_some(),
                format!("the header {key:?}"),
            ),
            ("apiKey", Some("query")) => (in_query(key), format!("the query parameter {key:?}")),
            ("apiKey", Some("cookie")) => {
                // Some pacts write a cookie as `name: value`.
                let header = request.headers.get("cookie").unwrap_or_default();
                let is_sent = header.starts_with(&format!("{key}:"))
                    || cookies(&request.headers).any(|(name, _)| name == key);
                (is_sent, format!("the cookie {key:?}"))
            }
            ("basic", _) => starting("basic"),
            ("http", _) => starting(scheme.str("scheme").unwrap_or_default()),
            ("oauth2" | "openIdConnect", _) => {
                let is_token = |value: &str| !value.to_ascii_lowercase().starts_with("basic ");
                (
                    authorization.is_some_and(is_token) || in_query("access_token"),
                    "a token in the Authorization header".to_owned(),
                )
            }
            ("mutualTLS", _) => return Credential::Unknown("a pact does not record certificates"),
            _ => return Credential::Unknown("it is of an unknown type"),
        };
        if is_present {
            Credential::Present
        } else {
            Credential::Missing(need)
        }
    }
}
