//! A version's tags.

use handfast_store::Tag;
use serde_json::{Value, json};

use super::VERSION;
use crate::http::{Access, Answer, Call, Reply, Routes, Subject};

const PARAMS: [&str; 3] = ["pacticipant", "version", "tag"];

pub(super) fn routes(routes: &mut Routes) {
    let tag = format!("{VERSION}/tags/{{tag}}");
    routes.read(&tag, show).about("Show a version's tag");
    routes
        .put(&tag, add)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Tag a version")
        .answers(&[201, 200]);
    routes
        .delete(&tag, delete)
        .access(Access::Ci(Subject::Path("pacticipant")))
        .about("Remove a version's tag");
}

async fn show(call: Call) -> Answer {
    let [name, number, tag] = PARAMS.map(|key| call.param(key));
    let tag = call.store.tag(name, number, tag).await?;
    Reply::json(view(&call, tag))
}

async fn add(call: Call) -> Answer {
    let [name, number, tag] = PARAMS.map(|key| call.name(key));
    let saved = call.store.save_tag(&name?, &number?, &tag?).await?;
    Ok(Reply::json(view(&call, saved.value))?.saved(saved.is_new, &call.resource()))
}

async fn delete(call: Call) -> Answer {
    let [name, number, tag] = PARAMS.map(|key| call.param(key));
    call.store.delete_tag(name, number, tag).await?;
    Reply::deleted()
}

fn view(call: &Call, tag: Tag) -> Value {
    let [pacticipant, number, name] = PARAMS.map(|key| call.param(key));
    json!({
        "name": name,
        "createdAt": tag.created_at,
        "updatedAt": tag.created_at,
        "_links": {
            "self": call.links.tag_link(pacticipant, number, name),
            "version": call.links.version_link(pacticipant, number),
            "pacticipant": call.links.pacticipant_link(pacticipant),
        },
    })
}
