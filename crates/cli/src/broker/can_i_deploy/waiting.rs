//! `--wait`: asks until the answer is settled or the time is up.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use handfast_client::{Client, Matrix, MatrixQuery, Reply};
use tokio::time::{sleep, timeout};

use crate::output;
use crate::text::printable;

/// How long one request asks the broker to hold its answer.
const HOLD: Duration = Duration::from_secs(20);
/// How much longer than its hold a request may take, before it is taken for lost.
const GRACE: Duration = Duration::from_secs(30);
/// The least time between requests to a broker that holds them, or is down.
const PAUSE: Duration = Duration::from_millis(500);

/// Reads `90`, `90s`, `10m` or `1h30m`.
pub(super) fn duration(text: &str) -> Result<Duration> {
    let mut seconds = 0.0;
    for part in text.split_inclusive(['h', 'm', 's']) {
        let (number, unit) = match part.split_at_checked(part.len() - 1) {
            Some((number, "h")) => (number, 3600.0),
            Some((number, "m")) => (number, 60.0),
            Some((number, "s")) => (number, 1.0),
            _ if part == text => (part, 1.0),
            _ => (part, f64::NAN),
        };
        let number = number.parse().ok().filter(|number| *number >= 0.0);
        seconds += unit * number.unwrap_or(f64::NAN);
    }
    match Duration::try_from_secs_f64(seconds) {
        Ok(time) if !text.is_empty() => Ok(time),
        _ => bail!("write a time such as 90s, 10m or 1h30m"),
    }
}

/// `interval` is for a broker that cannot hold a request, and so must be polled.
pub(super) async fn wait(
    client: &Client,
    query: &MatrixQuery,
    patience: Duration,
    interval: Duration,
) -> Result<Reply<Matrix>> {
    let start = Instant::now();
    let left = || patience.saturating_sub(start.elapsed());
    // The first answer comes at once, to show what is being waited for.
    let (mut hold, mut said) = (Duration::ZERO, String::new());
    loop {
        let asked = Instant::now();
        let is_last = left() <= hold;
        let (remark, pause, outcome) =
            match timeout(hold + GRACE, client.matrix_within(query, hold)).await {
                Ok(Ok(matrix)) if matrix.value.is_settled() => return Ok(matrix),
                Ok(Ok(matrix)) => {
                    let pause = match matrix.value.explanations {
                        Some(_) if hold.is_zero() => Duration::ZERO,
                        Some(_) => PAUSE,
                        None => interval.max(PAUSE),
                    };
                    (awaited(&matrix.value), pause, Ok(matrix))
                }
                Ok(Err(error)) if error.is_outage() => {
                    (error.to_string(), PAUSE, Err(error.into()))
                }
                Ok(Err(error)) => return Err(error.into()),
                Err(late) => ("The broker is silent.".to_owned(), PAUSE, Err(late.into())),
            };
        if is_last && left().is_zero() {
            output::remark(&format!("Gave up after waiting {patience:?}."));
            return outcome;
        }
        if said != remark {
            let seconds = left().as_secs_f64().ceil();
            output::remark(&format!("Waiting up to {seconds} s. {remark}"));
            said = remark;
        }
        sleep(pause.saturating_sub(asked.elapsed()).min(left())).await;
        hold = left().min(HOLD);
    }
}

fn awaited(matrix: &Matrix) -> String {
    let explanations = matrix.explanations.iter().flatten();
    // One that nobody is working on is the one to hear of early.
    match explanations.min_by_key(|it| it.kind == "awaited") {
        Some(explanation) => printable(&explanation.message),
        None => "A verification result is missing.".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_units_or_is_in_seconds() {
        for (text, seconds) in [
            ("90", 90),
            ("0", 0),
            ("10m", 600),
            ("1h30m5s", 5405),
            ("0.5m", 30),
        ] {
            assert_eq!(duration(text).unwrap().as_secs(), seconds, "{text}");
        }
        for text in [
            "", "m", "10x", "1m30", "500ms", "-1", "1h-5m", "inf", "1é", "1e99h",
        ] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
