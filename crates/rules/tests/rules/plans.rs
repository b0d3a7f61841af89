//! The plan search on large and hard inputs.

use handfast_rules::plan::{
    Application, Attempt, Build, EFFORT, Facts, Others, Plan, Presence, RECENT_VERSIONS, plan,
};
use handfast_rules::{ContentId, DeploymentKind, PacticipantId, Party, VersionId, VersionRef};

const LAST: i64 = RECENT_VERSIONS as i64;

fn build(application: i64, number: i64) -> Build {
    Build {
        party: Party {
            id: PacticipantId(application),
            name: format!("app{application}"),
        },
        version: VersionRef {
            id: VersionId(application * 1000 + number),
            number: number.to_string(),
        },
    }
}

/// Every application runs its version 0, and has a full main branch. The subject is number 0.
fn applications(count: i64) -> Facts {
    let mut facts = Facts::default();
    for id in 0..count {
        let mut application = Application::new(vec![Presence {
            build: build(id, 0),
            kind: DeploymentKind::Deployed,
            instance: None,
            is_here: true,
        }]);
        let oldest = if id == 0 { LAST } else { 1 };
        application.candidates = Some((oldest..=LAST).rev().map(|n| build(id, n)).collect());
        facts.applications.insert(PacticipantId(id), application);
    }
    facts
}

fn integrate(facts: &mut Facts, consumer: i64, provider: i64, passes: fn(i64, i64) -> bool) {
    for ours in 0..=LAST {
        let build_of_consumer = build(consumer, ours);
        let content = ContentId(build_of_consumer.version.id.0 * 1000 + provider);
        facts.add_pact(&build_of_consumer, &build(provider, 0).party, content);
        for theirs in 0..=LAST {
            let verifier = build(provider, theirs).version.id;
            facts.add_result(content, verifier, passes(ours, theirs));
        }
    }
}

fn settle(facts: &Facts, effort: usize) -> Plan {
    match plan(facts, PacticipantId(0), Others::MayMove, effort) {
        Attempt::Settled(plan) => plan,
        other => panic!("everything is loaded, but got {other:?}"),
    }
}

#[test]
fn a_breaking_change_with_forty_consumers_is_one_step_of_their_newest_versions() {
    let mut facts = applications(41);
    for consumer in 1..41 {
        integrate(&mut facts, consumer, 0, |c, p| (c == 0) == (p == 0));
    }
    let Plan::Steps(steps) = settle(&facts, EFFORT) else {
        panic!("there is a plan");
    };
    assert_eq!(Vec::from_iter(steps.iter().map(Vec::len)), [41]);
    assert!(
        steps[0]
            .iter()
            .all(|it| it.build == build(it.build.party.id.0, LAST))
    );
}

#[test]
fn a_long_chain_is_deployed_from_its_far_end() {
    let mut facts = applications(20);
    for consumer in 0..19 {
        integrate(&mut facts, consumer, consumer + 1, |c, p| c <= p);
    }
    let Plan::Steps(steps) = settle(&facts, EFFORT) else {
        panic!("there is a plan");
    };
    let expected = (0..20).rev().map(|id| vec![build(id, LAST)]);
    let builds = (steps.iter()).map(|step| Vec::from_iter(step.iter().map(|it| it.build.clone())));
    assert_eq!(Vec::from_iter(builds), Vec::from_iter(expected));
}

#[test]
fn giving_up_is_not_the_same_as_finding_no_plan() {
    let mut facts = applications(2);
    integrate(&mut facts, 0, 1, |c, _| c == 0);
    for (effort, gave_up) in [(10, true), (EFFORT, false)] {
        let Plan::Blocked(blocked) = settle(&facts, effort) else {
            panic!("there is no plan");
        };
        assert_eq!((blocked.gave_up, blocked.obstacles.len()), (gave_up, 2));
    }
}
