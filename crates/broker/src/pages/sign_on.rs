//! Signing in and out.

use axum::http::header;
use serde_json::json;

use super::Screen;
use crate::access::sign_on::{CALLBACK, SignOn};
use crate::http::{Access, Answer, ApiError, Call, Routes};

pub(super) fn routes(routes: &mut Routes) {
    routes.page("/sign-in", start).access(Access::Anyone);
    routes.page(CALLBACK, finish).access(Access::Anyone);
    routes.form("/sign-out", end).access(Access::Anyone);
}

async fn start(call: Call) -> Answer {
    sign_on(&call)?.start(&call, call.query.get("next")).await
}

async fn finish(call: Call) -> Answer {
    sign_on(&call)?.finish(&call).await
}

/// A page and not a redirect, as any other page would sign the browser straight in again.
async fn end(call: Call) -> Answer {
    let sign_on = sign_on(&call)?;
    let cookie = sign_on.end(&call).await?;
    let exit = sign_on.exit().await.map(String::from);
    let page = Screen::new("signed-out", "Signed out").show(&call, json!({"exit": exit}))?;
    Ok(page.header(header::SET_COOKIE, &cookie))
}

fn sign_on(call: &Call) -> Result<&SignOn, ApiError> {
    let missing = || ApiError::not_found("This broker has no single sign-on.");
    call.broker.settings.sign_on.as_ref().ok_or_else(missing)
}
