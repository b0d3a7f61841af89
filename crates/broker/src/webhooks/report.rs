//! The outcome of an attempt, with as much of the response as may be shown.

use std::time::Duration;

use handfast_rules::webhooks::Request;

use super::log::Log;
use super::response::Response;
use super::sender::Failure;

const RESPONSE_HIDDEN: &str = "Responses and errors are hidden until \
    PACT_BROKER_WEBHOOK_HOST_WHITELIST names the hosts that webhooks may call.";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    Everything,
    /// The status and the API's message, without which nobody could put a connection right.
    Summary,
    Nothing,
}

/// How an attempt went. All of it is safe to show.
#[derive(Debug, Default)]
pub(crate) struct Report {
    pub(crate) success: bool,
    pub(crate) log: Log,
    pub(crate) request: Option<Request>,
    pub(crate) response: Option<Response>,
    pub(crate) error: Option<String>,
    /// Why there is neither a response nor an error.
    pub(crate) note: Option<&'static str>,
    /// Whether trying again would not help.
    pub(super) is_final: bool,
    pub(super) asked_wait: Option<Duration>,
}

impl Report {
    pub(super) fn refused(reason: &str) -> Self {
        let mut report = Self::default();
        report.fail(Failure::Refused(reason.to_owned()), Detail::Everything);
        report
    }

    pub(super) fn answered(&mut self, response: Response, detail: Detail) {
        match detail {
            Detail::Everything => {
                self.log.response(&response);
                self.response = Some(response);
            }
            Detail::Summary => {
                let message = response.message().filter(|_| response.status >= 400);
                self.log.info(format!(
                    "HTTP {} {}",
                    response.status,
                    message.unwrap_or_default()
                ));
                self.note = Some(RESPONSE_HIDDEN);
            }
            Detail::Nothing => self.hide(),
        }
    }

    pub(super) fn fail(&mut self, failure: Failure, detail: Detail) {
        self.is_final = matches!(failure, Failure::Refused(_));
        let error = match failure {
            Failure::Refused(reason) | Failure::Unready(reason) => format!("Not sent: {reason}."),
            Failure::Network(cause) if detail != Detail::Nothing => {
                format!("No response: {cause}.")
            }
            Failure::Network(_) => return self.hide(),
        };
        self.log.error(&error);
        self.error = Some(error);
    }

    fn hide(&mut self) {
        self.log.info(RESPONSE_HIDDEN);
        self.note = Some(RESPONSE_HIDDEN);
    }
}

// Responses are hidden only when nothing but public hosts is allowed, which no test may call.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_has_no_more_detail_than_is_allowed() {
        let response = Response {
            status: 418,
            headers: vec![("server".to_owned(), "kettle".to_owned())],
            body: r#"{"message": "no coffee", "stock": "tea leaves"}"#.to_owned(),
            is_whole: true,
        };
        let parts = [
            "HTTP 418",
            "no coffee",
            "line is dead",
            "kettle",
            "tea leaves",
        ];
        for (detail, count) in [
            (Detail::Everything, 5),
            (Detail::Summary, 3),
            (Detail::Nothing, 0),
        ] {
            let mut report = Report::default();
            report.answered(response.clone(), detail);
            report.fail(Failure::Network("line is dead".to_owned()), detail);
            let all = format!("{report:?}");
            let shown = Vec::from_iter(parts.into_iter().filter(|part| all.contains(part)));
            assert_eq!(shown, parts[..count]);
            assert_eq!(report.note.is_none(), detail == Detail::Everything);
        }
    }
}
