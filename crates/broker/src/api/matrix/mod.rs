//! The matrix, and the routes that ask it whether a version can be deployed.

mod query;
mod view;

use std::time::Duration;

use handfast_rules::Criteria;
use handfast_rules::matrix::{Query, Selector};
use handfast_store::{Error, Matrix};

use super::{PACTICIPANT, versions};
use crate::http::{Answer, ApiError, Call, Media, Problem, Reply, Routes};

const FORMATS: &[Media] = &[Media::Hal, Media::Json, Media::Text];

/// The paths under an application that ask about its latest version.
pub(crate) const QUESTIONS: [&str; 2] = [
    "/latest-version/{tag}/can-i-deploy/to/{to}",
    "/branches/{branch}/latest-version/can-i-deploy/to-environment/{environment}",
];

pub(super) fn routes(routes: &mut Routes) {
    const OPTIONS: &[&str] = &[
        "latestby",
        "limit",
        "success[]",
        "ignore[][pacticipant]",
        "ignore[][version]",
    ];
    let matrix = routes
        .read("/matrix", matrix)
        .produces(FORMATS)
        .query(OPTIONS);
    matrix.about("List the results between some versions, with a verdict");
    matrix.query(&[
        "q[][pacticipant]",
        "q[][version]",
        "q[][branch]",
        "q[][tag]",
        "q[][latest]",
    ]);
    matrix.query(&["environment", "tag", "mainBranch", "latest", "wait"]);
    let pair = routes.read(
        "/matrix/provider/{provider}/consumer/{consumer}",
        of_integration,
    );
    pair.about("List an integration's results")
        .produces(FORMATS)
        .query(OPTIONS);
    let ask = routes.read("/can-i-deploy", can_i_deploy).produces(FORMATS);
    ask.about("Ask whether a version can be deployed").query(&[
        "pacticipant",
        "version",
        "environment",
        "to",
        "wait",
    ]);
    for question in QUESTIONS {
        let ask = routes.read(&format!("{PACTICIPANT}{question}"), can_i_deploy_latest);
        ask.about("Ask whether the latest version can be deployed")
            .produces(FORMATS);
    }
}

async fn matrix(call: Call) -> Answer {
    let query = query::of_matrix(&call.query, None)?;
    let hold = query::hold(&call.query)?;
    reply(&call, &settled(&call, &query, hold).await?)
}

/// The matrix, once its answer is settled or `hold` has passed.
async fn settled(call: &Call, query: &Query, hold: Duration) -> Result<Matrix, Error> {
    call.broker.waiting.hold(&call.store, query, hold).await?;
    call.store.matrix(query).await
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
    match settled(&call, &query, query::hold(&call.query)?).await {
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

/// What one of the [`QUESTIONS`] asks.
pub(crate) fn question(call: &Call) -> Query {
    let selector = Selector {
        pacticipant: call.param("pacticipant").to_owned(),
        criteria: versions::addressed(call),
    };
    let target = match call.optional("environment") {
        Some(environment) => Criteria::environment(environment),
        None => Criteria::latest(call.optional("to")),
    };
    Query::can_i_deploy(selector, target)
}

async fn can_i_deploy_latest(call: Call) -> Answer {
    call.store
        .version(call.param("pacticipant"), &versions::addressed(&call))
        .await?;
    let query = question(&call);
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
