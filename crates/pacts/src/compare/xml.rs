//! Points a regex on an XML element at the element's text, as the specification does.
//!
//! `pact_matching` would match it against the element's name, and fail.

use pact_models::http_parts::HttpPart;
use pact_models::matchingrules::{Category, MatchingRule};
use pact_models::path_exp::PathToken;

pub(super) fn aim_regexes_at_text(expected: &mut impl HttpPart) {
    if !expected.content_type().is_some_and(|it| it.is_xml()) {
        return;
    }
    let categories = expected.matching_rules_mut().rules.iter_mut();
    for (_, body) in categories.filter(|it| matches!(it.0, Category::BODY | Category::CONTENTS)) {
        let on_elements = body.rules.extract_if(|path, list| {
            matches!(path.last(), Some(PathToken::Field(name)) if !name.starts_with(['@', '#']))
                && list
                    .rules
                    .iter()
                    .all(|it| matches!(it, MatchingRule::Regex(_)))
        });
        for (path, list) in on_elements.collect::<Vec<_>>() {
            let text = body.rules.entry(path.join("#text")).or_default();
            if text.is_empty() {
                text.rule_logic = list.rule_logic;
            }
            text.rules.extend(list.rules);
        }
    }
}
