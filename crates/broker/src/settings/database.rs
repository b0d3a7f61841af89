//! The settings that say which database to use, and how.

use std::num::NonZeroU32;
use std::time::Duration;

use handfast_store::SecretKey;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::{InvalidSetting, Settings, Variables, invalid};

pub(super) fn read(
    settings: &mut Settings,
    variables: &mut Variables,
) -> Result<(), InvalidSetting> {
    let name = variables.renamed("PACT_BROKER_DATABASE_URL");
    match variables.take(&name) {
        Some(url) => settings.database_url = url,
        None if name != "PACT_BROKER_DATABASE_URL" => {
            return Err(invalid(&name, "set to the database's URL"));
        }
        None => {
            if let Some(url) = from_parts(variables)? {
                settings.database_url = url;
            }
        }
    }
    if settings.database_url.starts_with("postgres")
        && let Some(mode) = variables.take("PACT_BROKER_DATABASE_SSLMODE")
    {
        let mark = if settings.database_url.contains('?') {
            '&'
        } else {
            '?'
        };
        settings.database_url += &format!("{mark}sslmode={}", encoded(&mode));
    }

    let mut count = |name: &str| {
        let name = format!("PACT_BROKER_DATABASE_{name}");
        let count = variables.parse::<NonZeroU32>(&name, "a whole number, at least 1");
        count.map(|count| count.map(NonZeroU32::get))
    };
    let seconds = |count: u32| Duration::from_secs(count.into());
    let store = &mut settings.store;
    store.max_connections = count("MAX_CONNECTIONS")?.unwrap_or(store.max_connections);
    store.pool_timeout = count("POOL_TIMEOUT")?.map_or(store.pool_timeout, seconds);
    let timeout = variables.parse(
        "PACT_BROKER_DATABASE_STATEMENT_TIMEOUT",
        "a number of seconds",
    )?;
    if let Some(timeout) = timeout {
        store.statement_timeout = (timeout > 0).then(|| seconds(timeout));
    }
    let retries = "PACT_BROKER_DATABASE_CONNECT_MAX_RETRIES";
    variables.set(retries, &mut settings.connect_retries, "a whole number")?;

    const KEY: &str = "HANDFAST_SECRET_KEY";
    if let Some(text) = variables.take(KEY) {
        let too_short = || {
            invalid(
                KEY,
                format!("at least {} characters long", SecretKey::SHORTEST),
            )
        };
        store.secret_key = Some(SecretKey::new(&text).ok_or_else(too_short)?);
    }
    Ok(())
}

/// `None` if no part is set. With only some, falling back to an empty SQLite file would mislead.
fn from_parts(variables: &mut Variables) -> Result<Option<String>, InvalidSetting> {
    let parts = ["ADAPTER", "NAME", "HOST", "PORT", "USERNAME", "PASSWORD"]
        .map(|part| variables.take(&format!("PACT_BROKER_DATABASE_{part}")));
    if parts.iter().all(Option::is_none) {
        return Ok(None);
    }
    let [adapter, name, host, port, username, password] = parts;
    let name = name.ok_or_else(|| invalid("PACT_BROKER_DATABASE_NAME", "set as well"))?;
    match adapter.as_deref() {
        Some("sqlite") => Ok(Some(format!("sqlite://{}", encoded(&name)))),
        None | Some("postgres" | "postgresql") => {
            let fields = [
                ("dbname", Some(name)),
                ("host", host),
                ("port", port),
                ("user", username),
                ("password", password),
            ];
            let given = fields
                .iter()
                .filter_map(|(key, value)| Some(format!("{key}={}", encoded(value.as_ref()?))));
            Ok(Some(format!(
                "postgres://?{}",
                Vec::from_iter(given).join("&")
            )))
        }
        Some(_) => Err(invalid(
            "PACT_BROKER_DATABASE_ADAPTER",
            "postgres or sqlite",
        )),
    }
}

fn encoded(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}
