//! Listing, saving and deleting webhooks.

use handfast_store::{Draft, Saved, Scope, Webhook};
use serde_json::json;

use super::{draft, view};
use crate::http::{Access, Answer, ApiError, Call, Reply, Routes, Subject};

pub(crate) const COLLECTIONS: [&str; 5] = [
    "/webhooks",
    "/webhooks/provider/{provider}",
    "/webhooks/consumer/{consumer}",
    "/webhooks/provider/{provider}/consumer/{consumer}",
    "/pacts/provider/{provider}/consumer/{consumer}/webhooks",
];

pub(super) fn routes(routes: &mut Routes) {
    for path in COLLECTIONS {
        routes.read(path, list).about("List webhooks");
        let create = routes
            .post(path, create)
            .access(Access::Maintainer(Subject::WebhookDraft))
            .about("Create a webhook");
        create.fields(draft::FIELDS).answers(&[201]);
    }
    let path = "/webhooks/{uuid}";
    routes
        .read(path, show)
        .about("Show a webhook, without its credentials");
    let save = routes
        .put(path, save)
        .access(Access::Maintainer(Subject::WebhookDraft))
        .about("Create or replace a webhook");
    save.fields(draft::FIELDS).answers(&[201, 200]);
    routes
        .delete(path, delete)
        .access(Access::Maintainer(Subject::Webhook))
        .about("Delete a webhook");
}

async fn list(call: Call) -> Answer {
    let found = call
        .store
        .webhooks(call.optional("consumer"), call.optional("provider"))
        .await?;
    let link = |it: &Webhook| {
        view::url(&call.links, &it.uuid)
            .titled("Webhook")
            .named(it.title())
    };
    Reply::json(json!({"_links": {
        "self": call.resource().titled("Webhooks"),
        "pb:create": call.resource().titled("POST here to create a webhook"),
        "pb:webhooks": Vec::from_iter(found.iter().map(link)),
    }}))
}

async fn create(call: Call) -> Answer {
    let names = [call.optional("consumer"), call.optional("provider")];
    for name in names.into_iter().flatten() {
        call.store.pacticipant(name).await?;
    }
    let mut draft = draft::read(&call).await?;
    let Draft {
        consumer, provider, ..
    } = &mut draft;
    for (scope, name) in [consumer, provider].into_iter().zip(names) {
        if let (Scope::Any, Some(name)) = (&scope, name) {
            *scope = Scope::Name(name.to_owned());
        }
    }
    saved(&call, &call.store.save_webhook(None, draft).await?)
}

async fn show(call: Call) -> Answer {
    let webhook = call.store.webhook(call.param("uuid")).await?;
    Reply::json(view::webhook(&call.links, &webhook))
}

async fn save(call: Call) -> Answer {
    let uuid = call.param("uuid");
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if !(16..=255).contains(&uuid.len()) || !uuid.chars().all(is_allowed) {
        let rule = "must be 16 to 255 letters, digits, hyphens or underscores";
        return Err(ApiError::invalid("uuid", rule));
    }
    let draft = draft::read(&call).await?;
    saved(&call, &call.store.save_webhook(Some(uuid), draft).await?)
}

async fn delete(call: Call) -> Answer {
    call.store.delete_webhook(call.param("uuid")).await?;
    Reply::deleted()
}

pub(super) fn saved(call: &Call, Saved { value, is_new }: &Saved<Webhook>) -> Answer {
    let reply = Reply::json(view::webhook(&call.links, value))?;
    Ok(reply.saved(*is_new, &view::url(&call.links, &value.uuid)))
}
