//! Holds what a mock received against what was declared, and explains each difference.

use std::fmt::{self, Display};

use handfast_pacts::{Diff, Mismatch, compare_request};
use pact_models::v4::http_parts::HttpRequest;

use super::runtime;
use super::server::{Expected, Server};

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
        let traffic = server.traffic();
        let mut refused: Vec<Refused> = Vec::new();
        for request in traffic.refused {
            // A client that retries would otherwise fill the screen.
            match refused.iter_mut().find(|it| it.request == request) {
                Some(earlier) => earlier.times += 1,
                None => refused.push(Refused {
                    nearest: nearest(&server.expected, &request),
                    request,
                    times: 1,
                }),
            }
        }
        let missing = server.expected.iter();
        let missing = missing.filter(|it| !traffic.answered.contains(&it.http.request));
        Self {
            provider,
            refused,
            missing: missing.collect(),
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

/// The right path counts for most, then the right method, then the fewest differences.
fn nearest<'a>(all: &'a [Expected], sent: &HttpRequest) -> Option<(&'a Expected, Vec<Mismatch>)> {
    let compared = all.iter().filter_map(|expected| {
        let (declared, sent) = (expected.http.request.clone(), sent.clone());
        let mismatches = runtime::run(async move { compare_request(&declared, &sent).await });
        Some((expected, mismatches.ok()?))
    });
    compared.min_by_key(|(_, mismatches)| {
        let differs_in = |part| mismatches.iter().any(|it| it.location == part);
        (differs_in("path"), differs_in("method"), mismatches.len())
    })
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
                "\n  {} could not be read: look for a header that is not ASCII, or a body cut short.",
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
            Some((nearest, mismatches)) if mismatches.is_empty() => write!(
                f,
                ". It matches {nearest}, but another interaction names more of its headers or \
                 parameters and outranked it. Name the same ones in both, or give each its own test."
            ),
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
