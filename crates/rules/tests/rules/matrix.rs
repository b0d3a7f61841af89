//! Verdicts, from facts that are written out.

use handfast_rules::matrix::{Facts, LatestBy, Query, Resolved, Scope, Selector, Verdict, answer};
use handfast_rules::{
    Basis, ContentId, Criteria, IntegrationId, PacticipantId, Party, Publication, PublicationId,
    ResultNumber, Timestamp, Verification, VerificationId, VersionId, VersionRef,
};

fn party(id: i64, name: &str) -> Party {
    Party {
        id: PacticipantId(id),
        name: name.to_owned(),
    }
}

fn version(id: i64) -> VersionRef {
    VersionRef {
        id: VersionId(id),
        number: id.to_string(),
    }
}

/// Each version of `web` has a content of its own.
fn pact(id: i64) -> Publication {
    Publication {
        id: PublicationId(id),
        integration: IntegrationId(1),
        consumer: party(1, "web"),
        provider: party(2, "orders"),
        version: version(id),
        version_created_at: Timestamp(id),
        revision: 1,
        content: ContentId(id),
        sha: id.to_string(),
        created_at: Timestamp(id),
    }
}

fn pass(id: i64) -> Verification {
    Verification {
        id: VerificationId(id),
        number: ResultNumber(id),
        content: ContentId(id),
        provider_version: version(9),
        success: true,
        created_at: Timestamp(10 + id),
        verified_at: Timestamp(10 + id),
        basis: Basis::Replay,
    }
}

#[test]
fn no_consumer_version_that_is_asked_about_speaks_for_another() {
    let selector = |id: i64| Selector {
        pacticipant: "web".to_owned(),
        criteria: Criteria::number(id.to_string()),
    };
    let query = Query {
        selectors: vec![selector(1), selector(2)],
        latest_by: Some(LatestBy::Integration),
        ..Query::default()
    };
    let verdict = |verifications: Vec<Verification>| {
        let specified = [1, 2].map(|id| Resolved {
            selector: selector(id),
            pacticipant: Some(PacticipantId(1)),
            versions: vec![version(id)],
        });
        let facts = Facts {
            scope: Scope::new(&query, specified.to_vec(), Vec::new()),
            publications: vec![pact(1), pact(2)],
            verifications,
            required: Vec::new(),
            declarations: Vec::new(),
        };
        answer(&query, &facts).expect("few rows").verdict
    };
    let failure = Verification {
        success: false,
        ..pass(1)
    };

    assert_eq!(verdict(vec![failure, pass(2)]), Verdict::No);
    assert_eq!(verdict(vec![pass(2)]), Verdict::Unknown);
    assert_eq!(verdict(vec![pass(1), pass(2)]), Verdict::Yes);
}
