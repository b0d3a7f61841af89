//! The API browser: an endpoint's answer, with links that can be followed.

use handlebars::html_escape;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::inline::is_web;
use super::{Screen, Section, redirect};
use crate::http::{Access, Answer, ApiError, Call, Media, Routes};

/// More of a body than this makes a browser slow. The raw answer has the rest.
const MOST_BYTES: usize = 512 * 1024;
/// Deep nesting can make the markup far longer than the body.
const MOST_MARKUP: usize = 4 * MOST_BYTES;
const MOST_LINKS: usize = 50;

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/follow", follow).access(Access::Read);
}

/// Shows what the call's own endpoint answers.
pub(crate) async fn browse(call: Call) -> Answer {
    let reply = call.api_reply().await?;
    if !reply.is_ok() {
        return Ok(reply.labelled(call.media));
    }
    let root = call.links.root.to_string();
    let text = String::from_utf8_lossy(reply.body());
    let document = match call.media {
        Media::Hal | Media::Json => serde_json::from_str(&text).ok(),
        _ => None,
    };
    let shown = &text[..text.floor_char_boundary(MOST_BYTES)];
    let (body, unread) = match document {
        Some(_) => marked_up(shown, &root),
        None => (html_escape(shown), ""),
    };
    let here = call.url().to_string();
    let data = json!({
        "path": here.strip_prefix(&root),
        "type": call.media.essence(),
        "rawUrl": viewed(&here, "raw"),
        "relations": document.as_ref().map(|it| relations(it, &root)),
        "body": body,
        "isCut": shown.len() < text.len() || !unread.is_empty(),
    });
    let screen = Screen::new("browser", format!("API: {}", call.path));
    screen.under(Section::Api).show(&call, data)
}

/// One of the broker's URLs, with the `view` parameter.
pub(super) fn viewed(url: &str, view: &str) -> String {
    let joint = if url.contains('?') { '&' } else { '?' };
    format!("{url}{joint}view={view}")
}

/// The path and query of a URL that is the broker's own.
fn below<'a>(root: &str, url: &'a str) -> Option<&'a str> {
    match url.strip_prefix(root)? {
        "" => Some("/"),
        path => path.starts_with('/').then_some(path),
    }
}

/// Where a click on a URL leads, if anywhere.
fn destination(root: &str, url: &str) -> Option<String> {
    match below(root, url) {
        _ if url.contains('{') => None,
        Some(path) => Some(viewed(&format!("{root}{path}"), "api")),
        None => is_web(url).then(|| url.to_owned()),
    }
}

fn relations(document: &Value, root: &str) -> Vec<Value> {
    let all = document["_links"].as_object().into_iter().flatten();
    let relations = all.filter(|(name, _)| *name != "curies").map(|(name, value)| {
        let links = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let shown = links.iter().take(MOST_LINKS).filter_map(|link| {
            let href = link["href"].as_str()?;
            let path = below(root, href);
            let variables = Vec::from_iter(path.into_iter().flat_map(variables));
            Some(json!({
                "title": link["title"],
                "name": link["name"],
                "target": path.unwrap_or(href),
                "href": destination(root, href),
                "variables": variables,
            }))
        });
        json!({"name": name, "links": Value::from_iter(shown), "more": links.len().saturating_sub(MOST_LINKS)})
    });
    relations.collect()
}

fn variables(template: &str) -> impl Iterator<Item = &str> {
    let starts = template.split('{').skip(1);
    starts.filter_map(|rest| Some(rest.split_once('}')?.0))
}

/// Fills in a templated link, which a form cannot do without a script.
async fn follow(call: Call) -> Answer {
    let template = call.query.get("_template").unwrap_or_default();
    if !template.starts_with('/') || template.contains(|c: char| c == '\\' || !c.is_ascii_graphic())
    {
        return Err(ApiError::invalid(
            "_template",
            "must be a path in this broker",
        ));
    }
    let mut path = template.to_owned();
    for name in variables(template) {
        let value = call.query.get(name);
        let value = value.ok_or_else(|| ApiError::invalid(name, "is missing"))?;
        let encoded = utf8_percent_encode(value, NON_ALPHANUMERIC).to_string();
        path = path.replace(&format!("{{{name}}}"), &encoded);
    }
    redirect(&call.links.root.join(&viewed(&path, "api")))
}

/// Indents and colours JSON that may be cut short. It works on the text, so that keys keep their
/// order and numbers their digits. Also gives what there was no room for.
fn marked_up<'a>(mut json: &'a str, root: &str) -> (String, &'a str) {
    let (mut html, mut depth, mut key) = (String::new(), 0_usize, "");
    let line = |depth: usize| format!("\n{}", "  ".repeat(depth));
    while let Some(token) = next_token(json).filter(|_| html.len() < MOST_MARKUP) {
        json = json.trim_start()[token.len()..].trim_start();
        html += &match token {
            "{" | "[" if json.starts_with(['}', ']']) => {
                let (end, rest) = json.split_at(1);
                json = rest;
                format!("{token}{end}")
            }
            "{" | "[" => {
                depth += 1;
                format!("{token}{}", line(depth))
            }
            "}" | "]" => {
                depth = depth.saturating_sub(1);
                line(depth) + token
            }
            "," => format!(",{}", line(depth)),
            ":" => ": ".to_owned(),
            _ if json.starts_with(':') => {
                key = token;
                format!(r#"<span class="key">{}</span>"#, html_escape(token))
            }
            _ => value(key, token, root),
        };
    }
    (html, json)
}

fn next_token(json: &str) -> Option<&str> {
    const MARKS: [char; 6] = ['{', '}', '[', ']', ',', ':'];
    let json = json.trim_start();
    let length = match json.chars().next()? {
        '"' => {
            let mut is_escaped = false;
            let end = json.bytes().skip(1).position(|byte| {
                let is_end = byte == b'"' && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                is_end
            });
            end.map(|inside| inside + 2)
        }
        first if MARKS.contains(&first) => Some(1),
        _ => json.find(|c: char| MARKS.contains(&c) || c.is_whitespace()),
    };
    Some(&json[..length.unwrap_or(json.len())])
}

fn value(key: &str, token: &str, root: &str) -> String {
    let shown = html_escape(token);
    let Ok(text) = serde_json::from_str::<String>(token) else {
        return format!(r#"<span class="literal">{shown}</span>"#);
    };
    let is_address = key == r#""href""# || key.ends_with(r#"Url""#);
    match destination(root, &text).filter(|_| is_address) {
        Some(href) => format!(
            r#"<a href="{}" rel="noreferrer">{shown}</a>"#,
            html_escape(&href)
        ),
        None => format!(r#"<span class="string">{shown}</span>"#),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_is_indented_as_it_was_written() {
        let (html, _) = marked_up(r#"{"z":1.50,"a":[],"s":"\\\",<"}"#, "http://broker");
        let texts = html
            .split('<')
            .map(|it| it.rsplit('>').next().unwrap_or(it));
        let text = String::from_iter(texts).replace("&quot;", "'");
        assert_eq!(
            text,
            "{\n  'z': 1.50,\n  'a': [],\n  's': '\\\\\\',&lt;'\n}"
        );
    }

    #[test]
    fn deep_nesting_cannot_swell_the_page() {
        let json = "[".repeat(100) + &"1,".repeat(100_000);
        let (html, unread) = marked_up(&json, "http://broker");
        assert!(html.len() < MOST_MARKUP + 1024 && !unread.is_empty());
    }
}
