//! GraphQL requests, as the plain JSON with a regex that every Pact tool can verify.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::pattern::{Pattern, Shape};
use super::rule::literal;

/// One token of GraphQL: a block string, a string, a comment, a name or number, or punctuation.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let token =
        r#"(?s:"""(?:\\"""|.)*?""")|"(?:\\.|[^"\\\n])*"|#[^\r\n]*|-?\d[\w.+-]*|\w+|\.\.\.|[^\s,]"#;
    Regex::new(token).expect("the regex is valid")
});

/// A GraphQL query or mutation. Start one with [`graphql`].
#[derive(Debug, Clone)]
#[must_use]
pub struct GraphQl(BTreeMap<String, Pattern>);

/// A GraphQL query or mutation, to give to `.json(...)`.
///
/// The client may lay it out otherwise: white space and commas count only inside strings.
///
/// ```
/// # use handfast::prelude::*;
/// let request = post("/graphql").json(
///     graphql("query Order($id: Int!) { order(id: $id) { total } }")
///         .variables(pattern!({ "id": integer(7) })),
/// );
/// ```
///
/// # Panics
///
/// If the document selects nothing, or has a bracket or quote without its partner.
#[track_caller]
pub fn graphql(document: impl Into<String>) -> GraphQl {
    let document = document.into();
    let (comments, tokens): (Vec<_>, Vec<_>) = (TOKEN.find_iter(&document))
        .map(|token| token.as_str())
        .partition(|token| token.starts_with('#'));
    check_pairs(&tokens);
    // The longer form would make every pact and failure harder to read.
    let ignored = if comments.is_empty() {
        r"[\s,]"
    } else {
        r"(?:[\s,]|#[^\r\n]*(?![^\r\n]))"
    };
    let is_word = |token: &str| token.starts_with(|it: char| it.is_alphanumeric() || it == '_');
    let (mut regex, mut previous) = (String::new(), "");
    for token in tokens {
        // Without a gap, two words would be another word.
        let needs_gap = is_word(token) && (is_word(previous) || previous.starts_with('-'));
        regex.extend([ignored, if needs_gap { "+" } else { "*" }, &literal(token)]);
        previous = token;
    }
    regex.extend([ignored, "*"]);
    let query = crate::regex(regex, &document);
    GraphQl(BTreeMap::from([("query".to_owned(), query)]))
}

#[track_caller]
fn check_pairs(tokens: &[&str]) {
    let mut open = Vec::new();
    for &token in tokens {
        match token {
            "{" => open.push("}"),
            "(" => open.push(")"),
            "[" => open.push("]"),
            "}" | ")" | "]" | "\"" if open.pop() != Some(token) => {
                panic!("the GraphQL document has a stray {token}")
            }
            _ => {}
        }
    }
    if let Some(missing) = open.pop() {
        panic!("the GraphQL document lacks a {missing}");
    }
    assert!(
        tokens.contains(&"{"),
        "the GraphQL document selects nothing"
    );
}

impl GraphQl {
    /// Sets the variables: an object, which may hold matchers.
    ///
    /// # Panics
    ///
    /// If they are neither an object nor null.
    #[track_caller]
    pub fn variables(mut self, variables: impl Into<Pattern>) -> Self {
        let variables = variables.into();
        let example = variables.example();
        assert!(
            example.is_object() || example.is_null(),
            "GraphQL variables must be an object, not {example}"
        );
        self.0.insert("variables".to_owned(), variables);
        self
    }

    /// Sets `operationName`, for a client that sends it. Pass `()` if it sends null.
    #[track_caller]
    pub fn operation_name(mut self, name: impl Into<Pattern>) -> Self {
        self.0.insert("operationName".to_owned(), name.into());
        self
    }
}

impl From<GraphQl> for Pattern {
    fn from(request: GraphQl) -> Self {
        Self::new(Shape::Object(request.0))
    }
}
