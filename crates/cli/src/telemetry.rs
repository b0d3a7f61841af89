//! The official tools' telemetry flags, accepted so that a pipeline which has them still runs.

use crate::output;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Telemetry {
    #[arg(long, hide = true)]
    enable_otel: bool,
    #[arg(long, hide = true)]
    enable_otel_logs: bool,
    #[arg(long, hide = true)]
    enable_otel_traces: bool,
    #[arg(long, hide = true)]
    otel_exporter: Option<String>,
    #[arg(long, hide = true)]
    otel_exporter_endpoint: Option<String>,
    #[arg(long, hide = true)]
    otel_exporter_protocol: Option<String>,
}

impl Telemetry {
    pub(crate) fn decline(&self) {
        if self.enable_otel || self.enable_otel_logs || self.enable_otel_traces {
            output::remark("The OpenTelemetry flags have no effect: Handfast sends no telemetry.");
        }
    }
}
