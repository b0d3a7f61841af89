//! Pacts against schemas.

mod asyncapi;
mod diff;
mod cases;
mod examples;
mod graphql;
mod loading;
mod provider;
mod requests;
mod responses;
