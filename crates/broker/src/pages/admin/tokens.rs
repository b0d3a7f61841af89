//! API tokens: their list, making one, and revoking one.

use handfast_rules::access::Role;
use handfast_store::TokenStatus;
use serde_json::{Value, json};

use super::{Form, Tab, back_to, posted, show};
use crate::api::tokens as api;
use crate::http::{Access, Answer, Call, Routes};

pub(super) const TAB: Tab = ("tokens", "Tokens");

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/tokens", list);
    routes.form("/tokens", create).access(Access::Admin);
    routes
        .form("/tokens/{token}/revoke", revoke)
        .access(Access::Admin);
}

async fn list(call: Call) -> Answer {
    page(&call, Form::default(), Value::Null).await
}

async fn page(call: &Call, form: Form, issued: Value) -> Answer {
    let mut tokens = call.store.tokens().await?;
    tokens.reverse();
    tokens.sort_by_key(|it| it.status != TokenStatus::Active);
    let data = json!({
        "tokens": tokens,
        "teams": call.store.teams().await?,
        "roles": Role::ALL,
        "issued": issued,
        "isOpen": api::may_create(call).is_err(),
    });
    show(call, TAB, form, data)
}

/// It answers with the page, because a redirect would need the value kept somewhere.
async fn create(call: Call) -> Answer {
    const FIELDS: [&str; 4] = ["name", "role", "team", "expiresAt"];
    let sent = posted(&call);
    let body = Value::from_iter(FIELDS.map(|key| (key, sent.get(key).map(str::trim))));
    match api::create(call.recast(&[], &body)).await {
        Ok(reply) => {
            page(
                &call,
                Form::default(),
                serde_json::from_slice(reply.body())?,
            )
            .await
        }
        Err(error) => page(&call, Form::refused(error, &sent, &FIELDS)?, Value::Null).await,
    }
}

async fn revoke(call: Call) -> Answer {
    api::revoke(call.clone()).await?;
    back_to(&call, TAB)
}
