//! Explains a failure: which interactions, and which fields.

use super::{Case, Evidence, Explanation, Kind};
use crate::results::one_line;
use crate::{Basis, Verification};

const MOST_INTERACTIONS: usize = 10;
const MOST_MISMATCHES: usize = 5;

impl Case<'_> {
    pub(super) fn failed(&self, result: &Verification) -> Explanation {
        let all = self.evidence.outcomes.get(&Evidence::key(result));
        let all = all.map_or(&[][..], Vec::as_slice);
        let failed = Vec::from_iter(all.iter().filter(|outcome| !outcome.success));
        // Some verifiers list only what failed, so a list without a pass gives no total.
        let what = match (failed.len(), all.len()) {
            (0, _) => "the pact".to_owned(),
            (1, 1) => "1 interaction in the pact".to_owned(),
            (count, total) if count == total => format!("{count} interactions in the pact"),
            (count, total) => format!("{count} of {total} interactions in the pact"),
        };
        let whose = match result.basis {
            Basis::Replay => "",
            Basis::Comparison { .. } => "The contract of ",
        };
        let (provider, consumer) = (self.provider(), self.consumer());
        let message = format!("{whose}{provider} fails {what} of {consumer}.");
        let mut explanation = self.explanation(Kind::Failed, message);

        let mut hidden = 0;
        for (index, outcome) in failed.iter().enumerate() {
            let room = if index < MOST_INTERACTIONS {
                let mut shown = (*outcome).clone();
                shown.mismatches.truncate(MOST_MISMATCHES);
                explanation.interactions.push(shown);
                MOST_MISMATCHES
            } else {
                0
            };
            hidden += outcome.mismatches.len().max(1).saturating_sub(room);
        }
        explanation.details.extend(match &result.basis {
            _ if hidden > 0 => Some(format!("The result has more mismatches: {hidden}.")),
            _ if !failed.is_empty() => None,
            Basis::Comparison { problem } => {
                let problem = problem.as_deref().map(one_line);
                problem.map(|problem| format!("The cause: {problem}."))
            }
            Basis::Replay => Some("See the result, or the provider's build, for why.".to_owned()),
        });

        let retry = match result.basis {
            Basis::Replay => self.reproduce(),
            Basis::Comparison { .. } => self.republish_contract(),
        };
        let fixes = [self.deploy_first(), self.plan(), Some(retry)];
        explanation.fixes.extend(fixes.into_iter().flatten());
        explanation
    }
}
