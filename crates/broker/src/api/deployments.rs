//! Deployments and releases, which differ in little but their words.

use handfast_rules::matrix::{Query, Selector, Verdict};
use handfast_rules::{Criteria, DeploymentKind, Notice, Severity};
use handfast_store::{Deployment, DeploymentFilter};
use serde_json::{Value, json};

use super::{VERSION, environments, pacticipants, versions};
use crate::http::{
    Access, Answer, ApiError, Call, Fields, Problem, Reply, Routes, Subject, without_nulls,
};
use crate::links::{Href, Links};

/// The API's words for one kind of record.
struct Words {
    kind: DeploymentKind,
    noun: &'static str,
    path: &'static str,
    live_path: &'static str,
    list: &'static str,
    is_live: &'static str,
    is_live_in_link: &'static str,
    ended_at: &'static str,
    record_fields: &'static str,
    end_fields: &'static str,
}

const DEPLOYED: &Words = &Words {
    kind: DeploymentKind::Deployed,
    noun: "deployment",
    path: "/deployed-versions",
    live_path: "/currently-deployed",
    list: "deployedVersions",
    is_live: "currentlyDeployed",
    is_live_in_link: "currently_deployed",
    ended_at: "undeployedAt",
    record_fields: "applicationInstance",
    end_fields: "currentlyDeployed:boolean",
};

const RELEASED: &Words = &Words {
    kind: DeploymentKind::Released,
    noun: "release",
    path: "/released-versions",
    live_path: "/currently-supported",
    list: "releasedVersions",
    is_live: "currentlySupported",
    is_live_in_link: "currently_supported",
    ended_at: "supportEndedAt",
    record_fields: "",
    end_fields: "currentlySupported:boolean",
};

pub(super) fn routes(routes: &mut Routes) {
    for words @ Words {
        path,
        live_path,
        noun,
        ..
    } in [DEPLOYED, RELEASED]
    {
        let of_version = format!("{VERSION}{path}/environment/{{uuid}}");
        let list = routes.read(&of_version, move |call| list_of_version(call, words));
        list.about(format!("List a version's {noun}s to an environment"));
        let record = routes
            .post(&of_version, move |call| record(call, words))
            .access(Access::Ci(Subject::Path("pacticipant")));
        record
            .about(format!("Record a {noun}"))
            .fields(words.record_fields)
            .answers(&[201, 200]);

        let live = format!("/environments/{{uuid}}{path}{live_path}");
        let list = routes.read(&live, move |call| list_live(call, words));
        list.about(format!("List an environment's current {noun}s"));
        list.query(&["pacticipant", "version", "applicationInstance"]);

        let one = format!("{path}/{{uuid}}");
        routes
            .read(&one, move |call| show(call, words))
            .about(format!("Show a {noun}"));
        routes
            .patch(&one, move |call| end(call, words))
            .access(Access::Ci(Subject::Deployment(words.kind)))
            .about(format!("End a {noun}"))
            .fields(words.end_fields);
    }
}

async fn list_of_version(call: Call, words: &Words) -> Answer {
    let [environment, name, number] = ["uuid", "pacticipant", "version"].map(|key| call.param(key));
    let found = call
        .store
        .deployments_of_version(words.kind, environment, name, number)
        .await?;
    list(&call, words, &found)
}

async fn list_live(call: Call, words: &Words) -> Answer {
    let filter = DeploymentFilter {
        pacticipant: call.query.get("pacticipant"),
        version: call.query.get("version"),
        instance: call
            .query
            .raw("applicationInstance")
            .or(call.query.raw("target")),
    };
    let found = call
        .store
        .live_deployments(words.kind, call.param("uuid"), filter)
        .await?;
    list(&call, words, &found)
}

async fn record(call: Call, words: &Words) -> Answer {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let is_deployment = words.kind == DeploymentKind::Deployed;
    let instance = fields
        .name_or_blank("applicationInstance")
        .or_else(|| fields.name_or_blank("target"));
    let instance = fields.finish(Some(instance.filter(|_| is_deployment)))?;

    let [environment, name, number] = ["uuid", "pacticipant", "version"].map(|key| call.param(key));
    let warning = refusal(&call).await;
    let saved =
        call.store
            .record_deployment(words.kind, environment, name, number, instance.as_ref());
    let saved = saved.await?;
    let mut body = view(&call.links, &saved.value);
    if let Some(warning) = warning {
        body["notices"] = json!([warning]);
    }
    let reply = Reply::json(body)?;
    // Clients expect 201 for every deployment, even a repeated one.
    Ok(reply.saved(
        saved.is_new || is_deployment,
        &url(&call.links, &saved.value),
    ))
}

/// A warning, if can-i-deploy would refuse what is about to be recorded. The record is a fact
/// either way, so a question that fails does not stop it.
async fn refusal(call: &Call) -> Option<Notice> {
    const MOST_REASONS: usize = 5;
    let [uuid, name, number] = ["uuid", "pacticipant", "version"].map(|key| call.param(key));
    let place = call.store.environment(uuid).await.ok()?.fields.name;
    let selector = Selector {
        pacticipant: name.to_owned(),
        criteria: Criteria::number(number),
    };
    let query = Query::can_i_deploy(selector, Criteria::environment(&place));
    let answer = call.store.verdict(&query).await.ok()?;
    if answer.verdict == Verdict::Yes {
        return None;
    }
    let mut text = format!("WARN: can-i-deploy would have refused {name} {number} for {place}.");
    let mut reasons = (answer.notices.iter()).filter(|it| it.severity == Severity::Error);
    for reason in reasons.by_ref().take(MOST_REASONS) {
        text += &format!("\n  {}", reason.text);
    }
    if reasons.next().is_some() {
        text += "\n  can-i-deploy lists the other reasons.";
    }
    Some(Severity::Warning.notice(text))
}

async fn show(call: Call, words: &Words) -> Answer {
    let deployment = call
        .store
        .deployment(words.kind, call.param("uuid"))
        .await?;
    Reply::json(view(&call.links, &deployment))
}

async fn end(call: Call, words: &Words) -> Answer {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let is_live = fields.bool(words.is_live);
    match fields.finish(Some(is_live))? {
        None => show(call, words).await,
        Some(false) => {
            let ended = call
                .store
                .end_deployment(words.kind, call.param("uuid"))
                .await?;
            Reply::json(view(&call.links, &ended))
        }
        Some(true) => {
            call.store
                .deployment(words.kind, call.param("uuid"))
                .await?;
            let message = "can only be set to false; record the version again instead";
            Err(ApiError::Unprocessable(vec![Problem::invalid(
                words.is_live,
                message,
            )]))
        }
    }
}

fn words_for(deployment: &Deployment) -> &'static Words {
    match deployment.kind {
        DeploymentKind::Deployed => DEPLOYED,
        DeploymentKind::Released => RELEASED,
    }
}

fn url(links: &Links, deployment: &Deployment) -> Href {
    links
        .root
        .item(words_for(deployment).path, &deployment.uuid)
}

/// A link that also says where the version went, and whether it is still there.
pub(super) fn link(links: &Links, deployment: &Deployment) -> Value {
    let environment = &deployment.environment.fields.display_name;
    without_nulls(json!({
        "href": url(links, deployment),
        "title": format!("Version {} to {environment}", deployment.kind.as_str()),
        "name": environment,
        words_for(deployment).is_live_in_link: deployment.ended_at.is_none(),
        "application_instance": deployment.instance,
    }))
}

fn list(call: &Call, words: &Words, deployments: &[Deployment]) -> Answer {
    let views = deployments
        .iter()
        .map(|deployment| view(&call.links, deployment));
    Reply::json(json!({
        "_embedded": {words.list: Value::from_iter(views)},
        "_links": {"self": call.url().titled(format!("Versions {}", words.kind.as_str()))},
    }))
}

fn view(links: &Links, deployment: &Deployment) -> Value {
    let (words, name) = (words_for(deployment), &deployment.pacticipant.name);
    without_nulls(json!({
        "uuid": deployment.uuid,
        words.is_live: deployment.ended_at.is_none(),
        words.ended_at: deployment.ended_at,
        "applicationInstance": deployment.instance,
        "target": deployment.instance,
        "createdAt": deployment.created_at,
        "updatedAt": deployment.ended_at.unwrap_or(deployment.created_at),
        "_embedded": {
            "pacticipant": pacticipants::embedded(links, name),
            "version": versions::embedded(links, name, &deployment.version.number),
            "environment": environments::view(links, &deployment.environment),
        },
        "_links": {"self": url(links, deployment).link()},
    }))
}
