//! Publishing pacts: several at once with their version's branch and tags, or one by its URL.

mod notices;
mod submission;

use axum::http::StatusCode;
use handfast_rules::content::MergeConflict;
use handfast_store::{Change, Conflict, Error, OnConflict, Pact, PactAddress};
use serde_json::{Value, json};

use super::{pacticipants, pacts, versions};
use crate::http::{Access, Answer, ApiError, Call, Media, Reply, Routes, Subject};
use crate::metadata::Metadata;

pub(super) fn routes(routes: &mut Routes) {
    let publish = routes
        .post("/contracts/publish", publish_contracts)
        .access(Access::Ci(Subject::Body("pacticipantName")))
        .about("Publish a version's pacts");
    publish.fields(
        "pacticipantName! pacticipantVersionNumber! contracts!:array branch tags:array buildUrl",
    );
    for path in pacts::BY_VERSION {
        let put = routes
            .put(path, |call| publish_pact(call, OnConflict::Overwrite))
            .access(Access::Ci(Subject::Path("consumer")));
        put.about("Publish one pact").answers(&[201, 200]);
        let merge = routes
            .patch(path, |call| publish_pact(call, OnConflict::Merge))
            .access(Access::Ci(Subject::Path("consumer")));
        merge
            .about("Merge into a version's pact")
            .consumes(&[Media::Json])
            .answers(&[200, 201]);
    }
}

async fn publish_contracts(call: Call) -> Answer {
    let submission = submission::of_contracts(&call)?;
    let (branch, tags) = (submission.branch.clone(), submission.tags.clone());
    let published = match call.store.publish(submission).await {
        Err(Error::Conflicts(conflicts)) => return refuse(&conflicts),
        other => other?,
    };

    let links = &call.links;
    let (name, number) = (&published.consumer.name, &published.version.value.number);
    let notices = notices::published(links, &published, branch.as_ref(), &tags);
    let logs = notices.iter().map(|notice| {
        json!({
            "level": notice.severity,
            "message": notice.text,
            "deprecationWarning": "Read notices instead of logs.",
        })
    });
    let tags = tags.iter().map(|tag| links.tag_link(name, number, tag));
    let contracts = published
        .pacts
        .iter()
        .map(|pact| links.pact_link(&pact.publication));
    Reply::json(json!({
        "notices": notices,
        "logs": Value::from_iter(logs),
        "_embedded": {
            "pacticipant": pacticipants::embedded(links, name),
            "version": versions::embedded(links, name, number),
        },
        "_links": {
            "pb:pacticipant": links.pacticipant_link(name),
            "pb:pacticipant-version": links.version_link(name, number),
            "pb:pacticipant-version-tags": Vec::from_iter(tags),
            "pb:contracts": Vec::from_iter(contracts),
        },
    }))
}

fn refuse(conflicts: &[Conflict]) -> Answer {
    let notices: Vec<_> = conflicts.iter().flat_map(notices::refused).collect();
    let errors: Vec<_> = conflicts.iter().map(notices::explain).collect();
    let body = json!({"notices": notices, "errors": {"contracts": errors}});
    Ok(Reply::json(body)?.status(status_of(conflicts)))
}

fn status_of(conflicts: &[Conflict]) -> StatusCode {
    let is_too_large = |conflict: &Conflict| match conflict {
        Conflict::Unmergeable { cause, .. } => matches!(cause, MergeConflict::TooLarge(_)),
        _ => false,
    };
    match conflicts.iter().any(is_too_large) {
        true => StatusCode::PAYLOAD_TOO_LARGE,
        false => StatusCode::CONFLICT,
    }
}

async fn publish_pact(call: Call, on_conflict: OnConflict) -> Answer {
    let submission = submission::of_pact(&call, on_conflict)?;
    let published = match call.store.publish(submission).await {
        Err(Error::Conflicts(conflicts)) => {
            let text = conflicts
                .iter()
                .map(notices::explain)
                .collect::<Vec<_>>()
                .join("\n");
            // Old clients print this one refusal as it comes, so it is plain text.
            if let [Conflict::SimilarName { .. }, ..] = conflicts[..] {
                return Ok(Reply::rendered(text)
                    .labelled(Media::Text)
                    .status(StatusCode::CONFLICT));
            }
            return Err(ApiError::new(status_of(&conflicts), text));
        }
        other => other?,
    };

    let is_new = published
        .pacts
        .iter()
        .any(|pact| pact.change == Change::Created);
    let address = PactAddress::Version(call.param("version"));
    let pact: Pact = call.store.pact(call.integration(), address).await?;
    let location = call.links.pact(&pact.publication);
    let body = pacts::render(&call.links, pact, &Metadata::default());
    Ok(Reply::rendered(body).saved(is_new, &location))
}
