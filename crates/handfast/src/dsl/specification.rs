//! The versions of the Pact specification, and what each can say.

use serde_json::{Value, json};

use Specification::{V2, V3, V4};

/// A version of the Pact specification, for [`Pact::specification`](crate::Pact::specification).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Specification {
    /// HTTP only, with one provider state, and matching by type, length and regex.
    V2,
    /// Adds most matchers, generators, states with parameters, and asynchronous messages.
    V3,
    /// Everything, with HTTP and messages in one file.
    #[default]
    V4,
}

/// Something that an interaction uses, and the first version that has it. `None` if none does.
type Need = (String, Option<Specification>);

impl Specification {
    /// Panics if this version cannot say all that the V4 `interaction` does.
    #[track_caller]
    pub(super) fn admit(self, interaction: &mut Value) {
        if self == V2 {
            drop_type_beside_regex(interaction);
        }
        let name = &interaction["description"];
        for (what, since) in needs(interaction) {
            match since {
                None => panic!("{name} uses {what}, which no version of Pact has"),
                Some(since) => assert!(
                    since <= self,
                    "{name} uses {what}, which needs Pact {since:?}, but this pact is {self:?}"
                ),
            }
        }
    }
}

/// V2 has one rule for a place, so there a regex goes without the rule that holds it to strings.
fn drop_type_beside_regex(interaction: &mut Value) {
    for path in [
        "/request/matchingRules/body",
        "/response/matchingRules/body",
    ] {
        let lists = interaction.pointer_mut(path).and_then(Value::as_object_mut);
        for list in lists.into_iter().flat_map(|it| it.values_mut()) {
            if list["combine"] == "AND"
                && let Some(rules) = list["matchers"].as_array_mut()
                && rules.iter().any(|it| it["match"] == "regex")
            {
                rules.retain(|it| *it != json!({ "match": "type" }));
            }
        }
    }
}

fn needs(interaction: &Value) -> Vec<Need> {
    let states = items(&interaction["providerStates"]);
    let has = |key| interaction.get(key).is_some();
    let (kind, comments) = (&interaction["type"], &interaction["comments"]);
    let features = [
        (kind == "Asynchronous/Messages", "a message", V3),
        (kind == "Synchronous/Messages", "a message with a reply", V4),
        (states.len() > 1, "several provider states", V3),
        (
            states.iter().any(|it| it.get("params").is_some()),
            "a provider state with parameters",
            V3,
        ),
        (comments.get("text").is_some(), "a comment", V4),
        (
            comments.get("references").is_some(),
            "an AsyncAPI operation",
            V4,
        ),
        (has("key"), "a key", V4),
        (interaction["pending"] == true, "the pending flag", V4),
    ];
    let used = features.into_iter().filter(|(used, ..)| *used);
    let mut needs: Vec<_> = used
        .map(|(_, what, since)| (what.to_owned(), Some(since)))
        .collect();
    let (request, response) = (&interaction["request"], &interaction["response"]);
    for part in [interaction, request, response]
        .into_iter()
        .chain(items(response))
    {
        rule_needs(&part["matchingRules"], &mut needs);
        generator_needs(&part["generators"], &mut needs);
    }
    needs
}

fn rule_needs(rules: &Value, needs: &mut Vec<Need>) {
    let Some(list) = rules["matchers"].as_array() else {
        return fields(rules).for_each(|inner| rule_needs(inner, needs));
    };
    for name in list.iter().filter_map(|rule| rule["match"].as_str()) {
        let since =
            match name {
                "type" | "regex" | "min" | "max" => Some(V2),
                "equality" | "include" | "integer" | "decimal" | "real" | "number" | "boolean"
                | "null" | "date" | "time" | "datetime" | "timestamp" | "contentType"
                | "values" => Some(V3),
                "arrayContains" | "eachKey" | "eachValue" | "notEmpty" | "semver"
                | "statusCode" => Some(V4),
                _ => None,
            };
        needs.push((format!("the matching rule `{name}`"), since));
    }
    if list.len() > 1 {
        needs.push(("several matching rules in one place".to_owned(), Some(V3)));
    }
}

fn generator_needs(generators: &Value, needs: &mut Vec<Need>) {
    let Some(name) = generators["type"].as_str() else {
        return fields(generators).for_each(|inner| generator_needs(inner, needs));
    };
    let since = match name {
        "MockServerURL" => Some(V4),
        "Uuid" if generators.get("format").is_some() => {
            return needs.push(("a format for generated UUIDs".to_owned(), Some(V4)));
        }
        "RandomInt" | "RandomDecimal" | "RandomHexadecimal" | "RandomString" | "RandomBoolean"
        | "Regex" | "Uuid" | "Date" | "Time" | "DateTime" | "ProviderState" => Some(V3),
        _ => None,
    };
    needs.push((format!("the generator `{name}`"), since));
}

fn items(array: &Value) -> &[Value] {
    array.as_array().map_or(&[], Vec::as_slice)
}

fn fields(object: &Value) -> impl Iterator<Item = &Value> {
    object.as_object().into_iter().flat_map(|it| it.values())
}
