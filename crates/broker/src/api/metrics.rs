//! Counts of what the broker holds.

use serde_json::json;

use crate::http::{Answer, Call, Reply, Routes};

pub(super) fn routes(routes: &mut Routes) {
    routes
        .get("/metrics", show)
        .about("Count what the broker holds");
}

async fn show(call: Call) -> Answer {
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
