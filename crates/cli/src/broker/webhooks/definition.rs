//! The flags that define a webhook. Headers and credentials are parsed here and not by clap, whose
//! errors would print them.

use std::collections::BTreeMap;
use std::fs::File;

use anyhow::Result;
use handfast_client::{Scope, Webhook, WebhookRequest};
use serde_json::value::{RawValue, to_raw_value};

use crate::arguments::{WrongCall, given, not_blank};
use crate::broker::remote::Remote;

#[derive(Debug, clap::Args)]
pub(crate) struct Definition {
    /// The URL to request
    #[arg(value_parser = not_blank)]
    url: String,

    /// The HTTP method
    #[arg(short = 'X', long, value_name = "METHOD", value_parser = not_blank)]
    request: String,

    /// Headers to send; repeatable, and the URL must come before them
    #[arg(short = 'H', long, value_name = "NAME: VALUE", num_args = 1..)]
    header: Vec<String>,

    /// The body, or @FILE to read it from a file
    #[arg(short, long, value_name = "BODY", allow_hyphen_values = true)]
    data: Option<String>,

    /// Basic authentication for that request
    #[arg(long, value_name = "NAME:PASSWORD")]
    user: Option<String>,

    /// Only for this consumer's pacts
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    consumer: Option<String>,

    /// Only for the pacts of consumers with this label
    #[arg(long, value_name = "LABEL", value_parser = not_blank, conflicts_with = "consumer")]
    consumer_label: Option<String>,

    /// Only for pacts with this provider
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    provider: Option<String>,

    /// Only for pacts with providers that have this label
    #[arg(long, value_name = "LABEL", value_parser = not_blank, conflicts_with = "provider")]
    provider_label: Option<String>,

    /// What it is for
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,

    /// The team that owns it: its name or, on PactFlow, its UUID
    #[arg(long, value_name = "UUID")]
    team_uuid: Option<String>,

    #[command(flatten)]
    pub(super) remote: Remote,

    #[command(flatten)]
    events: Events,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Events (at least one)")]
#[group(required = true)]
struct Events {
    /// A pact is published that a main or live provider version has yet to verify
    #[arg(long)]
    contract_requiring_verification_published: bool,

    /// A pact is published whose content or tags are new
    #[arg(long)]
    contract_content_changed: bool,

    /// Any pact is published
    #[arg(long)]
    contract_published: bool,

    /// Any verification result is published
    #[arg(long)]
    provider_verification_published: bool,

    /// A verification passes
    #[arg(long)]
    provider_verification_succeeded: bool,

    /// A verification fails
    #[arg(long)]
    provider_verification_failed: bool,
}

impl Events {
    fn names(&self) -> Vec<&'static str> {
        let events = [
            self.contract_requiring_verification_published
                .then_some("contract_requiring_verification_published"),
            self.contract_content_changed
                .then_some("contract_content_changed"),
            self.contract_published.then_some("contract_published"),
            self.provider_verification_published
                .then_some("provider_verification_published"),
            self.provider_verification_succeeded
                .then_some("provider_verification_succeeded"),
            self.provider_verification_failed
                .then_some("provider_verification_failed"),
        ];
        events.into_iter().flatten().collect()
    }
}

impl Definition {
    pub(super) fn webhook(&self) -> Result<Webhook> {
        let scope = |name: &Option<String>, label: &Option<String>| {
            name.clone()
                .map(Scope::Name)
                .or(label.clone().map(Scope::Label))
        };
        let (username, password) = self.credentials()?.unzip();
        Ok(Webhook {
            description: given(&self.description),
            consumer: scope(&self.consumer, &self.consumer_label),
            provider: scope(&self.provider, &self.provider_label),
            events: self.events.names(),
            request: WebhookRequest {
                method: self.request.to_uppercase(),
                url: self.url.clone(),
                headers: self.headers()?,
                body: self.data.as_deref().map(body).transpose()?,
                username,
                password: password.map(Into::into),
            },
            team_uuid: given(&self.team_uuid),
        })
    }

    fn credentials(&self) -> Result<Option<(String, String)>, WrongCall> {
        let Some(pair) = given(&self.user) else {
            return Ok(None);
        };
        match pair.split_once(':') {
            Some((name, password)) => Ok(Some((name.to_owned(), password.to_owned()))),
            None => Err(WrongCall("write --user as 'name:password'".to_owned())),
        }
    }

    fn headers(&self) -> Result<BTreeMap<String, String>, WrongCall> {
        let mut headers = BTreeMap::<String, String>::new();
        for header in &self.header {
            let (name, value) = header
                .split_once(':')
                .ok_or_else(|| WrongCall("write --header as 'Name: value'".to_owned()))?;
            // A broker keeps one value for a name, and HTTP reads a list as it would a repeat.
            headers
                .entry(name.trim().to_ascii_lowercase())
                .and_modify(|earlier| *earlier = format!("{earlier}, {}", value.trim()))
                .or_insert_with(|| value.trim().to_owned());
        }
        Ok(headers)
    }
}

/// A JSON object or array is sent as JSON, and anything else as the text that it is.
fn body(data: &str) -> Result<Box<RawValue>> {
    let text = match data.strip_prefix('@') {
        Some(path) => File::open(path)
            .and_then(handfast_input::read_text)
            .map_err(|cause| WrongCall(format!("cannot read {path}: {cause}")))?,
        None => data.to_owned(),
    };
    match serde_json::from_str::<Box<RawValue>>(&text) {
        Ok(json) if json.get().starts_with(['{', '[']) => {
            let source = data.strip_prefix('@').unwrap_or("--data");
            handfast_input::check_json(&text)
                .map_err(|fault| WrongCall(format!("{source} {fault}")))?;
            Ok(json)
        }
        _ => Ok(to_raw_value(&text)?),
    }
}
