//! Puts a page's content in the layout, and sends it under a strict policy.

use axum::http::{StatusCode, header};
use serde::Serialize;
use serde_json::{Value, json};

use super::{assets, browser, templates};
use crate::http::{Answer, Call, Media, Reply};
use crate::links::{Href, Links};

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; \
    base-uri 'none'; frame-ancestors 'none'";

/// An entry of the navigation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Integrations,
    Environments,
    Graph,
    Matrix,
    CanIDeploy,
    Webhooks,
    Api,
}

const NAVIGATION: [(Section, &str, &str); 7] = [
    (Section::Integrations, "Integrations", "/"),
    (Section::Environments, "Environments", "/environments"),
    (Section::Graph, "Graph", "/graph"),
    (Section::Matrix, "Matrix", "/matrix"),
    (Section::CanIDeploy, "Can I deploy?", "/can-i-deploy"),
    (Section::Webhooks, "Webhooks", "/webhooks"),
    (Section::Api, "API", "/?view=api"),
];

/// A page that is about to be shown.
pub(super) struct Screen {
    template: &'static str,
    title: String,
    section: Option<Section>,
}

impl Screen {
    pub(super) fn new(template: &'static str, title: impl Into<String>) -> Self {
        Self {
            template,
            title: title.into(),
            section: None,
        }
    }

    pub(super) fn under(self, section: Section) -> Self {
        Self {
            section: Some(section),
            ..self
        }
    }

    /// `data` must be an object. The template also gets `root`, the path that the broker is under.
    pub(super) fn show(self, call: &Call, data: impl Serialize) -> Answer {
        let has_api = call.has_api() && self.section != Some(Section::Api);
        let api = has_api.then(|| browser::viewed(&call.url().to_string(), "api"));
        self.render(&call.links, api, serde_json::to_value(data)?)
    }

    fn render(self, links: &Links, api: Option<String>, mut data: Value) -> Answer {
        let root = local(&links.root);
        if let Value::Object(fields) = &mut data {
            fields.insert("root".to_owned(), json!(root));
        }
        let navigation = NAVIGATION.map(|(section, name, path)| {
            json!({"name": name, "path": path, "current": Some(section) == self.section})
        });
        let layout = json!({
            "content": templates::render(self.template, data)?,
            "title": self.title,
            "root": root,
            "navigation": navigation,
            "api": api,
            "edition": *assets::EDITION,
            "release": env!("CARGO_PKG_VERSION"),
        });
        Ok(Reply::rendered(templates::render("layout", layout)?)
            .header(header::CONTENT_SECURITY_POLICY, POLICY)
            .header(header::REFERRER_POLICY, "same-origin")
            .labelled(Media::Html))
    }
}

/// Without its origin, so that the policy allows it by whichever name the browser knows the broker.
fn local(href: &Href) -> &str {
    let path = href.path();
    // Two slashes would start a host name.
    let slashes = path.len() - path.trim_start_matches('/').len();
    &path[slashes.saturating_sub(1)..]
}

/// Sends the browser on from a form to one of the broker's own pages.
pub(super) fn redirect(target: &Href) -> Answer {
    Ok(Reply::empty(StatusCode::SEE_OTHER).header(header::LOCATION, local(target)))
}

/// The page for an error, from the API's answer in RFC 9457's format.
pub(crate) fn failure(links: &Links, problem: Reply) -> Reply {
    let details: Value = serde_json::from_slice(problem.body()).unwrap_or_default();
    let title = match details["status"].as_u64() {
        Some(400 | 422) => "That request cannot be answered",
        Some(401) => "Sign in to continue",
        Some(403) => "Not allowed",
        Some(404) => "Not found",
        Some(500) => "Something went wrong",
        _ => details["title"].as_str().unwrap_or("Error"),
    };
    let data = json!({"title": title, "problem": details});
    match Screen::new("error", title).render(links, None, data) {
        Ok(page) => problem.shown_as(page),
        Err(_) => problem,
    }
}
