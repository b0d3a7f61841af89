//! The log of `broker serve`.

use std::io::{self, IsTerminal};
use std::{fmt, panic};

use handfast_broker::{Settings, request_id};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, format, layer};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::arguments::variable;

pub(super) fn start(settings: &Settings) {
    // Libraries' own debug lines can quote what they send, credentials included.
    let level = settings.log_level;
    let filter = Targets::new()
        .with_target("handfast", level)
        .with_default(level.min(Level::WARN));
    let logs = tracing_subscriber::registry().with(filter);
    // Reporting a log that cannot be written, as on a full disk, would panic.
    let lines = layer().with_writer(io::stderr).log_internal_errors(false);
    let plain = format().with_target(false);
    if settings.logs_json {
        let format = WithRequestId {
            inner: plain.json().flatten_event(true),
            append: |line, id| {
                let fields = line.strip_suffix('}').unwrap_or(line);
                format!(r#"{fields},"request_id":"{id}"}}"#)
            },
        };
        logs.with(lines.json().event_format(format)).init();
    } else {
        let has_colour = io::stderr().is_terminal() && variable("NO_COLOR").is_none();
        let format = WithRequestId {
            inner: plain.with_ansi(has_colour),
            append: |line, id| format!("{line} request_id={id}"),
        };
        let lines = lines.with_ansi(has_colour);
        logs.with(lines.event_format(format)).init();
    }
    panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
}

/// Adds the id as a line is written. A span would cost every request something, logged or not.
struct WithRequestId<F> {
    inner: F,
    append: fn(&str, &str) -> String,
}

impl<S, N, F> FormatEvent<S, N> for WithRequestId<F>
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
    F: FormatEvent<S, N>,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let Some(id) = request_id() else {
            return self.inner.format_event(context, writer, event);
        };
        let mut line = String::new();
        let buffer = Writer::new(&mut line);
        self.inner.format_event(context, buffer, event)?;
        writeln!(writer, "{}", (self.append)(line.trim_end(), &id))
    }
}
