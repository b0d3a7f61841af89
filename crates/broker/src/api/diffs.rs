//! What changed between two pacts.

use handfast_store::{Pact, PactAddress, VersionHint};

use super::INTEGRATION;
use super::pacts::Addressed;
use crate::diff;
use crate::http::{Answer, Call, Media, Reply, Routes};
use crate::links::pact_name;

/// Under an integration, each with what it compares with.
pub(crate) const PATHS: [(&str, &str); 3] = [
    (
        "/version/{version}/diff/previous-distinct",
        "the last one that differed",
    ),
    (
        "/version/{version}/diff/version/{otherVersion}",
        "another version's",
    ),
    (
        "/pact-version/{sha}/diff/pact-version/{otherSha}",
        "another content",
    ),
];

pub(super) fn routes(routes: &mut Routes) {
    for (path, other) in PATHS {
        let show = routes.read(&format!("{INTEGRATION}{path}"), show);
        show.about(format!("Compare a pact with {other}"))
            .produces(&[Media::Text]);
    }
}

async fn show(call: Call) -> Answer {
    let (pair, hint) = (call.integration(), VersionHint::default());
    let after = call
        .store
        .pact(pair, Addressed::by(&call).address())
        .await?;
    let other = (call.optional("otherVersion").map(PactAddress::Version)).or(call
        .optional("otherSha")
        .map(|sha| PactAddress::Content(sha, &hint)));
    let before = match other {
        Some(address) => Some(call.store.pact(pair, address).await?),
        None => {
            call.store
                .previous_distinct_pact(&after.publication)
                .await?
        }
    };
    let Some(before) = before else {
        let name = pact_name(&after.publication);
        return Ok(Reply::rendered(format!(
            "{name}: no earlier version has other content.\n"
        )));
    };
    let text = tokio::task::spawn_blocking(move || compare(&before, &after)).await?;
    Ok(Reply::rendered(text?))
}

fn compare(before: &Pact, after: &Pact) -> handfast_store::Result<String> {
    let changes = diff::between_stored(before, after)?;
    let [before, after] = [before, after].map(|pact| pact_name(&pact.publication));
    let changes = if changes.is_empty() {
        "They are the same.\n"
    } else {
        &changes
    };
    Ok(format!("--- {before}\n+++ {after}\n{changes}"))
}
