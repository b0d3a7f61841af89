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

    /// Whether every pact was read, every interaction that is not pending passed, and every
    /// result that was to be published was.
    #[must_use]
    pub fn is_success(&self) -> bool {
        self.errors.is_empty() && self.count(Verdict::Failed) == 0
    }

    /// Fails the test unless the verification succeeded. A success prints the report, which
    /// `cargo test -- --show-output` shows.
    ///
    /// # Panics
    ///
    /// Unless [`is_success`](Self::is_success), with the report as the message.
    #[track_caller]
    pub fn assert_success(&self) {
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
            },
            "pacts": self.pacts.iter().map(PactReport::to_json).collect::<Value>(),
            "warnings": self.warnings,
            "errors": self.errors,
        })
    }

    pub(crate) fn count(&self, verdict: Verdict) -> usize {
        let interactions = self.pacts.iter().flat_map(|pact| &pact.interactions);
        interactions.filter(|it| it.verdict() == verdict).count()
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

    /// The `testResults` of a published result, in the shape of the official verifier's.
    pub(crate) fn test_results(&self) -> Value {
        let results = self.interactions.iter();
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
}

#[derive(Debug, Clone)]
pub(crate) struct InteractionReport {
    pub(crate) id: Option<String>,
    pub(crate) description: String,
    pub(crate) states: Vec<String>,
    /// By its own mark or by its pact's.
    pub(crate) pending: bool,
    pub(crate) findings: Findings,
}

impl InteractionReport {
    pub(crate) fn verdict(&self) -> Verdict {
        match (self.findings.passed(), self.pending) {
            (true, _) => Verdict::Passed,
            (false, false) => Verdict::Failed,
            (false, true) => Verdict::FailedPending,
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
            "description": self.description,
            "states": self.states,
            "success": self.findings.passed(),
            "pending": self.pending,
            "mismatches": mismatches.collect::<Value>(),
            "errors": self.findings.errors,
        })
    }

    fn test_result(&self) -> Value {
        let Findings { mismatches, errors } = &self.findings;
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
