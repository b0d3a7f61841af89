//! `clean`, `export` and `import`, beside a running broker.

use std::fs::{self, File};

use serde_json::json;

use crate::team::{Outcome, Team};

/// The database of the team's broker.
const OURS: &str = "--database-url sqlite://broker.db";

fn team_with_versions() -> Team {
    let team = Team::new();
    for version in ["w1", "w2", "w3"] {
        team.publish("web", version);
    }
    team.deploy("web", "w1");
    team
}

/// Those that are not the running broker's.
fn files(team: &Team) -> Vec<String> {
    let entries = fs::read_dir(&team.folder).expect("a folder").flatten();
    let mut names = Vec::from_iter(entries.flat_map(|entry| entry.file_name().into_string()));
    names.retain(|name| !name.starts_with("broker.db") && name != "pact.json");
    names.sort();
    names
}

#[test]
fn clean_says_what_would_go_and_then_what_went() {
    let team = team_with_versions();
    let clean = format!(r#"clean {OURS} --keep [{{"latest":true}}]"#);
    team.run(&format!("{clean} --dry-run"))
        .exits(0)
        .prints("web version w2\nWould delete 0 branches, 1 version,");
    team.run(&format!("{clean} --limit 0"))
        .exits(0)
        .prints("raise --limit");

    let report = team.run(&format!("{clean} --output json")).exits(0).json();
    assert_eq!(
        report["versions"],
        json!([{"pacticipant": "web", "number": "w2"}])
    );
    team.run(&clean)
        .exits(0)
        .prints("Deleted 0 branches, 0 versions,");
}

#[test]
fn clean_reads_the_variables_of_serve() {
    let team = team_with_versions();
    let mut command = team.command("clean");
    command
        .env("PACT_BROKER_DATABASE_URL", "sqlite://broker.db")
        .env("PACT_BROKER_DATABASE_CLEAN_DRY_RUN", "true")
        .env(
            "PACT_BROKER_DATABASE_CLEAN_KEEP_VERSION_SELECTORS",
            r#"[{"pacticipant":"wbe"}]"#,
        );
    Outcome::of(&mut command)
        .exits(0)
        .prints("Would delete 0 branches, 2 versions,")
        .complains(r#""wbe", which does not exist"#);
    team.run(r#"clean --keep [{"newest":true}]"#)
        .exits(2)
        .complains("unknown field `newest`");
}

#[test]
fn an_export_is_restored_from_a_file_or_a_pipe() {
    let team = team_with_versions();
    team.run(&format!("export backup.gz {OURS}"))
        .exits(0)
        .prints("3 versions, 3 pacts");
    let imported = team.run("import --from backup.gz --output json").exits(0);
    assert_eq!(
        imported.complains("Importing").json()["rows"]["versions"],
        3
    );
    team.run("import --from backup.gz")
        .exits(1)
        .complains("already holds");

    let piped = team.folder.path().join("piped.gz");
    Outcome::of(team.command("export").stdout(File::create(&piped).unwrap())).exits(0);
    let mut import = team.command("import --from - --database-url sqlite://third.db");
    Outcome::of(import.stdin(File::open(&piped).unwrap()))
        .exits(0)
        .prints("3 versions");
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let backup = fs::metadata(team.folder.path().join("backup.gz")).unwrap();
        assert_eq!(backup.permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_failure_leaves_no_file_behind() {
    let team = team_with_versions();
    team.run(&format!("export --to cut.gz {OURS}")).exits(0);
    let archive = fs::read(team.folder.path().join("cut.gz")).unwrap();
    team.write("cut.gz", &archive[..archive.len() - 4]);

    for (command, cause) in [
        (
            "import --from cut.gz",
            "nothing was imported: the archive is damaged",
        ),
        ("import --from pact.json", "does not start as an archive"),
        ("import --from sqlite://absent.db", "cannot open the source"),
        ("import --from sqlite://broker.db", "use `broker export`"),
        ("export backup.gz", "no broker's database at handfast.db"),
        ("clean", "no broker's database at handfast.db"),
    ] {
        team.run(command).exits(1).complains(cause);
        assert_eq!(files(&team), ["cut.gz"], "{command}");
    }
}

#[test]
fn an_export_never_replaces_the_database() {
    let team = Team::new();
    team.run(&format!("export ./broker.db {OURS}"))
        .exits(2)
        .complains("would overwrite");
}

#[test]
fn no_error_shows_a_password() {
    let team = Team::new();
    let address = team.url.replace("http://", "pact:sesame@");
    for command in [
        "import --from",
        "export",
        "export x.gz --database-url",
        "clean --database-url",
    ] {
        for url in [
            format!("postgres://{address}:x/pact"),
            format!("mysql://{address}/pact"),
        ] {
            let outcome = team
                .run(&format!("{command} {url} --output json"))
                .complains("error:");
            assert!(outcome.json()["error"]["message"].is_string());
            assert!(!format!("{outcome:?}").contains("sesame"), "{outcome:?}");
        }
    }
}

#[tokio::test]
async fn serve_refuses_the_database_of_a_ruby_broker() {
    use sqlx::ConnectOptions;
    let team = Team::new();
    let path = team.folder.path().join("ruby.db");
    let options = sqlx::sqlite::SqliteConnectOptions::new().filename(&path);
    let mut ruby = options.create_if_missing(true).connect().await.unwrap();
    let create = sqlx::query("CREATE TABLE pact_publications (id integer)");
    create.execute(&mut ruby).await.unwrap();
    let before = fs::read(&path).unwrap();

    team.run("serve --port 0 --database-url sqlite://ruby.db")
        .exits(1)
        .complains("broker import --from");
    assert_eq!(fs::read(&path).unwrap(), before);
}
