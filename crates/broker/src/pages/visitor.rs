//! Who a page is shown to, as its frame says it.

use axum::http::Method;
use handfast_rules::access::{Caller, Via};
use serde::Serialize;

use crate::Broker;
use crate::links::{Href, Links};

#[derive(Serialize)]
pub(super) struct Visitor {
    name: Option<String>,
    roles: String,
    pub(super) is_admin: bool,
    has_session: bool,
    /// For a stranger, if there is single sign-on: the path that starts it.
    pub(super) sign_in: Option<String>,
}

impl Visitor {
    pub(super) fn new(broker: &Broker, caller: &Caller, sign_in: Href) -> Self {
        let is_stranger = caller.via == Via::Anonymous;
        let may_sign_in = is_stranger && broker.settings.sign_on.is_some();
        let roles = Vec::from_iter(caller.grants.iter().map(ToString::to_string));
        Self {
            name: (!is_stranger).then(|| caller.name.clone()),
            roles: roles.join(" and "),
            is_admin: caller.is_admin(),
            has_session: caller.via == Via::SignOn,
            sign_in: may_sign_in.then(|| super::screen::local(&sign_in).to_owned()),
        }
    }
}

/// Leads through signing in and back to a request's page, if that can be asked for again.
pub(super) fn sign_in_link(links: &Links, method: &Method, path: &str, query: &str) -> Href {
    let start = links.root.join("/sign-in");
    match query {
        _ if !method.is_safe() || path.starts_with("/sign-in") => start,
        "" => start.query([("next", path)]),
        _ => start.query([("next", format!("{path}?{query}").as_str())]),
    }
}
