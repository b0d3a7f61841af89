//! The values that a stub makes up are valid, as judged by a validator of their own.

use handfast_schemas::{Asked, Contract, Kind, Refusal};
use serde_json::{Value, json};

fn made(schema: &Value, named: &Value) -> Result<Value, Refusal> {
    let response = json!({"content": {"application/json": {"schema": schema}}});
    let document = json!({
        "openapi": "3.1.0",
        "paths": {"/": {"get": {"responses": {"200": response}}}},
        "components": {"schemas": named},
    });
    let contract = Contract::parse(Kind::OpenApi, &document.to_string()).expect("a document");
    let asked = Asked {
        method: "GET",
        path: "/",
        query: "",
        headers: Vec::new(),
        body: b"",
    };
    Ok(serde_json::from_str(&contract.imitate(asked)?.body).expect("JSON"))
}

#[track_caller]
fn valid(schema: Value, named: &Value) -> Value {
    let value = made(&schema, named).unwrap_or_else(|_| panic!("no value for {schema}"));
    let whole = json!({"allOf": [schema], "components": {"schemas": named}});
    let validator = jsonschema::options().should_validate_formats(true);
    let validator = validator.build(&whole).expect("a schema");
    assert!(validator.is_valid(&value), "{value} for {schema}");
    assert_eq!(made(&schema, named).ok().as_ref(), Some(&value));
    value
}

fn named(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

#[test]
fn formats_patterns_and_lengths_hold() {
    let formats = "date time date-time duration uri uri-reference uri-template email hostname \
                   ipv4 ipv6 regex uuid json-pointer relative-json-pointer";
    for format in formats.split(' ') {
        let items = json!({"type": "string", "format": format});
        valid(
            json!({"items": items, "minItems": 3, "uniqueItems": true}),
            &json!({}),
        );
    }
    for schema in [
        json!({"type": "string", "minLength": 40}),
        json!({"type": "string", "maxLength": 0}),
        json!({"type": "string", "pattern": r"^[A-Z]{3}-\d+$", "minLength": 9, "maxLength": 9}),
        json!({"type": "string", "pattern": r"^(ab|c)+\.\w*$"}),
        json!({"type": "string", "pattern": "^id_", "minLength": 8}),
        json!({"type": "string", "pattern": "^[a-z]+@shop\\.test$", "format": "email"}),
    ] {
        valid(schema, &json!({}));
    }
}

#[test]
fn every_mix_of_bounds_that_has_a_number_gives_one() {
    for kind in ["integer", "number"] {
        for (low, high) in [(-100, -70), (-20, 0), (0, 25), (1000, 1030)] {
            for (above, below) in [
                ("minimum", "maximum"),
                ("exclusiveMinimum", "exclusiveMaximum"),
            ] {
                for unit in [0.25, 1.0, 1.5, 7.0] {
                    let schema = json!({"type": kind, above: low, below: high, "multipleOf": unit});
                    valid(schema, &json!({}));
                }
            }
        }
    }
    valid(
        json!({"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 0.001}),
        &json!({}),
    );
    valid(
        json!({"type": "number", "minimum": 0.37, "maximum": 0.37}),
        &json!({}),
    );
    valid(
        json!({"type": "integer", "exclusiveMinimum": 1e12}),
        &json!({}),
    );
}

#[test]
fn combinators_hold() {
    let (text, number) = (json!({"type": "string"}), json!({"type": "integer"}));
    for schema in [
        json!({"allOf": [{"type": "number", "minimum": 5}, {"type": "integer", "multipleOf": 4}]}),
        json!({"allOf": [{"required": ["a"], "properties": {"a": text}}, {"properties": {"a": {"minLength": 9}}}]}),
        json!({"allOf": [{"enum": [1, 2]}, {"enum": [2, 3]}]}),
        json!({"oneOf": [number, {"type": "integer", "maximum": 3}]}),
        json!({"properties": {"a": text, "b": text}, "oneOf": [{"required": ["a"]}, {"required": ["b"]}]}),
        json!({"anyOf": [false, {"type": "null"}, text]}),
        json!({"type": "integer", "not": {"enum": [1, 2]}}),
        json!({"properties": {"a": number}, "required": ["a"], "if": {"properties": {"a": {"const": 1}}}, "then": {"required": ["b"]}}),
        json!({"type": "array", "prefixItems": [text, number], "items": false}),
        json!({"type": "array", "items": number, "contains": {"minimum": 50}, "minItems": 2}),
        json!({"type": "array", "items": {"enum": ["a", "b", "c"]}, "minItems": 3, "uniqueItems": true}),
        json!({"type": "object", "additionalProperties": number, "minProperties": 3}),
        json!({"type": "object", "properties": {"a": text, "b": text}, "maxProperties": 1}),
        json!({"type": ["null", "boolean"]}),
    ] {
        valid(schema, &json!({}));
    }
}

#[test]
fn cycles_end() {
    let schemas = json!({
        "Tree": {"type": "object", "required": ["kids"],
            "properties": {"kids": {"type": "array", "items": named("Tree")}, "parent": named("Tree")}},
        "Chain": {"type": "object", "required": ["next"],
            "properties": {"next": {"oneOf": [named("Chain"), {"type": "null"}]}}},
        "Endless": {"type": "object", "required": ["next"], "properties": {"next": named("Endless")}},
    });
    assert_eq!(valid(named("Tree"), &schemas), json!({"kids": []}));
    assert!(valid(named("Chain"), &schemas)["next"]["next"].is_null());
    assert_eq!(made(&named("Endless"), &schemas).unwrap_err().status, 422);
}

#[test]
fn schemas_that_all_refer_to_each_other_give_a_small_value() {
    let names = || (0..20).map(|number| format!("S{number}"));
    let properties = Value::from_iter(names().map(|name| (name.clone(), named(&name))));
    let schemas = names().map(|name| (name, json!({"type": "object", "properties": properties})));
    let value = valid(named("S0"), &schemas.collect());
    assert_eq!(value.as_object().unwrap().len(), 19);
    assert!(value.to_string().len() < 50_000);
}

#[test]
fn a_discriminator_names_its_branch() {
    let pet = json!({"type": "object", "properties": {"kind": {"type": "string"}}});
    let schemas = json!({"Cat": pet});
    let choice = |discriminator| json!({"oneOf": [named("Cat")], "discriminator": discriminator});
    assert_eq!(
        valid(choice(json!({"propertyName": "kind"})), &schemas)["kind"],
        "Cat"
    );
    let mapped = json!({"propertyName": "kind", "mapping": {"tabby": named("Cat")["$ref"]}});
    assert_eq!(valid(choice(mapped), &schemas)["kind"], "tabby");
}

#[test]
fn valid_examples_are_used_and_secrets_left_out() {
    let schema = json!({"type": "object", "required": ["password"], "properties": {
        "name": {"type": "string", "example": "Ada"},
        "age": {"type": "integer", "example": "old", "default": 36},
        "password": {"type": "string", "writeOnly": true},
    }});
    assert_eq!(
        made(&schema, &json!({})).unwrap(),
        json!({"name": "Ada", "age": 36})
    );
}

#[test]
fn a_schema_without_a_value_of_fair_size_is_refused() {
    for schema in [
        json!({"type": "integer", "minimum": 2, "maximum": 1}),
        json!({"type": "string", "minLength": 1e12}),
        json!({"type": "string", "pattern": "^a$", "minLength": 2}),
        json!({"type": "array", "minItems": 1e12}),
    ] {
        let refusal = made(&schema, &json!({})).unwrap_err();
        assert!(refusal.message.contains("Give it an example"), "{schema}");
    }
}
