//! The outcome of a run, its verdict, and its JSON forms.

use handfast_pacts::Mismatch;
use serde_json::{Value, json};

use crate::replay::Findings;

/// What a verification found. It displays as a short text with a diff for each failure.
#[derive(Debug, Clone)]
#[must_use = "a failed verification fails nothing until you call `assert_success`"]
pub struct Report {
    pub(crate) provider: Option<String>,
    pub(crate) pacts: Vec<PactReport>,
    pub(crate) warnings: Vec<String>,
    /// Failures that belong to no interaction, such as a pact that could not be fetched.
    pub(crate) errors: Vec<String>,
}

impl Report {
    pub(crate) fn new(provider: Option<String>) -> Self {
        Self {
            provider,
            pacts: Vec::new(),
            warnings: Vec::new(),
            errors: Vec::new(),
        }
    }

    pub(crate) fn of_error(provider: Option<String>, error: String) -> Self {
        Self {
            errors: vec![error],
            ..Self::new(provider)
        }
    }

    /// Whether the run came to its end, with no failure that is not pending: every pact was read,
    /// every interaction that the filters left passed, and every result that was sent arrived.
    #[must_use]
    pub fn is_success(&self) -> bool {
        self.errors.is_empty() && self.count(Verdict::Failed) == 0
    }

    /// Fails the test unless the verification succeeded. A success prints the report, which
    /// `cargo test -- --show-output` shows. Under GitHub Actions it also prints annotations.
    ///
    /// # Panics
    ///
    /// Unless [`is_success`](Self::is_success), with the report as the message.
    #[track_caller]
    pub fn assert_success(&self) {
        self.annotate_github_job();
        assert!(self.is_success(), "\n{self}\n");
        println!("{self}");
    }

    /// The report as `handfast verify --output json` prints it.
    #[must_use]
    pub fn to_json(&self) -> Value {
        json!({
            "success": self.is_success(),
            "provider": self.provider,
            "summary": {
                "passed": self.count(Verdict::Passed),
                "failed": self.count(Verdict::Failed),
                "failedPending": self.count(Verdict::FailedPending),
                "skipped": self.count(Verdict::Skipped),
            },
            "pacts": self.pacts.iter().map(PactReport::to_json).collect::<Value>(),
            "warnings": self.warnings,
            "errors": self.errors,
        })
    }

    pub(crate) fn interactions(&self) -> impl Iterator<Item = &InteractionReport> {
        self.pacts.iter().flat_map(|pact| &pact.interactions)
    }

    pub(crate) fn count(&self, verdict: Verdict) -> usize {
        self.interactions()
            .filter(|it| it.verdict() == verdict)
            .count()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct PactReport {
    pub(crate) name: String,
    pub(crate) consumer: String,
    pub(crate) origin: String,
    pub(crate) pending: bool,
    /// One for each interaction of the pact.
    pub(crate) interactions: Vec<InteractionReport>,
    pub(crate) published: bool,
    pub(crate) notices: Vec<String>,
}

impl PactReport {
    /// What the broker is told. Being pending spares the provider's build, but it must not let
    /// the consumer deploy.
    pub(crate) fn passed(&self) -> bool {
        self.interactions.iter().all(|it| it.findings.passed())
    }

    /// A pact that was not seen through may have neither passed nor failed.
    pub(crate) fn failed(&self) -> bool {
        self.interactions.iter().any(|it| it.findings.failed())
    }

    /// The `testResults` of a published result, in the shape of the official verifier's.
    pub(crate) fn test_results(&self) -> Value {
        let results = self.interactions.iter();
        let results = results.filter(|it| it.verdict() != Verdict::Skipped);
        results.map(InteractionReport::test_result).collect()
    }

    fn to_json(&self) -> Value {
        let interactions = self.interactions.iter().map(InteractionReport::to_json);
        json!({
            "consumer": self.consumer,
            "source": self.origin,
            "success": self.passed(),
            "pending": self.pending,
            "published": self.published,
            "notices": self.notices,
            "interactions": interactions.collect::<Value>(),
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Passed,
    Failed,
    FailedPending,
    /// Filtered out, or not reached.
    Skipped,
}

#[derive(Debug, Clone)]
pub(crate) struct InteractionReport {
    pub(crate) id: Option<String>,
    pub(crate) key: String,
    pub(crate) description: String,
    pub(crate) states: Vec<String>,
    /// By its own mark or by its pact's.
    pub(crate) pending: bool,
    /// The consumer's test that wrote it.
    pub(crate) test_name: Option<String>,
    pub(crate) comments: Vec<String>,
    /// For a failure, the command that replays it alone.
    pub(crate) rerun: Option<String>,
    pub(crate) findings: Findings,
}

impl InteractionReport {
    pub(crate) fn verdict(&self) -> Verdict {
        match (self.findings.failed(), self.pending) {
            (false, _) if self.findings.passed() => Verdict::Passed,
            (false, _) => Verdict::Skipped,
            (true, false) => Verdict::Failed,
            (true, true) => Verdict::FailedPending,
        }
    }

    fn to_json(&self) -> Value {
        let mismatches = self.findings.mismatches.iter().map(|it| {
            json!({
                "location": it.location,
                "message": it.message,
                "expected": it.expected,
                "actual": it.actual,
            })
        });
        json!({
            "id": self.id,
            "key": self.key,
            "description": self.description,
            "states": self.states,
            "success": self.findings.passed(),
            "pending": self.pending,
            "skipped": self.verdict() == Verdict::Skipped,
            "mismatches": mismatches.collect::<Value>(),
            "errors": self.findings.errors,
            "warnings": self.findings.warnings,
        })
    }

    fn test_result(&self) -> Value {
        let Findings {
            mismatches, errors, ..
        } = &self.findings;
        let mut result = json!({
            "interactionDescription": self.description,
            "success": self.findings.passed(),
        });
        if let Some(id) = &self.id {
            result["interactionId"] = json!(id);
        }
        if !mismatches.is_empty() {
            result["mismatches"] = mismatches.iter().map(published_mismatch).collect();
        }
        if !errors.is_empty() {
            result["exceptions"] = errors.iter().map(|it| json!({ "message": it })).collect();
        }
        result
    }
}

fn published_mismatch(mismatch: &Mismatch) -> Value {
    let description = &mismatch.message;
    let (attribute, identifier) = match mismatch.location.as_str() {
        "status" => return json!({ "attribute": "status", "description": description }),
        "body" => ("body", "$"),
        location => match location.split_once(' ') {
            Some((part @ ("header" | "metadata"), name)) => (part, name),
            _ => ("body", location),
        },
    };
    json!({ "attribute": attribute, "identifier": identifier, "description": description })
}
