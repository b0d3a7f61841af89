//! Mutated archives.

use handfast_fuzz::Fuzzer;
use handfast_store::TransferError;
use serde_json::Value;

use crate::team::Team;

#[tokio::test]
async fn an_archive_is_refused_with_nothing_changed_or_restored_so_that_it_exports_again() {
    let dump = Team::busy().await.dump().await;
    let mut team = Team::new().await;
    let mut empty = team.dump().await;
    let mut fuzz = Fuzzer::new(25);
    while fuzz.next_case() {
        match team.restore(mutated(&mut fuzz, &dump)).await {
            Err(TransferError::Invalid(_)) => assert_eq!(team.dump().await, empty),
            Err(other) => panic!("the archive is not blamed: {other}"),
            Ok(_) => {
                fuzz.accepted();
                let (restored, copy) = (team.dump().await, Team::new().await);
                copy.restore(restored.clone()).await.unwrap();
                let copied = copy.dump().await;
                let copied = Vec::from_iter(copied.lines());
                let mut rows = restored.lines().filter(|line| line.starts_with('['));
                assert_eq!(rows.find(|row| !copied.contains(row)), None);
                team.publish("new", "n1").on("main").needing("other").await;
                team = Team::new().await;
                empty = team.dump().await;
            }
        }
    }
}

/// Unzipped, or else the checksum would refuse every one.
fn mutated(fuzz: &mut Fuzzer, dump: &str) -> Vec<u8> {
    let mut lines = Vec::from_iter(dump.lines().map(|line| line.as_bytes().to_vec()));
    let (place, other) = (fuzz.index(lines.len()), fuzz.index(lines.len()));
    let line: Value = serde_json::from_slice(&lines[place]).expect("a line of JSON");
    match fuzz.index(8) {
        0 => lines.swap(place, other),
        1 => lines[place] = lines[other].clone(),
        _ => lines[place] = fuzz.json_file(&line),
    }
    lines.join(&b'\n')
}

#[tokio::test]
async fn an_id_or_a_time_that_leaves_no_room_for_the_next_is_refused() {
    let team = Team::new().await;
    for (id, time, column) in [(i64::MAX, 1, "id"), (1, i64::MAX, "created_at")] {
        let archive = format!(
            r#"{{"format":"handfast-archive","version":1}}
{{"table":"pacticipants","columns":["id","name","likeness","created_at","updated_at"]}}
[{id},"web","web",{time},1]
{{"rows":1}}"#
        );
        let error = team.restore(archive).await.unwrap_err().to_string();
        let cause = format!("for {column}, which is too high");
        assert!(error.contains(&cause), "{error}");
    }
}
