//! Counts of what the broker holds, and for Prometheus, of what it does.

use axum::http::header;
use serde_json::json;

use crate::http::{Answer, Call, Media, Reply, Routes};
use crate::operations::{Format, scrape};

pub(super) fn routes(routes: &mut Routes) {
    routes
        .read("/metrics", show)
        .about("Count what the broker holds, or for Prometheus, what it does")
        .produces(&[Media::Hal, Media::Json, Media::OpenMetrics, Media::Text]);
}

async fn show(call: Call) -> Answer {
    match call.media {
        Media::OpenMetrics => Ok(Reply::rendered(
            scrape(&call.broker, Format::OpenMetrics).await,
        )),
        Media::Text => {
            let reply = Reply::rendered(scrape(&call.broker, Format::Classic).await);
            Ok(reply.header(
                header::CONTENT_TYPE,
                "text/plain; version=0.0.4; charset=utf-8",
            ))
        }
        _ => holdings(call).await,
    }
}

async fn holdings(call: Call) -> Answer {
    let metrics = call.store.metrics().await?;
    let mut body = json!({});
    for (section, name, count) in metrics.counts {
        body[section][name] = json!(count);
    }
    for (section, first, last) in metrics.spans {
        body[section]["first"] = json!(first);
        body[section]["last"] = json!(last);
    }
    for (section, sizes) in metrics.distributions {
        body[section]["distribution"] = json!(sizes);
    }
    Reply::json(body)
}
