//! Writes the metrics in the two text formats that Prometheus reads.

use std::fmt::{Display, Write};
use std::time::Duration;

use tokio::time::timeout;

use super::metrics::{BUCKETS, Counts};
use super::{Attempt, Refusal};
use crate::Broker;

/// The other metrics matter most when the database is in trouble, so they do not wait for it.
pub(super) const DATABASE_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Classic,
    OpenMetrics,
}

pub(crate) async fn scrape(broker: &Broker, format: Format) -> String {
    let backlog = timeout(DATABASE_PATIENCE, broker.store.backlog());
    let (ping, backlog) = tokio::join!(broker.store.ping(), backlog);
    let counts = broker.operations.metrics.counts().clone();
    let text = String::new();
    let mut page = Page { format, text };

    page.family("build_info", "gauge", "The broker's version.");
    let version = concat!("version=\"", env!("CARGO_PKG_VERSION"), "\"");
    page.sample("build_info", version, 1);
    page.requests(&counts);
    let capacity = &broker.operations.capacity;
    #[rustfmt::skip]
    let gauges = [
        ("http_requests_in_flight", "Requests being worked on.", &capacity.requests),
        ("http_requests_held", "Questions waiting for their answer to settle.", &capacity.held),
        ("http_connections", "Open connections.", &capacity.connections),
        ("http_buffered_bytes", "Request bodies in memory.", &capacity.bytes),
    ];
    for (name, help, quota) in gauges {
        page.gauge(name, help, quota.used());
    }
    let refusals = Refusal::LABELS.into_iter().zip(counts.refusals);
    page.counter("http_refusals", "Requests not served.", "reason", refusals);
    let attempts = Attempt::LABELS.into_iter().zip(counts.attempts);
    page.counter("webhook_attempts", "Webhooks sent.", "outcome", attempts);

    let is_up = u8::from(ping.is_ok());
    page.gauge("database_up", "Whether the database answers.", is_up);
    if let Ok(Ok(backlog)) = backlog {
        page.gauge("outbox_depth", "Unfinished deliveries.", backlog.depth);
        let help = "The age of the oldest unfinished delivery.";
        page.gauge("outbox_oldest_age_seconds", help, backlog.age.as_secs_f64());
    }
    if format == Format::OpenMetrics {
        page.text.push_str("# EOF\n");
    }
    page.text
}

struct Page {
    format: Format,
    text: String,
}

impl Page {
    fn requests(&mut self, counts: &Counts) {
        self.family("http_requests", "counter", "Requests answered.");
        for (route, counts) in &counts.routes {
            for ((method, status), count) in &counts.answers {
                let labels = format!(r#"route="{route}",method="{method}",status="{status}""#);
                self.sample("http_requests_total", &labels, count);
            }
        }
        let help = "The time from a request's headers to the start of its reply.";
        self.family("http_request_duration_seconds", "histogram", help);
        for (route, counts) in &counts.routes {
            let route = format!(r#"route="{route}""#);
            let bounds = BUCKETS.iter().map(|bound| format!("{bound:?}"));
            let mut total = 0;
            for (bound, count) in bounds.chain(["+Inf".to_owned()]).zip(counts.buckets) {
                total += count;
                let labels = format!(r#"{route},le="{bound}""#);
                self.sample("http_request_duration_seconds_bucket", &labels, total);
            }
            let seconds = counts.time.as_secs_f64();
            self.sample("http_request_duration_seconds_sum", &route, seconds);
            self.sample("http_request_duration_seconds_count", &route, total);
        }
    }

    fn counter(
        &mut self,
        name: &str,
        help: &str,
        label: &str,
        counts: impl Iterator<Item = (&'static str, u64)>,
    ) {
        self.family(name, "counter", help);
        for (value, count) in counts {
            let labels = format!(r#"{label}="{value}""#);
            self.sample(&format!("{name}_total"), &labels, count);
        }
    }

    fn gauge(&mut self, name: &str, help: &str, value: impl Display) {
        self.family(name, "gauge", help);
        let _ = writeln!(self.text, "handfast_{name} {value}");
    }

    /// Only the classic format has `_total` in the name of a counter's family.
    fn family(&mut self, name: &str, kind: &str, help: &str) {
        let is_total = kind == "counter" && self.format == Format::Classic;
        let ending = if is_total { "_total" } else { "" };
        let _ = writeln!(self.text, "# HELP handfast_{name}{ending} {help}");
        let _ = writeln!(self.text, "# TYPE handfast_{name}{ending} {kind}");
    }

    fn sample(&mut self, name: &str, labels: &str, value: impl Display) {
        let _ = writeln!(self.text, "handfast_{name}{{{labels}}} {value}");
    }
}
