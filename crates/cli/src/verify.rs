//! `handfast verify`: replays pacts against a running provider, with the official verifier's flags.

mod pacts;
mod provider;

use std::process::ExitCode;
use std::time::Duration;

use clap::ArgAction;
use handfast_verifier::{PactSource, Report, Verifier};
use url::Url;

use self::pacts::{PactArgs, SelectionArgs};
use self::provider::{ProviderArgs, StateArgs};
use crate::arguments::{WrongCall, given, not_blank, or_variable, variable};
use crate::output::{self, Format};

#[derive(Debug, clap::Args)]
// `-h` is the host name, as in the official verifier.
#[command(disable_help_flag = true)]
pub(crate) struct Args {
    /// How to print the report
    #[arg(short, long, value_name = "FORMAT", default_value = "text")]
    output: Format,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten)]
    provider: ProviderArgs,
    #[command(flatten)]
    states: StateArgs,
    #[command(flatten)]
    pacts: PactArgs,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    results: ResultArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Publishing results", about = None, long_about = None)]
struct ResultArgs {
    /// Send each pact's result to the broker
    #[arg(long, requires = "provider_version")]
    publish: bool,

    /// The version being verified
    #[arg(long, value_name = "VERSION", value_parser = not_blank)]
    provider_version: Option<String>,

    /// Its branch, which also decides which pacts are pending or WIP
    #[arg(long, value_name = "BRANCH")]
    provider_branch: Option<String>,

    /// Its tags, separated by commas
    #[arg(long, value_name = "TAGS", value_delimiter = ',')]
    provider_tags: Vec<String>,

    /// The CI build that the results link to
    #[arg(long, value_name = "URL")]
    build_url: Option<String>,
}

pub(crate) async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let verifier = match args.verifier() {
        Ok(verifier) => verifier,
        Err(wrong) => return args.output.conclude(Err(wrong.into())),
    };
    let report = verifier.verify().await;
    args.output.print(&report.to_json(), || print(&report));
    Ok(ExitCode::from(u8::from(!report.is_success())))
}

fn print(report: &Report) {
    let text = report.to_string();
    let (details, summary) = text.rsplit_once('\n').unwrap_or(("", &text));
    anstream::println!("{details}");
    let style = if report.is_success() {
        output::GOOD
    } else {
        output::BAD
    };
    output::line(style, summary);
}

impl Args {
    fn verifier(&self) -> Result<Verifier, WrongCall> {
        let name = given(&self.provider.provider_name);
        let sources = self.sources(name.is_some())?;
        let mut verifier = name
            .map_or_else(Verifier::unnamed, Verifier::new)
            .url(self.provider.base_url()?);
        let timeout = self.provider.request_timeout;
        if let Some(limit) = or_variable(timeout, "PACT_PROVIDER_REQUEST_TIMEOUT")? {
            verifier = verifier.request_timeout(Duration::from_millis(limit));
        }
        if let Some(url) = self.states.url()? {
            verifier = verifier.state_change_url(url);
        }
        if self.pacts.ignore_no_pacts_error {
            verifier = verifier.allow_no_pacts();
        }
        let verifier = self.results.apply(verifier);
        Ok(sources.into_iter().fold(verifier, Verifier::pacts))
    }

    fn sources(&self, is_named: bool) -> Result<Vec<PactSource>, WrongCall> {
        let pacts = &self.pacts;
        let broker = given(&pacts.broker_url).map(|url| pacts.broker("--broker-url", &url));
        let broker = broker.transpose()?;
        let mut sources = pacts.at_urls(broker.as_ref())?;
        let has_others = !(sources.is_empty() && pacts.file.is_empty() && pacts.dir.is_empty());
        let is_from_variable = given(&pacts.broker_url) == variable("PACT_BROKER_BASE_URL");
        match (broker, given(&pacts.webhook_callback_url)) {
            (Some(broker), Some(url)) => {
                http_url("--webhook-callback-url", &url)?;
                sources.push(broker.pact_url(url));
            }
            (Some(broker), None) if is_named => sources.push(self.selection.apply(broker).into()),
            // The variable is often set for a whole pipeline, also where only files are meant.
            (Some(_), None) if has_others && !self.selection.picks_pacts() && is_from_variable => {}
            (Some(_), None) => {
                return wrong("--broker-url (or PACT_BROKER_BASE_URL) needs --provider-name");
            }
            (None, Some(_)) => return wrong("--webhook-callback-url needs --broker-url"),
            (None, None) if self.selection.picks_pacts() => {
                return wrong("selectors, consumer tags and WIP pacts need --broker-url");
            }
            (None, None) => {}
        }
        if self.results.publish && sources.is_empty() {
            return wrong("--publish needs pacts from a broker: give --broker-url or --url");
        }
        sources.extend(pacts.file.iter().map(PactSource::file));
        sources.extend(pacts.dir.iter().map(PactSource::dir));
        if sources.is_empty() {
            return wrong("say where the pacts are, with --file, --dir, --url or --broker-url");
        }
        Ok(sources)
    }
}

impl ResultArgs {
    fn apply(&self, mut verifier: Verifier) -> Verifier {
        if let Some(version) = &self.provider_version {
            verifier = verifier.provider_version(version);
        }
        if let Some(branch) = given(&self.provider_branch) {
            verifier = verifier.provider_branch(branch);
        }
        if let Some(url) = given(&self.build_url) {
            verifier = verifier.build_url(url);
        }
        if self.publish {
            verifier = verifier.publish_results();
        }
        let tags = self.provider_tags.iter().map(|tag| tag.trim());
        tags.filter(|tag| !tag.is_empty())
            .fold(verifier, Verifier::provider_tag)
    }
}

/// Parsed here and not by clap, whose error would print a password in the URL.
fn http_url(flag: &str, text: &str) -> Result<Url, WrongCall> {
    match Url::parse(text) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => wrong(&format!("{flag} takes a URL like http://localhost:8080")),
    }
}

fn wrong<T>(problem: &str) -> Result<T, WrongCall> {
    Err(WrongCall(problem.to_owned()))
}
