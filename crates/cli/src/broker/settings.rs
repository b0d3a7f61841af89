//! The settings of the broker on this machine, which `serve`, `health` and the database commands share.

use std::env;

use handfast_broker::Settings;

use crate::arguments::{WrongCall, not_blank};

#[derive(Debug, clap::Args)]
pub(super) struct Address {
    /// The address that the broker listens on [env: HANDFAST_HOST] [default: 127.0.0.1]
    #[arg(long, value_parser = not_blank)]
    host: Option<String>,
    /// Its port; `serve` takes 0 for a free one [env: PACT_BROKER_PORT] [default: 9292]
    #[arg(long)]
    port: Option<u16>,
}

impl Address {
    /// The flags win over the variables.
    pub(super) fn settings(&self) -> Result<Settings, WrongCall> {
        let mut settings = from_env()?;
        settings.host = self.host.clone().unwrap_or(settings.host);
        settings.port = self.port.unwrap_or(settings.port);
        Ok(settings)
    }
}

pub(super) fn from_env() -> Result<Settings, WrongCall> {
    // Not `env::vars`, which panics on any variable that is not Unicode.
    let variables = env::vars_os().map(|(name, value)| {
        let [name, value] = [name, value].map(|text| text.to_string_lossy().into_owned());
        (name, value)
    });
    Settings::from_variables(variables).map_err(|cause| WrongCall(cause.to_string()))
}
