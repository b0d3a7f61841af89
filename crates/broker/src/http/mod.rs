//! What every endpoint shares: routing, negotiation, reading a request and reporting an error.

mod call;
mod dispatch;
mod error;
mod fields;
mod media;
mod openapi;
mod origin;
mod paging;
mod query;
mod reply;
mod routes;
mod viewer;

pub(crate) use crate::access::{Access, Subject};
pub(crate) use call::Call;
pub(crate) use dispatch::router;
pub(crate) use error::{ApiError, Problem, if_found};
pub(crate) use fields::Fields;
pub(crate) use media::Media;
pub(crate) use origin::links;
pub(crate) use query::Query;
pub(crate) use reply::{Reply, without_nulls};
pub(crate) use routes::{Endpoint, Routes};

/// What a handler returns.
pub(crate) type Answer = Result<Reply, ApiError>;
