//! Routes, parameters, credentials, media types and forms.

use serde_json::json;

use crate::provider::{Provider, typed};

const NO_ROUTE: &str = "request.path-or-method.unknown";
const BAD_QUERY: &str = "request.query.incompatible";
const BAD_BODY: &str = "request.body.incompatible";
const NO_CREDENTIAL: &str = "request.authorization.missing";
const INTEGERS: &str = "schema: {type: array, items: {type: integer}}";
const FORM: &str = "application/x-www-form-urlencoded";

fn with_query(parameter: &str) -> Provider {
    Provider::taking(
        &format!("parameters: [{{in: query, required: true, {parameter}}}]"),
        "",
    )
}

fn with_form(media_type: &str) -> Provider {
    let schema = "{required: [n], properties: {n: {type: integer}, tags: {type: array}, note: {type: string}}}";
    Provider::taking(
        &format!("requestBody: {{content: {{{media_type}: {{schema: {schema}}}}}}}"),
        "",
    )
}

#[test]
fn every_scheme_of_a_requirement_is_needed() {
    Provider::taking("security: [{a: [], b: []}]", "securitySchemes: {a: {type: apiKey, in: header, name: A}, b: {type: apiKey, in: cookie, name: b}}")
        .request(json!({"headers": {"a": "1", "Cookie": ["x=1", "b=2"]}}), "")
        .request(json!({"headers": {"a": "1"}}), NO_CREDENTIAL);
}

#[test]
fn oauth_needs_a_token() {
    Provider::taking(
        "security: [{a: []}]",
        "securitySchemes: {a: {type: oauth2}}",
    )
    .request(json!({"headers": {"Authorization": "Bearer x"}}), "")
    .request(json!({}), NO_CREDENTIAL);
}

#[test]
fn cookies_are_checked() {
    Provider::taking(
        "parameters: [{in: cookie, name: n, required: true, schema: {type: integer}}]",
        "",
    )
    .request(json!({"headers": {"Cookie": "a=b; n=1"}}), "")
    .request(
        json!({"headers": {"Cookie": "n=x"}}),
        "request.header.incompatible",
    )
    .request(json!({}), "request.header.incompatible");
}

#[test]
fn swagger_forms_are_checked_and_its_string_headers_keep_commas() {
    Provider::new(&format!("{{swagger: '2.0', consumes: [{FORM}], paths: {{/: {{post: {{responses: {{200: {{}}}},
        parameters: [{{in: formData, name: n, type: integer}}, {{in: header, name: h, type: string}}]}}}}}}}}"))
        .request(typed(FORM, "n=1"), "")
        .request(typed(FORM, "n=x"), BAD_BODY)
        .request(json!({"headers": {"h": "a,b"}}), "");
}

#[test]
fn a_header_may_be_a_list_of_one() {
    Provider::taking(
        &format!("parameters: [{{in: header, name: h, {INTEGERS}}}]"),
        "",
    )
    .request(json!({"headers": {"h": "1"}}), "")
    .request(
        json!({"headers": {"h": ["1", "x"], "Host": "a"}}),
        "request.header.incompatible",
    );
}

#[test]
fn unrelated_json_types_differ_unless_the_refusal_is_expected() {
    let provider = Provider::new(
        "{openapi: 3.0.0, paths: {/: {post: {requestBody: {content: {application/a+json: {}}}, responses: {200: {}, 415: {}}}}}}",
    );
    provider.request(
        typed("application/b+json", 1),
        "request.content-type.incompatible",
    );
    assert_eq!(
        provider.codes(typed("application/b+json", 1), json!({"status": 415})),
        ""
    );
}

#[test]
fn a_matching_rule_wider_than_the_schema_is_a_warning() {
    let ruled = |rules| json!({"headers": {"Content-Type": "application/json"}, "body": {"size": "S", "name": "a"}, "matchingRules": rules});
    Provider::of("It: {properties: {size: {enum: [S, M]}, name: {type: string}}}")
        .request(ruled(json!({"$.body.name": {"match": "type"}})), "")
        .request(ruled(json!({"$.body.size": {"regex": "^(S|M)$"}})), "")
        .request(
            ruled(json!({"$.body.size": {"regex": "S|XL"}})),
            "request.body.unvalidatable",
        )
        .request(
            ruled(json!({"body": {"$": {"matchers": [{"match": "type"}]}}})),
            "request.body.unvalidatable",
        );
}

#[test]
fn a_regex_may_allow_more_than_a_format() {
    let ruled = |regex: &str| {
        let mut request = typed("application/json", json!({"day": "2024-01-01"}));
        request["matchingRules"] = json!({"$.body.day": {"regex": regex}});
        request
    };
    Provider::of("It: {properties: {day: {type: string, format: date}}}")
        .request(ruled("^2024-01-01$"), "")
        .request(ruled(".*"), "request.body.unvalidatable");
}

#[test]
fn form_fields_take_their_types() {
    with_form(FORM)
        .request(typed(FORM, "n=1&tags=a&note=a,b"), "")
        .request(typed(FORM, "n=x"), BAD_BODY);
}

#[test]
fn a_multipart_boundary_may_be_quoted() {
    let body = |n| {
        typed(
            "multipart/form-data; boundary=\"a;B\"",
            format!(
                "--a;B\r\nContent-Disposition: form-data; name=\"n\"\r\n\r\n{n}\r\n--a;B--\r\n"
            ),
        )
    };
    with_form("multipart/form-data")
        .request(body("1"), "")
        .request(body("x"), BAD_BODY);
}

#[test]
fn query_lists_follow_their_style_at_any_length() {
    for (style, separator) in [
        ("pipeDelimited", "|"),
        ("spaceDelimited", "%20"),
        ("form", ","),
        ("form", "&a="),
    ] {
        with_query(&format!("name: a, style: {style}, {INTEGERS}"))
            .request(
                json!({"query": format!("a={}", ["1"; 30].join(separator))}),
                "",
            )
            .request(json!({"query": format!("a=1{separator}x")}), BAD_QUERY);
    }
}

#[test]
fn an_exploded_object_takes_its_fields() {
    with_query("name: page, schema: {type: object, properties: {size: {type: integer}}}")
        .request(json!({"query": "size=1&other=2"}), "request.query.unknown")
        .request(json!({"query": "size=x"}), BAD_QUERY);
}

#[test]
fn a_name_may_hold_dots_and_brackets() {
    for name in ["a.b", "a[]"] {
        with_query(&format!("name: '{name}', {INTEGERS}"))
            .request(json!({"query": {name: ["1"]}}), "")
            .request(json!({"query": {name: ["x"]}}), BAD_QUERY);
    }
}

#[test]
fn the_values_of_a_query_map_are_not_decoded() {
    with_query("name: a, schema: {enum: ['1+1&b']}")
        .request(json!({"query": {"a": ["1+1&b"]}}), "");
}

#[test]
fn label_and_matrix_paths_carry_their_marks() {
    for (style, good, bad) in [("label", "/.5", "/5"), ("matrix", "/;id=5", "/;id=x")] {
        Provider::new(&format!("{{openapi: 3.0.0, paths: {{'/{{id}}': {{post: {{responses: {{200: {{}}}}, parameters: [{{in: path, name: id, style: {style}, schema: {{type: integer}}}}]}}}}}}}}"))
            .request(json!({"path": good}), "")
            .request(json!({"path": bad}), NO_ROUTE);
    }
}

#[test]
fn a_server_prefix_is_optional_and_a_path_item_may_be_a_reference() {
    Provider::new("{openapi: 3.1.0, servers: [{url: 'https://a.example/{v}/', variables: {v: {enum: [v1]}}}], x-item: {post: {responses: {200: {}}}}, paths: {/a: {$ref: '#/x-item'}}}")
        .request(json!({"path": "/v1/a"}), "")
        .request(json!({"path": "/a"}), "")
        .request(json!({"path": "/v2/a"}), NO_ROUTE);
}

#[test]
fn templates_may_differ_only_in_names_and_an_operation_may_lack_responses() {
    Provider::new("{openapi: 3.1.0, paths: {'/{b}': {post: {}}, '/{a}': {post: {responses: {200: {}}, parameters: [{in: path, name: a, schema: {type: integer}}]}}}}")
        .request(json!({"path": "/1"}), "")
        .request(json!({"path": "/x"}), "response.status.unknown");
}

#[test]
fn an_undefined_scheme_excuses_no_other() {
    let schemes = "securitySchemes: {a: {type: oauth2}}";
    Provider::taking("security: [{typo: []}]", schemes).request(json!({}), "");
    Provider::taking("security: [{typo: []}, {a: []}]", schemes).request(json!({}), NO_CREDENTIAL);
}

#[test]
fn each_imitation_option_lets_its_fault_pass() {
    let form = "{schema: {properties: {n: {type: integer}}}}";
    let operation = format!("parameters: [{{in: query, name: ids, {INTEGERS}}}, {{in: query, name: o, explode: false, schema: {{type: object}}}}],
        requestBody: {{content: {{{FORM}: {form}, multipart/form-data: {form}}}}},
        responses: {{200: {{content: {{application/json: {{schema: {{nullable: true, properties: {{a: {{}}}}}}}}}}}}}}");
    let part = "--b\r\nContent-Disposition: form-data; name=n\r\n\r\nx\r\n--b--";
    for (option, request, response) in [
        (
            "no-validate-complex-parameters",
            json!({"query": "ids=x"}),
            json!({}),
        ),
        (
            "cast-objects-in-pact",
            json!({"query": "o=[object Object]"}),
            json!({}),
        ),
        (
            "disable-multipart-formdata",
            typed("multipart/form-data; boundary=b", part),
            json!({}),
        ),
        (
            "no-validate-request-body-unless-application-json",
            typed(FORM, "n=x"),
            json!({}),
        ),
        (
            "no-transform-non-nullable-response-schema",
            json!({}),
            json!({"body": {"b": 1}}),
        ),
    ] {
        for is_on in [false, true] {
            let provider = Provider::new(&format!(
                "{{openapi: 3.0.0, info: {{x-opc-config-{option}: {is_on}}}, paths: {{/: {{post: {{{operation}}}}}}}}}"
            ));
            let findings = provider.findings(request.clone(), response.clone());
            assert_eq!(findings.iter().any(|it| it.is_error()), !is_on, "{option}");
        }
    }
}
