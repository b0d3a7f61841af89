//! Applications, which the API calls pacticipants.

use handfast_rules::json::Json;
use handfast_store::{Pacticipant, PacticipantFields, PacticipantFilter, Saved};
use serde_json::{Value, json};

use super::{PACTICIPANT, deployments, versions};
use crate::http::{
    Access, Answer, ApiError, Call, Fields, Media, Reply, Routes, Subject, without_nulls,
};
use crate::links::Links;

pub(super) fn routes(routes: &mut Routes) {
    const FIELDS: &str =
        "name displayName mainBranch repositoryUrl repositoryName repositoryNamespace";
    routes
        .read("/pacticipants", list)
        .about("List the applications")
        .query(&["q"])
        .paged();
    routes
        .read("/pacticipants/label/{label}", list)
        .about("List the applications with a label")
        .paged();
    routes
        .post("/pacticipants", create)
        .access(Access::Ci(Subject::Body("name")))
        .about("Create an application")
        .fields(FIELDS)
        .answers(&[201, 200]);
    routes.read(PACTICIPANT, show).about("Show an application");
    routes
        .put(PACTICIPANT, replace)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Replace an application's fields")
        .fields(FIELDS);
    let update = routes
        .patch(PACTICIPANT, update)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .consumes(&[Media::Json, Media::MergePatch]);
    update
        .about("Change or create an application")
        .fields(FIELDS)
        .answers(&[200, 201]);
    // Its consumers' pacts go with it, and a version without pacts can be deployed anywhere.
    routes
        .delete(PACTICIPANT, delete)
        .access(Access::Maintainer(Subject::Everything))
        .about("Delete an application, and all that refers to it");
}

async fn list(call: Call) -> Answer {
    let page = call.page()?;
    let filter = PacticipantFilter {
        text: call.query.get("q"),
        label: call.optional("label"),
    };
    let found = call.store.pacticipants(filter, page).await?;
    call.unless_format(found.total == 0)?;

    let links = &call.links;
    let views: Vec<_> = found.items.iter().map(|item| view(links, item)).collect();
    let items: Vec<_> = found
        .items
        .iter()
        .map(|item| links.pacticipant_link(&item.name))
        .collect();
    // Older clients read a second copy of the list, at the top level.
    let mut titled = views.clone();
    for view in &mut titled {
        view["title"] = view["displayName"].clone();
    }
    let body = json!({
        "_embedded": {"pacticipants": views},
        "pacticipants": titled,
        "_links": {
            "self": links.root.join("/pacticipants").link(),
            "pb:pacticipants": items,
            "pacticipants": Vec::from_iter(found.items.iter().map(|it| links.pacticipant(&it.name).titled(&it.name))),
            "pb:pacticipants-with-label":
                links.root.join("/pacticipants/label/{label}").titled("Pacticipants with a label"),
        },
    });
    Reply::json(call.paged(body, page, found.total))
}

async fn show(call: Call) -> Answer {
    let pacticipant = call.store.pacticipant(call.param("pacticipant")).await?;
    Reply::json(view(&call.links, &pacticipant))
}

async fn create(call: Call) -> Answer {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let name = fields.require("name").name("name");
    let (name, sent) = (fields.finish(name)?, read(&body)?);
    let saved = call
        .store
        .save_pacticipant(&name, |stored| overlay(stored, sent, &body));
    reply(&call, &saved.await?)
}

async fn update(call: Call) -> Answer {
    let (name, body) = (call.name("pacticipant")?, call.json()?);
    let sent = read(&body)?;
    let saved = call
        .store
        .save_pacticipant(&name, |stored| overlay(stored, sent, &body));
    reply(&call, &saved.await?)
}

async fn replace(call: Call) -> Answer {
    let sent = read(&call.json()?)?;
    let pacticipant = call
        .store
        .replace_pacticipant(call.param("pacticipant"), sent)
        .await?;
    Reply::json(view(&call.links, &pacticipant))
}

async fn delete(call: Call) -> Answer {
    call.store
        .delete_pacticipant(call.param("pacticipant"))
        .await?;
    Reply::deleted()
}

fn read(body: &Json) -> Result<PacticipantFields, ApiError> {
    let mut fields = Fields::of(body);
    let main_branch = fields.name_or_blank("mainBranch");
    if main_branch.as_ref().is_some_and(|name| name.contains(' ')) {
        fields.reject("mainBranch", "cannot contain spaces");
    }
    let sent = PacticipantFields {
        main_branch: main_branch.map(|name| name.to_string()),
        display_name: fields.line("displayName"),
        repository_url: fields.line("repositoryUrl"),
        repository_name: fields.line("repositoryName"),
        repository_namespace: fields.line("repositoryNamespace"),
    };
    fields.finish(Some(sent))
}

/// Takes the fields that the body mentions, so that a null clears one.
fn overlay(stored: &mut PacticipantFields, sent: PacticipantFields, body: &Json) {
    let fields = [
        ("mainBranch", &mut stored.main_branch, sent.main_branch),
        ("displayName", &mut stored.display_name, sent.display_name),
        (
            "repositoryUrl",
            &mut stored.repository_url,
            sent.repository_url,
        ),
        (
            "repositoryName",
            &mut stored.repository_name,
            sent.repository_name,
        ),
        (
            "repositoryNamespace",
            &mut stored.repository_namespace,
            sent.repository_namespace,
        ),
    ];
    for (key, stored, sent) in fields {
        if body.get(key).is_some() {
            *stored = sent;
        }
    }
}

fn reply(call: &Call, saved: &Saved<Pacticipant>) -> Answer {
    let location = call.links.pacticipant(&saved.value.name);
    Ok(Reply::json(view(&call.links, &saved.value))?.saved(saved.is_new, &location))
}

/// A pacticipant inside another resource.
pub(super) fn embedded(links: &Links, name: &str) -> Value {
    json!({"name": name, "_links": {"self": links.pacticipant(name).link()}})
}

fn view(links: &Links, pacticipant: &Pacticipant) -> Value {
    let (name, fields) = (&pacticipant.name, &pacticipant.fields);
    let url = links.pacticipant(name);
    let latest =
        (pacticipant.latest_version.as_ref()).map(|it| versions::embedded(links, name, it));
    let labels = pacticipant.labels.iter();
    let labels = labels
        .map(|label| json!({"name": label, "_links": {"self": links.label_link(name, label)}}));
    let deployed = pacticipant
        .deployments
        .iter()
        .map(|d| deployments::link(links, d));
    without_nulls(json!({
        "name": name,
        "displayName": pacticipant.display_name(),
        "mainBranch": fields.main_branch,
        "repositoryUrl": fields.repository_url,
        "repositoryName": fields.repository_name,
        "repositoryNamespace": fields.repository_namespace,
        "createdAt": pacticipant.created_at,
        "updatedAt": pacticipant.updated_at,
        "_embedded": without_nulls(json!({
            "latestVersion": latest,
            "latest-version": latest, // With `versions` below, what older clients read.
            "labels": Value::from_iter(labels),
        })),
        "_links": {
            "self": url.clone().link(),
            "pb:versions": url.join("/versions").link(),
            "versions": url.join("/versions").link(),
            "pb:branches": url.join("/branches").link(),
            "pb:deployed-environments": Value::from_iter(deployed),
            "pb:version": url.join("/versions/{version}").titled("A version"),
            "pb:version-tag": url.join("/versions/{version}/tags/{tag}").titled("A version's tag"),
            "pb:branch-version":
                url.join("/branches/{branch}/versions/{version}").titled("A version on a branch"),
            "pb:label": url.join("/labels/{label}").titled("A label"),
            "pb:can-i-deploy-badge":
                url.join("/latest-version/{tag}/can-i-deploy/to/{environmentTag}/badge").titled("A badge"),
            "pb:can-i-deploy-branch-to-environment-badge": url
                .join("/branches/{branch}/latest-version/can-i-deploy/to-environment/{environment}/badge")
                .titled("A badge"),
        },
    }))
}
