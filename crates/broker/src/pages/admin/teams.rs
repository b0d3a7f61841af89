//! Teams: their list, which everyone may read, and the admins' forms.

use serde_json::json;

use super::{Form, Tab, back_to, posted, show};
use crate::api::teams as api;
use crate::http::{Access, Answer, Call, Query, Routes};

pub(super) const TAB: Tab = ("teams", "Teams");

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/teams", list);
    routes.form("/teams", save).access(Access::Admin);
    routes
        .form("/teams/{team}/delete", delete)
        .access(Access::Admin);
}

async fn list(call: Call) -> Answer {
    let Some(name) = call.query.get("edit") else {
        return page(&call, Form::default()).await;
    };
    let team = call.store.team(name).await?;
    let lines = team.applications.join("\n");
    page(
        &call,
        Form::editing([("name", json!(name)), ("applications", json!(lines))]),
    )
    .await
}

async fn page(call: &Call, form: Form) -> Answer {
    let teams = call.store.teams().await?;
    show(call, TAB, form, json!({"teams": teams}))
}

async fn save(call: Call) -> Answer {
    let sent = posted(&call);
    let name = sent.get("name").unwrap_or_default().trim();
    let lines = sent.get("applications").unwrap_or_default().lines();
    let names = Vec::from_iter(lines.map(str::trim).filter(|line| !line.is_empty()));
    match api::save(call.recast(&[("team", name)], &json!({"applications": names}))).await {
        Ok(_) => back_to(&call, TAB),
        Err(error) => {
            page(
                &call,
                Form::refused(error, &sent, &["name", "applications"])?,
            )
            .await
        }
    }
}

async fn delete(call: Call) -> Answer {
    match api::delete(call.clone()).await {
        Ok(_) => back_to(&call, TAB),
        Err(error) => page(&call, Form::refused(error, &Query::default(), &[])?).await,
    }
}
