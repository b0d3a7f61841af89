//! What a run says while it goes, in the terms of whatever started it.

use std::fmt::Debug;
use std::thread;

use serde_json::Value;

use crate::filter::INTERACTION_VARIABLE;
use crate::params::Values;

/// A state that no handler sets up.
#[derive(Debug)]
pub struct UnhandledState {
    /// What the pact calls it.
    pub name: String,
    /// Every parameter that any interaction gives it, with an example.
    pub params: Values,
}

/// The place from which a run was started.
pub trait Console: Debug + Send + Sync {
    /// The command that replays only the interaction with this key.
    fn rerun(&self, key: &str) -> String;

    /// Called before anything runs, if there are any.
    fn unhandled(&self, states: &[UnhandledState]);

    /// Called before the first interaction and after each.
    fn progress(&self, _done: usize, _total: usize) {}
}

/// A test under `cargo test`.
#[derive(Debug)]
pub(crate) struct CargoTest {
    name: Option<String>,
}

impl CargoTest {
    /// The test harness names each thread after its test.
    pub(crate) fn current() -> Self {
        let is_path = |name: &&str| {
            name.chars()
                .all(|it| it.is_alphanumeric() || "_:".contains(it))
        };
        let thread = thread::current();
        let name = thread.name().filter(is_path).filter(|name| *name != "main");
        Self {
            name: name.map(str::to_owned),
        }
    }
}

impl Console for CargoTest {
    fn rerun(&self, key: &str) -> String {
        let test = self.name.as_deref().unwrap_or_default();
        let command = format!("{INTERACTION_VARIABLE}={key} cargo test {test}");
        command.trim_end().to_owned()
    }

    fn unhandled(&self, states: &[UnhandledState]) {
        let code: String = states.iter().map(handler_code).collect();
        eprintln!("These states have no handler. To set them up, add to the `Verifier`:\n\n{code}");
    }
}

fn handler_code(UnhandledState { name, params }: &UnhandledState) -> String {
    if params.is_empty() {
        return format!("    .state({name:?}, async move |_params| {{}})\n");
    }
    let read = |(name, example): (&String, &Value)| {
        let (variable, kind) = (variable(name), rust_type(example));
        format!("        let {variable}: {kind} = params.get({name:?})?;\n")
    };
    let reads: String = params.iter().map(read).collect();
    format!(
        "    .state({name:?}, async move |params| -> handfast::verifier::HandlerResult {{\n\
         {reads}        Ok(())\n    }})\n"
    )
}

/// The underscore suits a variable that is not used yet, and keeps `type` from being a keyword.
fn variable(name: &str) -> String {
    let mut variable = "_".to_owned();
    let mut follows_lower_case = false;
    for character in name.chars() {
        if character.is_ascii_uppercase() && follows_lower_case {
            variable.push('_');
        }
        follows_lower_case = character.is_ascii_lowercase();
        let is_plain = character.is_ascii_alphanumeric();
        variable.push(if is_plain {
            character.to_ascii_lowercase()
        } else {
            '_'
        });
    }
    variable
}

fn rust_type(example: &Value) -> &'static str {
    match example {
        Value::Bool(_) => "bool",
        Value::Number(number) if number.is_i64() => "i64",
        Value::Number(_) => "f64",
        Value::String(_) => "String",
        _ => "serde_json::Value",
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_code_to_paste_reads_each_parameter_with_its_type() {
        let params = json!({ "orderId": 7, "type": "gift" });
        let state = UnhandledState {
            name: r#"an "open" order"#.to_owned(),
            params: params.as_object().cloned().unwrap_or_default(),
        };
        let expected = r#"    .state("an \"open\" order", async move |params| -> handfast::verifier::HandlerResult {
        let _order_id: i64 = params.get("orderId")?;
        let _type: String = params.get("type")?;
        Ok(())
    })
"#;
        assert_eq!(handler_code(&state), expected);
    }
}
