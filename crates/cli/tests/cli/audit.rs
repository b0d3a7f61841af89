//! `broker audit`.

use crate::team::Team;

#[test]
fn audit_lists_changes_over_http_and_those_on_the_servers_command_line() {
    let team = Team::new();
    for version in ["w1", "w2", "w3"] {
        team.publish("web", version);
    }
    team.deploy("web", "w1");
    team.run(r#"clean --database-url sqlite://broker.db --keep [{"latest":true}]"#)
        .exits(0);

    team.run("audit --application web --since 2020-01-01")
        .exits(0)
        .prints("recorded web w1 as deployed to production");
    let newest = team
        .run("audit -a web --limit 2 --output json")
        .exits(0)
        .json();
    let entries = newest["_embedded"]["entries"].as_array().unwrap();
    assert_eq!(entries.len(), 2);
    assert_eq!(entries[0]["who"], "command line");
    assert_eq!(entries[0]["description"], "deleted versions of web: w2");
    team.run("audit --who nobody")
        .exits(0)
        .prints("There are no such entries.");
}
