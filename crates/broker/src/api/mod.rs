//! The endpoints, one module for each group. A module's `routes` lists what it serves.

mod branches;
mod deployments;
mod diagnostics;
mod environments;
mod index;
mod matrix;
mod pacticipants;
mod pacts;
mod publishing;
mod selection;
mod tags;
mod verifications;
mod versions;

use crate::http::Routes;

const PACTICIPANT: &str = "/pacticipants/{pacticipant}";
const VERSION: &str = "/pacticipants/{pacticipant}/versions/{version}";
const PROVIDER: &str = "/pacts/provider/{provider}";
const INTEGRATION: &str = "/pacts/provider/{provider}/consumer/{consumer}";

pub(crate) fn routes() -> Routes {
    let groups = [
        index::routes,
        diagnostics::routes,
        pacticipants::routes,
        versions::routes,
        branches::routes,
        tags::routes,
        environments::routes,
        deployments::routes,
        publishing::routes,
        pacts::routes,
        selection::routes,
        verifications::routes,
        matrix::routes,
    ];
    let mut routes = Routes::default();
    for add in groups {
        add(&mut routes);
    }
    routes
}
