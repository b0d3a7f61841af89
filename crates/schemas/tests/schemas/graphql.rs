//! Operations and their responses against a GraphQL schema.

use handfast_schemas::{Comparison, Contract, Kind, compare};
use serde_json::{Value, json};

const SCHEMA: &str = "\
type Query {
  order(id: ID!): Order
  orders(filter: Filter, first: Int! = 10): [Order!]!
  search(by: Key): [Hit]
  node: Node
}
type Mutation { cancel(id: ID!): Boolean! }
interface Node { id: ID!, name: String, next: Node }
type Order implements Node {
  id: ID!
  total: Float!
  count: Int
  state: State
  placed: Date
  name: String!
  next: Node
}
type Customer implements Node @key(fields: \"id\") { id: ID!, name: String, vip: Boolean, next: Node }
union Hit = Order | Customer
enum State { OPEN PAID }
scalar Date
input Filter { states: [State!], since: Date, limit: Int! = 5, shop: String! }
input Key @oneOf { id: ID, name: String }
";

fn compared(request: Value, response: Value) -> Comparison {
    let contract = Contract::parse(Kind::GraphQl, SCHEMA).expect("a schema");
    let pact = json!({"interactions": [{"request": request, "response": response}]});
    compare(&[&contract], &pact).expect("a pact")
}

fn post(body: Value) -> Value {
    json!({"method": "POST", "path": "/api", "body": body})
}

/// Each finding as its code, its place in the interaction and its place in the schema.
fn exchange(request: Value, status: u16, body: Value) -> Vec<String> {
    let comparison = compared(request, json!({"status": status, "body": body}));
    assert!(comparison.unchecked.is_empty(), "it was not compared");
    let lines = comparison.findings.into_iter().map(|it| {
        let pact = it.mock_details.expect("a place").location;
        let pact = pact.trim_start_matches("[root].interactions[0].");
        format!(
            "{} {pact} {}",
            it.code,
            it.spec_details.expect("a place").location
        )
    });
    lines.collect()
}

fn expecting(query: &str, data: Value) -> Vec<String> {
    exchange(post(json!({"query": query})), 200, json!({"data": data}))
}

#[track_caller]
fn passes(findings: Vec<String>) {
    assert!(findings.is_empty(), "{findings:#?}");
}

#[track_caller]
fn only(findings: Vec<String>, start: &str) {
    assert!(
        matches!(&*findings, [one] if one.starts_with(start)),
        "{findings:#?}"
    );
}

#[test]
fn an_invalid_operation_names_the_place_in_the_schema() {
    for (query, place) in [
        ("{ order(id: 1) { weight } }", "Order (line 9)"),
        ("{ order { id } }", "Query.order (line 2)"),
        ("{ orders(first: \"a\") { id } }", "Query.orders (line 3)"),
        ("{ node { ... on Order { vip } } }", "Order (line 9)"),
        ("{ order(id: 1) { id } ", "[root]"),
    ] {
        let finding = format!("request.operation.incompatible request.body.query {place}");
        assert!(
            expecting(query, json!({})).contains(&finding),
            "{query}: {:?}",
            expecting(query, json!({}))
        );
    }
    let deep = format!("{}id{}", "{ node ".repeat(5000), "}".repeat(5000));
    assert!(expecting(&deep, json!({}))[0].starts_with("request.operation.incompatible"));
}

#[test]
fn values_must_have_their_fields_types() {
    let query = "{ orders { id total count state placed } }";
    let order = |order| expecting(query, json!({"orders": [order]}));
    passes(order(
        json!({"id": "1", "total": 3, "count": null, "state": "PAID", "placed": {"a": 1}}),
    ));
    passes(order(json!({})));
    for (field, value, line) in [
        ("id", json!(1), 10),
        ("total", json!("3"), 11),
        ("total", json!(null), 11),
        ("count", json!(1.5), 12),
        ("count", json!(1_u64 << 31), 12),
        ("count", json!([1]), 12),
        ("state", json!("LOST"), 13),
    ] {
        let at = format!("response.body.data.orders[0].{field}");
        let finding = format!("response.body.incompatible {at} Order.{field} (line {line})");
        assert_eq!(order(json!({field: value})), [finding]);
    }
    for orders in [json!({}), json!([null]), json!([[]]), json!(null)] {
        only(
            expecting(query, json!({"orders": orders})),
            "response.body.incompatible",
        );
    }
}

#[test]
fn only_selected_fields_come_and_under_their_aliases() {
    let query = "{ o: order(id: 1) { sum: total ...F } o: order(id: 1) { count } } fragment F on Node { id }";
    passes(expecting(
        query,
        json!({"o": {"sum": 1.5, "id": "1", "count": 1}}),
    ));
    assert_eq!(
        expecting(query, json!({"o": {"total": 1.5}})),
        ["response.body.unknown response.body.data.o.total Order.total (line 11)"]
    );
    only(
        expecting(query, json!({"order": null})),
        "response.body.unknown",
    );
    only(
        expecting(query, json!({"__typename": "Query"})),
        "response.body.unknown",
    );
}

#[test]
fn an_object_fits_one_type_of_a_union_or_an_interface() {
    let query = "{ search { kind: __typename ... on Order { total } ... on Customer { vip } } }";
    let hit = |hit| expecting(query, json!({"search": [hit]}));
    passes(hit(json!({"total": 1})));
    passes(hit(json!({"vip": true})));
    passes(hit(json!({"kind": "Customer", "vip": true})));
    only(
        hit(json!({"total": 1, "vip": true})),
        "response.body.unknown",
    );
    only(
        hit(json!({"kind": "Order", "vip": true})),
        "response.body.unknown response.body.data.search[0].vip",
    );
    only(hit(json!({"kind": "Hit"})), "response.body.incompatible");
    only(hit(json!({"vip": 1})), "response.body.incompatible");

    let unnamed = |kind| {
        expecting(
            "{ node { __typename name } }",
            json!({"node": {"__typename": kind, "name": null}}),
        )
    };
    passes(unnamed("Customer"));
    only(unnamed("Order"), "response.body.incompatible");
}

#[test]
fn nested_interfaces_do_not_multiply_the_work() {
    let query = format!(
        "{{ node {}{{ id }}{} }}",
        "{ next ".repeat(40),
        "}".repeat(40)
    );
    let node = (0..40).fold(json!({"id": 1}), |next, _| json!({"next": next}));
    only(
        expecting(&query, json!({"node": node})),
        "response.body.incompatible",
    );
}

#[test]
fn skip_and_include_follow_the_variables() {
    let query = "query($a: Boolean! = false, $b: Boolean = true) { node @skip(if: $a) { ... @include(if: $b) { id } } }";
    let with = |variables| {
        let request = post(json!({"query": query, "variables": variables}));
        exchange(request, 200, json!({"data": {"node": {"id": "1"}}}))
    };
    passes(with(json!(null)));
    only(
        with(json!({"a": true})),
        "response.body.unknown response.body.data.node ",
    );
    only(
        with(json!({"b": false})),
        "response.body.unknown response.body.data.node.id",
    );
}

#[test]
fn variables_must_have_their_types() {
    let query =
        "query($f: Filter!, $k: Key) { orders(filter: $f) { id } search(by: $k) { __typename } }";
    let with = |it| {
        exchange(
            post(json!({"query": query, "variables": it})),
            200,
            json!({}),
        )
    };
    passes(with(
        json!({"f": {"shop": "a", "states": "OPEN", "since": 5}, "k": {"id": 7}}),
    ));
    passes(with(json!(r#"{"f": {"shop": "a"}}"#)));
    for (variables, place) in [
        (json!({}), ".f Filter (line 22)"),
        (json!([]), " Query (line 1)"),
        (json!({"f": null}), ".f Filter"),
        (json!({"f": {}}), ".f.shop Filter.shop (line 22)"),
        (
            json!({"f": {"shop": "a", "states": ["OPEN", "X"]}}),
            ".f.states[1] Filter.states",
        ),
        (json!({"f": {"shop": "a", "town": "b"}}), ".f.town Filter"),
        (
            json!({"f": {"shop": "a"}, "k": {"id": 1, "name": "a"}}),
            ".k Key",
        ),
    ] {
        only(
            with(variables),
            &format!("request.variables.incompatible request.body.variables{place}"),
        );
    }
    only(
        with(json!({"f": {"shop": "a"}, "x": 1})),
        "request.variables.unknown",
    );
}

#[test]
fn the_operation_name_chooses() {
    let query = "query A { node { id } } mutation B { cancel(id: 1) }";
    let named = |name| {
        let request = post(json!({"query": query, "operationName": name}));
        exchange(request, 200, json!({"data": {"cancel": true}}))
    };
    passes(named(json!("B")));
    only(named(json!("A")), "response.body.unknown");
    for name in [json!("C"), json!(null), json!(1)] {
        only(
            named(name),
            "request.operation.unknown request.body.operationName",
        );
    }
}

#[test]
fn an_operation_travels_in_a_url_a_text_or_a_form() {
    let query = "query($id: ID!) { order(id: $id) { id } }";
    let variables = r#"{"id": 1}"#;
    let typed = |kind, body: String, query| json!({"method": "POST", "path": "/", "query": query, "headers": {"Content-Type": kind}, "body": body});
    for request in [
        json!({"method": "GET", "path": "/", "query": {"query": [query], "variables": [variables]}}),
        typed(
            "application/graphql",
            query.to_owned(),
            json!({"variables": variables}),
        ),
        typed(
            "application/json",
            json!({"query": query, "variables": {"id": 1}}).to_string(),
            json!(null),
        ),
        typed(
            "application/x-www-form-urlencoded",
            format!("query={query}&variables={variables}"),
            json!(null),
        ),
    ] {
        passes(exchange(
            request.clone(),
            200,
            json!({"data": {"order": {"id": "1"}}}),
        ));
        only(
            exchange(request, 200, json!({"data": {"order": 1}})),
            "response.body.incompatible",
        );
    }
    let get =
        json!({"method": "GET", "path": "/", "query": {"query": "mutation { cancel(id: 1) }"}});
    only(
        exchange(get, 200, json!({})),
        "request.operation.incompatible request.method",
    );
}

#[test]
fn each_operation_of_a_batch_has_its_own_result() {
    let batch =
        post(json!([{"query": "{ node { id } }"}, {"query": "mutation { cancel(id: 1) }"}]));
    let results = |results| exchange(batch.clone(), 200, results);
    passes(results(
        json!([{"data": {"node": null}}, {"data": {"cancel": true}}]),
    ));
    passes(results(json!({"errors": [{"message": "no batches"}]})));
    only(
        results(json!([{}, {"data": {"node": null}}])),
        "response.body.unknown response.body[1].data.node",
    );
    only(
        results(json!([{}])),
        "response.body.incompatible response.body ",
    );
}

#[test]
fn an_invalid_operation_passes_only_if_no_data_is_expected() {
    let (invalid, errors) = (
        post(json!({"query": "{ node { id gone } }"})),
        json!([{"message": "no"}]),
    );
    only(
        exchange(invalid.clone(), 200, json!({"errors": errors})),
        "request.operation.rejected",
    );
    only(
        exchange(invalid.clone(), 400, json!("Bad request")),
        "request.operation.rejected",
    );
    for body in [
        json!({"errors": errors, "data": {"node": null}}),
        json!({"errors": []}),
    ] {
        only(
            exchange(invalid.clone(), 200, body),
            "request.operation.incompatible",
        );
    }
    let valid = |body| exchange(post(json!({"query": "{ node { id } }"})), 200, body);
    passes(valid(
        json!({"errors": errors, "data": null, "extensions": {}}),
    ));
    only(
        valid(json!({"errors": errors, "data": {"node": {"id": null}}})),
        "response.body.incompatible",
    );
    only(
        valid(json!({"errors": "no"})),
        "response.body.incompatible response.body.errors",
    );
    only(
        valid(json!({"node": null})),
        "response.body.unknown response.body.node",
    );
}

#[test]
fn what_cannot_be_checked_is_said() {
    let persisted = post(json!({"extensions": {"persistedQuery": {"sha256Hash": "ab"}}}));
    only(
        exchange(persisted, 200, json!({"data": {}})),
        "request.operation.unvalidatable",
    );
    let empty = json!({"method": "POST", "path": "/graphql", "body": {}});
    only(exchange(empty, 200, json!({})), "request.operation.unknown");
    for query in ["red mugs", r#"{"colour": "red"}"#] {
        let search = compared(post(json!({"query": query})), json!({"status": 200}));
        assert_eq!(search.unchecked, [0]);
    }
}

#[test]
fn a_broken_schema_is_refused_with_its_line() {
    let refusal = Contract::parse(Kind::GraphQl, "type Query {\n  a: Gone\n}").unwrap_err();
    assert_eq!(refusal.place, "line 2, column 6");
    assert!(refusal.cause.contains("Gone"), "{refusal}");
    assert!(Contract::parse(Kind::GraphQl, "").is_err());
    assert!(Contract::parse(Kind::GraphQl, "extend type Query { a: Int }").is_ok());
}
