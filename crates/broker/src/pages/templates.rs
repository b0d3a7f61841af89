//! The templates, compiled when the first page is asked for.

use std::sync::LazyLock;

use handlebars::{Handlebars, TemplateError};
use serde_json::Value;

use super::inline;
use crate::http::ApiError;

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../templates/", $name, ".hbs"))),)*]
    };
}

const SOURCES: &[(&str, &str)] = sources![
    "admin-tabs",
    "audit",
    "secrets",
    "teams",
    "tokens",
    "application",
    "browser",
    "changes",
    "contract",
    "deliveries",
    "delivery",
    "delivery-table",
    "diff",
    "gate",
    "interaction",
    "matrix",
    "matrix-table",
    "mismatches",
    "notices",
    "pact",
    "webhook",
    "webhooks",
    "environments",
    "graph",
    "home",
    "integrations",
    "residents",
    "error",
    "layout",
    "pager",
    "signed-out",
];

static COMPILED: LazyLock<Result<Handlebars<'static>, TemplateError>> = LazyLock::new(|| {
    let mut registry = Handlebars::new();
    // Indenting a partial would change the text of a `<pre>` in it.
    registry.set_prevent_indent(true);
    inline::register(&mut registry);
    for (name, source) in SOURCES {
        registry.register_template_string(name, source)?;
    }
    Ok(registry)
});

pub(super) fn render(name: &str, data: Value) -> Result<String, ApiError> {
    let failed = |cause: String| ApiError::Internal(format!("could not render {name}: {cause}"));
    let registry = COMPILED.as_ref().map_err(|it| failed(it.to_string()))?;
    let rendered = registry.render_with_context(name, &data.into());
    rendered.map_err(|it| failed(it.to_string()))
}
