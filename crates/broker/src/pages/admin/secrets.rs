//! Secrets: their names, and forms that set and delete them. No page holds a value.

use serde_json::{Value, json};

use super::{Form, Tab, back_to, posted, show};
use crate::api::webhooks::secrets as api;
use crate::http::{Access, Answer, Call, Routes};

pub(super) const TAB: Tab = ("secrets", "Secrets");

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/secrets", list);
    routes.form("/secrets", save).access(Access::Secrets);
    routes
        .form("/secrets/{name}/delete", delete)
        .access(Access::Secrets);
}

async fn list(call: Call) -> Answer {
    let Some(name) = call.query.get("edit") else {
        return page(&call, Form::default()).await;
    };
    let team = call.store.secret(name).await?.team;
    page(
        &call,
        Form::editing([("name", json!(name)), ("team", json!(team))]),
    )
    .await
}

async fn page(call: &Call, form: Form) -> Answer {
    let listed: Value = serde_json::from_slice(api::list(call.clone()).await?.body())?;
    let teams = call.store.teams().await?;
    let data = json!({"secrets": listed["_embedded"]["secrets"], "teams": teams});
    show(call, TAB, form, data)
}

async fn save(call: Call) -> Answer {
    let sent = posted(&call);
    let name = sent.get("name").unwrap_or_default().trim();
    let body = json!({"value": sent.get("value"), "team": sent.get("team")});
    match api::save(call.recast(&[("name", name)], &body)).await {
        Ok(_) => back_to(&call, TAB),
        Err(error) => page(&call, Form::refused(error, &sent, &["name", "team"])?).await,
    }
}

async fn delete(call: Call) -> Answer {
    api::delete(call.clone()).await?;
    back_to(&call, TAB)
}
