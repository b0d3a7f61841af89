//! Describes the table of endpoints as an OpenAPI document.

use handfast_rules::access::Role;
use serde_json::{Map, Value, json};

use super::routes::Endpoint;
use super::{Access, Media, Routes};

impl Routes {
    /// All but its `servers`, which depend on the request.
    pub(crate) fn openapi(&self, needs_credentials: bool) -> Value {
        let mut paths = json!({});
        for endpoint in &self.0 {
            let path = &mut paths[endpoint.path.replace("{*", "{")];
            if endpoint.is_raw {
                for method in ["get", "post", "put", "patch", "delete", "options"] {
                    path[method] = raw_operation(endpoint, method);
                }
            } else {
                path[endpoint.method.as_str().to_lowercase()] = operation(endpoint);
            }
        }
        let error = json!({"type": "object", "properties": {"error": {}, "errors": {}}});
        // The first token can lock a broker at any time, so credentials are at least optional.
        let mut security = vec![json!({"basic": []}), json!({"bearer": []})];
        security.extend((!needs_credentials).then(|| json!({})));
        json!({
            "openapi": "3.1.0",
            "info": {"title": "Handfast broker", "version": env!("CARGO_PKG_VERSION")},
            "security": security,
            "paths": paths,
            "components": {
                "securitySchemes": {
                    "basic": {"type": "http", "scheme": "basic"},
                    "bearer": {"type": "http", "scheme": "bearer"},
                },
                "responses": {"error": {
                    "description": "The cause, in error or (by field) in errors",
                    "content": {
                        Media::Hal.essence(): {"schema": error},
                        Media::Problem.essence(): {"schema": {"type": "object"}},
                    },
                }},
            },
        })
    }
}

fn raw_operation(endpoint: &Endpoint, method: &str) -> Value {
    let mut operation = operation(endpoint);
    operation["responses"] =
        json!({"default": {"description": "Any reply", "content": {"*/*": {}}}});
    if matches!(method, "post" | "put" | "patch") {
        operation["requestBody"] = json!({"content": {"*/*": {}}});
    }
    operation
}

fn operation(endpoint: &Endpoint) -> Value {
    let segments = || {
        endpoint
            .path
            .split('/')
            .filter(|segment| !segment.is_empty())
    };
    let in_path = segments().filter_map(|it| it.strip_prefix('{')?.strip_suffix('}'));
    let parameters = (in_path.map(|name| (name.trim_start_matches('*'), "path")))
        .chain(endpoint.query.iter().map(|name| (*name, "query")))
        .map(|(name, place)| {
            let schema = match name {
                "page" | "size" | "limit" => json!({"type": "integer", "minimum": 1}),
                _ if name.contains("[]") => json!({"type": "array", "items": {"type": "string"}}),
                _ => json!({"type": "string"}),
            };
            json!({"name": name, "in": place, "required": place == "path", "schema": schema})
        });

    let mut responses = json!({"4XX": {"$ref": "#/components/responses/error"}});
    for &status in endpoint.statuses {
        let code = axum::http::StatusCode::from_u16(status).unwrap_or_default();
        responses[code.as_str()] = json!({"description": code.canonical_reason()});
        if status != 204 {
            responses[code.as_str()]["content"] =
                content(endpoint.produces, &json!({"type": "object"}));
        }
    }
    let role = endpoint.access.map(Access::role);
    let mut operation = json!({
        "summary": endpoint.summary,
        "tags": [segments().next().unwrap_or("index")],
        "parameters": Value::from_iter(parameters),
        "responses": responses,
        "x-access": if role == Some(Role::Viewer) { "read" } else { "write" },
        "x-role": role,
    });
    if !endpoint.consumes.is_empty() {
        operation["requestBody"] =
            json!({"content": content(endpoint.consumes, &body(endpoint.fields))});
    }
    operation
}

fn content(types: &[Media], of_json: &Value) -> Value {
    let each = types.iter().map(|media| {
        let is_json = media.essence().ends_with("json");
        let schema = if is_json {
            of_json.clone()
        } else {
            json!({"type": "string"})
        };
        (media.essence().to_owned(), json!({"schema": schema}))
    });
    Value::Object(each.collect())
}

fn body(fields: &str) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for field in fields.split_whitespace() {
        let (name, kind) = field.split_once(':').unwrap_or((field, "string"));
        let schema = match name.strip_suffix('!') {
            Some(name) => {
                required.push(name);
                json!({"type": kind})
            }
            None => json!({"type": [kind, "null"]}),
        };
        properties.insert(name.trim_end_matches('!').to_owned(), schema);
    }
    json!({"type": "object", "properties": properties, "required": required})
}
