//! A small GraphQL endpoint: one root field, `order(id)`, with any selection of its fields.

use graphql_parser::query::{
    Definition, Field, OperationDefinition, Selection, SelectionSet, Value as Argument, parse_query,
};
use serde::Deserialize;
use serde_json::{Map, Value, json};

#[derive(Deserialize)]
pub(crate) struct Request {
    query: String,
    #[serde(default)]
    variables: Value,
}

/// `order` gives the whole of an order, or null.
pub(crate) fn answer(request: &Request, order: impl Fn(u64) -> Value) -> Value {
    match execute(request, order) {
        Ok(data) => json!({ "data": data }),
        Err(message) => json!({ "errors": [{ "message": message }] }),
    }
}

fn execute(request: &Request, order: impl Fn(u64) -> Value) -> Result<Value, String> {
    let document = parse_query::<&str>(&request.query).map_err(|error| error.to_string())?;
    let selection = match document.definitions.as_slice() {
        [Definition::Operation(OperationDefinition::Query(query))] => &query.selection_set,
        [Definition::Operation(OperationDefinition::SelectionSet(selection))] => selection,
        _ => return Err("send one query".to_owned()),
    };
    select(selection, |field| {
        let id = match (field.name, field.arguments.as_slice()) {
            ("order", [("id", Argument::Variable(name))]) => request.variables[name].as_u64(),
            ("order", [("id", Argument::Int(id))]) => id.as_i64().and_then(|it| it.try_into().ok()),
            _ => None,
        };
        id.map(&order)
    })
}

fn select<'a>(
    selection: &SelectionSet<'a, &'a str>,
    resolve: impl Fn(&Field<'a, &'a str>) -> Option<Value>,
) -> Result<Value, String> {
    let mut data = Map::new();
    for item in &selection.items {
        let Selection::Field(field) = item else {
            return Err("fragments are not supported".to_owned());
        };
        let value = resolve(field).ok_or(format!("cannot resolve {}", field.name))?;
        let key = field.alias.unwrap_or(field.name);
        data.insert(key.to_owned(), narrow(value, &field.selection_set)?);
    }
    Ok(data.into())
}

fn narrow<'a>(value: Value, selection: &SelectionSet<'a, &'a str>) -> Result<Value, String> {
    match value {
        Value::Object(fields) => select(selection, |field| fields.get(field.name).cloned()),
        Value::Array(items) => items.into_iter().map(|it| narrow(it, selection)).collect(),
        scalar => Ok(scalar),
    }
}
