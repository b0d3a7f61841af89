//! Changes between OpenAPI documents.

use handfast_schemas::{Contract, Kind, diff};
use serde_json::{Map, Value, json};

fn changes(old: &Value, new: &Value) -> Vec<String> {
    let parse = |it: &Value| Contract::parse(Kind::OpenApi, &it.to_string()).expect("a document");
    let changes = diff(&parse(old), &parse(new)).expect("a diff").changes;
    let lines = changes.into_iter().map(|it| {
        let place = Vec::from_iter(it.place.into_iter().chain(it.field).chain(it.also_at));
        format!("{:?} {} {}", it.safety, place.join(" "), it.message)
    });
    lines.collect()
}

fn to(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

/// One operation that takes and gives the same schema.
fn echo(schema: Value, components: Value) -> Value {
    let body = json!({"content": {"application/json": {"schema": schema}}});
    json!({
        "openapi": "3.0.3",
        "paths": {"/a": {"post": {"requestBody": body, "responses": {"200": body}}}},
        "components": {"schemas": components},
    })
}

#[test]
fn allowing_less_breaks_requests_and_allowing_more_breaks_responses() {
    for (wide, narrow) in [
        (json!({"enum": ["a", "b"]}), json!({"enum": ["a"]})),
        (json!({"type": "number"}), json!({"type": "integer"})),
        (
            json!({"type": "string", "nullable": true}),
            json!({"type": "string"}),
        ),
        (json!({"format": "int64"}), json!({"format": "int32"})),
        (json!({"maxLength": 9}), json!({"maxLength": 8})),
        (json!({"minimum": 1}), json!({"exclusiveMinimum": 1})),
        (json!({"multipleOf": 0.01}), json!({"multipleOf": 0.1})),
        (
            json!({"properties": {"a": {}}}),
            json!({"properties": {"a": {}}, "allOf": [{"required": ["a"]}]}),
        ),
        (
            json!({"oneOf": [{"type": "string"}, {"type": "boolean"}]}),
            json!({"type": "string"}),
        ),
    ] {
        let [wide, narrow] = [wide, narrow].map(|it| echo(it, json!({})));
        for (found, expected) in [
            (
                changes(&wide, &narrow),
                ["Breaking request", "Safe response"],
            ),
            (
                changes(&narrow, &wide),
                ["Breaking response", "Safe request"],
            ),
        ] {
            assert_eq!(found.len(), 2, "{found:?}");
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(it, start)| it.starts_with(start)),
                "{found:?}"
            );
        }
    }
}

#[test]
fn another_spelling_is_no_change() {
    let pet =
        |sound: &str| json!({"type": "object", "required": [sound], "properties": {sound: {}}});
    let components = json!({"A": pet("meow"), "B": pet("bark"), "C": pet("meow")});
    for (one, other) in [
        (
            json!({"oneOf": [to("A"), to("B")]}),
            json!({"oneOf": [pet("bark"), to("C")]}),
        ),
        (
            json!({"allOf": [to("A")], "nullable": true}),
            json!({"anyOf": [to("C"), {"type": "null"}]}),
        ),
        (
            json!({"type": ["string", "integer"]}),
            json!({"anyOf": [{"type": "integer"}, {"type": "string"}]}),
        ),
        (
            json!({"enum": [1, 2]}),
            json!({"oneOf": [{"const": 2.0}, {"const": 1}]}),
        ),
        (
            json!({"minimum": 1, "exclusiveMinimum": true}),
            json!({"exclusiveMinimum": 1}),
        ),
        (json!({"not": to("A")}), json!({"not": to("C")})),
    ] {
        let [one, other] = [one, other].map(|it| echo(it, components.clone()));
        assert_eq!(
            [changes(&one, &other), changes(&other, &one)].concat(),
            [""; 0]
        );
    }
}

#[test]
fn what_is_not_understood_is_not_safe() {
    for (old, new) in [
        (json!({"pattern": "a+"}), json!({"pattern": "a*"})),
        (json!({"not": {"const": 1}}), json!({"not": {"const": 2}})),
        (json!({}), to("Missing")),
    ] {
        let found = changes(&echo(old, json!({})), &echo(new, json!({})));
        assert!(
            !found.is_empty() && found.iter().all(|it| it.starts_with("Unclassified")),
            "{found:?}"
        );
    }
}

#[test]
fn a_field_counts_only_where_it_travels() {
    let with = |fields| echo(json!({"properties": fields, "required": ["id"]}), json!({}));
    let old = with(json!({"id": {"readOnly": true}, "key": {"writeOnly": true}}));
    let new = with(json!({"id": {"deprecated": true}}));
    assert_eq!(
        changes(&old, &new),
        [
            "Breaking request body id was added, and is required",
            "Breaking request body key was removed",
            "Safe response 200 body id is now deprecated",
        ]
    );
}

#[test]
fn the_heirs_of_a_discriminator_are_compared() {
    let with = |fields| {
        echo(
            to("Pet"),
            json!({
                "Pet": {"properties": {"kind": {}}, "discriminator": {"propertyName": "kind"}},
                "Cat": {"allOf": [to("Pet"), {"properties": fields}]},
            }),
        )
    };
    assert_eq!(
        changes(&with(json!({"lives": {}})), &with(json!({}))),
        [
            "Breaking request body lives was removed",
            "Breaking response 200 body lives was removed",
        ]
    );
}

#[test]
fn a_change_with_countless_paths_to_it_is_reported_once() {
    let with = |kind| {
        let level = |n: usize| {
            let next = to(&format!("L{}", n + 1));
            (
                format!("L{n}"),
                json!({"properties": {"a": next, "b": next, "top": to("L0")}}),
            )
        };
        let mut levels: Map<_, _> = (0..80).map(level).collect();
        levels.insert("L80".to_owned(), json!({"type": kind}));
        echo(to("L0"), levels.into())
    };
    assert_eq!(changes(&with("string"), &with("string")), [""; 0]);
    let found = changes(&with("string"), &with("integer"));
    assert_eq!(found.len(), 2);
    assert!(found[1].ends_with("the type changed from string to integer"));
}

#[test]
fn swagger_and_openapi_are_compared_by_meaning() {
    let old = json!({
        "swagger": "2.0", "basePath": "/v1", "produces": ["application/json"],
        "securityDefinitions": {"a": {"type": "basic"}}, "security": [{"a": []}],
        "paths": {"/orders/{id}": {"put": {
            "parameters": [
                {"name": "id", "in": "path", "required": true, "type": "integer"},
                {"name": "tag", "in": "query", "type": "array", "collectionFormat": "multi"},
                {"name": "note", "in": "formData", "required": true, "type": "string"},
            ],
            "responses": {"204": {"headers": {"ETag": {"type": "string"}}}, "404": {"schema": {}}},
        }}},
    });
    let form = json!({"required": ["note"], "properties": {"note": {"type": "string"}}});
    let mut new = json!({
        "openapi": "3.1.0", "servers": [{"url": "https://example.com/v1"}],
        "components": {"securitySchemes": {"b": {"type": "http", "scheme": "Basic"}}},
        "paths": {"/orders/{number}": {"put": {
            "security": [{"b": []}],
            "parameters": [
                {"name": "tag", "in": "query", "schema": {"type": "array"}},
                {"name": "number", "in": "path", "required": true, "schema": {"type": "integer"}},
            ],
            "requestBody": {"required": true, "content": {"application/x-www-form-urlencoded": {"schema": form}}},
            "responses": {
                "204": {"headers": {"etag": {"schema": {"type": "string"}}}},
                "404": {"content": {"application/json": {"schema": {}}}},
            },
        }}},
    });
    assert_eq!([changes(&old, &new), changes(&new, &old)].concat(), [""; 0]);

    new["servers"][0]["url"] = json!("/v2");
    new["components"]["securitySchemes"]["b"]["scheme"] = json!("bearer");
    let put = &mut new["paths"]["/orders/{number}"]["put"];
    put["parameters"][0]["required"] = json!(true);
    put["responses"] = json!({"204": {}});
    assert_eq!(
        changes(&old, &new),
        [
            "Breaking  is now at /v2/orders/{number}, not at /v1/orders/{id}",
            "Breaking query parameter tag is now required",
            "Breaking response 204 header ETag was removed",
            "Breaking response 404 was removed",
            "Breaking security changed from basic authentication to bearer authentication",
        ]
    );
}

#[test]
fn alternatives_that_differ_only_deep_down_may_be_reordered() {
    let deep = |kind| json!({"properties": {"a": {"properties": {"b": {"type": kind}}}}});
    let with = |one, other| echo(json!({"anyOf": [deep(one), deep(other)]}), json!({}));
    assert_eq!(
        changes(&with("string", "integer"), &with("integer", "string")),
        [""; 0]
    );
}

#[test]
fn a_branch_that_only_says_nullable_means_null() {
    let with = |last| echo(json!({"oneOf": [{"type": "string"}, last]}), json!({}));
    let (marker, typed) = (json!({"nullable": true}), json!({"type": "null"}));
    assert_eq!(changes(&with(marker), &with(typed)), [""; 0]);
}

#[test]
fn a_limit_beside_constant_alternatives_is_a_change() {
    let free = json!({"oneOf": [{"const": "a"}, {"const": "bbb"}]});
    let mut limited = free.clone();
    limited["maxLength"] = json!(1);
    let found = changes(&echo(free, json!({})), &echo(limited, json!({})));
    assert!(found.iter().any(|it| it.contains("maxLength")), "{found:?}");
}

#[test]
fn a_format_beside_constant_alternatives_is_a_change() {
    let free = json!({"oneOf": [{"const": "a"}, {"const": "bbb"}]});
    let mut dated = free.clone();
    dated["format"] = json!("date");
    let found = changes(&echo(free, json!({})), &echo(dated, json!({})));
    let is_breaking = |it: &String| it.starts_with("Breaking request") && it.contains("format");
    assert!(found.iter().any(is_breaking), "{found:?}");
}
