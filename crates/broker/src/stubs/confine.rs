//! Stops a stubbed reply from acting on the broker's origin. Whoever publishes a pact writes that
//! reply, and whoever opens it may be signed in.

use axum::body::Bytes;
use axum::http::{HeaderValue, Method, Response, StatusCode, header};

/// The starts of the names of headers that instruct a browser or a proxy, and not the consumer.
const DROPPED: [&str; 31] = [
    "accept-ch",
    // With it, any site could read a pact as the user who is signed in.
    "access-control-allow-credentials",
    "access-control-allow-private-network",
    "alt-svc",
    "attribution-reporting-",
    "cdn-cache-control",
    "clear-site-data",
    "content-security-policy",
    "critical-ch",
    "cross-origin-",
    "expect-ct",
    "nel",
    "origin-agent-cluster",
    "origin-trial",
    "proxy-",
    "public-key-pins",
    "refresh",
    "report-to",
    "reporting-endpoints",
    "sec-",
    "service-worker-",
    "set-cookie",
    "set-login",
    "speculation-rules",
    "strict-transport-security",
    "surrogate-control",
    "use-as-dictionary",
    "www-authenticate",
    "x-accel-",
    "x-lighttpd-",
    "x-sendfile",
];

const IMPOSED: [(&str, &str); 3] = [
    (
        "content-security-policy",
        "sandbox; default-src 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    // A shared cache would hand the reply to those who may not read it.
    ("cache-control", "no-store"),
];

pub(crate) fn confine(response: &mut Response<Bytes>, method: &Method) {
    let repeats_request = matches!(
        response.status(),
        StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT
    );
    // After a 301 or a 302, a browser turns a POST into a GET but repeats any other method.
    let moves = matches!(
        response.status(),
        StatusCode::MOVED_PERMANENTLY | StatusCode::FOUND
    );
    let headers = response.headers_mut();
    // The write could be sent on to the broker's own API, with the caller's credentials.
    if !method.is_safe() && (repeats_request || (moves && method != Method::POST)) {
        headers.remove(header::LOCATION);
    }
    let dropped = headers.keys().filter(|name| is_dropped(name.as_str()));
    for name in Vec::from_iter(dropped.cloned()) {
        headers.remove(name);
    }
    // A sandbox binds a page, but not a script that another page or a worker loads.
    if headers.get_all(header::CONTENT_TYPE).iter().any(is_script) {
        let text = HeaderValue::from_static("text/plain; charset=utf-8");
        headers.insert(header::CONTENT_TYPE, text);
    }
    for (name, value) in IMPOSED {
        headers.insert(name, HeaderValue::from_static(value));
    }
}

/// `Refresh-Token` is an API's own header, though it starts as `Refresh` does.
fn is_dropped(name: &str) -> bool {
    DROPPED.iter().any(|start| match *start {
        "nel" | "refresh" | "report-to" => name == *start,
        _ => name.starts_with(start),
    })
}

fn is_script(content_type: &HeaderValue) -> bool {
    let content_type = String::from_utf8_lossy(content_type.as_bytes()).to_ascii_lowercase();
    ["javascript", "ecmascript", "jscript", "livescript"]
        .iter()
        .any(|name| content_type.contains(name))
}
