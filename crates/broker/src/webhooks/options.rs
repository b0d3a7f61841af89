//! The settings for webhooks.

use std::time::Duration;

use axum::http::HeaderValue;
use handfast_client::Tls;
use handfast_rules::webhooks::{Schedule, Whitelists};

use crate::settings::{InvalidSetting, Variables, invalid};

const CERTIFICATES: &str = "PACT_BROKER_WEBHOOK_CERTIFICATES__";
const USER_AGENT: &str = concat!("Pact Broker v", env!("CARGO_PKG_VERSION"), " (Handfast)");

#[derive(Debug, Clone)]
pub(crate) struct Options {
    pub(crate) whitelists: Whitelists,
    pub(crate) schedule: Schedule,
    pub(super) success_codes: Vec<u16>,
    pub(super) tls: Tls,
    pub(super) user_agent: HeaderValue,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            whitelists: Whitelists::default(),
            schedule: Schedule::default(),
            success_codes: Vec::from_iter(200..=206),
            tls: Tls::default(),
            user_agent: HeaderValue::from_static(USER_AGENT),
        }
    }
}

impl Options {
    pub(crate) fn read(variables: &mut Variables) -> Result<Self, InvalidSetting> {
        let mut options = Self::default();
        let Whitelists {
            methods,
            schemes,
            hosts,
        } = &mut options.whitelists;
        let word = |text: &str| {
            text.bytes()
                .all(|it| it.is_ascii_alphabetic())
                .then(|| text.to_owned())
        };
        let expected = "HTTP methods, separated by spaces";
        list(variables, "HTTP_METHOD_WHITELIST", methods, word, expected)?;
        let expected = "http, https or both, separated by a space";
        list(variables, "SCHEME_WHITELIST", schemes, word, expected)?;
        let expected =
            "host names, addresses, ranges or /regular expressions/, separated by spaces";
        list(
            variables,
            "HOST_WHITELIST",
            hosts,
            |text| text.parse().ok(),
            expected,
        )?;

        let seconds = |text: &str| Duration::try_from_secs_f64(text.parse().ok()?).ok();
        let expected = "numbers of seconds, separated by spaces";
        list(
            variables,
            "RETRY_SCHEDULE",
            &mut options.schedule.0,
            seconds,
            expected,
        )?;
        let code = |text: &str| text.parse().ok().filter(|code| (100..600).contains(code));
        let expected = "HTTP status codes, separated by spaces";
        list(
            variables,
            "HTTP_CODE_SUCCESS",
            &mut options.success_codes,
            code,
            expected,
        )?;

        let tls = &mut options.tls;
        tls.extra_roots = certificates(variables)?;
        variables.flag(
            "PACT_BROKER_DISABLE_SSL_VERIFICATION",
            &mut tls.skip_verification,
        )?;
        variables.set(
            "PACT_BROKER_USER_AGENT",
            &mut options.user_agent,
            "one line of text",
        )?;
        Ok(options)
    }

    /// Otherwise anyone who may write a webhook could read any host through the broker.
    pub(super) fn shows_responses(&self) -> bool {
        !self.whitelists.hosts.is_empty()
    }
}

fn list<T>(
    variables: &mut Variables,
    name: &str,
    setting: &mut Vec<T>,
    parse: impl Fn(&str) -> Option<T>,
    expected: &'static str,
) -> Result<(), InvalidSetting> {
    let name = format!("PACT_BROKER_WEBHOOK_{name}");
    if let Some(items) = variables.list(&name) {
        let parsed: Option<Vec<T>> = items.iter().map(|item| parse(item)).collect();
        *setting = parsed.ok_or_else(|| invalid(&name, expected))?;
    }
    Ok(())
}

/// All of them, as one PEM text.
fn certificates(variables: &mut Variables) -> Result<Option<Vec<u8>>, InvalidSetting> {
    let mut all = String::new();
    for name in variables.names_from(CERTIFICATES) {
        let pem = match name.rsplit("__").next() {
            Some("CONTENT") => variables.take(&name),
            Some("PATH") => {
                let read = variables
                    .take(&name)
                    .map(handfast_input::read_pem)
                    .transpose();
                read.map_err(|_| invalid(&name, "the path of a readable PEM file"))?
            }
            Some("DESCRIPTION") => variables.take(&name).and(None),
            _ => None,
        };
        match pem {
            Some(pem) if pem.contains("-----BEGIN CERTIFICATE-----") => all += &format!("{pem}\n"),
            Some(_) => return Err(invalid(&name, "a certificate in PEM format")),
            None => {}
        }
    }
    Ok((!all.is_empty()).then(|| all.into_bytes()))
}
