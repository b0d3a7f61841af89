//! The matrix, and the routes that ask it whether a version can be deployed.

mod query;
mod view;

use handfast_rules::Criteria;
use handfast_rules::matrix::{Query, Selector};
use handfast_store::{Error, Matrix};

use super::{PACTICIPANT, versions};
use crate::http::{Answer, ApiError, Call, Media, Problem, Reply, Routes};

const FORMATS: &[Media] = &[Media::Hal, Media::Json, Media::Text];

pub(super) fn routes(routes: &mut Routes) {
    routes.get("/matrix", matrix).produces(FORMATS);
    routes
        .get(
            "/matrix/provider/{provider}/consumer/{consumer}",
            of_integration,
        )
        .produces(FORMATS);
    routes.get("/can-i-deploy", can_i_deploy).produces(FORMATS);
    for question in [
        "/latest-version/{tag}/can-i-deploy/to/{to}",
        "/branches/{branch}/latest-version/can-i-deploy/to-environment/{environment}",
    ] {
        routes
            .get(&format!("{PACTICIPANT}{question}"), can_i_deploy_latest)
            .produces(FORMATS);
    }
}

async fn matrix(call: Call) -> Answer {
    let query = query::of_matrix(&call.query, None)?;
    reply(&call, &call.store.matrix(&query).await?)
}

async fn of_integration(call: Call) -> Answer {
    let selectors = ["consumer", "provider"].map(|side| Selector {
        pacticipant: call.param(side).to_owned(),
        criteria: Criteria::default(),
    });
    let query = query::of_matrix(&call.query, Some(selectors.to_vec()))?;
    match call.store.matrix(&query).await {
        Err(Error::UnknownNames { pacticipants, .. }) if !pacticipants.is_empty() => {
            Err(ApiError::not_found(format!(
                "There is no application named {}.",
                pacticipants[0]
            )))
        }
        other => reply(&call, &other?),
    }
}

async fn can_i_deploy(call: Call) -> Answer {
    let query = query::of_can_i_deploy(&call.query)?;
    match call.store.matrix(&query).await {
        Err(Error::UnknownNames {
            pacticipants,
            environments,
        }) => {
            let unknown = [("pacticipant", pacticipants), ("environment", environments)];
            let problems = unknown.iter().flat_map(|(key, names)| {
                names
                    .iter()
                    .map(|name| Problem::invalid(key, format!("{name} does not exist")))
            });
            Err(ApiError::Invalid(problems.collect()))
        }
        other => reply(&call, &other?),
    }
}

async fn can_i_deploy_latest(call: Call) -> Answer {
    let pacticipant = call.param("pacticipant").to_owned();
    let criteria = versions::addressed(&call);
    call.store.version(&pacticipant, &criteria).await?;
    let target = match call.optional("environment") {
        Some(environment) => Criteria::environment(environment),
        None => Criteria::latest(call.optional("to")),
    };
    let query = Query::can_i_deploy(
        Selector {
            pacticipant,
            criteria,
        },
        target,
    );
    match call.store.matrix(&query).await {
        Err(Error::UnknownNames { environments, .. }) if !environments.is_empty() => {
            Err(ApiError::not_found(format!(
                "There is no environment named {}.",
                environments[0]
            )))
        }
        other => reply(&call, &other?),
    }
}

fn reply(call: &Call, matrix: &Matrix) -> Answer {
    match call.media {
        Media::Text => Ok(Reply::rendered(view::text(&matrix.answer))),
        _ => Ok(Reply::rendered(view::json(&call.links, matrix)?)),
    }
}
