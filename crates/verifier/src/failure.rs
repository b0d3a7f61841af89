//! Turns errors, panics and silences into one line for the report.

use std::error::Error;
use std::panic::AssertUnwindSafe;
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;

/// How much of a refusal's body is quoted.
const QUOTED_CHARS: usize = 200;

pub(crate) type BoxError = Box<dyn Error + Send + Sync>;

/// An error and its causes.
pub(crate) fn explain(error: impl Into<BoxError>) -> String {
    let error: BoxError = error.into();
    let first: &(dyn Error + 'static) = &*error;
    let chain = std::iter::successors(Some(first), |&error| error.source());
    let mut messages: Vec<_> = chain.map(ToString::to_string).collect();
    messages.dedup();
    messages.join(": ")
}

/// An error status, with the start of its body.
pub(crate) fn refusal(server: &str, response: &http::Response<Bytes>) -> String {
    let body = String::from_utf8_lossy(response.body());
    let quoted: String = body.trim().chars().take(QUOTED_CHARS).collect();
    let message = format!("{server} answered {} {quoted}", response.status());
    message.trim_end().to_owned()
}

/// Keeps a panic in code that is not ours from taking the other interactions with it.
pub(crate) async fn contained<T>(
    work: impl Future<Output = Result<T, String>>,
) -> Result<T, String> {
    let outcome = AssertUnwindSafe(work).catch_unwind().await;
    outcome.unwrap_or_else(|panic| {
        let literal = panic.downcast_ref::<&str>().copied();
        let message = literal.or(panic.downcast_ref::<String>().map(String::as_str));
        Err(format!("panicked: {}", message.unwrap_or("no message")))
    })
}

pub(crate) async fn within<T>(
    limit: Duration,
    work: impl Future<Output = Result<T, String>>,
) -> Result<T, String> {
    let outcome = tokio::time::timeout(limit, work).await;
    outcome.unwrap_or_else(|_| Err(format!("no answer within the request timeout of {limit:?}")))
}
