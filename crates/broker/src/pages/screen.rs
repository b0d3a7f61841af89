//! Puts a page's content in the layout, and sends it under a strict policy.

use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use handfast_rules::access::Caller;
use serde::Serialize;
use serde_json::{Value, json};

use super::visitor::{Visitor, sign_in_link};
use super::{assets, browser, templates};
use crate::Broker;
use crate::access::identify;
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
    Admin,
}

const NAVIGATION: [(Section, &str, &str); 8] = [
    (Section::Integrations, "Integrations", "/"),
    (Section::Environments, "Environments", "/environments"),
    (Section::Graph, "Graph", "/graph"),
    (Section::Matrix, "Matrix", "/matrix"),
    (Section::CanIDeploy, "Can I deploy?", "/can-i-deploy"),
    (Section::Webhooks, "Webhooks", "/webhooks"),
    (Section::Api, "API", "/?view=api"),
    (Section::Admin, "Admin", "/tokens"),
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
        let sign_in = sign_in_link(&call.links, &call.method, &call.path, &call.query.text);
        let visitor = Visitor::new(&call.broker, &call.caller, sign_in);
        self.render(&call.links, &visitor, api, serde_json::to_value(data)?)
    }

    fn render(
        self,
        links: &Links,
        visitor: &Visitor,
        api: Option<String>,
        mut data: Value,
    ) -> Answer {
        let root = local(&links.root);
        if let Value::Object(fields) = &mut data {
            fields.insert("root".to_owned(), json!(root));
        }
        let is_shown = |(section, ..): &(_, _, _)| *section != Section::Admin || visitor.is_admin;
        let navigation = NAVIGATION.into_iter().filter(is_shown);
        let navigation = navigation.map(|(section, name, path)| {
            json!({"name": name, "path": path, "current": Some(section) == self.section})
        });
        let layout = json!({
            "content": templates::render(self.template, data)?,
            "title": self.title,
            "root": root,
            "navigation": Value::from_iter(navigation),
            "visitor": visitor,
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
pub(super) fn local(href: &Href) -> &str {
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
pub(crate) async fn failure(
    broker: &Broker,
    parts: &Parts,
    links: &Links,
    path: &str,
    problem: Reply,
) -> Reply {
    let details: Value = serde_json::from_slice(problem.body()).unwrap_or_default();
    let title = match details["status"].as_u64() {
        Some(400 | 422) => "That request cannot be answered",
        Some(401) => "Sign in to continue",
        Some(403) => "Not allowed",
        Some(404) => "Not found",
        Some(500) => "Something went wrong",
        _ => details["title"].as_str().unwrap_or("Error"),
    };
    // A database that has just failed is not asked again.
    let caller = match details["status"].as_u64() {
        Some(400..500) => identify(broker, parts).await.ok(),
        _ => None,
    };
    let query = parts.uri.query().unwrap_or_default();
    let sign_in = sign_in_link(links, &parts.method, path, query);
    let visitor = Visitor::new(broker, &caller.unwrap_or_else(Caller::anonymous), sign_in);
    // With credentials that are wrong, the browser would come back from signing in to this page.
    let is_stranger =
        details["status"] == 401 && !parts.headers.contains_key(header::AUTHORIZATION);
    let sign_in = visitor.sign_in.as_ref().filter(|_| is_stranger);
    let data = json!({"title": title, "problem": details, "sign_in": sign_in});
    let Ok(mut page) = Screen::new("error", title).render(links, &visitor, None, data) else {
        return problem;
    };
    if let Some(sign_in) = sign_in {
        // Basic would make the browser ask for a password.
        page = page.header(header::WWW_AUTHENTICATE, "Bearer");
        // Not a redirect, which the policy forbids on the way from a form to the provider.
        if parts.method.is_safe() {
            page = page.header(header::REFRESH, &format!("0; url={sign_in}"));
        }
    }
    problem.shown_as(page)
}
