//! The fault test's checker passes what is right, and fails each kind of loss.

use std::collections::BTreeSet;

use handfast_trials::faults::{
    Application, Arrival, Fact, Fate, Finding, Write, check_facts, check_webhooks,
};

fn publish(version: u32) -> Write {
    Write::Publish {
        version,
        branch: "main",
        tags: vec!["stable"],
        providers: vec!["orders", "stock"],
    }
}

/// One write of each kind, any of which can follow the history in [`after`].
fn next_writes() -> [Write; 4] {
    let verify = Write::Verify {
        version: 1,
        provider: "orders",
        by: 7,
        success: true,
    };
    let (deploy, delete) = (Write::Deploy { version: 2 }, Write::Delete { version: 2 });
    [publish(3), verify, deploy, delete]
}

fn after(writes: &[&Write]) -> Application {
    let mut web = Application::new("web".to_owned());
    let history = [publish(1), publish(2), Write::Deploy { version: 1 }];
    for write in history.iter().chain(writes.iter().copied()) {
        web.apply(write);
    }
    web
}

fn owed() -> BTreeSet<String> {
    BTreeSet::from_iter(after(&[]).webhooks().iter().map(|(_, body)| body.clone()))
}

fn arrival(body: &str, id: &str) -> Arrival {
    Arrival {
        body: body.to_owned(),
        delivery_id: id.to_owned(),
        was_accepted: true,
    }
}

fn each_once() -> Vec<Arrival> {
    Vec::from_iter(owed().iter().map(|it| arrival(it, &format!("id of {it}"))))
}

#[test]
fn an_unacknowledged_write_may_be_whole_or_absent() {
    for write in &next_writes() {
        let fate = |held: Application| check_facts(&after(&[]), Some(write), &held.facts());
        assert_eq!(fate(after(&[])), Ok(Fate::Absent));
        assert_eq!(fate(after(&[write])), Ok(Fate::Whole));
    }
}

#[test]
fn a_lost_write_of_any_kind_fails() {
    for write in &next_writes() {
        for in_doubt in [None, Some(&publish(9))] {
            let checked = check_facts(&after(&[write]), in_doubt, &after(&[]).facts());
            assert!(matches!(checked, Err(Finding::LostWrite(_))), "{write:?}");
        }
    }
}

#[test]
fn a_write_that_lacks_any_one_of_its_changes_fails() {
    for write in &next_writes() {
        let (before, whole) = (after(&[]), after(&[write]).facts());
        let changes: BTreeSet<Fact> = &before.facts() ^ &whole;
        assert!(changes.len() > 1, "{write:?}");
        for change in changes {
            let found = &whole ^ &BTreeSet::from([change]);
            let checked = check_facts(&before, Some(write), &found);
            assert!(matches!(checked, Err(Finding::HalfWrite(_))), "{found:?}");
        }
    }
}

#[test]
fn a_webhook_may_come_twice_under_one_id() {
    assert_eq!(owed().len(), 4);
    let twice = [each_once(), each_once()].concat();
    assert_eq!(check_webhooks(&owed(), &twice), []);
}

#[test]
fn a_webhook_that_never_came_or_was_not_retried_fails() {
    let mut arrivals = each_once();
    let lost = [Finding::LostWebhook("pact web-orders 1".to_owned())];
    assert_eq!(check_webhooks(&owed(), &arrivals[1..]), lost);
    arrivals[0].was_accepted = false;
    assert_eq!(check_webhooks(&owed(), &arrivals), lost);
}

#[test]
fn a_webhook_for_an_absent_write_fails() {
    let mut arrivals = each_once();
    arrivals.push(arrival("pact web-orders 3", "new"));
    let findings = check_webhooks(&owed(), &arrivals);
    assert!(matches!(findings[..], [Finding::HalfWrite(_)]));
}

#[test]
fn a_delivery_id_that_changes_is_shared_or_is_missing_fails() {
    let [mut changed, mut shared, mut missing] = [each_once(), each_once(), each_once()];
    changed.push(arrival("pact web-orders 1", "another"));
    shared[1].delivery_id = shared[0].delivery_id.clone();
    missing[0].delivery_id.clear();
    for arrivals in [changed, shared, missing] {
        let findings = check_webhooks(&owed(), &arrivals);
        assert!(matches!(findings[..], [Finding::UnstableId(_)]));
    }
}
