//! `handfast verify`: replays pacts against a running provider, with the official verifier's flags.

mod filters;
mod json_file;
mod logging;
mod pacts;
mod provider;
mod reports;
mod terminal;

use std::process::{self, ExitCode};
use std::{env, io};

use clap::ArgAction;
use handfast_verifier::__private::{secrets, with_console};
use handfast_verifier::{PactSource, Verifier};
use url::Url;

use self::filters::FilterArgs;
use self::logging::LogArgs;
use self::pacts::{PactArgs, SelectionArgs};
use self::provider::{ProviderArgs, StateArgs};
use self::reports::ReportArgs;
use self::terminal::Terminal;
use crate::arguments::{WrongCall, given, not_blank, variable};
use crate::output;
use crate::signals::stop_signal;

#[derive(Debug, clap::Args)]
// `-h` is the host name, as in the official verifier.
#[command(disable_help_flag = true, version, disable_version_flag = true)]
pub(crate) struct Args {
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    /// Print the version
    #[arg(short, long, action = ArgAction::Version)]
    version: Option<bool>,

    #[command(flatten)]
    provider: ProviderArgs,
    #[command(flatten)]
    states: StateArgs,
    #[command(flatten)]
    pacts: PactArgs,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    filters: FilterArgs,
    #[command(flatten)]
    results: ResultArgs,
    #[command(flatten)]
    reports: ReportArgs,
    #[command(flatten)]
    logs: LogArgs,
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
    if args.reports.no_colour {
        anstream::ColorChoice::Never.write_global();
    }
    let verifier = match args.verifier() {
        Ok(verifier) => verifier,
        Err(wrong) => return args.reports.output.conclude(Err(wrong.into())),
    };
    args.logs.start(secrets(&verifier));
    let typed = env::args_os().skip(1);
    let typed = typed.map(|word| word.to_string_lossy().into_owned());
    let terminal = Terminal::new(typed, secrets(&verifier));

    let verifier = with_console(verifier, terminal);
    let report = verifier.verify_until(interruption()?).await;
    args.reports.deliver(&report)?;
    Ok(ExitCode::from(u8::from(!report.is_success())))
}

/// The first signal lets the run clean up and report. A second does not wait for that.
fn interruption() -> io::Result<impl Future<Output = ()> + Send> {
    let first = stop_signal()?;
    Ok(async {
        first.await;
        output::remark("Interrupted: cleaning up. Interrupt again to quit at once.");
        if let Ok(second) = stop_signal() {
            tokio::spawn(async {
                second.await;
                process::exit(1);
            });
        }
    })
}

impl Args {
    fn verifier(&self) -> Result<Verifier, WrongCall> {
        let name = given(&self.provider.provider_name);
        let sources = self.sources(name.is_some())?;
        let mut verifier = self
            .provider
            .apply(name.map_or_else(Verifier::unnamed, Verifier::new))?;
        if let Some(pem) = self.pacts.certificates()? {
            verifier = verifier.trust_certificates(pem);
        }
        if let Some(url) = self.states.url()? {
            verifier = verifier.state_change_url(url);
        }
        if self.pacts.ignore_no_pacts_error {
            verifier = verifier.allow_no_pacts();
        }
        let verifier = self
            .filters
            .apply(verifier, self.reports.json_file().as_deref())?;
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
    match Url::parse(handfast_input::trimmed(text)) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => wrong(&format!("{flag} takes a URL like http://localhost:8080")),
    }
}

fn wrong<T>(problem: &str) -> Result<T, WrongCall> {
    Err(WrongCall(problem.to_owned()))
}
