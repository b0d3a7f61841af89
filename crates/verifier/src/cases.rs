//! Makes each interaction a test case of its own, for `cargo test` and `cargo nextest`.

use std::collections::{BTreeMap, HashSet};
use std::future::pending;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Completion, Failed, Trial};
use tokio::sync::{mpsc, oneshot};

use crate::interrupt::Interrupt;
use crate::publish::Ending;
use crate::render::printable;
use crate::report::{InteractionReport, Verdict};
use crate::run::Run;
use crate::{Report, Verifier};

/// A case asks for an interaction by its pact and its place there.
type Question = ((usize, usize), oneshot::Sender<InteractionReport>);

impl Verifier {
    /// Acts as the test harness, with a case for each interaction. Call it from the `main` of a
    /// test target that has `harness = false`. It needs the feature `test-cases`.
    ///
    /// Cases run one at a time, and a pending failure counts as ignored. Results are published
    /// only if one process ran every case, which under `cargo nextest` none does.
    ///
    /// ```no_run
    /// # use handfast_verifier::Verifier;
    /// #[tokio::main]
    /// async fn main() -> std::process::ExitCode {
    ///     let verifier = Verifier::new("orders").url("http://localhost:8080");
    ///     verifier.pacts("pacts").run_as_test_cases().await
    /// }
    /// ```
    pub async fn run_as_test_cases(self) -> ExitCode {
        let mut arguments = Arguments::from_args();
        arguments.test_threads = Some(1);
        let mut run = match Run::start(&self, Interrupt::new(pending())).await {
            Ok(run) => run,
            Err(error) => {
                return libtest_mimic::run(&arguments, vec![loading(&[error])]).exit_code();
            }
        };
        let (ask, questions) = mpsc::unbounded_channel();
        let mut trials = interaction_cases(&run, &ask);
        drop(ask);
        let errors = run.report.errors.iter().map(|it| self.secrets.mask(it));
        trials.insert(0, loading(&Vec::from_iter(errors)));
        if arguments.list {
            return libtest_mimic::run(&arguments, trials).exit_code();
        }

        run.announce_unhandled_states();
        let is_filtered = arguments.filter.is_some() || !arguments.skip.is_empty();
        // The harness blocks, and the provider's code must stay on the caller's runtime.
        let harness = tokio::task::spawn_blocking(move || libtest_mimic::run(&arguments, trials));
        let replayed = answer(&mut run, questions).await;
        let has_passed = harness.await.is_ok_and(|it| !it.has_failed());

        let is_whole = !is_filtered && replayed == run.plan.jobs.len() && replayed > 0;
        let ending = if is_whole {
            Ending::Complete
        } else {
            Ending::Filtered
        };
        let known_errors = run.report.errors.len();
        let report = run.finish(ending).await;
        print_afterword(&report, known_errors);
        ExitCode::from(u8::from(!has_passed || report.errors.len() > known_errors))
    }
}

/// It is there even when it passes, as `cargo nextest` lists cases and runs them separately.
fn loading(errors: &[String]) -> Trial {
    let errors = errors.join("\n");
    Trial::test("the pacts can be read", move || match errors.as_str() {
        "" => Ok(()),
        errors => Err(errors.into()),
    })
}

/// One for each consumer of each job, however many of the consumer's versions hold it.
fn interaction_cases(run: &Run<'_>, ask: &mpsc::UnboundedSender<Question>) -> Vec<Trial> {
    let mut cases = BTreeMap::new();
    for (pact, entries) in run.plan.entries.iter().enumerate() {
        let consumer = &run.pacts[pact].pact.consumer;
        for (place, entry) in entries.iter().enumerate() {
            let Some(job) = entry.job else { continue };
            let report = run.interaction_report(pact, place);
            let name = printable(&format!("{consumer}::{} [{}]", report.title(), report.key));
            let case = (name, (pact, place));
            // A version that is not pending decides.
            if report.pending {
                cases.entry((job, consumer)).or_insert(case);
            } else {
                cases.insert((job, consumer), case);
            }
        }
    }
    let trial = |(name, position)| {
        let ask = ask.clone();
        Trial::ignorable_test(name, move || {
            let (tell, told) = oneshot::channel();
            ask.send((position, tell))?;
            judge(&told.blocking_recv()?)
        })
    };
    cases.into_values().map(trial).collect()
}

fn judge(report: &InteractionReport) -> Result<Completion, Failed> {
    match report.verdict() {
        Verdict::Passed => Ok(Completion::Completed),
        Verdict::FailedPending => Ok(Completion::ignored_with("pending, and fails")),
        Verdict::Failed => Err(report.details().into()),
        Verdict::Skipped => Err("it was not replayed".into()),
    }
}

/// Replays what the cases ask for, each job once, and says how many jobs that was.
async fn answer(run: &mut Run<'_>, mut questions: mpsc::UnboundedReceiver<Question>) -> usize {
    let never_fatal = vec![false; run.plan.jobs.len()];
    let mut replayed = HashSet::new();
    while let Some(((pact, place), tell)) = questions.recv().await {
        let job = run.plan.entries[pact][place].job;
        if let Some(job) = job.filter(|job| replayed.insert(*job)) {
            run.replay(&[job], &never_fatal, &|| {}).await;
        }
        // A case that has gone needs no answer.
        tell.send(run.interaction_report(pact, place)).ok();
    }
    replayed.len()
}

/// What the harness had no place for.
fn print_afterword(report: &Report, known_errors: usize) {
    for interaction in report.interactions() {
        let is_excused = interaction.verdict() == Verdict::FailedPending;
        let has_warnings =
            interaction.findings.passed() && !interaction.findings.warnings.is_empty();
        if is_excused || has_warnings {
            eprint!("{interaction}");
        }
    }
    for pact in report.pacts.iter().filter(|pact| pact.published) {
        let result = if pact.passed() { "pass" } else { "failure" };
        eprintln!("{}: published as a {result}.", printable(&pact.name));
    }
    for warning in &report.warnings {
        eprintln!("warning: {}", printable(warning));
    }
    for error in report.errors.iter().skip(known_errors) {
        eprintln!("error: {}", printable(error));
    }
    report.annotate_github_job();
}
