//! API tokens. A value is in the answer that creates it, and in no other.

use axum::http::{StatusCode, header};
use handfast_rules::access::{Role, UnknownRole};
use handfast_rules::json::Json;
use handfast_store::{NewToken, Token};
use serde_json::{Value, json};

use crate::access::FIRST_ADMIN;
use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes};
use crate::links::Href;

pub(super) fn routes(routes: &mut Routes) {
    const ONE: &str = "/tokens/{token}";
    routes
        .get("/tokens", list)
        .access(Access::Admin)
        .about("List the API tokens, without their values");
    routes
        .post("/tokens", create)
        .access(Access::Admin)
        .about("Create an API token")
        .fields("name! role! team expiresAt")
        .answers(&[201]);
    routes
        .get(ONE, show)
        .access(Access::Admin)
        .about("Show an API token, by its UUID or name");
    routes
        .delete(ONE, revoke)
        .access(Access::Admin)
        .about("Revoke an API token, by its UUID or name");
}

async fn list(call: Call) -> Answer {
    let tokens = call.store.tokens().await?;
    Reply::json(json!({
        "_embedded": {"tokens": Value::from_iter(tokens.iter().map(|it| view(&call, it)))},
        "_links": {"self": call.resource().titled("API tokens")},
    }))
}

pub(crate) async fn create(call: Call) -> Answer {
    may_create(&call)?;
    let issued = call.store.create_token(read(&call.json()?)?).await?;
    let mut body = view(&call, &issued.token);
    body["token"] = json!(issued.value);
    let reply = Reply::json(body)?.header(header::CACHE_CONTROL, "no-store");
    Ok(reply.saved(true, &url(&call, &issued.token)))
}

/// The first token locks a broker, which a passer-by must not be able to do.
pub(crate) fn may_create(call: &Call) -> Result<(), ApiError> {
    if call.caller.is_unchecked() {
        let message = format!("This broker has no authentication. {FIRST_ADMIN}");
        return Err(ApiError::new(StatusCode::FORBIDDEN, message));
    }
    Ok(())
}

async fn show(call: Call) -> Answer {
    Reply::json(view(&call, &call.store.token(call.param("token")).await?))
}

pub(crate) async fn revoke(call: Call) -> Answer {
    call.store.revoke_token(call.param("token")).await?;
    Reply::deleted()
}

fn read(body: &Json) -> Result<NewToken, ApiError> {
    let mut fields = Fields::of(body);
    let name = fields.require("name").name("name");
    let role = fields.require("role").read("role", |role| {
        role.as_str().ok_or(UnknownRole)?.parse::<Role>()
    });
    // A blank team is refused: from an empty variable, it would give every application.
    let (team, expires_at) = (fields.name("team"), fields.time("expiresAt"));
    // So would a misspelt one, and a misspelt expiry would never come.
    fields.allow_only(&["name", "role", "team", "expiresAt"]);
    let (name, role) = fields.finish(name.zip(role))?;
    Ok(NewToken {
        name,
        role,
        team,
        expires_at,
    })
}

fn url(call: &Call, token: &Token) -> Href {
    call.links.root.item("/tokens", &token.uuid)
}

fn view(call: &Call, token: &Token) -> Value {
    let mut view = json!(token);
    view["_links"] = json!({"self": url(call, token).titled("API token").named(&token.name)});
    view
}
