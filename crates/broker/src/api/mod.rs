//! The endpoints, one module for each group. A module's `routes` lists what it serves.

mod audit;
mod badges;
mod branches;
pub(crate) mod contracts;
mod deployments;
mod diagnostics;
pub(crate) mod diffs;
mod environments;
pub(crate) mod impact;
mod index;
mod integrations;
mod labels;
pub(crate) mod matrix;
mod metrics;
mod outstanding;
mod pact_lists;
mod pacticipants;
pub(crate) mod pacts;
pub(crate) mod plan;
mod publishing;
mod selection;
mod stubs;
mod tags;
pub(crate) mod teams;
pub(crate) mod tokens;
pub(crate) mod verifications;
mod versions;
pub(crate) mod webhooks;

use crate::Settings;
use crate::http::Routes;

pub(crate) const PACTICIPANT: &str = "/pacticipants/{pacticipant}";
const VERSION: &str = "/pacticipants/{pacticipant}/versions/{version}";
const PROVIDER: &str = "/pacts/provider/{provider}";
pub(crate) const INTEGRATION: &str = "/pacts/provider/{provider}/consumer/{consumer}";

pub(crate) fn routes(settings: &Settings) -> Routes {
    let mut routes = described(settings);
    index::describe(&mut routes);
    routes
}

/// Those that the OpenAPI document lists.
fn described(settings: &Settings) -> Routes {
    let groups = [
        index::routes,
        pacticipants::routes,
        labels::routes,
        versions::routes,
        branches::routes,
        tags::routes,
        environments::routes,
        deployments::routes,
        publishing::routes,
        pacts::routes,
        pact_lists::routes,
        diffs::routes,
        impact::routes,
        contracts::routes,
        stubs::routes,
        selection::routes,
        verifications::routes,
        matrix::routes,
        plan::routes,
        outstanding::routes,
        integrations::routes,
        badges::routes,
        metrics::routes,
        diagnostics::probes,
        webhooks::routes,
        tokens::routes,
        teams::routes,
        audit::routes,
    ];
    let mut routes = Routes::default();
    for add in groups {
        add(&mut routes);
    }
    if settings.has_diagnostics {
        diagnostics::routes(&mut routes);
    }
    routes
}
