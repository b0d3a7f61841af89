//! Compares interactions with a schema in AsyncAPI.

use crate::pact::Interaction;
use crate::{Finding, Unreadable};

#[derive(Debug)]
pub(crate) struct AsyncApi {}

impl AsyncApi {
    pub(crate) fn parse(_text: &str) -> Result<Self, Unreadable> {
        Err(Unreadable::new("", "AsyncAPI is not supported"))
    }

    pub(crate) fn covers(&self, _interaction: &Interaction<'_>) -> bool {
        false
    }

    pub(crate) fn compare(&self, _interaction: &Interaction<'_>) -> Vec<Finding> {
        Vec::new()
    }
}
