//! The environments that versions are deployed or released to.

use handfast_rules::json::Json;
use handfast_rules::name::display_name;
use handfast_store::{Environment, EnvironmentFields};
use serde_json::{Value, json};

use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes, Subject, without_nulls};
use crate::links::{Link, Links};

pub(super) fn routes(routes: &mut Routes) {
    const ONE: &str = "/environments/{uuid}";
    const FIELDS: &str = "name! production!:boolean displayName contacts:array";
    routes
        .read("/environments", list)
        .about("List the environments")
        .query(&["name"]);
    routes
        .post("/environments", create)
        .access(Access::Maintainer(Subject::Everything))
        .about("Create an environment")
        .fields(FIELDS)
        .answers(&[201]);
    routes.read(ONE, show).about("Show an environment");
    routes
        .put(ONE, replace)
        .access(Access::Maintainer(Subject::Everything))
        .about("Replace an environment")
        .fields(FIELDS);
    routes
        .delete(ONE, delete)
        .access(Access::Maintainer(Subject::Everything))
        .about("Delete an environment, with its deployments and releases");
}

async fn list(call: Call) -> Answer {
    let mut found = call.store.environments().await?;
    if let Some(name) = call.query.get("name") {
        found.retain(|environment| environment.fields.name == name);
    }
    let links = &call.links;
    Reply::json(json!({
        "_embedded": {"environments": Value::from_iter(found.iter().map(|e| view(links, e)))},
        "_links": {
            "self": call.resource().titled("Environments"),
            "pb:environments": Vec::from_iter(found.iter().map(|e| link(links, e))),
        },
    }))
}

async fn create(call: Call) -> Answer {
    let environment = call.store.create_environment(read(&call.json()?)?).await?;
    let location = call.links.environment(&environment.uuid);
    Ok(Reply::json(view(&call.links, &environment))?.saved(true, &location))
}

async fn show(call: Call) -> Answer {
    let environment = call.store.environment(call.param("uuid")).await?;
    Reply::json(view(&call.links, &environment))
}

async fn replace(call: Call) -> Answer {
    let fields = read(&call.json()?)?;
    let environment = call
        .store
        .replace_environment(call.param("uuid"), fields)
        .await?;
    Reply::json(view(&call.links, &environment))
}

async fn delete(call: Call) -> Answer {
    call.store.delete_environment(call.param("uuid")).await?;
    Reply::deleted()
}

fn read(body: &Json) -> Result<EnvironmentFields, ApiError> {
    let mut fields = Fields::of(body);
    let name = fields.require("name").name("name");
    if name
        .as_ref()
        .is_some_and(|name| name.contains(char::is_whitespace))
    {
        fields.reject("name", "cannot contain spaces");
    }
    let production = fields.require("production").bool("production");
    let chosen_name = fields.line("displayName");
    let contacts = fields.objects("contacts", |contact| {
        let name = contact.require("name").name("name");
        let details = contact.read("details", |details| match details {
            Json::Object(_) => serde_json::to_value(details).map_err(|error| error.to_string()),
            _ => Err("must be an object".to_owned()),
        });
        Some(without_nulls(
            json!({"name": name?.as_str(), "details": details}),
        ))
    });
    let (name, production) = fields.finish(name.zip(production))?;
    Ok(EnvironmentFields {
        display_name: chosen_name.unwrap_or_else(|| display_name(&name)),
        name: name.to_string(),
        production,
        contacts: contacts.map(|contacts| json!(contacts).to_string()),
    })
}

fn link(links: &Links, environment: &Environment) -> Link {
    let url = links.environment(&environment.uuid);
    url.titled("Environment").named(&environment.fields.name)
}

/// An environment inside a row of the matrix.
pub(super) fn embedded(links: &Links, environment: &Environment) -> Value {
    json!({
        "uuid": environment.uuid,
        "name": environment.fields.name,
        "displayName": environment.fields.display_name,
        "production": environment.fields.production,
        "createdAt": environment.created_at,
        "_links": {"self": link(links, environment)},
    })
}

pub(super) fn view(links: &Links, environment: &Environment) -> Value {
    let url = links.environment(&environment.uuid);
    let contacts = environment.fields.contacts.as_deref();
    let mut view = embedded(links, environment);
    view["contacts"] = contacts
        .and_then(|text| serde_json::from_str(text).ok())
        .unwrap_or_default();
    view["updatedAt"] = json!(environment.updated_at);
    view["_links"] = json!({
        "self": link(links, environment),
        "pb:currently-deployed-deployed-versions":
            url.join("/deployed-versions/currently-deployed").titled("The versions deployed here"),
        "pb:currently-supported-released-versions":
            url.join("/released-versions/currently-supported").titled("The releases supported here"),
        "pb:environments": links.root.join("/environments").titled("Environments"),
    });
    without_nulls(view)
}
