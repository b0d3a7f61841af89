//! What the publisher is told.

use handfast_rules::{Name, Notice, Severity};
use handfast_store::{Change, Conflict, Published, PublishedPact};

use crate::diff;
use crate::links::Links;

pub(super) fn published(
    links: &Links,
    published: &Published,
    branch: Option<&Name>,
    tags: &[Name],
) -> Vec<Notice> {
    let verb = if published.version.is_new {
        "Created"
    } else {
        "Updated"
    };
    let (name, number) = (&published.consumer.name, &published.version.value.number);
    let mut version = format!("{verb} {name} version {number}");
    version.extend(branch.map(|branch| format!(" on branch {branch}")));
    if !tags.is_empty() {
        let tags: Vec<&str> = tags.iter().map(Name::as_str).collect();
        version.push_str(&format!(", tagged {}", tags.join(", ")));
    }

    let mut notices = vec![Severity::Debug.notice(version + ".")];
    if branch.is_none() {
        notices.push(Severity::Prompt.notice(
            "Publish with a branch (--branch), so that providers can select this version's pacts.",
        ));
    }
    notices.extend(published.pacts.iter().flat_map(|pact| of_pact(links, pact)));
    notices
}

fn of_pact(links: &Links, pact: &PublishedPact) -> Vec<Notice> {
    let publication = &pact.publication;
    let provider = &publication.provider.name;
    let outcome = match pact.change {
        Change::Created => Severity::Success.notice(format!("Published the pact with {provider}.")),
        Change::Unchanged => Severity::Success.notice(format!(
            "Published the pact with {provider} again, unchanged."
        )),
        Change::Merged => {
            Severity::Success.notice(format!("Merged into the pact with {provider}."))
        }
        Change::Overwritten => Severity::Warning.notice(format!(
            "Overwrote this version's pact with {provider}. Earlier answers from can-i-deploy \
             about this version no longer hold."
        )),
    };
    let mut notices = vec![
        outcome,
        Severity::Debug.notice(format!("  {}", links.pact(publication))),
    ];
    if pact.has_results {
        notices.push(Severity::Debug.notice("  Its content has verification results already."));
    }
    if !pact.provider_verifies {
        notices.push(Severity::Prompt.notice(format!(
            "  Next: verify it in the build of {provider}, and publish the result."
        )));
    }
    for queued in pact.queued.iter().flatten() {
        let logs = links.delivery(&queued.uuid).join("/logs");
        let (title, event) = (&queued.title, &queued.event);
        notices.push(Severity::Debug.notice(format!("  Fired \"{title}\" for {event}: {logs}")));
    }
    if pact.queued.is_none() {
        notices.push(Severity::Prompt.notice(format!(
            "  No webhook has {provider} verify a changed pact: add one with `broker create-webhook`."
        )));
    }
    notices
}

pub(super) fn refused(conflict: &Conflict) -> Vec<Notice> {
    let mut notices = vec![Severity::Error.notice(explain(conflict))];
    if let Conflict::Changed { before, after, .. } = conflict {
        notices.push(Severity::Info.notice(diff::between(before, after)));
    }
    notices
}

pub(super) fn explain(conflict: &Conflict) -> String {
    match conflict {
        Conflict::SimilarName { name, existing } => format!(
            "The name {name} is new, and looks like {}. Use the existing name or, if this really \
             is another application, create it first: POST /pacticipants with its name.",
            existing.join(" or "),
        ),
        Conflict::Changed { stored, .. } => format!(
            "Version {} of {} already has a pact with {}, and its content differs. Give each \
             commit a version of its own, and keep random values and times out of the examples.",
            stored.version.number, stored.consumer.name, stored.provider.name,
        ),
        Conflict::Unmergeable { provider, cause } => {
            format!("The pact with {provider} cannot be merged: {cause}.")
        }
    }
}
