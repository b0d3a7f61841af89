//! Environments, deployments and the matrix.

use handfast::prelude::*;
use handfast_client::{EnvironmentFields, MatrixQuery, Presence, Selector, Target, Versions};

use super::{Asking, EMPTY, LIVE, VERIFIED, answer, client, href, index, link};

const ENVIRONMENTS: (&str, &str) = ("pb:environments", "/environments");
const ENVIRONMENT: (&str, &str) = ("pb:environment", "/environments/{uuid}");

#[tokio::test]
async fn creates_an_environment() {
    let staging = pattern!({ "name": "staging", "production": false });
    let broker = index(&[ENVIRONMENTS])
        .asked(
            "a new environment",
            EMPTY,
            post("/environments").json(staging),
        )
        .will_respond_with(answer(
            201,
            pattern!({ "name": "staging", "uuid": string("e1") }),
        ))
        .start();

    let fields = EnvironmentFields {
        name: Some("staging".into()),
        ..EnvironmentFields::default()
    };
    let created = client(&broker).create_environment(&fields).await.unwrap();
    assert_eq!(created["uuid"], "e1");
}

#[tokio::test]
async fn changes_an_environment_and_keeps_its_other_fields() {
    let path = "/environments/ENVIRONMENT";
    let shown_as =
        |name: &str| pattern!({ "name": "production", "displayName": name, "production": true });
    let broker = index(&[ENVIRONMENT])
        .asked("a request for an environment", EMPTY, get(path))
        .will_respond_with(answer(200, shown_as("Production")))
        .asked(
            "a change to an environment",
            EMPTY,
            put(path).json(shown_as("Live")),
        )
        .will_respond_with(answer(200, shown_as("Live")))
        .start();

    let fields = EnvironmentFields {
        display_name: Some("Live".into()),
        ..EnvironmentFields::default()
    };
    let changed = client(&broker)
        .update_environment("ENVIRONMENT", &fields)
        .await;
    assert_eq!(changed.unwrap()["displayName"], "Live");
}

#[tokio::test]
async fn records_a_deployment_and_a_release() {
    let version = "/pacticipants/orders/versions/2";
    let [deployed, released] = ["deployed", "released"]
        .map(|kind| format!("{version}/{kind}-versions/environment/ENVIRONMENT"));
    let links = pattern!({
        "pb:record-deployment": [{ "name": "production", "href": href(&deployed) }],
        "pb:record-release": [{ "name": "production", "href": href(&released) }],
    });
    let instance = pattern!({ "applicationInstance": "blue", "target": "blue" });
    let broker = index(&[(
        "pb:pacticipant-version",
        "/pacticipants/{pacticipant}/versions/{version}",
    )])
    .asked(
        "a request for where a version can go",
        VERIFIED,
        get(version),
    )
    .will_respond_with(answer(200, pattern!({ "_links": links })))
    .asked("a deployment", VERIFIED, post(deployed).json(instance))
    .will_respond_with(answer(201, pattern!({ "applicationInstance": "blue" })))
    .asked("a release", VERIFIED, post(released).json(pattern!({})))
    .will_respond_with(answer(201, pattern!({ "currentlySupported": true })))
    .start();

    let client = client(&broker);
    let deployment = client
        .record_deployment("orders", "2", "production", Some("blue"))
        .await;
    assert_eq!(deployment.unwrap()["applicationInstance"], "blue");
    let release = client.record_release("orders", "2", "production").await;
    assert_eq!(release.unwrap()["currentlySupported"], true);
}

#[tokio::test]
async fn ends_a_deployment_and_a_release() {
    for (presence, kind, state, field) in [
        (
            Presence::Deployed,
            "deployed",
            "deployed",
            "currentlyDeployed",
        ),
        (
            Presence::Released,
            "released",
            "supported",
            "currentlySupported",
        ),
    ] {
        let list = format!("/environments/ENVIRONMENT/{kind}-versions/currently-{state}");
        let record = format!("/{kind}-versions/RECORD");
        let environment = pattern!({ "name": "production", "uuid": string("ENVIRONMENT") });
        let links = pattern!({ (format!("pb:currently-{state}-{kind}-versions")): link(&list) });
        let listed = pattern!({
            "_embedded": { "version": { "number": "2" } },
            "_links": { "self": link(&record) },
        });
        let end = patch(record).header("Content-Type", "application/merge-patch+json");
        let broker = index(&[ENVIRONMENTS, ENVIRONMENT])
            .asked("a request for the environments", LIVE, get("/environments"))
            .will_respond_with(answer(
                200,
                pattern!({ "_embedded": { "environments": [environment] } }),
            ))
            .asked(
                &format!("a request for where to find what is {kind}"),
                LIVE,
                get("/environments/ENVIRONMENT"),
            )
            .will_respond_with(answer(200, pattern!({ "_links": links })))
            .asked(
                &format!("a request for what is {kind}"),
                LIVE,
                get(list).query("pacticipant", "orders"),
            )
            .will_respond_with(answer(
                200,
                pattern!({ "_embedded": { (format!("{kind}Versions")): [listed] } }),
            ))
            .asked(
                &format!("news that a version is no longer {state}"),
                LIVE,
                end.json(pattern!({ (field): false })),
            )
            .will_respond_with(answer(200, pattern!({ (field): false })))
            .start();

        let client = client(&broker);
        let live = client
            .live_versions(presence, "orders", "production")
            .await
            .unwrap();
        assert_eq!(live[0].number, "2");
        assert_eq!(client.end(&live[0]).await.unwrap()[field], false);
    }
}

#[tokio::test]
async fn asks_whether_a_version_can_be_deployed_and_merged() {
    let to_production = [("latestby", "cvpv"), ("environment", "production")];
    let to_main = [
        ("latestby", "cvp"),
        ("mainBranch", "true"),
        ("latest", "true"),
    ];
    for (question, target, options) in [
        (
            "whether a version can be deployed",
            Target::Environment("production".into()),
            &to_production[..],
        ),
        (
            "whether a version can be merged",
            Target::MainBranch,
            &to_main[..],
        ),
    ] {
        let common = [
            ("q[][pacticipant]", "web"),
            ("q[][version]", "1"),
            ("limit", "1000"),
        ];
        let request = common
            .iter()
            .chain(options)
            .fold(get("/matrix"), |request, (name, value)| {
                request.query(*name, *value)
            });
        let broker = Pact::new("handfast-client", "handfast-broker")
            .asked(question, LIVE, request)
            .will_respond_with(answer(
                200,
                pattern!({
                    "summary": { "deployable": true, "success": 1, "failed": 0 },
                    "matrix": [{
                        "consumer": { "name": "web", "version": { "number": "1" } },
                        "provider": { "name": "orders", "version": { "number": "2" } },
                        "verificationResult": { "success": true },
                    }],
                }),
            ))
            .start();

        let versions = Versions {
            number: Some("1".into()),
            ..Versions::default()
        };
        let query = MatrixQuery {
            selectors: vec![Selector {
                pacticipant: "web".into(),
                versions,
            }],
            ignore: Vec::new(),
            target,
            limit: 1000,
        };
        let matrix = client(&broker).matrix(&query).await.unwrap().value;
        assert_eq!(matrix.summary.deployable, Some(true));
        assert_eq!(matrix.rows[0].provider.version(), Some("2"));
    }
}
