//! The pacts that a provider should verify.

mod request;

use std::collections::BTreeMap;

use handfast_rules::selection::{Lineage, Offer, Reason, Request, Source, TimedNotice};
use handfast_store::Error;
use serde::Serialize;

use super::PROVIDER;
use crate::http::{Access, Answer, ApiError, Call, Problem, Reply, Routes};
use crate::links::{Links, SelfLink, pact_name};
use crate::metadata::Metadata;

pub(super) fn routes(routes: &mut Routes) {
    let path = format!("{PROVIDER}/for-verification");
    let select = routes.post(&path, select).access(Access::Read);
    select
        .about("Select the pacts that a provider should verify")
        .fields(
            "consumerVersionSelectors:array providerVersionBranch providerVersionTags:array \
         includePendingStatus:boolean includeWipPactsSince",
        );
    // The official verifiers fetch it to learn where to POST.
    routes
        .read(&path, select_by_query)
        .about("Select pacts by query (deprecated)");
}

async fn select(call: Call) -> Answer {
    let request = request::from_body(&call.json()?)?;
    answer(&call, &request, None).await
}

async fn select_by_query(call: Call) -> Answer {
    let request = request::from_query(&call.query)?;
    let notice = TimedNotice::before(
        "WARNING: GET is deprecated here. Upgrade to a verifier that uses POST.",
    );
    answer(&call, &request, Some(&notice)).await
}

async fn answer(call: &Call, request: &Request, first_notice: Option<&TimedNotice>) -> Answer {
    let provider = call.param("provider");
    let offers = match call.store.pacts_for_verification(provider, request).await {
        Err(Error::UnknownNames { environments, .. }) => {
            let problems = environments.iter().map(|name| {
                Problem::invalid(
                    request::SELECTORS,
                    format!("there is no environment named {name}"),
                )
            });
            return Err(ApiError::Invalid(problems.collect()));
        }
        other => other?,
    };
    let pacts = offers
        .iter()
        .map(|offer| view(&call.links, offer, &request.lineage, first_notice));
    let url = call
        .links
        .provider_pacts(provider)
        .join("/for-verification");
    Reply::json(Selection {
        _embedded: BTreeMap::from([("pacts", pacts.collect())]),
        _links: url.titled("Pacts to verify").alone(),
    })
}

#[derive(Serialize)]
struct Selection {
    _embedded: BTreeMap<&'static str, Vec<Offered>>,
    _links: SelfLink,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Offered {
    short_description: String,
    verification_properties: Properties,
    #[serde(rename = "_links")]
    links: SelfLink,
}

#[derive(Serialize)]
struct Properties {
    #[serde(skip_serializing_if = "Option::is_none")]
    pending: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    wip: bool,
    notices: Vec<TimedNotice>,
}

fn view(
    links: &Links,
    offer: &Offer,
    lineage: &Lineage,
    first_notice: Option<&TimedNotice>,
) -> Offered {
    let url = links.content(&offer.pact, Some(&metadata(offer)));
    let notices = offer.notices(&url.to_string(), lineage);
    Offered {
        short_description: offer.short_description(),
        verification_properties: Properties {
            pending: offer.pending,
            wip: offer.is_wip,
            notices: first_notice.cloned().into_iter().chain(notices).collect(),
        },
        links: url.link().named(pact_name(&offer.pact)).alone(),
    }
}

fn metadata(offer: &Offer) -> Metadata {
    let selected = offer.reasons.iter().map(
        |Reason {
             source,
             via,
             version,
         }| {
            let by_tag = matches!(
                source,
                Source::LatestTagged(_) | Source::LatestTaggedMain | Source::AllTagged(_)
            );
            (version.id, via.clone().filter(|_| by_tag))
        },
    );
    Metadata {
        selected: selected.filter(|_| !offer.is_wip).collect(),
        is_wip: offer.is_wip,
        ..Metadata::default()
    }
}
