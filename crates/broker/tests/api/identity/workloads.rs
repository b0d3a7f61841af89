//! JWTs from CI systems.

use std::time::Instant;

use reqwest::Method;
use ring::hmac;
use serde_json::{Value, json};

use super::issuer::{AUDIENCE, Issuer, base64, now};
use super::sign_in::{ada, variables};
use crate::team::{Reply, Team, submission};

const RULES: &str = "shop: repository=acme/shop-* ref=refs/heads/main
    *: repository=acme/release";

async fn trusting(issuer: &Issuer) -> Team {
    Team::with(&[
        ("HANDFAST_CI_ISSUER", issuer.url.as_str()),
        ("HANDFAST_CI_AUDIENCE", AUDIENCE),
        ("HANDFAST_CI_TEAMS", RULES),
    ])
    .await
}

fn job(mut changes: Value) -> Value {
    changes["repository"] = json!("acme/release");
    changes
}

async fn read(team: &Team, token: &str) -> Reply {
    Reply::to(team.request(Method::GET, "/").bearer_auth(token)).await
}

async fn publish(team: &Team, token: &str, consumer: &str) -> Reply {
    let body = submission(consumer, "1", &[("orders", "an order")]);
    let request = team.request(Method::POST, "/contracts/publish");
    Reply::to(request.bearer_auth(token).json(&body)).await
}

#[tokio::test]
async fn a_job_is_the_ci_of_its_team_and_no_more() {
    let (provider, issuer) = (Issuer::start().await, Issuer::start().await);
    let mut settings = variables(&provider);
    settings.extend([
        ("HANDFAST_CI_ISSUER_GITHUB", issuer.url.as_str()),
        ("HANDFAST_CI_TEAMS_GITHUB", RULES),
        ("HANDFAST_CI_AUDIENCE", AUDIENCE),
    ]);
    let team = Team::with(&settings).await;
    let admin = team.sign_in(&provider, ada("platform")).await;
    let save = admin.request(&team, Method::PUT, "/teams/shop");
    Reply::to(save.json(&json!({"applications": ["web"]})))
        .await
        .is(201);

    let subject = "repo:acme/shop-web:ref:refs/heads/main";
    let claims = json!({"sub": subject, "repository": "acme/shop-web", "ref": "refs/heads/main"});
    let token = issuer.token(claims.clone());
    publish(&team, &token, "web").await.is(200);
    publish(&team, &token, "bank").await.is(403).says(subject);
    let delete = team.request(Method::DELETE, "/pacticipants/web");
    Reply::to(delete.bearer_auth(&token)).await.is(403);
    admin.get(&team, "/audit").await.is(200).says(subject);

    let everywhere = issuer.token(job(json!({})));
    publish(&team, &everywhere, "bank").await.is(200);
    // The provider of sign-on is trusted for that alone.
    read(&team, &provider.token(claims)).await.is(401);
}

#[tokio::test]
async fn a_good_token_must_meet_every_condition_of_a_rule() {
    let issuer = Issuer::start().await;
    let team = trusting(&issuer).await;
    team.get("/").await.is(401);
    for claims in [
        json!({}),
        json!({"repository": "acme/shop-web"}),
        json!({"repository": "acme/shop-web", "ref": "refs/heads/main2"}),
        json!({"repository": "not-acme/shop-web", "ref": "refs/heads/main"}),
        json!({"repository": "acme/release-notes"}),
        json!({"repository": {"acme/release": true}}),
    ] {
        let refused = read(&team, &issuer.token(claims)).await;
        refused.is(403).says("no rule");
    }
}

#[tokio::test]
async fn a_token_with_a_wrong_claim_is_told_which() {
    let issuer = Issuer::start().await;
    let team = trusting(&issuer).await;
    let among_others = job(json!({"aud": ["other", AUDIENCE]}));
    read(&team, &issuer.token(among_others)).await.is(200);
    for (changes, cause) in [
        (json!({"exp": now() - 120}), "has expired"),
        (json!({"exp": null}), "no valid claim exp"),
        (json!({"exp": "never"}), "no valid claim exp"),
        (json!({"nbf": now() + 3600}), "not valid yet"),
        (json!({"iat": now() + 3600}), "not valid yet"),
        (json!({"aud": "other"}), "not for the audience handfast"),
        (json!({"aud": []}), "not for the audience handfast"),
        (json!({"aud": null}), "no valid claim aud"),
        (json!({"sub": null}), "no valid claim sub"),
        (json!({"iss": format!("{}/x", issuer.url)}), "not trust"),
        (json!({"iss": format!("{}/", issuer.url)}), "another issuer"),
        (json!({"iss": null}), "not trust"),
    ] {
        let token = issuer.token(job(changes));
        read(&team, &token).await.is(401).says(cause);
    }
}

#[tokio::test]
async fn only_the_issuers_private_key_can_sign() {
    let (issuer, stranger) = (Issuer::start().await, Issuer::start().await);
    let team = trusting(&issuer).await;
    let claims = issuer.claims(job(json!({})));
    let unsigned = |header: Value| {
        [&header, &claims]
            .map(|it| base64(it.to_string()))
            .join(".")
    };
    let with_secret = |id: &str, secret: &[u8]| {
        let message = unsigned(json!({"alg": "HS256", "kid": id}));
        let key = hmac::Key::new(hmac::HMAC_SHA256, secret);
        format!("{message}.{}", base64(hmac::sign(&key, message.as_bytes())))
    };
    let header = |algorithm: &str| json!({"alg": algorithm, "kid": "0"});
    for (token, cause) in [
        (unsigned(header("none")) + ".", "is not signed"),
        (with_secret("0", &issuer.public_key()), "is not signed"),
        (with_secret("shared", b"known to all"), "is not signed"),
        (unsigned(header("ES256")) + ".", "wrong signature"),
        (stranger.sign(&header("ES256"), &claims), "wrong signature"),
        (issuer.sign(&header("ES384"), &claims), "wrong signature"),
        (issuer.sign(&header("RS256"), &claims), "does not publish"),
        ("a.b.c".to_owned(), "does not know this token"),
    ] {
        read(&team, &token).await.is(401).says(cause);
    }
    let without_id = issuer.sign(&json!({"alg": "ES256"}), &claims);
    read(&team, &without_id).await.is(200);
    assert_eq!(stranger.facts().key_fetches, 0);
}

#[tokio::test]
async fn keys_are_kept_and_a_new_one_is_fetched_at_a_bounded_rate() {
    let issuer = Issuer::start().await;
    let team = trusting(&issuer).await;
    let old = issuer.token(job(json!({})));
    for _ in 0..3 {
        read(&team, &old).await.is(200);
    }
    assert_eq!(issuer.facts().key_fetches, 1);

    issuer.rotate();
    let start = Instant::now();
    read(&team, &issuer.token(job(json!({})))).await.is(200);
    for _ in 0..20 {
        read(&team, &old).await.is(401).says("does not publish");
    }
    assert!(issuer.facts().key_fetches <= 2 + start.elapsed().as_secs() / 10);
}

#[tokio::test]
async fn known_keys_outlast_an_issuer_that_is_down() {
    let issuer = Issuer::start().await;
    let (warm, token) = (trusting(&issuer).await, issuer.token(job(json!({}))));
    read(&warm, &token).await.is(200);

    issuer.facts().is_down = true;
    issuer.rotate();
    read(&warm, &issuer.token(job(json!({})))).await.is(503);
    read(&warm, &token).await.is(200);
    let cold = trusting(&issuer).await;
    read(&cold, &token).await.is(503).says("502 Bad Gateway");
}
