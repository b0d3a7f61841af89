//! Sends webhooks: the deliveries in the outbox, and those that are run by hand.

mod attempt;
mod log;
mod options;
mod parameters;
mod report;
mod resolver;
mod response;
mod sender;
mod worker;

pub(crate) use attempt::Job;
pub(crate) use options::Options;
pub(crate) use report::Report;
pub(crate) use sender::Sender;
pub(crate) use worker::deliver;
