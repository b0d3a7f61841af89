//! Webhooks, their deliveries and secrets, and the connections to repositories that rest on them.

mod connections;
mod definitions;
mod deliveries;
mod draft;
mod execution;
pub(crate) mod secrets;
mod view;

pub(crate) use definitions::COLLECTIONS;
pub(crate) use deliveries::wanted_status;

use crate::http::Routes;

pub(super) fn routes(routes: &mut Routes) {
    definitions::routes(routes);
    execution::routes(routes);
    deliveries::routes(routes);
    secrets::routes(routes);
    connections::routes(routes);
}
