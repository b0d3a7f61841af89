//! What serving stubs needs beyond picking an interaction.

mod cache;
mod confine;

pub(crate) use cache::Cache;
pub(crate) use confine::confine;
