//! An application's connections to its repository, each of which is a webhook that the broker writes.

use handfast_rules::json::Json;
use handfast_rules::webhooks::{Fault, Forge, Preset, Purpose};

use super::{definitions, secrets, view};
use crate::access::team_of_secret;
use crate::api::PACTICIPANT;
use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes, Subject};

pub(super) fn routes(routes: &mut Routes) {
    let path = format!("{PACTICIPANT}/connections/{{purpose}}");
    routes
        .read(&path, show)
        .about("Show a commit-status or verification-workflow connection");
    let save = routes
        .put(&path, save)
        .access(Access::Maintainer(Subject::Connection))
        .about("Connect an application to its repository");
    save.fields("forge! repository! apiUrl tokenSecret! token")
        .answers(&[201, 200]);
    routes
        .delete(&path, delete)
        .access(Access::Maintainer(Subject::Path("pacticipant")))
        .about("Disconnect an application from its repository");
}

async fn show(call: Call) -> Answer {
    let webhook = call
        .store
        .connection(call.param("pacticipant"), purpose(&call)?)
        .await?;
    Reply::json(view::webhook(&call.links, &webhook))
}

async fn save(call: Call) -> Answer {
    let (name, body) = (call.name("pacticipant")?, call.json()?);
    let (preset, token) = read(&body, purpose(&call)?)?;
    preset.check()?;
    let vetted = call.broker.sender.vet(&preset.request()).await;
    vetted.map_err(|fault| Fault::new("apiUrl", fault.message))?;
    let team = team_of_secret(&call, &body).await?;
    definitions::saved(
        &call,
        &call.store.connect(&name, preset, token, team).await?,
    )
}

async fn delete(call: Call) -> Answer {
    let webhook = call
        .store
        .connection(call.param("pacticipant"), purpose(&call)?)
        .await?;
    call.store.delete_webhook(&webhook.uuid).await?;
    Reply::deleted()
}

fn purpose(call: &Call) -> Result<Purpose, ApiError> {
    let unknown = "A connection is either commit-status or verification-workflow.";
    serde_json::from_value(call.param("purpose").into()).map_err(|_| ApiError::not_found(unknown))
}

fn read(body: &Json, purpose: Purpose) -> Result<(Preset, Option<&str>), ApiError> {
    let mut fields = Fields::of(body);
    let forge = fields.require("forge").read("forge", |name| {
        serde_json::from_value::<Forge>(name.as_str().into())
            .map_err(|_| "must be github or gitlab")
    });
    let repository = fields.require("repository").text("repository");
    let secret = fields.require("tokenSecret").text("tokenSecret");
    let api_url = fields.line("apiUrl");
    let token = fields.read("token", secrets::value).map(str::trim);
    let ((forge, repository), secret) = fields.finish(forge.zip(repository).zip(secret))?;
    let api_url = api_url.as_deref().unwrap_or(forge.public_api());
    let preset = Preset {
        purpose,
        forge,
        api_url: api_url.trim().trim_end_matches('/').to_owned(),
        repository: repository.to_owned(),
        token_secret: secret.to_owned(),
    };
    Ok((preset, token))
}
