//! Compares interactions with a schema in GraphQL.

use crate::pact::Interaction;
use crate::{Finding, Unreadable};

#[derive(Debug)]
pub(crate) struct GraphQl {}

impl GraphQl {
    pub(crate) fn parse(_text: &str) -> Result<Self, Unreadable> {
        Err(Unreadable::new("", "GraphQL is not supported"))
    }

    pub(crate) fn covers(&self, _interaction: &Interaction<'_>) -> bool {
        false
    }

    pub(crate) fn compare(&self, _interaction: &Interaction<'_>) -> Vec<Finding> {
        Vec::new()
    }
}
