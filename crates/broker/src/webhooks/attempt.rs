//! One attempt at a webhook: renders it, sends it, and reports on it without any secret.

use std::time::SystemTime;

use handfast_rules::webhooks::{
    Fault, HIDDEN, Occasion, Parameter, Preset, Purpose, Request, Scrubber, commit_of,
    is_whole_commit,
};
use handfast_store::{Error as StoreError, Prepared};

use super::parameters;
use super::report::{Detail, Report};
use super::response::Response;
use super::sender::{Failure, basic_credentials};
use crate::Broker;

/// What is to be sent, apart from the request itself.
#[derive(Debug)]
pub(crate) struct Job<'a> {
    pub(crate) broker: &'a Broker,
    /// The delivery's UUID.
    pub(crate) id: &'a str,
    pub(crate) occasion: &'a Occasion,
    pub(crate) preset: Option<&'a Preset>,
}

impl Job<'_> {
    pub(crate) async fn run(&self, prepared: Result<Prepared, StoreError>) -> Report {
        let mut report = Report::default();
        report.log.info(format!(
            "Delivery {}: {}",
            self.id,
            serde_json::json!(self.occasion)
        ));
        match self.send(prepared, &mut report).await {
            Ok(response) => self.judge(&response, &mut report),
            Err(failure) => report.fail(failure, self.detail()),
        }
        match report.success {
            true => report.log.info("The attempt succeeded."),
            false => report.log.info("The attempt failed."),
        }
        report
    }

    async fn send(
        &self,
        prepared: Result<Prepared, StoreError>,
        report: &mut Report,
    ) -> Result<Response, Failure> {
        let prepared = prepared.map_err(unready)?;
        // The settings may have changed since the webhook was saved.
        self.broker
            .settings
            .webhooks
            .whitelists
            .check(&prepared.request)?;
        let Some(preset) = self.preset else {
            return self
                .exchange(&prepared.request, &prepared, None, report)
                .await;
        };
        let version = preset.subject(self.occasion);
        let commit = match (commit_of(version), preset.purpose) {
            (Ok(commit), _) if is_whole_commit(&commit) => commit,
            (Ok(short), _) => {
                let found = self
                    .exchange(&preset.lookup(), &prepared, Some(&short), report)
                    .await?;
                let is_limited = found.rate_limit(SystemTime::now()).is_some();
                if is_limited || found.status >= 500 {
                    return Ok(found);
                }
                // A token may be allowed to write statuses, and not to read commits.
                Preset::commit_in(&found.body)
                    .filter(|_| found.status == 200)
                    .unwrap_or(short)
            }
            (Err(reason), Purpose::CommitStatus) => return Err(Failure::Refused(reason)),
            (Err(_), Purpose::VerificationWorkflow) if version.is_empty() => {
                let reason = "no version of the provider has verified the latest pact yet";
                return Err(Failure::Refused(reason.to_owned()));
            }
            // It may well be the name of a tag.
            (Err(_), Purpose::VerificationWorkflow) => version.to_owned(),
        };
        self.exchange(&prepared.request, &prepared, Some(&commit), report)
            .await
    }

    /// Sends one request and notes it in the report. What it returns has not been scrubbed.
    async fn exchange(
        &self,
        template: &Request,
        prepared: &Prepared,
        commit: Option<&str>,
        report: &mut Report,
    ) -> Result<Response, Failure> {
        let shown = self.concealed(template, commit);
        report.log.request(&shown);
        (report.request, report.response, report.note) = (Some(shown), None, None);

        let mut revealed = template.clone();
        revealed.reveal(&prepared.credentials);
        let request = self.render(&revealed, commit, |name| {
            prepared.secrets.get(name).cloned()
        });
        if request.dot_segments() > template.dot_segments() {
            let message = "would lead to another path, because a value in it is . or ..";
            return Err(Fault::new("request.url", message).into());
        }
        let given = prepared
            .secrets
            .values()
            .chain(prepared.credentials.values())
            .cloned();
        let derived = request
            .clone()
            .conceal()
            .into_values()
            .chain(basic_credentials(&request));
        let scrubber = Scrubber::new(given.chain(derived));

        match self.broker.sender.send(&request, self.id).await {
            Ok(response) => {
                report.answered(response.scrubbed(&scrubber), self.detail());
                Ok(response)
            }
            Err(Failure::Network(cause)) => Err(Failure::Network(scrubber.scrub(&cause))),
            Err(other) => Err(other),
        }
    }

    fn render(
        &self,
        template: &Request,
        commit: Option<&str>,
        secret: impl Fn(&str) -> Option<String>,
    ) -> Request {
        template.render(|parameter| match parameter {
            Parameter::Secret(name) => secret(name),
            Parameter::Broker("deliveryId") => Some(self.id.to_owned()),
            Parameter::Broker("commit") => commit.map(str::to_owned),
            Parameter::Broker(name) => parameters::value(name, self.occasion).or_else(|| {
                self.preset
                    .and_then(|_| parameters::status_value(name, self.occasion))
            }),
        })
    }

    /// The request as it is shown, which is rendered without ever seeing a secret.
    fn concealed(&self, template: &Request, commit: Option<&str>) -> Request {
        let mut shown = self.render(template, commit, |_| Some(HIDDEN.to_owned()));
        shown.conceal();
        if basic_credentials(&shown).is_some() && shown.header("authorization").is_none() {
            shown
                .headers
                .push(("authorization".to_owned(), HIDDEN.to_owned()));
        }
        shown
    }

    fn judge(&self, response: &Response, report: &mut Report) {
        let (status, now) = (response.status, SystemTime::now());
        report.success = match self.preset {
            Some(preset) => {
                (200..300).contains(&status) || preset.is_already_so(status, &response.body)
            }
            None => self
                .broker
                .settings
                .webhooks
                .success_codes
                .contains(&status),
        };
        let rate_limit = self.preset.and_then(|_| response.rate_limit(now));
        report.asked_wait = rate_limit.or(response.retry_after(now));
    }

    fn detail(&self) -> Detail {
        match self.preset {
            _ if self.broker.settings.webhooks.shows_responses() => Detail::Everything,
            Some(_) => Detail::Summary,
            None => Detail::Nothing,
        }
    }
}

fn unready(error: StoreError) -> Failure {
    Failure::Unready(match error {
        StoreError::NotFound(secret) => {
            format!("there is no {secret}; add it with `broker secret set`")
        }
        StoreError::Refused(reason) => reason,
        StoreError::Vault(cause) => cause.to_string(),
        other => {
            tracing::error!("could not read a webhook's secrets: {other}");
            "the broker could not read the webhook's secrets".to_owned()
        }
    })
}
