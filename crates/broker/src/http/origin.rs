//! Works out the address by which the client knows the broker.

use axum::http::request::Parts;
use axum::http::uri::Authority;

use crate::links::Links;
use crate::operations::Encrypted;

/// Links under the configured base URL that fits the request best, or under the request's own origin.
pub(crate) fn links(base_urls: &[String], request: &Parts) -> Links {
    let first = |name: &str| {
        let list = request.headers.get(name)?.to_str().ok()?;
        list.split(',').next().map(str::trim)
    };
    // RFC 7239's one header, which some proxies send in place of the X-Forwarded ones.
    let standard = |key: &str| {
        let mut pairs = first("forwarded")?
            .split(';')
            .filter_map(|pair| pair.split_once('='));
        let found = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(key));
        found.map(|(_, value)| value.trim().trim_matches('"'))
    };
    let direct_host = first("host").filter(|host| is_host(host));
    let direct_host = direct_host.or(request.uri.authority().map(Authority::as_str));
    let direct_host = direct_host.unwrap_or("localhost");

    let scheme = first("x-forwarded-proto")
        .or(first("x-forwarded-scheme"))
        .or(standard("proto"));
    let own_scheme = match request.extensions.get::<Encrypted>() {
        Some(_) => "https",
        None => "http",
    };
    let is_secure =
        scheme.unwrap_or(own_scheme) == "https" || first("x-forwarded-ssl") == Some("on");
    let host = first("x-forwarded-host").or(standard("host"));
    let forwarded = origin(
        if is_secure { "https" } else { "http" },
        host.filter(|host| is_host(host)).unwrap_or(direct_host),
        first("x-forwarded-port").and_then(|port| port.parse().ok()),
    );
    let direct = origin(own_scheme, direct_host, None);

    let at = |origin: &str| {
        let is_under = |url: &&String| {
            let path = url.strip_prefix(origin);
            path.is_some_and(|path| path.is_empty() || path.starts_with('/'))
        };
        base_urls.iter().find(is_under)
    };
    let configured = at(&forwarded).or_else(|| at(&direct)).or(base_urls.first());
    let prefix = first("x-forwarded-prefix").filter(|prefix| is_path(prefix));
    let prefix = prefix.unwrap_or_default().trim_end_matches('/');
    Links::new(configured.cloned().unwrap_or_else(|| forwarded + prefix))
}

fn is_path(text: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/-._~%".contains(c);
    text.starts_with('/') && text.chars().all(is_plain)
}

fn is_host(text: &str) -> bool {
    !text.contains('@') && text.parse::<Authority>().is_ok()
}

/// A port in `host` wins over `port`. The scheme's usual port is left out.
fn origin(scheme: &str, host: &str, port: Option<u16>) -> String {
    let own_port = host
        .rsplit_once(':')
        .and_then(|(name, port)| Some((name, port.parse().ok()?)));
    let (name, port) = own_port.map_or((host, port), |(name, port)| (name, Some(port)));
    match (scheme, port) {
        (_, None) | ("http", Some(80)) | ("https", Some(443)) => format!("{scheme}://{name}"),
        (_, Some(port)) => format!("{scheme}://{name}:{port}"),
    }
}
