//! The environments: what runs in each, and whether it works with the rest of what is there.

use std::collections::BTreeSet;

use handfast_rules::matrix::Verdict;
use handfast_store::{Environment, Resident};
use serde_json::{Value, json};

use super::inline::State;
use super::{Pager, Screen, Section};
use crate::http::{Answer, Call, Routes};
use crate::links::Links;

/// How many versions of each environment the overview shows.
const PREVIEW_SIZE: usize = 10;
const PAGE_SIZE: usize = 50;
const MOST_NAMES: usize = 3;

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/environments", all);
    routes.page("/environments/{uuid}", one);
}

async fn all(call: Call) -> Answer {
    let (mut environments, residents) = call.store.landscape().await?;
    environments.retain(|it| {
        call.query
            .get("name")
            .is_none_or(|name| name == it.fields.name)
    });
    environments.sort_by_key(|it| !it.fields.production);
    let views = environments.iter().map(|environment| {
        let here = within(environment, &residents);
        let shown = &here[..here.len().min(PREVIEW_SIZE)];
        let mut view = view(&call.links, environment, &here, shown);
        view["hasMore"] = json!(shown.len() < here.len());
        view
    });
    let data = json!({"environments": Value::from_iter(views)});
    let screen = Screen::new("environments", "Environments");
    screen.under(Section::Environments).show(&call, data)
}

async fn one(call: Call) -> Answer {
    let page = Pager::wanted(&call, PAGE_SIZE)?;
    let environment = call.store.environment(call.param("uuid")).await?;
    let (_, residents) = call.store.landscape().await?;
    let here = within(&environment, &residents);
    let shown = here
        .chunks(page.size)
        .nth(page.number - 1)
        .unwrap_or_default();
    let mut view = view(&call.links, &environment, &here, shown);
    view["pager"] = json!(Pager::new(&call, page, here.len()));
    let data = json!({"only": environment.fields.name, "environments": [view]});
    let screen = Screen::new("environments", environment.fields.name);
    screen.under(Section::Environments).show(&call, data)
}

/// The worst first.
fn within<'a>(environment: &Environment, residents: &'a [Resident]) -> Vec<&'a Resident> {
    let is_here = |it: &&Resident| it.deployment.environment.id == environment.id;
    let mut here = Vec::from_iter(residents.iter().filter(is_here));
    here.sort_by_key(|it| (standing(it).0, &it.deployment.pacticipant.name));
    here
}

fn view(links: &Links, environment: &Environment, all: &[&Resident], shown: &[&Resident]) -> Value {
    let tallies = all.chunk_by(|a, b| standing(a) == standing(b)).filter_map(|alike| {
        let (state, word) = standing(alike.first()?);
        Some(json!({"state": state, "words": format!("{} {}", alike.len(), word.to_lowercase())}))
    });
    json!({
        "name": environment.fields.name,
        "uuid": environment.uuid,
        "isProduction": environment.fields.production,
        "total": all.len(),
        "tallies": Value::from_iter(tallies),
        "residents": Value::from_iter(shown.iter().map(|it| row(links, it))),
    })
}

/// A missing result makes the verdict unknown, but it must not hide a failure beside it.
fn standing(resident: &Resident) -> (State, &'static str) {
    let counts = resident.answer.counts;
    match resident.answer.verdict {
        Verdict::Unknown if counts.failed == 0 => (State::Waiting, "Unverified"),
        Verdict::No | Verdict::Unknown => (State::Failed, "Incompatible"),
        Verdict::Yes if counts.passed == 0 => (State::Neutral, "Unchecked"),
        Verdict::Yes => (State::Passed, "Compatible"),
    }
}

/// What the `residents` template shows.
pub(super) fn row(links: &Links, resident: &Resident) -> Value {
    let deployment = &resident.deployment;
    let (name, number) = (&deployment.pacticipant.name, &deployment.version.number);
    let environment = &deployment.environment;
    let (state, word) = standing(resident);
    let question = [
        ("pacticipant", name),
        ("version", number),
        ("environment", &environment.fields.name),
    ];
    json!({
        "state": state,
        "word": word,
        "reason": reason(resident),
        "question": links.root.join("/can-i-deploy").query(question.map(|(key, it)| (key, it.as_str()))),
        "name": name,
        "number": number,
        "environment": {"name": environment.fields.name, "uuid": environment.uuid},
        "kind": deployment.kind.as_str(),
        "instance": deployment.instance,
        "since": deployment.created_at,
    })
}

fn reason(resident: &Resident) -> String {
    let others = |success: Option<bool>| {
        let rows = resident.answer.rows.iter();
        let rows = rows.filter(|row| row.result.as_ref().map(|it| it.success) == success);
        BTreeSet::from_iter(rows.map(|row| match &row.pact {
            pact if pact.consumer.id == resident.deployment.pacticipant.id => {
                pact.provider.name.as_str()
            }
            pact => pact.consumer.name.as_str(),
        }))
    };
    let sentence = |(start, names): (&str, BTreeSet<&str>)| {
        let shown = Vec::from_iter(names.iter().copied().take(MOST_NAMES)).join(", ");
        match names.len() {
            0 => None,
            1..=MOST_NAMES => Some(format!("{start} {shown}.")),
            all => Some(format!("{start} {shown} and {} more.", all - MOST_NAMES)),
        }
    };
    let faults = [
        ("Fails with", others(Some(false))),
        ("No result with", others(None)),
    ];
    let faults = Vec::from_iter(faults.into_iter().filter_map(sentence));
    match resident.answer.verdict {
        _ if !faults.is_empty() => faults.join(" "),
        Verdict::Yes => sentence(("Works with", others(Some(true))))
            .unwrap_or_else(|| "It has no pact with anything here.".to_owned()),
        Verdict::No | Verdict::Unknown => "It fails its own provider contract.".to_owned(),
    }
}
