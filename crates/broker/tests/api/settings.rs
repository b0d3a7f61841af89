//! Reading the Ruby broker's variables.

use handfast_broker::Settings;
use reqwest::Method;
use serde_json::json;

use crate::team::{Reply, Team};

fn read(variables: &[(&str, &str)]) -> Result<Settings, String> {
    let variables = variables
        .iter()
        .map(|(name, value)| (name.to_string(), value.to_string()));
    Settings::from_variables(variables).map_err(|error| error.to_string())
}

#[test]
fn an_ignored_variable_is_named_without_its_value() {
    let settings = read(&[
        (
            "PACT_BROKER_SHIELDS_IO_BASE_URL",
            "https://user:hunter2@badges.example",
        ),
        ("PACT_BROKER_PORT", "tcp://10.0.0.1:80"),
        ("PACT_BROKER_TOKEN", "a client's"),
        ("PACT_BROKER_LOG_DIR", " "),
        ("PACT_BROKER_LOG_LEVEL", "WARN"),
    ]);
    let settings = settings.expect("valid settings");
    let names = settings
        .warnings
        .iter()
        .map(|warning| warning.split(' ').next());
    assert_eq!(
        Vec::from_iter(names.flatten()),
        ["PACT_BROKER_PORT", "PACT_BROKER_SHIELDS_IO_BASE_URL"]
    );
    assert!(!settings.warnings.concat().contains("hunter2"));
    assert_eq!(settings.port, 9292);
}

#[test]
fn a_database_can_be_given_in_parts_or_under_another_name() {
    let settings = read(&[
        ("PACT_BROKER_DATABASE_HOST", "db"),
        ("PACT_BROKER_DATABASE_NAME", "pact"),
        ("PACT_BROKER_DATABASE_USERNAME", "me@corp"),
        ("PACT_BROKER_DATABASE_PASSWORD", "a/b#c&d"),
        ("PACT_BROKER_DATABASE_SSLMODE", "require"),
    ]);
    let url = settings.expect("valid settings").database_url;
    let options: sqlx::postgres::PgConnectOptions = url.parse().expect("a URL that sqlx reads");
    assert_eq!(
        (
            options.get_host(),
            options.get_username(),
            options.get_database()
        ),
        ("db", "me@corp", Some("pact"))
    );
    assert!(
        url.ends_with("password=a%2Fb%23c%26d&sslmode=require"),
        "{url}"
    );

    let renamed = (
        "PACT_BROKER_DATABASE_URL_ENVIRONMENT_VARIABLE_NAME",
        "DATABASE_URL",
    );
    let settings = read(&[renamed, ("DATABASE_URL", "postgres://db/pact")]);
    assert_eq!(
        settings.expect("valid settings").database_url,
        "postgres://db/pact"
    );
    read(&[renamed]).expect_err("there is no such variable");
}

#[test]
fn a_bad_value_is_refused_by_name() {
    for (name, value) in [
        ("PACT_BROKER_DATABASE_CLEAN_CRON_SCHEDULE", "nightly"),
        (
            "PACT_BROKER_DATABASE_CLEAN_KEEP_VERSION_SELECTORS",
            r#"[{"maxage": 3}]"#,
        ),
        ("PACT_BROKER_DATABASE_MAX_CONNECTIONS", "0"),
        ("PACT_BROKER_BASE_URL", "broker.example"),
        ("PACT_BROKER_ALLOW_PUBLIC_READ", "maybe"),
        ("HANDFAST_SECRET_KEY", "short"),
        ("PACT_BROKER_CONF", "/etc/pact_broker.yml"),
        ("PACT_BROKER_PUMA_PERSISTENT_TIMEOUT", "long"),
    ] {
        let message = read(&[(name, value)]).expect_err(name);
        assert!(message.starts_with(name), "{message}");
    }
}

#[tokio::test]
async fn works_under_a_path_whether_or_not_the_proxy_strips_it() {
    let team = Team::with(&[("PACT_BROKER_BASE_URL", "https://ci.example/pacts/")]).await;
    for (path, own) in [
        ("/pacts/latest", "/pacts/latest"),
        ("/pacts/pacts/latest", "/pacts/latest"),
        ("/pacts", ""),
        ("/pacts/", ""),
    ] {
        assert_eq!(
            team.get(path).await.is(200).link("self"),
            format!("https://ci.example/pacts{own}")
        );
    }

    let team = Team::new().await;
    let request = (team.request(Method::GET, "/environments"))
        .header(
            "forwarded",
            r#"for=192.0.2.1;proto=https;host="ci.example:8443""#,
        )
        .header("x-forwarded-prefix", "/broker/");
    assert_eq!(
        Reply::to(request).await.link("self"),
        "https://ci.example:8443/broker/environments"
    );
}

#[tokio::test]
async fn names_can_be_blind_to_case() {
    let team = Team::with(&[("PACT_BROKER_USE_CASE_SENSITIVE_RESOURCE_NAMES", "false")]).await;
    team.publish("Web", "1", "main", "Orders").await;
    team.publish("web", "2", "main", "ORDERS").await;
    let versions = team.get("/pacticipants/WEB/versions").await.is(200);
    assert_eq!(versions.at("/_embedded/versions/1/number"), "1");
    let selectors = json!({"consumerVersionSelectors": [{"mainBranch": true, "consumer": "wEb"}]});
    team.post("/pacts/provider/orders/for-verification", selectors)
        .await
        .says("Web (2) and Orders");
}

#[tokio::test]
async fn cleans_on_its_schedule() {
    let team = Team::with(&[
        ("PACT_BROKER_DATABASE_CLEAN_ENABLED", "true"),
        ("PACT_BROKER_DATABASE_CLEAN_CRON_SCHEDULE", "* * * * * *"),
        (
            "PACT_BROKER_DATABASE_CLEAN_KEEP_VERSION_SELECTORS",
            r#"[{"latest": true}]"#,
        ),
    ])
    .await;
    team.publish("web", "old", "main", "orders").await;
    team.publish("web", "new", "main", "orders").await;
    for _ in 0..600 {
        if team.get("/pacticipants/web/versions/old").await.status == 404 {
            break;
        }
        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
    }
    team.get("/pacticipants/web/versions/old").await.is(404);
    team.get("/pacticipants/web/versions/new").await.is(200);
    let log = team.get("/audit?who=scheduled+clean-up").await;
    log.says("deleted versions of web: old");
}
