//! The can-i-deploy form: the verdict, why, and the plan that would change a no.

use handfast_rules::Criteria;
use handfast_rules::plan::Goal;
use serde_json::{Value, json};

use super::{Screen, Section, matrix, redirect};
use crate::api::matrix::{QUESTIONS, question};
use crate::api::{PACTICIPANT, plan};
use crate::http::{Answer, ApiError, Call, Routes, if_found};

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/can-i-deploy", show);
    for path in QUESTIONS {
        routes.page(&format!("{PACTICIPANT}{path}"), of_latest);
    }
}

async fn show(call: Call) -> Answer {
    let [name, number, environment, tag] =
        ["pacticipant", "version", "environment", "to"].map(|key| call.query.get(key));
    let has_target = environment.or(tag).is_some();
    if let (Some(name), None, true) = (name, number, has_target)
        && let Some(number) = newest(&call, name).await?
    {
        let others = call.query.pairs().filter(|(key, _)| *key != "version");
        return redirect(&call.resource().query(others.chain([("version", &*number)])));
    }
    let mut data = json!({
        "name": name,
        "number": number,
        "environment": environment,
        "tag": tag,
        "ignores": !call.query.groups("ignore").is_empty(),
    });
    matrix::suggest(&call, &mut data).await?;
    let status = matrix::ask(&call, name.is_some() && has_target, &mut data).await?;
    let is_refused = data["answer"].is_object() && data["answer"]["summary"]["deployable"] != true;
    if let (Some(name), Some(number), Some(environment), true) =
        (name, number, environment, is_refused)
    {
        let found = plan::plan_json(&call.store, name, Goal::Version(number), environment).await;
        data["plan"] = match found {
            Ok(plan) => with_moves(plan),
            Err(error) => json!({"notes": error.complaints()?.1}),
        };
    }
    let screen = Screen::new("gate", "Can I deploy?").under(Section::CanIDeploy);
    Ok(screen.show(&call, data)?.status(status))
}

/// The head of the main branch, or else the newest version.
async fn newest(call: &Call, name: &str) -> Result<Option<String>, ApiError> {
    for main_branch in [true, false] {
        let criteria = Criteria {
            main_branch,
            ..Criteria::latest(None)
        };
        if let Some((version, _)) = if_found(call.store.version(name, &criteria).await)? {
            return Ok(Some(version.number));
        }
    }
    Ok(None)
}

/// Sets beside each version of a plan how it is rolled out, which the API lists apart.
fn with_moves(mut plan: Value) -> Value {
    let mut steps = plan["steps"].take();
    let moves = steps.as_array_mut().into_iter().flatten();
    for it in moves.filter_map(|step| step.as_array_mut()).flatten() {
        let name = it["pacticipant"].clone();
        let is_among = |key: &str| plan[key].as_array().is_some_and(|all| all.contains(&name));
        it["isRelease"] = json!(is_among("releases"));
        it["isDowngrade"] = json!(is_among("downgrades"));
        it["instances"] = plan["instances"][name.as_str().unwrap_or_default()].clone();
    }
    plan["steps"] = steps;
    plan
}

/// A badge's link asks about whichever version is the latest. The form names that version.
async fn of_latest(call: Call) -> Answer {
    let (name, query) = (call.param("pacticipant"), question(&call));
    let (version, _) = call
        .store
        .version(name, &query.selectors[0].criteria)
        .await?;
    let target = match call.optional("environment") {
        Some(environment) => ("environment", environment),
        None => ("to", call.param("to")),
    };
    let form = call.links.root.join("/can-i-deploy");
    redirect(&form.query([("pacticipant", name), ("version", &*version.number), target]))
}
