//! A pact with one of its results, at every URL of the pact, the result or the comparison.

use std::collections::HashSet;

use handfast_rules::content::Document;
use handfast_rules::contracts::weightiest;
use handfast_rules::{Publication, Verification, VersionId};
use handfast_store::{
    Comparison, ContractAddress, Error as StoreError, Integration, Pact, PactAddress, PactStanding,
    Page, Predecessor, VerificationResult, VersionHint,
};
use serde_json::{Value, json};

use super::{Pager, Screen, Section, changes};
use crate::api::pacts::{self, Addressed};
use crate::api::{contracts, verifications};
use crate::http::{Answer, ApiError, Call, Routes, if_found};
use crate::readable::{Marking, line};

const PAGE_SIZE: usize = 50;

pub(super) fn routes(routes: &mut Routes) {
    for path in pacts::paths() {
        routes.page(&path, pact);
    }
    routes.page(pacts::PREVIOUS, previous);
    for path in verifications::paths() {
        routes.page(&path, result);
    }
    routes.page(contracts::COMPARISON, comparison);
}

/// The result that the interactions are marked by.
enum Shown {
    Nothing,
    Replay(VerificationResult),
    Comparison(Comparison),
}

impl Shown {
    fn verification(&self) -> Option<&Verification> {
        match self {
            Self::Nothing => None,
            Self::Replay(result) => Some(&result.verification),
            Self::Comparison(comparison) => comparison.result.as_ref(),
        }
    }
}

async fn addressed(call: &Call) -> Result<Pact, ApiError> {
    let at = Addressed::by(call);
    Ok(call.store.pact(call.integration(), at.address()).await?)
}

async fn pact(call: Call) -> Answer {
    let pact = addressed(&call).await?;
    show(call, pact, None).await
}

async fn previous(call: Call) -> Answer {
    let pact = pacts::previous(&call).await?;
    show(call, pact, None).await
}

async fn result(call: Call) -> Answer {
    let number = call.optional("number").map(verifications::number);
    let pact = addressed(&call).await?;
    let at = ByContent::of(&pact.publication);
    let found = (call.store).verification(at.pair(), at.address(), number.transpose()?);
    let shown = Shown::Replay(found.await?);
    show(call, pact, Some(shown)).await
}

async fn comparison(call: Call) -> Answer {
    let pact = addressed(&call).await?;
    let at = ByContent::of(&pact.publication);
    let found = (call.store).comparison(at.pair(), at.address(), contracts::address(&call));
    let shown = Shown::Comparison(found.await?);
    show(call, pact, Some(shown)).await
}

/// An address that cannot move to another content between two reads, as "latest" can.
struct ByContent<'a>(&'a Publication, VersionHint);

impl<'a> ByContent<'a> {
    fn of(pact: &'a Publication) -> Self {
        Self(pact, VersionHint::default())
    }

    fn pair(&self) -> Integration<'_> {
        Integration {
            consumer: &self.0.consumer.name,
            provider: &self.0.provider.name,
        }
    }

    fn address(&self) -> PactAddress<'_> {
        PactAddress::Content(&self.0.sha, &self.1)
    }
}

/// Unless the URL `named` a result, shows the one that speaks for the provider.
async fn show(call: Call, pact: Pact, named: Option<Shown>) -> Answer {
    let (store, at) = (&call.store, ByContent::of(&pact.publication));
    let standing = store.pact_standing(&pact.publication).await?;
    let leading = store.comparison(at.pair(), at.address(), ContractAddress::Leading);
    let leading = if_found(leading.await)?;
    let compared = leading.as_ref().and_then(|it| it.result.clone());
    let shown = match named {
        Some(shown) => shown,
        None => match weightiest(standing.results.first().cloned(), compared.clone()) {
            Some(result) if !result.is_comparison() => {
                let found = store.verification(at.pair(), at.address(), Some(result.number));
                if_found(found.await)?.map_or(Shown::Nothing, Shown::Replay)
            }
            _ => leading.map_or(Shown::Nothing, Shown::Comparison),
        },
    };
    let view = View {
        page: Pager::wanted(&call, PAGE_SIZE)?,
        call,
        pact,
        standing,
        compared,
        shown,
    };
    // Reading and comparing large pacts takes long enough to hold up other requests.
    tokio::task::spawn_blocking(move || view.render()).await?
}

struct View {
    call: Call,
    page: Page,
    pact: Pact,
    standing: PactStanding,
    /// Against the provider's leading contract.
    compared: Option<Verification>,
    shown: Shown,
}

impl View {
    fn render(&self) -> Answer {
        let (call, pact, standing) = (&self.call, &self.pact.publication, &self.standing);
        let read = |body| Document::parse(body).map_err(StoreError::from);
        let document = read(self.pact.body.as_bytes())?;
        let marking = match &self.shown {
            Shown::Nothing => Marking::default(),
            Shown::Replay(it) => {
                let details = it.report.test_results.as_deref();
                Marking::of_replay(&document, it.verification.success, details)
            }
            Shown::Comparison(it) => Marking::of_comparison(&it.findings, it.is_complete),
        };
        let skipped = (self.page.number - 1).saturating_mul(PAGE_SIZE);
        let checklist = marking.checklist(&document, skipped, PAGE_SIZE);
        let results = self.compared.iter().chain(&standing.results);
        let results = results.map(|result| {
            json!({
                "success": result.success,
                "number": result.provider_version.number,
                "at": result.verified_at,
                "isComparison": result.is_comparison(),
                "isShown": self.shown.verification() == Some(result),
                "isLive": standing.places.get(&result.provider_version.id)
                    .is_some_and(|places| !places.deployments.is_empty()),
                "href": call.links.outcome(pact, result),
                "places": self.places(result.provider_version.id),
            })
        });
        let data = json!({
            "consumer": pact.consumer.name,
            "provider": pact.provider.name,
            "number": pact.version.number,
            "publishedAt": pact.created_at,
            "places": self.places(pact.version.id),
            "raw": call.links.content(pact, None).join("?view=raw"),
            "providerBranch": standing.provider_branch,
            "isPending": standing.is_pending,
            "isWip": standing.is_wip,
            "result": self.result(),
            "general": marking.general,
            "pager": Pager::new(call, self.page, checklist.total),
            "checklist": checklist,
            "results": Value::from_iter(results),
            "changes": self.changes()?,
        });
        let title = format!("{} → {}", pact.consumer.name, pact.provider.name);
        Screen::new("pact", title)
            .under(Section::Integrations)
            .show(call, data)
    }

    fn places(&self, version: VersionId) -> Vec<Value> {
        let Some(places) = self.standing.places.get(&version) else {
            return Vec::new();
        };
        let named = places.branches.iter().chain(&places.tags).map(|it| &*it.0);
        let live = places
            .deployments
            .iter()
            .map(|it| &*it.environment.fields.name);
        let mut seen = HashSet::new();
        (live.map(|name| (name, true)))
            .chain(named.map(|name| (name, false)))
            .filter(|(name, _)| seen.insert(*name))
            .take(8)
            .map(|(name, is_live)| json!({"name": name, "isLive": is_live}))
            .collect()
    }

    fn result(&self) -> Value {
        match &self.shown {
            Shown::Nothing => Value::Null,
            Shown::Replay(VerificationResult {
                verification,
                report,
                ..
            }) => {
                let by = report.verified_by.as_deref().unwrap_or_default();
                let by: Value = serde_json::from_str(by).unwrap_or_default();
                let by =
                    ["implementation", "version"].map(|key| by[key].as_str().unwrap_or_default());
                let is_replaced = self.standing.results.iter().any(|it| {
                    it.provider_version == verification.provider_version && it.id > verification.id
                });
                json!({
                    "success": verification.success,
                    "isDecided": true,
                    "number": verification.provider_version.number,
                    "at": verification.verified_at,
                    "buildUrl": report.build_url,
                    "verifier": line(by.join(" ").trim()),
                    "isReplaced": is_replaced,
                })
            }
            Shown::Comparison(comparison) => {
                let number = &comparison.provider_version.number;
                json!({
                    "success": comparison.result.as_ref().map(|it| it.success),
                    "isDecided": comparison.result.is_some(),
                    "number": number,
                    "contract": self.call.links.contract(&comparison.pact.provider.name, number),
                    "hasFailedItself": comparison.has_failed_itself,
                })
            }
        }
    }

    fn changes(&self) -> Result<Value, ApiError> {
        let (links, pact) = (&self.call.links, &self.pact.publication);
        Ok(match &self.standing.predecessor {
            Predecessor::Absent => json!({"isFirst": true}),
            Predecessor::Distant => {
                json!({"whole": links.pact(pact).join("/diff/previous-distinct")})
            }
            Predecessor::Found(before) => json!({
                "since": before.publication.version.number,
                "before": links.pact(&before.publication),
                "whole": links.content(pact, None).item("/diff/pact-version", &before.publication.sha),
                "diff": changes::in_brief(before, &self.pact)?,
            }),
        })
    }
}
