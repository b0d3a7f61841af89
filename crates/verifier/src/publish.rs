//! Decides what a broker may be told of a run, and tells it.

use handfast_client::{VerificationNotice, VerificationResult};

use crate::interrupt::Interrupt;
use crate::load::{Loaded, Remote};
use crate::report::PactReport;
use crate::{Report, Verifier};

pub(crate) const INTERRUPTED: &str = "the run was interrupted, so no result was published";

/// How the replaying ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Complete,
    /// It stopped, as it was asked to, at an interaction that failed.
    FirstError,
    Filtered,
    /// Whatever stopped the run may have stopped the provider, so even failures prove nothing.
    Interrupted,
}

impl Ending {
    fn lets_publish(self, pact: &PactReport) -> bool {
        match self {
            Self::Complete => pact.passed() || pact.failed(),
            Self::FirstError => pact.failed(),
            Self::Filtered | Self::Interrupted => false,
        }
    }
}

/// Publishes what may be published, and says in the report what was not.
pub(crate) async fn conclude(
    verifier: &Verifier,
    pacts: &[Loaded],
    ending: Ending,
    interrupt: &Interrupt<'_>,
    report: &mut Report,
) {
    let withheld = match ending {
        Ending::Complete => None,
        Ending::FirstError => Some("the run stopped at its first error, so no pass was published"),
        Ending::Filtered => Some("the run was filtered, so no result was published"),
        Ending::Interrupted => {
            report.errors.push(INTERRUPTED.to_owned());
            None
        }
    };
    let withheld = withheld.filter(|_| verifier.publish);
    report.warnings.extend(withheld.map(str::to_owned));

    for (loaded, pact) in pacts.iter().zip(&mut report.pacts) {
        match &loaded.remote {
            _ if !verifier.publish || !ending.lets_publish(pact) => {}
            Some(remote) => match send(verifier, remote, pact, interrupt).await {
                Ok(()) => pact.published = true,
                Err(cause) => {
                    let consumer = &pact.consumer;
                    let error = format!("cannot publish the result for {consumer}: {cause}");
                    report.errors.push(error);
                }
            },
            None => report.warnings.push(format!(
                "{} is a file, so its result is not published",
                pact.origin
            )),
        }
        pact.notices = notices(&loaded.notices, pact);
    }
}

async fn send(
    verifier: &Verifier,
    Remote { client, links }: &Remote,
    pact: &PactReport,
    interrupt: &Interrupt<'_>,
) -> Result<(), String> {
    let result = VerificationResult {
        success: pact.passed(),
        test_results: pact.test_results(),
    };
    let sending = client.publish_result(links, &verifier.version, &result);
    let sent = interrupt.race(sending).await.ok_or("interrupted")?;
    sent.map(drop).map_err(|cause| cause.to_string())
}

/// A broker words a notice for each way that the verification can end; one of them came true,
/// unless the pact was not seen through.
fn notices(all: &[VerificationNotice], pact: &PactReport) -> Vec<String> {
    let (success, published) = (pact.passed(), pact.published);
    let ending = format!("after_verification:success_{success}_published_{published}");
    let came_true = |when: &String| *when == ending && (success || pact.failed());
    all.iter()
        .filter(|it| came_true(&it.when) || !it.when.starts_with("after_verification:"))
        .map(|it| it.text.clone())
        .collect()
}
