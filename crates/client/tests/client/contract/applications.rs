//! Pacticipants, and their versions, branches and tags.

use handfast::prelude::*;
use handfast_client::{PacticipantFields, WhichVersion};

use super::{Asking, EMPTY, VERIFIED, answer, client, index};

const PACTICIPANTS: [(&str, &str); 2] = [
    ("pb:pacticipants", "/pacticipants"),
    ("pb:pacticipant", "/pacticipants/{pacticipant}"),
];

fn on_trunk() -> PacticipantFields {
    PacticipantFields {
        name: "web".into(),
        main_branch: Some("trunk".into()),
        ..PacticipantFields::default()
    }
}

#[tokio::test]
async fn creates_a_pacticipant() {
    let web = || pattern!({ "name": "web", "mainBranch": "trunk" });
    let broker = index(&PACTICIPANTS)
        .asked(
            "a request for a missing pacticipant",
            EMPTY,
            get("/pacticipants/web"),
        )
        .will_respond_with(not_found())
        .asked(
            "a new pacticipant",
            EMPTY,
            post("/pacticipants").json(web()),
        )
        .will_respond_with(answer(201, web()))
        .start();

    assert!(
        client(&broker)
            .save_pacticipant(&on_trunk())
            .await
            .unwrap()
            .created
    );
}

#[tokio::test]
async fn changes_and_lists_pacticipants() {
    let web = || pattern!({ "name": "web", "mainBranch": "trunk" });
    let all = each_like(pattern!({ "name": "web", "displayName": "Web" }));
    let broker = index(&PACTICIPANTS)
        .asked(
            "a request for a pacticipant",
            VERIFIED,
            get("/pacticipants/web"),
        )
        .will_respond_with(answer(200, pattern!({ "name": "web" })))
        .asked(
            "a change to a pacticipant",
            VERIFIED,
            patch("/pacticipants/web").json(web()),
        )
        .will_respond_with(answer(200, web()))
        .asked(
            "a request for the pacticipants",
            VERIFIED,
            get("/pacticipants"),
        )
        .will_respond_with(answer(
            200,
            pattern!({ "_embedded": { "pacticipants": all } }),
        ))
        .start();

    let client = client(&broker);
    assert!(!client.save_pacticipant(&on_trunk()).await.unwrap().created);
    assert_eq!(client.pacticipants().await.unwrap().value[0]["name"], "web");
}

#[tokio::test]
async fn puts_a_version_on_a_branch_with_a_slash_in_its_name() {
    let membership = put("/pacticipants/web/branches/feat%2Fx/versions/1").json(pattern!({}));
    let broker = index(&[
        (
            "pb:pacticipant-branch-version",
            "/pacticipants/{pacticipant}/branches/{branch}/versions/{version}",
        ),
        (
            "pb:pacticipant-version",
            "/pacticipants/{pacticipant}/versions/{version}",
        ),
    ])
    .asked("a version's new branch", VERIFIED, membership)
    .will_respond_with(created())
    .asked(
        "a request for a version",
        VERIFIED,
        get("/pacticipants/web/versions/1"),
    )
    .will_respond_with(answer(200, pattern!({ "number": "1" })))
    .start();

    let saved = client(&broker)
        .save_version("web", "1", Some("feat/x"), &[])
        .await;
    assert_eq!(saved.unwrap()["number"], "1");
}

#[tokio::test]
async fn finds_the_latest_version_with_a_tag() {
    let version = pattern!({ "number": "1", "_embedded": { "tags": [{ "name": "dev" }] } });
    let broker = index(&[(
        "pb:latest-tagged-version",
        "/pacticipants/{pacticipant}/latest-version/{tag}",
    )])
    .asked(
        "a request for the latest version with a tag",
        VERIFIED,
        get("/pacticipants/web/latest-version/dev"),
    )
    .will_respond_with(answer(200, version))
    .start();

    let found = client(&broker)
        .version("web", WhichVersion::LatestTagged("dev"))
        .await;
    assert_eq!(found.unwrap().unwrap()["number"], "1");
}

#[tokio::test]
async fn deletes_a_tag_and_misses_a_branch() {
    let broker = index(&[
        (
            "pb:pacticipant-version-tag",
            "/pacticipants/{pacticipant}/versions/{version}/tags/{tag}",
        ),
        (
            "pb:pacticipant-branch",
            "/pacticipants/{pacticipant}/branches/{branch}",
        ),
    ])
    .asked(
        "a request to delete a tag",
        VERIFIED,
        delete("/pacticipants/web/versions/1/tags/dev"),
    )
    .will_respond_with(no_content())
    .asked(
        "a request to delete a missing branch",
        VERIFIED,
        delete("/pacticipants/web/branches/gone"),
    )
    .will_respond_with(not_found())
    .start();

    let client = client(&broker);
    assert!(client.delete_tag("web", "1", "dev").await.unwrap());
    assert!(!client.delete_branch("web", "gone").await.unwrap());
}
