//! Applies a pact's generators to what is sent to the provider.

use std::collections::HashMap;

use pact_models::generators::{
    Generator, GeneratorTestMode, Generators, generate_value_from_context,
};
use pact_models::v4::http_parts::HttpRequest;
use pact_models::v4::message_parts::MessageContents;
use serde_json::Value;

use crate::params::Values;

const MODE: &GeneratorTestMode = &GeneratorTestMode::Provider;

type Context<'a> = HashMap<&'a str, Value>;

fn context(values: &Values) -> Context<'_> {
    let values = values.iter();
    values.map(|(name, it)| (&**name, it.clone())).collect()
}

pub(crate) async fn request(request: &HttpRequest, values: &Values) -> HttpRequest {
    pact_matching::generate_request(request, MODE, &context(values)).await
}

pub(crate) async fn message(message: &MessageContents, values: &Values) -> MessageContents {
    let (old, context) = (message.as_v3_message(), context(values));
    let (plugins, plugin_data) = (Vec::new(), HashMap::new());
    let generated =
        pact_matching::generators::generate_message(&old, MODE, &context, &plugins, &plugin_data)
            .await;
    MessageContents {
        contents: generated.contents,
        metadata: generated.metadata,
        ..message.clone()
    }
}

/// A warning for each `ProviderState` generator that `values` cannot feed. `pact_matching` passes
/// over those in silence.
pub(crate) fn unsupplied(generators: &Generators, values: &Values) -> Vec<String> {
    let context = context(values);
    let mut unseen: Vec<_> = generators
        .categories
        .values()
        .flat_map(HashMap::values)
        .collect();
    let mut warnings = Vec::new();
    while let Some(generator) = unseen.pop() {
        match generator {
            Generator::ArrayContains(variants) => {
                unseen.extend(variants.iter().flat_map(|(.., inner)| inner.values()));
            }
            Generator::ProviderStateGenerator(expression, kind) => {
                let value = generate_value_from_context(expression, &context, kind);
                if value.and_then(|it| it.as_json()).is_err() {
                    warnings.push(format!(
                        "no state gave a usable value for {expression:?}, so the pact's example \
                         was sent; return one from the state's set-up"
                    ));
                }
            }
            _ => {}
        }
    }
    warnings.sort();
    warnings.dedup();
    warnings
}
