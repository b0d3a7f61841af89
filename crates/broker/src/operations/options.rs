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
        for (name, time, least) in [
            ("HANDFAST_HEADER_TIMEOUT", &mut options.header_timeout, 0.01),
            ("HANDFAST_BODY_TIMEOUT", &mut options.body_timeout, 0.01),
            ("HANDFAST_IDLE_TIMEOUT", &mut options.idle_timeout, 0.01),
            ("HANDFAST_SHUTDOWN_DELAY", &mut options.shutdown_delay, 0.0),
            ("HANDFAST_SHUTDOWN_GRACE", &mut options.shutdown_grace, 0.0),
        ] {
            let expected = format!("a number of seconds, from {least} to {A_DAY}");
            match variables.parse::<f64>(name, &expected)? {
                Some(it) if (least..=A_DAY).contains(&it) => *time = Duration::from_secs_f64(it),
                Some(_) => return Err(invalid(name, expected)),
                None => {}
            }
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
