//! The endpoints, one module for each group. A module's `routes` lists what it serves.

mod badges;
mod branches;
mod contracts;
mod deployments;
mod diagnostics;
mod diffs;
mod environments;
mod impact;
mod index;
mod integrations;
mod labels;
mod matrix;
mod metrics;
mod outstanding;
mod pact_lists;
mod pacticipants;
mod pacts;
pub(crate) mod plan;
mod publishing;
mod selection;
mod stubs;
mod tags;
mod verifications;
mod versions;
mod webhooks;

use crate::Settings;
use crate::http::Routes;

const PACTICIPANT: &str = "/pacticipants/{pacticipant}";
const VERSION: &str = "/pacticipants/{pacticipant}/versions/{version}";
const PROVIDER: &str = "/pacts/provider/{provider}";
const INTEGRATION: &str = "/pacts/provider/{provider}/consumer/{consumer}";

pub(crate) fn routes(settings: &Settings) -> Routes {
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
        webhooks::routes,
    ];
    let mut routes = Routes::default();
    for add in groups {
        add(&mut routes);
    }
    if settings.has_diagnostics {
        diagnostics::routes(&mut routes);
    }
    index::describe(&mut routes, settings);
    routes
}
