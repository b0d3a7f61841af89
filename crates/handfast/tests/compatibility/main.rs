//! Runs the Pact compatibility suite through the DSL, the mock and the verifier.
//!
//! The suite is kept beside the repository, in `../shared`. Without that folder nothing is run.

mod declaring;
mod generating;
mod mocking;
mod part;
mod provider;
mod recorded;
mod step;
mod verifying;
mod wording;
mod world;

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use gherkin::{Feature, GherkinEnv, Scenario};
use handfast::Specification;

use crate::step::Steps;
use crate::world::World;

const SCENARIOS: usize = 189;
const SHARED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared");

/// The DSL writes no V1 files, and V2 can say all that they can.
const VERSIONS: [(&str, Specification); 4] = [
    ("V1", Specification::V2),
    ("V2", Specification::V2),
    ("V3", Specification::V3),
    ("V4", Specification::V4),
];

fn in_suite(path: &str) -> PathBuf {
    Path::new(SHARED)
        .join("cases/compatibility-suite")
        .join(path)
}

#[test]
fn every_scenario_that_is_not_in_progress_passes() {
    if !Path::new(SHARED).is_dir() {
        return eprintln!("Not run: there is no {SHARED}.");
    }
    let mut steps = Steps::default();
    for add in [
        declaring::steps,
        generating::steps,
        mocking::steps,
        recorded::steps,
        verifying::steps,
    ] {
        add(&mut steps);
    }

    let (mut passed, mut failures) = (0, Vec::new());
    for (version, specification) in VERSIONS {
        for feature in features(version) {
            let scenarios = feature.scenarios.iter();
            for scenario in scenarios.filter(|it| !it.tags.iter().any(|tag| tag == "wip")) {
                match run(&steps, &feature, scenario, specification) {
                    Ok(()) => passed += 1,
                    Err(step) => failures.push(format!(
                        "{version}, {}, {}:\n    {step}",
                        feature.name, scenario.name
                    )),
                }
            }
        }
    }
    let (count, failures) = (failures.len(), failures.join("\n"));
    assert_eq!(count, 0, "these scenarios failed:\n{failures}");
    assert_eq!(passed, SCENARIOS);
}

fn features(version: &str) -> Vec<Feature> {
    let files = fs::read_dir(in_suite("features").join(version)).expect("a folder of features");
    let mut paths = Vec::from_iter(files.map(|file| file.expect("a file").path()));
    paths.sort();
    let parse = |path| Feature::parse_path(path, GherkinEnv::default()).expect("a feature");
    paths.into_iter().map(parse).collect()
}

/// Gives the step that failed. Its panic has already been printed.
fn run(
    steps: &Steps,
    feature: &Feature,
    scenario: &Scenario,
    specification: Specification,
) -> Result<(), String> {
    assert!(!scenario.steps.is_empty() && scenario.examples.is_empty());
    let mut world = World::new(specification);
    let background = feature.background.iter().flat_map(|it| &it.steps);
    for step in background.chain(&scenario.steps) {
        catch_unwind(AssertUnwindSafe(|| steps.run(&mut world, step)))
            .map_err(|_| format!("line {}: {}", step.position.line, step.value))?;
    }
    Ok(())
}
