//! `broker serve`.

use std::process::ExitCode;

use anyhow::Context;
use handfast_broker::{Broker, Settings};
use tokio::net::TcpListener;

use super::settings::Address;
use crate::signals::stop_signal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Other settings are environment variables: see docs/settings.md in Handfast's repository.

Example:
  broker serve --port 9292 --database-url sqlite://handfast.db"
)]
pub(crate) struct Serve {
    #[command(flatten)]
    address: Address,
    /// sqlite://FILE or postgres://... [env: PACT_BROKER_DATABASE_URL] [default: sqlite://handfast.db]
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
}

impl Serve {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let mut settings = self.address.settings()?;
        settings.database_url = self.database_url.unwrap_or(settings.database_url);
        super::logging::start(&settings);
        let logs_json = settings.logs_json;
        match serve(settings).await {
            Ok(()) => Ok(ExitCode::SUCCESS),
            // Whatever collects the log expects nothing but JSON there.
            Err(error) if logs_json => {
                tracing::error!("{error:#}");
                Ok(ExitCode::FAILURE)
            }
            Err(error) => Err(error),
        }
    }
}

async fn serve(settings: Settings) -> anyhow::Result<()> {
    // Before the database, so that a port that is taken leaves no new file behind.
    let (scheme, host, port) = (settings.scheme(), &settings.host, settings.port);
    let listener = TcpListener::bind((host.as_str(), port)).await;
    let listener = listener.with_context(|| format!("could not listen on {host}:{port}"))?;
    let broker = Broker::open(settings).await?;
    let stop = stop_signal()?;
    let address = listener.local_addr()?;
    anstream::println!("Handfast broker listening on {scheme}://{address}");
    Ok(broker.serve(listener, stop).await?)
}
