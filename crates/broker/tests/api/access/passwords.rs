//! Basic authentication.

use handfast_broker::Settings;
use reqwest::Method;
use serde_json::json;

use crate::team::{Reply, Team};

pub(super) const USERS: [(&str, &str); 4] = [
    ("PACT_BROKER_BASIC_AUTH_USERNAME", "writer"),
    ("PACT_BROKER_BASIC_AUTH_PASSWORD", "pen:ink"),
    ("PACT_BROKER_BASIC_AUTH_READ_ONLY_USERNAME", "reader"),
    ("PACT_BROKER_BASIC_AUTH_READ_ONLY_PASSWORD", "glasses"),
];
const HEARTBEAT: &str = "/diagnostic/status/heartbeat";
const BADGE: &str = "/pacts/provider/orders/consumer/web/latest/badge.svg";

async fn status(team: &Team, user: Option<(&str, &str)>, method: Method, path: &str) -> u16 {
    let mut request = team.request(method, path).json(&json!({}));
    if let Some((name, password)) = user {
        request = request.basic_auth(name, Some(password));
    }
    Reply::to(request).await.status
}

#[tokio::test]
async fn a_wrong_login_is_refused_with_a_challenge() {
    let team = Team::with(&USERS).await;
    for user in [
        ("writer", "glasses"),
        ("writer", ""),
        ("", ""),
        ("Writer", "pen:ink"),
    ] {
        assert_eq!(status(&team, Some(user), Method::GET, "/").await, 401);
    }
    let refusal = team.get("/no/such/path").await.is(401);
    assert_eq!(
        refusal.headers["www-authenticate"],
        r#"Basic realm="Restricted area""#
    );
}

#[tokio::test]
async fn each_public_option_opens_only_its_own_part() {
    for (option, expected) in [
        ("PACT_BROKER_PUBLIC_HEARTBEAT", [200, 401, 401]),
        ("PACT_BROKER_ENABLE_PUBLIC_BADGE_ACCESS", [401, 200, 401]),
        ("PACT_BROKER_ALLOW_PUBLIC_READ", [200, 200, 200]),
    ] {
        let team = Team::with(&[USERS[0], USERS[1], (option, "true")]).await;
        for (path, expected) in [HEARTBEAT, BADGE, "/pacticipants"]
            .into_iter()
            .zip(expected)
        {
            assert_eq!(
                status(&team, None, Method::GET, path).await,
                expected,
                "{option}, {path}"
            );
        }
        assert_eq!(
            status(&team, None, Method::PUT, "/pacticipants/web/versions/1").await,
            401
        );
    }
}

#[test]
fn half_a_login_stops_the_start() {
    let enabled = ("PACT_BROKER_BASIC_AUTH_ENABLED", "true");
    for (name, value) in USERS.into_iter().chain([enabled]) {
        let refusal = Settings::from_variables([(name.to_owned(), value.to_owned())]);
        let message = refusal.expect_err("it is refused").to_string();
        assert!(
            message.contains(name) && message.contains("must be set"),
            "{message}"
        );
    }
}
