//! Teams, and the applications that they own.

use handfast_store::Team;
use serde_json::{Value, json};

use crate::http::{Access, Answer, Call, Fields, Reply, Routes};
use crate::links::Href;

pub(super) fn routes(routes: &mut Routes) {
    const ONE: &str = "/teams/{team}";
    routes.read("/teams", list).about("List the teams");
    routes.read(ONE, show).about("Show a team");
    routes
        .put(ONE, save)
        .access(Access::Admin)
        .about("Create a team, or replace the names and patterns that it owns")
        .fields("applications!:array")
        .answers(&[201, 200]);
    routes
        .delete(ONE, delete)
        .access(Access::Admin)
        .about("Delete a team that has no active token, secret or webhook");
}

async fn list(call: Call) -> Answer {
    let teams = call.store.teams().await?;
    Reply::json(json!({
        "_embedded": {"teams": Value::from_iter(teams.iter().map(|it| view(&call, it)))},
        "_links": {"self": call.resource().titled("Teams")},
    }))
}

async fn show(call: Call) -> Answer {
    Reply::json(view(&call, &call.store.team(call.param("team")).await?))
}

pub(crate) async fn save(call: Call) -> Answer {
    let (name, body) = (call.name("team")?, call.json()?);
    let mut fields = Fields::of(&body);
    let applications = fields.require("applications").names("applications");
    let applications = fields.finish(applications)?;
    let saved = call.store.save_team(&name, &applications).await?;
    Ok(Reply::json(view(&call, &saved.value))?.saved(saved.is_new, &url(&call, &saved.value)))
}

pub(crate) async fn delete(call: Call) -> Answer {
    call.store.delete_team(call.param("team")).await?;
    Reply::deleted()
}

fn url(call: &Call, team: &Team) -> Href {
    call.links.root.item("/teams", &team.name)
}

fn view(call: &Call, team: &Team) -> Value {
    let mut view = json!(team);
    view["_links"] = json!({"self": url(call, team).titled("Team").named(&team.name)});
    view
}
