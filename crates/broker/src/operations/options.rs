//! The settings for timeouts, overload and stopping.

use std::num::NonZeroUsize;
use std::time::Duration;

use crate::settings::{InvalidSetting, Variables, invalid};

const A_DAY: f64 = 86_400.0;

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub(super) header_timeout: Duration,
    pub(super) body_timeout: Duration,
    pub(super) idle_timeout: Duration,
    pub(super) shutdown_delay: Duration,
    pub(super) shutdown_grace: Duration,
    pub(super) max_connections: usize,
    pub(super) max_requests: usize,
    pub(super) max_buffered_bytes: usize,
    pub(super) logs_requests: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            header_timeout: Duration::from_secs(10),
            body_timeout: Duration::from_secs(30),
            // The usual load balancers give up after 60, and should be the ones to close.
            idle_timeout: Duration::from_secs(75),
            shutdown_delay: Duration::ZERO,
            // With the webhooks' own grace, still within the 30 that Kubernetes allows.
            shutdown_grace: Duration::from_secs(20),
            max_connections: 4096,
            max_requests: 512,
            max_buffered_bytes: 128 << 20,
            logs_requests: false,
        }
    }
}

impl Options {
    /// Some defaults follow from the `settings` that have been read so far.
    pub(crate) fn read(
        settings: &crate::Settings,
        variables: &mut Variables,
    ) -> Result<Self, InvalidSetting> {
        const BUFFERED: &str = "HANDFAST_MAX_BUFFERED_BYTES";
        let mut options = Self {
            max_buffered_bytes: settings.max_body_bytes.saturating_mul(2),
            logs_requests: settings.logs_json,
            ..Self::default()
        };
        // The official image's name for it. Ours is read later, and so wins.
        let puma = "PACT_BROKER_PUMA_PERSISTENT_TIMEOUT";
        seconds(variables, puma, &mut options.idle_timeout, 0.01)?;
        for (name, time, least) in [
            ("HANDFAST_HEADER_TIMEOUT", &mut options.header_timeout, 0.01),
            ("HANDFAST_BODY_TIMEOUT", &mut options.body_timeout, 0.01),
            ("HANDFAST_IDLE_TIMEOUT", &mut options.idle_timeout, 0.01),
            ("HANDFAST_SHUTDOWN_DELAY", &mut options.shutdown_delay, 0.0),
            ("HANDFAST_SHUTDOWN_GRACE", &mut options.shutdown_grace, 0.0),
        ] {
            seconds(variables, name, time, least)?;
        }
        for (name, most) in [
            ("HANDFAST_MAX_CONNECTIONS", &mut options.max_connections),
            ("HANDFAST_MAX_REQUESTS", &mut options.max_requests),
            (BUFFERED, &mut options.max_buffered_bytes),
        ] {
            let given = variables.parse(name, "a whole number, at least 1")?;
            *most = given.map_or(*most, NonZeroUsize::get);
        }
        if options.max_buffered_bytes < settings.max_body_bytes {
            let expected = format!(
                "at least HANDFAST_MAX_BODY_BYTES, which is {}",
                settings.max_body_bytes
            );
            return Err(invalid(BUFFERED, expected));
        }
        variables.flag("HANDFAST_LOG_REQUESTS", &mut options.logs_requests)?;
        Ok(options)
    }
}

fn seconds(
    variables: &mut Variables,
    name: &str,
    time: &mut Duration,
    least: f64,
) -> Result<(), InvalidSetting> {
    let expected = format!("a number of seconds, from {least} to {A_DAY}");
    match variables.parse::<f64>(name, &expected)? {
        Some(it) if (least..=A_DAY).contains(&it) => *time = Duration::from_secs_f64(it),
        Some(_) => return Err(invalid(name, expected)),
        None => {}
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::Settings;

    #[test]
    fn the_idle_timeout_also_goes_by_the_official_images_name() {
        let idle = |variables: &[(&str, &str)]| {
            let variables = variables
                .iter()
                .map(|&(name, value)| (name.to_owned(), value.to_owned()));
            let settings = Settings::from_variables(variables).expect("valid settings");
            settings.operations.idle_timeout.as_secs()
        };
        let puma = ("PACT_BROKER_PUMA_PERSISTENT_TIMEOUT", "130");
        assert_eq!(idle(&[puma]), 130);
        assert_eq!(idle(&[puma, ("HANDFAST_IDLE_TIMEOUT", "90")]), 90);
    }
}
