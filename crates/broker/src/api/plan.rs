//! Release plans: how a version can get to an environment.

use handfast_rules::plan::{Blocked, Build, Goal, Move, Obstacle, Plan, RECENT_VERSIONS, Rollout};
use handfast_store::Store;
use serde_json::{Map, Value, json};

use crate::http::{Answer, ApiError, Call, Reply, Routes};

pub(super) fn routes(routes: &mut Routes) {
    routes
        .read("/plan", plan)
        .about("Find the deployments that let a version go to an environment")
        .query(&["pacticipant", "version", "environment", "rollback"]);
}

async fn plan(call: Call) -> Answer {
    let required = |key| (call.query.get(key)).ok_or_else(|| ApiError::invalid(key, "is required"));
    let (pacticipant, environment) = (required("pacticipant")?, required("environment")?);
    let goal = match (call.query.raw("version"), call.query.get("rollback")) {
        // An unset variable in a script must not turn into a question about another version.
        (Some(""), _) => Err(ApiError::invalid("version", "cannot be blank")),
        (Some(number), None | Some("false")) => Ok(Goal::Version(number)),
        (None, None | Some("false")) => Ok(Goal::Newest),
        (None, Some("true")) => Ok(Goal::Rollback),
        (Some(_), Some("true")) => Err(ApiError::bad_request(
            "Give a version or rollback, not both.",
        )),
        (_, Some(_)) => Err(ApiError::invalid("rollback", "must be true or false")),
    };
    Reply::json(plan_json(&call.store, pacticipant, goal?, environment).await?)
}

/// The body of `GET /plan`. Its `steps` are empty if no plan was found.
pub(crate) async fn plan_json(
    store: &Store,
    pacticipant: &str,
    goal: Goal<'_>,
    environment: &str,
) -> Result<Value, ApiError> {
    Ok(match store.plan(pacticipant, goal, environment).await? {
        Plan::Steps(steps) => found(&steps),
        Plan::Blocked(blocked) => not_found(&blocked, environment),
    })
}

fn found(steps: &[Vec<Move>]) -> Value {
    let named = |Move { build, .. }: &Move| json!({"pacticipant": build.party.name, "version": build.version.number});
    let listed = steps.iter().map(|step| step.iter().map(named).collect());
    let mut body = json!({ "steps": listed.collect::<Vec<Value>>() });

    let (mut releases, mut instances, mut downgrades) = (Vec::new(), Map::new(), Vec::new());
    for it in steps.iter().flatten() {
        let name = &it.build.party.name;
        match &it.rollout {
            Rollout::Deployment => {}
            Rollout::Instances(names) => instances.extend([(name.clone(), json!(names))]),
            Rollout::Release => releases.push(name),
        }
        downgrades.extend(it.is_downgrade.then_some(name));
    }
    if !instances.is_empty() {
        body["instances"] = instances.into();
    }
    for (key, names) in [("releases", releases), ("downgrades", downgrades)] {
        if !names.is_empty() {
            body[key] = json!(names);
        }
    }
    body
}

fn not_found(blocked: &Blocked, environment: &str) -> Value {
    let missing = blocked.obstacles.iter().map(|it| obstacle(it, environment));
    let notes = blocked.with_older_versions.iter().map(|name| {
        format!("Only the {RECENT_VERSIONS} most recent versions of {name} were tried.")
    });
    json!({
        "steps": [],
        "gaveUp": blocked.gave_up,
        "missing": Vec::from_iter(missing),
        "notes": Vec::from_iter(notes),
    })
}

fn obstacle(obstacle: &Obstacle, environment: &str) -> Value {
    let words = |it: &Build| format!("{} {}", it.party.name, it.version.number);
    let side = |it: &Build| json!({"name": it.party.name, "version": it.version.number});
    let (status, consumer, provider, text) = match obstacle {
        Obstacle::Unverified { consumer, provider } => {
            let (pact, by) = (words(consumer), words(provider));
            let text = format!("{by} has not verified the pact of {pact}.");
            ("unverified", side(consumer), side(provider), text)
        }
        Obstacle::Failed { consumer, provider } => {
            let text = format!("{} fails the pact of {}.", words(provider), words(consumer));
            ("failed", side(consumer), side(provider), text)
        }
        Obstacle::Absent { consumer, provider } => {
            let (pact, name) = (words(consumer), &provider.name);
            let text = format!("{pact} needs {name}, which is not in {environment}.");
            let provider = json!({"name": name, "version": null});
            ("absent", side(consumer), provider, text)
        }
        Obstacle::Untrue(provider) => {
            let by = words(provider);
            let text = format!("{by} failed its own check against its provider contract.");
            ("selfVerificationFailed", Value::Null, side(provider), text)
        }
    };
    json!({"status": status, "consumer": consumer, "provider": provider, "text": text})
}
