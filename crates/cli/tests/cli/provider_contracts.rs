//! `broker publish-provider-contract`.

use crate::team::Team;

const DOCUMENT: &str = "openapi: 3.1.0\npaths:\n  /orders/{id}:\n    $ref: parts/order.yaml\n";

fn team() -> Team {
    let team = Team::new();
    team.publish("web", "w1");
    team.deploy("web", "w1");
    team.write("api/openapi.yaml", DOCUMENT);
    team.write(
        "api/parts/order.yaml",
        "get:\n  responses:\n    200:\n      description: An order\n",
    );
    team
}

#[test]
fn a_document_that_spans_files_is_published_whole() {
    let team = team();
    team.write("report.txt", "all good");
    for (command, version, outcome, code) in [
        (
            "publish-provider-contract",
            "o1",
            "--verification-exit-code 0 --verification-results report.txt",
            0,
        ),
        (
            "pactflow publish-provider-contract",
            "o2",
            "--no-verification-success",
            1,
        ),
    ] {
        team.run(&format!(
            "{command} api/openapi.yaml --provider orders -a {version} -h main {outcome}"
        ))
        .exits(0)
        .prints("Published the oas contract");
        team.run(&format!(
            "can-i-deploy -a orders -e {version} --to-environment production"
        ))
        .exits(code)
        .prints("(schema)");
    }
}

#[test]
fn nothing_is_published_from_a_broken_file_or_an_unclear_outcome() {
    let team = team();
    team.write("broken.yaml", "some: contract");
    team.run("publish-provider-contract broken.yaml --provider orders -a o1")
        .exits(1)
        .complains("broken.yaml");
    let publish = "publish-provider-contract api/openapi.yaml --provider orders -a o1";
    team.run(&format!("{publish} --verifier tool"))
        .exits(2)
        .complains("say whether");
    team.run(&format!(
        "{publish} --verification-success --verification-exit-code 1"
    ))
    .exits(2);
    team.run("describe-version -a orders -e o1").exits(1);
}
