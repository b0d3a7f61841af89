//! Points in time, to the microsecond.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use serde::{Serialize, Serializer};

/// Microseconds since the Unix epoch. Only its display is rounded to seconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(pub i64);

impl Timestamp {
    /// Reads an ISO 8601 date or date-time. Without an offset it is UTC; a bare date is midnight.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let normal = text.replacen(' ', "T", 1);
        let zoned = ["%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%dT%H:%M%#z"]
            .iter()
            .find_map(|format| DateTime::parse_from_str(&normal, format).ok())
            .map(|time| time.naive_utc());
        let time = zoned
            .or_else(|| NaiveDateTime::parse_from_str(&normal, "%Y-%m-%dT%H:%M:%S%.f").ok())
            .or_else(|| NaiveDateTime::parse_from_str(&normal, "%Y-%m-%dT%H:%M").ok())
            .or_else(|| Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN)))?;
        Some(Self(time.and_utc().timestamp_micros()))
    }

    pub fn plus(self, time: Duration) -> Self {
        Self(
            self.0
                .saturating_add(time.as_micros().try_into().unwrap_or(i64::MAX)),
        )
    }

    pub fn days_earlier(self, days: u32) -> Self {
        Self(
            self.0
                .saturating_sub(i64::from(days).saturating_mul(86_400_000_000)),
        )
    }

    /// As in "2 March", in UTC, with the year unless it is that of `now`.
    pub(crate) fn day(self, now: Self) -> String {
        let [time, now] =
            [self, now].map(|it| DateTime::from_timestamp_micros(it.0).unwrap_or_default());
        let is_this_year = time.year() == now.year();
        let format = if is_this_year { "%-d %B" } else { "%-d %B %Y" };
        time.format(format).to_string()
    }

    /// How long before `now` this was, or zero if it was later.
    pub fn age(self, now: Self) -> Duration {
        Duration::from_micros(now.0.saturating_sub(self.0).try_into().unwrap_or(0))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        Self(0).plus(time.duration_since(UNIX_EPOCH).unwrap_or_default())
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = DateTime::from_timestamp_micros(self.0).unwrap_or_default();
        f.write_str(&time.to_rfc3339_opts(chrono::SecondsFormat::Secs, false))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
