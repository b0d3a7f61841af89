//! Schemas, and the rule that a consumer may read any subset of a response but nothing else.

use serde_json::json;

use crate::provider::{Provider, typed};

const PETS: &str = "Cat: {required: [meow], properties: {kind: {}, name: {}, meow: {}}}, Dog: {required: [bark], properties: {kind: {}, name: {}, bark: {}}}";

#[test]
fn an_object_is_closed_however_its_type_is_spelled() {
    for spelling in [
        "",
        "type: object,",
        "type: [object, 'null'],",
        "type: object, nullable: true,",
    ] {
        Provider::of(&format!(
            "It: {{{spelling} required: [a], properties: {{a: {{}}}}}}"
        ))
        .gives(json!({}))
        .never_gives(json!({"b": 1}));
    }
}

#[test]
fn a_free_form_object_stays_open() {
    for rest in ["", "additionalProperties: true", "properties: {}"] {
        Provider::of(&format!("It: {{type: object, {rest}}}")).gives(json!({"a": {"b": 1}}));
    }
    Provider::of("It: {additionalProperties: {properties: {a: {}}}}")
        .gives(json!({"x": {"a": 1}}))
        .never_gives(json!({"x": {"b": 1}}));
}

#[test]
fn all_of_keeps_every_constraint() {
    Provider::of("It: {allOf: [{required: [a]}, {required: [b]}]}")
        .takes(json!({"a": 1, "b": 1}))
        .refuses(json!({"b": 1}));
    Provider::of("It: {allOf: [{maximum: 5}, {maximum: 9}]}")
        .gives(json!(5))
        .never_gives(json!(7));
}

#[test]
fn all_of_unites_fields_at_every_depth() {
    Provider::of("It: {allOf: [{properties: {o: {properties: {a: {}}}}}, {properties: {o: {properties: {b: {}}}}}]}")
        .gives(json!({"o": {"a": 1, "b": 2}}))
        .never_gives(json!({"o": {"c": 1}}));
}

#[test]
fn falsy_bodies_are_checked() {
    Provider::of("It: {type: object}")
        .never_gives(json!(0))
        .never_gives(json!(false))
        .never_gives(json!(null));
}

#[test]
fn what_cannot_be_checked_is_reported() {
    for schemas in [
        "It: {$ref: '@Typo'}",
        "It: {$ref: '@It'}",
        "It: {$ref: 'https://example.invalid/a'}",
        "It: {pattern: '('}",
        "It: {type: text}",
        "It: {oneOf: [{$ref: '@It'}]}",
    ] {
        Provider::of(schemas).response(json!({"body": "a"}), "response.body.unvalidatable");
    }
}

#[test]
fn every_spelling_of_nullable_takes_null_and_stays_closed() {
    for spelling in [
        "$ref: '@A', nullable: true",
        "$ref: '@A', x-nullable: true",
        "allOf: [{$ref: '@A'}], nullable: true",
        "allOf: [{$ref: '@A'}, {nullable: true}]",
        "allOf: [{$ref: '@A'}, {nullable: true, readOnly: true}]",
        "oneOf: [{$ref: '@A'}, {nullable: true}]",
        "anyOf: [{$ref: '@A'}, {type: 'null'}]",
        "oneOf: [{$ref: '@A'}, {type: null}]",
    ] {
        Provider::of(&format!("A: {{type: object, properties: {{a: {{}}}}}}, It: {{properties: {{x: {{{spelling}}}, y: {{$ref: '@A'}}}}}}"))
            .gives(json!({"x": null}))
            .takes(json!({"x": null}))
            .gives(json!({"x": {"a": 1}}))
            .never_gives(json!({"x": {"b": 1}}))
            .never_gives(json!({"y": null}));
    }
}

#[test]
fn a_nullable_choice_of_scalars_takes_them() {
    Provider::of("It: {nullable: true, oneOf: [{type: string}, {type: integer}]}")
        .gives(json!(1))
        .gives(json!(null))
        .never_gives(json!(true));
}

#[test]
fn nullable_adds_nothing_to_the_values_that_a_schema_lists() {
    for listing in ["enum: [a]", "const: a"] {
        Provider::of(&format!(
            "It: {{properties: {{x: {{type: string, nullable: true, {listing}}}}}}}"
        ))
        .gives(json!({"x": "a"}))
        .never_gives(json!({"x": null}))
        .refuses(json!({"x": null}));
    }
}

#[test]
fn write_only_fields_never_come_back() {
    Provider::of("It: {properties: {pin: {writeOnly: true}}}")
        .takes(json!({"pin": 1}))
        .never_gives(json!({"pin": 1}));
}

#[test]
fn read_only_fields_need_not_be_sent() {
    Provider::of("It: {required: [id, a], allOf: [{properties: {id: {readOnly: true}}}]}")
        .takes(json!({"a": 1}))
        .refuses(json!({}));
}

#[test]
fn tuples_are_checked() {
    Provider::of("It: {prefixItems: [{type: string}], items: {type: integer}}")
        .gives(json!(["a", 1]))
        .never_gives(json!([1]));
}

#[test]
fn a_subset_may_fit_several_branches_but_not_mix_them() {
    Provider::of(&format!(
        "{PETS}, It: {{properties: {{id: {{}}}}, oneOf: [{{$ref: '@Cat'}}, {{$ref: '@Dog'}}]}}"
    ))
    .gives(json!({"name": "a"}))
    .gives(json!({"id": 1, "bark": 1}))
    .never_gives(json!({"meow": 1, "bark": 1}))
    .refuses(json!({"meow": 1, "bark": 1}));
}

#[test]
fn any_of_unites_its_branches() {
    Provider::of(&format!(
        "{PETS}, It: {{anyOf: [{{$ref: '@Cat'}}, {{$ref: '@Dog'}}]}}"
    ))
    .gives(json!({"meow": 1, "bark": 1}))
    .never_gives(json!({"moo": 1}));
}

#[test]
fn not_refuses_only_what_is_certain() {
    Provider::of("It: {not: {required: [a]}}")
        .gives(json!({"b": 1}))
        .never_gives(json!({"a": 1}));
    Provider::of("It: {not: {properties: {a: {const: 1}}}}")
        .gives(json!({}))
        .never_gives(json!({"a": 1}));
}

#[test]
fn a_condition_on_an_omitted_field_allows_either_side() {
    Provider::of("It: {properties: {k: {}}, if: {properties: {k: {const: 1}}}, then: {required: [a], properties: {a: {}}}, else: {properties: {b: {}}}}")
        .gives(json!({"k": 1}))
        .gives(json!({"b": 1}))
        .never_gives(json!({"k": 1, "b": 1}))
        .never_gives(json!({"a": 1, "b": 1}))
        .refuses(json!({"k": 1}));
}

#[test]
fn a_discriminator_selects_by_schema_name_or_short_mapping() {
    for (mapping, cat) in [
        ("", "Cat"),
        ("mapping: {c: Cat}", "c"),
        ("mapping: {c: '@Cat'}", "c"),
    ] {
        Provider::of(&format!("{PETS}, It: {{oneOf: [{{$ref: '@Cat'}}, {{$ref: '@Dog'}}], discriminator: {{propertyName: kind, {mapping}}}}}"))
            .gives(json!({"kind": cat, "meow": 1}))
            .gives(json!({"bark": 1}))
            .never_gives(json!({"kind": cat, "bark": 1}))
            .never_gives(json!({"kind": "Cow"}))
            .refuses(json!({"meow": 1}));
    }
}

#[test]
fn a_discriminator_on_a_base_selects_a_subtype() {
    for choice in ["", "oneOf: [{$ref: '@Cat'}],"] {
        Provider::of(&format!("It: {{{choice} discriminator: {{propertyName: kind}}, properties: {{kind: {{}}}}}}, Cat: {{allOf: [{{$ref: '@It'}}, {{properties: {{meow: {{}}}}}}]}}"))
            .gives(json!({"kind": "Cat", "meow": 1}))
            .never_gives(json!({"kind": "Cat", "bark": 1}));
    }
}

#[test]
fn multiples_are_decimal() {
    Provider::of("It: {multipleOf: 0.01}")
        .gives(json!(19.99))
        .never_gives(json!(19.995));
}

#[test]
fn patterns_may_use_the_lenient_syntax() {
    Provider::of(r"It: {pattern: '^[\w-.]+\_\:$'}")
        .gives(json!("a-b._:"))
        .never_gives(json!("a b"));
}

#[test]
fn formats_are_enforced() {
    for (format, good, bad) in [
        (
            "date-time",
            json!("2020-01-01T00:00:00Z"),
            json!("2020-01-01T00:00:00"),
        ),
        (
            "iso-date-time",
            json!("2020-01-01T00:00:00"),
            json!("2020-01-01"),
        ),
        ("byte", json!("YQ=="), json!("a!")),
        ("int32", json!(-5), json!(1_u64 << 31)),
        ("int64", json!(i64::MAX), json!(u64::MAX)),
        ("email", json!("a@b.example"), json!("a")),
        ("hostname", json!("b.example"), json!("a b")),
    ] {
        Provider::of(&format!("It: {{format: {format}}}"))
            .gives(good)
            .never_gives(bad);
    }
}

#[test]
fn references_work_under_patterns_and_in_a_named_dialect() {
    Provider::of("N: {type: integer}, It: {$schema: 'https://json-schema.org/draft/2020-12/schema', patternProperties: {'^n': {$ref: '@N'}}}")
        .gives(json!({"n1": 1}))
        .never_gives(json!({"n1": "a"}))
        .never_gives(json!({"x": 1}));
}

#[test]
fn a_branch_may_refer_back_to_its_parent() {
    let deep = |leaf| (0..90).fold(leaf, |inner, _| json!({"next": inner}));
    Provider::of("It: {allOf: [{oneOf: [{type: string}, {type: object, properties: {next: {$ref: '@It'}}}]}]}").gives(deep(json!({}))).never_gives(deep(json!({"x": 1})));
}

#[test]
fn nested_combinators_end() {
    let chain = |keyword: &str, levels: usize| {
        let level = |n: usize| {
            format!(
                "L{n}: {{{keyword}: [{{$ref: '@L{0}'}}, {{$ref: '@L{0}'}}]}},",
                n + 1
            )
        };
        Provider::of(&format!(
            "It: {{$ref: '@L0'}}, {} L{levels}: {{properties: {{a: {{type: integer}}}}}}",
            String::from_iter((0..levels).map(level))
        ))
    };
    for keyword in ["allOf", "anyOf", "oneOf"] {
        chain(keyword, 40)
            .gives(json!({"a": 1}))
            .never_gives(json!({"a": "x"}))
            .never_gives(json!({"b": 1}));
    }
    chain("oneOf", 1000).request(typed("application/json", 1), "request.body.unvalidatable");
}

#[test]
fn the_schema_follows_the_content_type_and_text_is_checked() {
    let provider = Provider::new("{openapi: 3.0, paths: {/: {post: {responses: {2xx: {content: {application/json: {schema: {type: integer}},
        application/a+json: {schema: {type: boolean}}, text/plain: {schema: {enum: [ok]}}, application/xml: {schema: {type: object}}}}}}}}}");
    provider
        .response(typed("application/a+json", true), "")
        .response(
            typed("application/json", true),
            "response.body.incompatible",
        )
        .response(typed("text/plain", "no"), "response.body.incompatible")
        .response(
            typed("application/xml", "<a/>"),
            "response.body.unvalidatable",
        )
        .request(
            json!({"headers": {"Accept": "image/png"}}),
            "request.accept.incompatible",
        )
        .request(
            json!({"headers": {"Accept": "text/html;q=0.9, application/json"}}),
            "",
        );
}

#[test]
fn swagger_files_and_list_headers_are_understood() {
    Provider::new("{swagger: 2.0, basePath: /, paths: {/: {post: {responses: {200: {schema: {type: file}, headers: {Ids: {type: array, items: {type: integer}}}}}}}}}")
        .gives(json!("bytes"))
        .response(json!({"headers": {"ids": "1, 2"}}), "")
        .response(json!({"headers": {"ids": "1, x"}}), "response.header.incompatible");
}

#[test]
fn a_finding_names_both_places() {
    let findings = Provider::of("It: {items: {properties: {age: {type: integer}}}}")
        .findings(json!({}), json!({"body": [{}, {"age": "ten"}]}));
    let expected = json!([{
        "code": "response.body.incompatible", "type": "error", "interaction": 0,
        "message": "Response body is incompatible: \"ten\" is not of type \"integer\"",
        "mockDetails": {"interactionDescription": null, "interactionState": "[none]", "location": "[root].interactions[0].response.body[1].age", "value": "ten"},
        "specDetails": {"location": "[root].components.schemas.It.items.properties.age.type", "pathMethod": "post", "pathName": "/", "value": "integer"},
    }]);
    assert_eq!(json!(findings), expected);
    assert_eq!(
        findings,
        serde_json::from_value::<Vec<_>>(expected).unwrap()
    );
}

#[test]
fn a_value_under_a_dangling_reference_fails() {
    let provider = Provider::of("It: {properties: {a: {$ref: '@Typo'}, b: {pattern: '('}}}");
    let fails = |body| provider.findings(json!({}), json!({"body": body}))[0].is_error();
    assert!(fails(json!({"a": 1})));
    assert!(!fails(json!({"b": "x"})));
    provider.gives(json!({}));
}

#[test]
fn an_untyped_schema_promises_only_what_it_evidently_is() {
    Provider::of(
        "A: {properties: {a: {}}}, It: {properties: {one: {$ref: '@A'}, all: {items: {$ref: '@A'}},
        either: {anyOf: [{$ref: '@A'}, {type: string}]}}}",
    )
    .gives(json!({"one": {"a": 1}, "all": [{"a": 1}], "either": "x"}))
    .never_gives(json!({"one": [{"b": 1}]}))
    .never_gives(json!({"one": "x"}))
    .never_gives(json!({"all": {"b": 1}}))
    .never_gives(json!({"either": [{"b": 1}]}));
}

#[test]
fn a_subtype_cannot_turn_into_its_sibling() {
    Provider::of(
        "Pet: {oneOf: [{$ref: '@Cat'}, {$ref: '@Dog'}], discriminator: {propertyName: kind}},
        Cat: {allOf: [{$ref: '@Pet'}, {properties: {meow: {}}}]},
        Dog: {allOf: [{$ref: '@Pet'}, {properties: {bark: {}}}]}, It: {$ref: '@Cat'}",
    )
    .gives(json!({"kind": "Cat", "meow": 1}))
    .never_gives(json!({"kind": "Dog", "bark": 1}))
    .refuses(json!({"kind": "Dog"}));
}

#[test]
fn json_is_checked_whatever_its_media_type_is_called() {
    let media_type = "application/x-amz-json-1.1";
    Provider::new(&format!("{{openapi: 3.0.0, paths: {{/: {{post: {{responses: {{200: {{content: {{{media_type}: {{schema: {{properties: {{a: {{}}}}}}}}}}}}}}}}}}}}}}"))
        .response(typed(media_type, json!({"a": 1})), "")
        .response(typed(media_type, json!({"b": 1})), "response.body.incompatible");
}
