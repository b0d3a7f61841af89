//! Holds what a mock received against what was declared, and explains each difference.

use std::fmt::{self, Display};

use handfast_pacts::{Diff, Mismatch};
use pact_models::v4::http_parts::HttpRequest;

use super::expected::{Expected, Verdict};
use super::server::Server;

pub(super) struct Report<'a> {
    provider: &'a str,
    refused: Vec<Refused<'a>>,
    missing: Vec<&'a Expected>,
    unread: usize,
}

struct Refused<'a> {
    request: HttpRequest,
    times: usize,
    nearest: Option<(&'a Expected, Vec<Mismatch>)>,
}

impl<'a> Report<'a> {
    pub(super) fn new(provider: &'a str, server: &'a Server) -> Self {
        let missing = server.missing();
        let (expected, traffic) = (&server.responder.expected, server.responder.traffic());
        let mut refused: Vec<Refused> = Vec::new();
        for (request, verdict) in &traffic.judged {
            let Verdict::Refused(nearest) = verdict else {
                continue;
            };
            // A client that retries would otherwise fill the screen.
            match refused.iter_mut().find(|it| it.request == *request) {
                Some(earlier) => earlier.times += 1,
                None => refused.push(Refused {
                    nearest: nearest.clone().map(|(index, it)| (&expected[index], it)),
                    request: request.clone(),
                    times: 1,
                }),
            }
        }
        Self {
            provider,
            refused,
            missing,
            unread: traffic.unread,
        }
    }

    pub(super) fn refused_a_request(&self) -> bool {
        !self.refused.is_empty() || self.unread > 0
    }

    pub(super) fn is_clean(&self) -> bool {
        !self.refused_a_request() && self.missing.is_empty()
    }

    fn is_shown_as_nearest(&self, interaction: &Expected) -> bool {
        let mut shown = self.refused.iter().flat_map(|it| &it.nearest);
        shown.any(|(nearest, _)| std::ptr::eq(*nearest, interaction))
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "The mock of {} did not get the requests that the test declared, so nothing was recorded.",
            self.provider
        )?;
        for refused in &self.refused {
            writeln!(f, "\n{refused}")?;
        }
        for missing in self
            .missing
            .iter()
            .filter(|it| !self.is_shown_as_nearest(it))
        {
            let HttpRequest { method, path, .. } = &missing.http.request;
            writeln!(f, "\n  {method} {path} never came. It is {missing}.")?;
        }
        if self.unread > 0 {
            writeln!(
                f,
                "\n  {} could not be read: look for a body that is malformed or cut short.",
                if self.unread == 1 {
                    "A request".to_owned()
                } else {
                    format!("{} requests", self.unread)
                }
            )?;
        }
        Ok(())
    }
}

impl Display for Refused<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "  {} {} was refused",
            self.request.method, self.request.path
        )?;
        if self.times > 1 {
            write!(f, " {} times", self.times)?;
        }
        match &self.nearest {
            None => write!(f, "."),
            Some((nearest, mismatches)) => {
                write!(
                    f,
                    ". The nearest is {nearest}:\n{}",
                    Diff::new(mismatches).indented(4)
                )
            }
        }
    }
}
