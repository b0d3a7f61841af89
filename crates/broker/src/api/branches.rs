//! Branches, and which versions are on them.

use axum::http::StatusCode;
use handfast_rules::Severity;
use handfast_store::{Branch, BranchVersion};
use serde_json::{Value, json};

use super::PACTICIPANT;
use crate::http::{Access, Answer, Call, Reply, Routes, Subject};
use crate::links::Links;

pub(super) fn routes(routes: &mut Routes) {
    let branches = format!("{PACTICIPANT}/branches");
    routes
        .read(&branches, list)
        .about("List an application's branches")
        .query(&["q"])
        .paged();
    let delete_all = routes
        .delete(&branches, delete_all)
        .access(Access::Maintainer(Subject::Path("pacticipant")))
        .answers(&[202]);
    delete_all
        .about("Delete all but the main branch")
        .query(&["exclude[]"]);

    let branch = format!("{branches}/{{branch}}");
    routes.read(&branch, show).about("Show a branch");
    routes
        .delete(&branch, delete)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Delete a branch, and keep its versions");

    let version = format!("{branch}/versions/{{version}}");
    routes
        .read(&version, show_version)
        .about("Show that a version is on a branch");
    routes
        .put(&version, add_version)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Put a version on a branch")
        .answers(&[201, 200]);
    routes
        .delete(&version, remove_version)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Take a version off a branch");
}

async fn list(call: Call) -> Answer {
    let name = call.param("pacticipant");
    let page = call.page()?.or(Some(Call::FIRST_PAGE));
    let found = call.store.branches(name, call.query.get("q"), page).await?;

    let (links, branches) = (&call.links, found.items.iter());
    let link = |branch: &Branch| links.branch(name, &branch.name).link().named(&branch.name);
    let body = json!({
        "_embedded": {"branches": Value::from_iter(branches.clone().map(|b| view(links, name, b)))},
        "_links": {
            "self": call.url().titled(format!("Branches of {name}")),
            "pb:branches": Vec::from_iter(branches.map(link)),
        },
    });
    Reply::json(call.paged(body, page, found.total))
}

async fn delete_all(call: Call) -> Answer {
    let name = call.param("pacticipant");
    let keep: Vec<String> = call.query.list("exclude").map(str::to_owned).collect();
    let count = call.store.delete_branches_except(name, &keep).await?;
    let notice = Severity::Success.notice(format!("Deleted {count} of the branches of {name}."));
    Ok(Reply::json(json!({"notices": [notice]}))?.status(StatusCode::ACCEPTED))
}

async fn show(call: Call) -> Answer {
    let name = call.param("pacticipant");
    let branch = call.store.branch(name, call.param("branch")).await?;
    Reply::json(view(&call.links, name, &branch))
}

async fn delete(call: Call) -> Answer {
    call.store
        .delete_branch(call.param("pacticipant"), call.param("branch"))
        .await?;
    Reply::deleted()
}

async fn show_version(call: Call) -> Answer {
    let [name, branch, number] = VERSION_PARAMS.map(|key| call.param(key));
    let membership = call.store.branch_version(name, branch, number).await?;
    Reply::json(version_view(&call, membership))
}

async fn add_version(call: Call) -> Answer {
    let [name, branch, number] = VERSION_PARAMS.map(|key| call.name(key));
    let saved = call
        .store
        .save_branch_version(&name?, &branch?, &number?)
        .await?;
    let body = version_view(&call, saved.value);
    Ok(Reply::json(body)?.saved(saved.is_new, &call.resource()))
}

async fn remove_version(call: Call) -> Answer {
    let [name, branch, number] = VERSION_PARAMS.map(|key| call.param(key));
    call.store
        .delete_branch_version(name, branch, number)
        .await?;
    Reply::deleted()
}

const VERSION_PARAMS: [&str; 3] = ["pacticipant", "branch", "version"];

fn view(links: &Links, pacticipant: &str, branch: &Branch) -> Value {
    let url = links.branch(pacticipant, &branch.name);
    json!({
        "name": branch.name,
        "createdAt": branch.created_at,
        "updatedAt": branch.updated_at,
        "_links": {
            "pb:latest-version": url.join("/latest-version").titled("The branch's head"),
            "self": url.titled("Branch"),
        },
    })
}

fn version_view(call: &Call, membership: BranchVersion) -> Value {
    let [name, branch, number] = VERSION_PARAMS.map(|key| call.param(key));
    let url = call.links.branch(name, branch);
    json!({
        "createdAt": membership.created_at,
        "updatedAt": membership.created_at,
        "_links": {
            "self": url.item("/versions", number).titled("Branch version"),
            "pb:branch": url.titled("Branch").named(branch),
            "pb:version": call.links.version_link(name, number),
        },
    })
}
