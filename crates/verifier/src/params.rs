//! The values that a pact gives to a handler, and reading them as Rust types.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// What setting up a state yields for the pact's `ProviderState` generators.
pub(crate) type Values = Map<String, Value>;

/// The parameters that the consumer gave a provider state.
#[derive(Debug, Clone)]
pub struct StateParams(pub(crate) Values);

impl StateParams {
    /// Reads one parameter as any serde type. Ask for an `Option` if it may be absent.
    ///
    /// # Errors
    ///
    /// If the parameter is missing or has another type. The message names it.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T, DecodeError> {
        field(&self.0, "the parameter", name)
    }

    /// Reads all the parameters as the fields of one serde type.
    ///
    /// # Errors
    ///
    /// If they do not fit the type.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, DecodeError> {
        T::deserialize(&self.0).map_err(|cause| DecodeError(format!("the parameters: {cause}")))
    }
}

/// A state's parameter, or a part of a message, is missing or does not fit the type asked for.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct DecodeError(pub(crate) String);

pub(crate) fn field<T: DeserializeOwned>(
    values: &Values,
    what: &str,
    name: &str,
) -> Result<T, DecodeError> {
    let value = values.get(name);
    T::deserialize(value.unwrap_or(&Value::Null)).map_err(|cause| {
        DecodeError(match value {
            Some(_) => format!("{what} {name:?}: {cause}"),
            None => format!("{what} {name:?} is missing"),
        })
    })
}
