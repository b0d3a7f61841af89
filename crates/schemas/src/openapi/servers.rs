//! The base paths that a document's servers put before its operations.

use super::Operation;
use crate::document::Node;

/// Bounds the prefixes that the variables of one server multiply into.
const MAX_PREFIXES: usize = 64;

/// What may come before an operation's template.
pub(crate) fn prefixes(root: &Node<'_>, operation: &Operation<'_>) -> Vec<String> {
    if let Some(base) = root
        .document
        .option("base-path")
        .as_str()
        .or_else(|| root.str("basePath"))
    {
        return vec![base.to_owned()];
    }
    let item = operation.item.resolve();
    let owners = [
        Some(&operation.node),
        Some(&operation.item),
        item.as_ref(),
        Some(root),
    ];
    let servers = owners
        .into_iter()
        .flatten()
        .map(|owner| owner.list("servers"))
        .find(|servers| !servers.is_empty());
    // A consumer's base URL often includes the server's path, and then its pact does not.
    let mut prefixes = vec![String::new()];
    prefixes.extend(servers.iter().flatten().flat_map(server_paths));
    prefixes.sort();
    prefixes.dedup();
    prefixes
}

fn server_paths(server: &Node<'_>) -> Vec<String> {
    let mut urls = vec![server.str("url").unwrap_or_default().to_owned()];
    for (name, variable) in server.entries("variables") {
        let placeholder = format!("{{{name}}}");
        let mut values: Vec<_> = variable
            .list("enum")
            .iter()
            .filter_map(|value| value.value.as_str())
            .collect();
        values.extend(variable.str("default"));
        // With no list of values, the variable also stays, to match any.
        if variable.value.get("enum").is_none()
            && variable
                .str("default")
                .is_none_or(|value| !value.contains('/'))
        {
            values.push(&placeholder);
        }
        let filled = urls
            .iter()
            .flat_map(|url| values.iter().map(|value| url.replace(&placeholder, value)));
        urls = filled.take(MAX_PREFIXES).collect();
    }
    let path = |url: &String| {
        let path = match url.split_once("//") {
            Some((_, rest)) => rest.split_once('/').map_or("", |(_, path)| path),
            None if url.starts_with('{') => url.split_once('/').map_or("", |(_, path)| path),
            None => url.trim_start_matches('.'),
        };
        format!("/{}", path.trim_matches('/'))
            .trim_end_matches('/')
            .to_owned()
    };
    urls.iter().map(path).collect()
}
