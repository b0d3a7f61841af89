//! Secrets, whose values can be written and never read.

use handfast_rules::json::Json;
use handfast_rules::webhooks::is_secret_name;
use handfast_store::{Owner, Secret};
use serde_json::{Value, json};

use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes};
use crate::links::Href;

const MOST_BYTES: usize = 16 << 10;

pub(super) fn routes(routes: &mut Routes) {
    routes
        .get("/secrets", list)
        .about("List the names of the secrets")
        .access(Access::Secrets);
    let save = routes
        .put("/secrets/{name}", save)
        .access(Access::Secrets)
        .about("Set a secret");
    save.fields("value! team").answers(&[201, 200]);
    routes
        .delete("/secrets/{name}", delete)
        .access(Access::Secrets)
        .about("Delete a secret");
}

pub(crate) async fn list(call: Call) -> Answer {
    let secrets = call.store.secrets().await?;
    Reply::json(json!({
        "_embedded": {"secrets": Value::from_iter(secrets.iter().map(|it| view(&call, it)))},
        "_links": {"self": call.resource().titled("Secrets")},
    }))
}

pub(crate) async fn save(call: Call) -> Answer {
    let name = call.param("name");
    if !is_secret_name(name) {
        let rule = "must be at most 255 letters, digits, hyphens or underscores";
        return Err(ApiError::invalid("name", rule));
    }
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let given = fields.require("value").read("value", value);
    let team = fields.name("team");
    let owner = match &team {
        Some(team) => Owner::Team(team),
        None if fields.has("team") => Owner::Nobody,
        None => Owner::Unchanged,
    };
    let saved = call
        .store
        .save_secret(name, fields.finish(given)?, owner)
        .await?;
    Ok(Reply::json(view(&call, &saved.value))?.saved(saved.is_new, &url(&call, &saved.value)))
}

pub(crate) async fn delete(call: Call) -> Answer {
    call.store.delete_secret(call.param("name")).await?;
    Reply::deleted()
}

pub(super) fn value(given: &Json) -> Result<&str, &'static str> {
    match given.as_str().ok_or("must be a string")? {
        text if text.trim().is_empty() => Err("cannot be blank"),
        text if text.len() > MOST_BYTES => Err("can be at most 16 KiB"),
        text => Ok(text),
    }
}

fn url(call: &Call, secret: &Secret) -> Href {
    call.links.root.item("/secrets", &secret.name)
}

fn view(call: &Call, secret: &Secret) -> Value {
    json!({
        "name": secret.name,
        "team": secret.team,
        "createdAt": secret.created_at,
        "updatedAt": secret.updated_at,
        "_links": {"self": url(call, secret).titled("Secret").named(&secret.name)},
    })
}
