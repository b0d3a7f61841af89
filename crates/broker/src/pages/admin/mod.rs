//! The admins' pages. Their forms hand what was typed to the API's own handlers.

mod audit;
mod secrets;
mod teams;
mod tokens;

use axum::http::{StatusCode, header};
use handfast_rules::access::{Need, Role};
use serde_json::{Map, Value, json};

use super::{Screen, Section, redirect};
use crate::http::{Answer, ApiError, Call, Query, Routes};

/// The name of a page's template, which is also its path, and its title.
type Tab = (&'static str, &'static str);

const TABS: [Tab; 4] = [tokens::TAB, teams::TAB, secrets::TAB, audit::TAB];

pub(super) fn routes(routes: &mut Routes) {
    tokens::routes(routes);
    teams::routes(routes);
    secrets::routes(routes);
    audit::routes(routes);
}

/// What a page shows beside its list.
#[derive(Default)]
struct Form {
    /// What its fields start with.
    typed: Map<String, Value>,
    /// Why it was refused.
    refusal: Option<(StatusCode, Vec<String>)>,
}

impl Form {
    /// With those of the fields that may be shown again.
    fn refused(error: ApiError, sent: &Query, keys: &[&str]) -> Result<Self, ApiError> {
        let typed = keys
            .iter()
            .map(|&key| (key.to_owned(), json!(sent.get(key))));
        Ok(Self {
            typed: typed.collect(),
            refusal: Some(error.complaints()?),
        })
    }

    fn editing(fields: [(&str, Value); 2]) -> Self {
        Self {
            typed: Map::from_iter(fields.map(|(key, value)| (key.to_owned(), value))),
            refusal: None,
        }
    }
}

fn posted(call: &Call) -> Query {
    Query::parse(&String::from_utf8_lossy(&call.body))
}

fn back_to(call: &Call, (path, _): Tab) -> Answer {
    redirect(&call.links.root.item("", path))
}

fn show(call: &Call, tab: Tab, form: Form, mut data: Value) -> Answer {
    let tabs =
        TABS.map(|it| json!({"path": format!("/{}", it.0), "name": it.1, "current": it == tab}));
    let (status, complaints) = form.refusal.unwrap_or_default();
    data["tabs"] = json!(tabs);
    data["isAdmin"] = json!(call.caller.meets(&Need::Everywhere(Role::Admin)));
    data["typed"] = json!(form.typed);
    data["complaints"] = json!(complaints);
    let page = Screen::new(tab.0, tab.1)
        .under(Section::Admin)
        .show(call, data)?;
    Ok(page
        .status(status)
        .header(header::CACHE_CONTROL, "no-store"))
}
