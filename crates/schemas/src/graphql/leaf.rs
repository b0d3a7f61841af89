//! Which JSON values are those of a scalar or an enum.

use apollo_compiler::Schema;
use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Input,
    Output,
}

/// What the type `name` takes, if that is not `value`. A custom scalar takes anything.
pub(super) fn unmet(
    schema: &Schema,
    name: &str,
    value: &Value,
    direction: Direction,
) -> Option<String> {
    if let Some(choices) = schema.get_enum(name).map(|it| &it.values) {
        let fits = value.as_str().is_some_and(|it| choices.contains_key(it));
        let names = || Vec::from_iter(choices.keys().map(|it| it.as_str())).join(", ");
        return (!fits).then(|| format!("a value of {name} ({})", names()));
    }
    let whole = value.as_f64().filter(|it| it.fract() == 0.0);
    let int = f64::from(i32::MIN)..=f64::from(i32::MAX);
    let (fits, wanted) = match name {
        "Int" => (
            whole.is_some_and(|it| int.contains(&it)),
            "an Int (a whole number of 32 bits)",
        ),
        "Float" => (value.is_number(), "a Float"),
        "String" => (value.is_string(), "a String"),
        "Boolean" => (value.is_boolean(), "a Boolean"),
        "ID" if direction == Direction::Input => (
            value.is_string() || whole.is_some(),
            "an ID (a string or a whole number)",
        ),
        "ID" => (value.is_string(), "an ID, which is sent as a string"),
        _ => return None,
    };
    (!fits).then(|| wanted.to_owned())
}
