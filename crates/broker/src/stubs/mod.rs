//! What serving stubs needs beyond picking an interaction.

mod cache;
mod confine;

pub(crate) use cache::{Cache, Content};
pub(crate) use confine::confine;
