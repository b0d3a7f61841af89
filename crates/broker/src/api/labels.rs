//! Labels, which group applications.

use handfast_store::Label;
use serde_json::{Value, json};

use super::PACTICIPANT;
use crate::http::{Access, Answer, Call, Reply, Routes, Subject};

pub(super) fn routes(routes: &mut Routes) {
    routes
        .read("/labels", list)
        .about("List the labels in use")
        .paged();
    let label = format!("{PACTICIPANT}/labels/{{label}}");
    routes.read(&label, show).about("Show a label");
    routes
        .put(&label, add)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Label an application")
        .answers(&[201, 200]);
    routes
        .delete(&label, delete)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Remove a label");
}

async fn list(call: Call) -> Answer {
    let page = call.page()?;
    let found = call.store.labels(page).await?;
    let labels = found.items.iter().map(|name| json!({"name": name}));
    let body = json!({
        "_embedded": {"labels": Value::from_iter(labels)},
        "_links": {"self": call.resource().titled("Labels")},
    });
    Reply::json(call.paged(body, page, found.total))
}

async fn show(call: Call) -> Answer {
    let label = call
        .store
        .label(call.param("pacticipant"), call.param("label"))
        .await?;
    Reply::json(view(&call, label))
}

async fn add(call: Call) -> Answer {
    let (name, label) = (call.name("pacticipant")?, call.name("label")?);
    let saved = call.store.save_label(&name, &label).await?;
    Ok(Reply::json(view(&call, saved.value))?.saved(saved.is_new, &call.resource()))
}

async fn delete(call: Call) -> Answer {
    call.store
        .delete_label(call.param("pacticipant"), call.param("label"))
        .await?;
    Reply::deleted()
}

fn view(call: &Call, label: Label) -> Value {
    let (pacticipant, name) = (call.param("pacticipant"), call.param("label"));
    json!({
        "name": name,
        "createdAt": label.created_at,
        "updatedAt": label.created_at,
        "_links": {
            "self": call.links.label_link(pacticipant, name),
            "pacticipant": call.links.pacticipant_link(pacticipant),
        },
    })
}
