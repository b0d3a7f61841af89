//! Pacts against schemas.

mod asyncapi;
mod cases;
mod diff;
mod examples;
mod fuzzing;
mod graphql;
mod loading;
mod provider;
mod requests;
mod responses;
mod usage;
