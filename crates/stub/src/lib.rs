//! Picks the interaction or the OpenAPI operation that answers a request, and builds the reply.
//!
//! This crate is internal to Handfast and promises no stable API. It has no server: `handfast stub`
//! and the broker each give [`Stub::answer`] a request, and pass the [`Answer`] through [`Cors`].

mod answer;
mod cors;
mod demands;
mod documents;
mod facts;
mod index;
mod miss;
mod states;
mod stub;
mod wire;

pub use answer::Answer;
pub use cors::Cors;
pub use states::States;
pub use stub::Stub;
