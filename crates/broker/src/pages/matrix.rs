//! The matrix, with a form that filters it.

use axum::http::StatusCode;
use handfast_store::{PacticipantFilter, Page};
use serde_json::{Value, json};

use super::{Screen, Section, redirect};
use crate::http::{Access, Answer, ApiError, Call, Routes};
use crate::links::Links;

/// The most applications that a form suggests, and rows that a page shows.
const MOST_NAMES: usize = 500;
const MOST_ROWS: usize = 500;
/// Parameters that the form has no field for, and passes on as they are.
const KEPT: [&str; 3] = ["tag", "mainBranch", "latest"];

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/matrix", show);
    routes.page("/matrix/provider/{provider}/consumer/{consumer}", show);
    routes.page("/matrix/filter", filter).access(Access::Read);
}

async fn show(call: Call) -> Answer {
    let query = &call.query;
    let mut selectors = match call.optional("consumer").zip(call.optional("provider")) {
        Some(names) => [names.0, names.1]
            .map(|it| json!({"pacticipant": it}))
            .to_vec(),
        None => query.groups("q").iter().map(|it| json!(it)).collect(),
    };
    let is_asked = !selectors.is_empty();
    // A listing of many of an application's versions is no question about a deployment.
    let picks_one = |it: &Value| it["version"].is_string() || it["latest"] == "true";
    let is_question = selectors.iter().all(picks_one);
    selectors.resize(selectors.len().max(2), json!({}));
    let kept = query
        .pairs()
        .filter(|(key, _)| KEPT.contains(key) || key.starts_with("ignore["));
    let limit = query.get("limit").unwrap_or("100");
    let mut data = json!({
        "selectors": selectors,
        "kept": Vec::from_iter(kept),
        "environment": query.get("environment"),
        "latestBy": query.get("latestby").unwrap_or(if is_asked { "" } else { "cvpv" }),
        "outcome": query.list("success").next().map(|it| if it.is_empty() { "none" } else { it }),
        "limit": limit,
        "isQuestion": is_question,
    });
    suggest(&call, &mut data).await?;
    let status = ask(&call, is_asked, &mut data).await?;
    let listed = data["answer"]["matrix"].as_array().map_or(0, Vec::len);
    data["isFull"] = json!(listed == MOST_ROWS || limit.parse() == Ok(listed));
    let screen = Screen::new("matrix", "Matrix").under(Section::Matrix);
    Ok(screen.show(&call, data)?.status(status))
}

/// Adds the `applications` and `environments` that a form offers.
pub(super) async fn suggest(call: &Call, data: &mut Value) -> Result<(), ApiError> {
    let first = Page {
        number: 1,
        size: MOST_NAMES,
    };
    let applications = call
        .store
        .pacticipants(PacticipantFilter::default(), Some(first));
    data["applications"] = applications
        .await?
        .items
        .into_iter()
        .map(|it| it.name)
        .collect();
    let mut environments = call.store.environments().await?;
    environments.sort_by_key(|it| !it.fields.production);
    data["environments"] = environments.into_iter().map(|it| it.fields.name).collect();
    Ok(())
}

/// Adds the API's `answer`, or its `problems` with the question, and gives the page's status.
pub(super) async fn ask(
    call: &Call,
    is_asked: bool,
    data: &mut Value,
) -> Result<StatusCode, ApiError> {
    if is_asked {
        match call.api().await {
            Ok(answer) => data["answer"] = linked(&call.links, answer),
            Err(error) => {
                let (status, problems) = error.complaints()?;
                data["problems"] = json!(problems);
                return Ok(status);
            }
        }
    }
    Ok(StatusCode::OK)
}

/// Gives each explanation the URL of its result or else its pact, and drops the notices that
/// repeat one.
fn linked(links: &Links, mut answer: Value) -> Value {
    let mut rows = answer["matrix"]
        .as_array_mut()
        .map(std::mem::take)
        .unwrap_or_default();
    let mut messages = Vec::new();
    for explanation in answer["explanations"].as_array_mut().into_iter().flatten() {
        let is_its_failure = |row: &&Value| {
            row["verificationResult"]["success"] == false
                && ["consumer", "provider"].iter().all(|side| {
                    row[side]["name"] == explanation[side]["name"]
                        && row[side]["version"]["number"] == explanation[side]["version"]
                })
        };
        let text = |side: &str, key: &str| explanation[side][key].as_str().unwrap_or_default();
        let pair = links.integration(text("consumer", "name"), text("provider", "name"));
        explanation["href"] = match rows.iter().find(is_its_failure) {
            Some(row) => row["verificationResult"]["_links"]["self"]["href"].clone(),
            None => json!(pair.item("/version", text("consumer", "version"))),
        };
        messages.extend(explanation["message"].as_str().map(str::to_owned));
    }
    if let Some(notices) = answer["notices"].as_array_mut() {
        let is_repeat = |text: &str| messages.iter().any(|it| text.starts_with(it));
        notices.retain(|it| !it["text"].as_str().is_some_and(is_repeat));
    }
    rows.truncate(MOST_ROWS);
    answer["matrix"] = rows.into();
    answer
}

/// Turns the form into the API's own query, which has no place for a blank field.
async fn filter(call: Call) -> Answer {
    let mut pairs = Vec::new();
    let mut is_named = false;
    for (key, value) in call.query.pairs() {
        let value = value.trim();
        if key == "q[][pacticipant]" {
            is_named = !value.is_empty();
        }
        match (key, value) {
            (_, "") => {}
            ("application", _) => pairs.push(("q[][pacticipant]", value)),
            ("outcome", "none") => pairs.push(("success[]", "")),
            ("outcome", _) => pairs.push(("success[]", value)),
            _ if key.starts_with("q[") && !is_named => {}
            _ => pairs.push((key, value)),
        }
    }
    redirect(&call.links.root.join("/matrix").query(pairs))
}
