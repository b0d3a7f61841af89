//! Tokens and teams, from the first admin on.

use crate::team::{Outcome, Team, broker, pact};

const DATABASE: &str = "--database-url sqlite://broker.db";

fn token(team: &Team, arguments: &str) -> String {
    let made = team.run(&format!("token create {arguments}")).exits(0);
    made.stdout.trim().to_owned()
}

#[test]
fn an_admin_is_made_on_the_server_and_makes_the_rest() {
    let team = Team::new();
    team.run("token create --name root --role admin")
        .exits(1)
        .complains("--database-url");
    let admin = token(&team, &format!("--name root --role admin {DATABASE}"));
    team.run("list-environments").exits(1).complains("401");

    let as_admin = |arguments: &str| team.run(&format!("{arguments} -k {admin}"));
    as_admin("team set shop -a shop-* -a basket").exits(0);
    as_admin("team list").exits(0).prints("shop-*, basket");
    let fields = format!("--name shop-ci --role ci --team shop --expires-in 90d -k {admin}");
    let ci = token(&team, &fields);

    let publish = format!("publish pact.json -a 1 --branch main -k {ci}");
    team.write("pact.json", pact("shop-web", "orders", "an order"));
    team.run(&publish).exits(0);
    team.write("pact.json", pact("billing", "orders", "an order"));
    team.run(&publish)
        .exits(1)
        .complains("The token shop-ci has the role ci in the team shop.");

    for place in [format!("-k {admin}"), DATABASE.to_owned()] {
        let listed = team.run(&format!("token list -o json {place}")).exits(0);
        let second = &listed.json()["_embedded"]["tokens"][1];
        assert!(second["team"] == "shop" && second["expiresAt"].is_string());
        assert!(!listed.stdout.contains(&ci));
    }
    as_admin("secret set KEY --value hush --team shop").exits(0);
    as_admin("secret list").exits(0).prints("shop");
    as_admin("team delete shop")
        .exits(1)
        .complains("the token shop-ci, the secret KEY");
    as_admin("secret set KEY --value hush --no-team").exits(0);
    as_admin("token revoke shop-ci").exits(0);
    team.run(&publish).exits(1).complains("was revoked");
    team.run(&format!("team delete shop {DATABASE}")).exits(0);
}

#[test]
fn an_archive_carries_teams_tokens_and_who_owns_what() {
    let (old, new) = (Team::new(), Team::new());
    old.run("team set shop -a shop-*").exits(0);
    old.run("secret set KEY --value hush --team shop").exits(0);
    let ci = token(&old, &format!("--name ci --role ci --team shop {DATABASE}"));
    let admin = token(&old, &format!("--name root --role admin {DATABASE}"));
    let gone = token(&old, &format!("--name gone --role admin {DATABASE}"));
    old.run(&format!("token revoke gone {DATABASE}")).exits(0);

    let archive = old.folder.path().join("backup.gz");
    Outcome::of(old.command(&format!("export {DATABASE}")).arg(&archive)).exits(0);
    Outcome::of(
        new.command(&format!("import {DATABASE} --from"))
            .arg(&archive),
    )
    .exits(0);

    let create = "create-or-update-pacticipant --name";
    new.run(&format!("{create} shop-web -k {ci}")).exits(0);
    new.run(&format!("{create} orders -k {ci}")).exits(1);
    new.run(&format!("team list -k {gone}")).exits(1);
    new.run(&format!("secret list -k {admin}")).prints("shop");
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let team = Team::new();
    Outcome::of(broker("token list").current_dir(&team.folder))
        .exits(2)
        .complains("--database-url");
    team.run("token list --database-url sqlite://typo.db")
        .exits(1)
        .complains("no broker's database");
    for (flags, code, complaint) in [
        ("--role owner", 2, "must be viewer, ci"),
        ("--role ci --team=", 2, "cannot be blank"),
        ("--role ci --expires-in 90", 2, "d, h or m"),
        ("--role ci --expires-at 2001-01-01", 1, "in the future"),
        ("--role ci --team nobody", 1, "no such team"),
    ] {
        team.run(&format!("token create --name x {flags} {DATABASE}"))
            .exits(code)
            .complains(complaint);
    }
    team.run("token list").exits(0).prints("no tokens");
}
