//! Media types, and choosing one that the client accepts.

use axum::http::{HeaderMap, header};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Media {
    Hal,
    Json,
    MergePatch,
    Problem,
    Text,
    OpenMetrics,
    Csv,
    Svg,
    Graphviz,
    Html,
    Css,
    Form,
}

impl Media {
    pub(crate) fn essence(self) -> &'static str {
        essence(self.content_type())
    }

    pub(super) fn content_type(self) -> &'static str {
        match self {
            Self::Hal => "application/hal+json;charset=utf-8",
            Self::Json => "application/json;charset=utf-8",
            Self::MergePatch => "application/merge-patch+json",
            Self::Problem => "application/problem+json;charset=utf-8",
            Self::Text => "text/plain;charset=utf-8",
            Self::OpenMetrics => "application/openmetrics-text; version=1.0.0; charset=utf-8",
            Self::Csv => "text/csv;charset=utf-8",
            Self::Svg => "image/svg+xml;charset=utf-8",
            Self::Graphviz => "text/vnd.graphviz;charset=utf-8",
            Self::Html => "text/html;charset=utf-8",
            Self::Css => "text/css;charset=utf-8",
            Self::Form => "application/x-www-form-urlencoded",
        }
    }

    /// Whether a `Content-Type` header names this type.
    pub(super) fn is(self, content_type: &str) -> bool {
        essence(content_type).eq_ignore_ascii_case(self.essence())
    }
}

/// The media ranges of all of a request's `Accept` headers, each with its weight.
#[derive(Debug)]
pub(super) struct Accept(Vec<(String, f32)>);

impl Accept {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        let lists = headers.get_all(header::ACCEPT).iter();
        Self::listing(lists.filter_map(|list| list.to_str().ok()))
    }

    pub(super) fn listing<'a>(lists: impl IntoIterator<Item = &'a str>) -> Self {
        let ranges = lists.into_iter().flat_map(|list| list.split(','));
        let weighted = ranges
            .filter(|range| !essence(range).is_empty())
            .map(|range| {
                let mut parameters = range.split(';').map(str::trim);
                let weight = parameters.find_map(|part| part.strip_prefix("q=")?.parse().ok());
                (essence(range).to_ascii_lowercase(), weight.unwrap_or(1.0))
            });
        Self(weighted.collect())
    }

    /// Whether the type is asked for by name, and not just through a wildcard.
    pub(super) fn names(&self, media: Media) -> bool {
        let mut ranges = self.0.iter();
        ranges.any(|(range, weight)| range == media.essence() && *weight > 0.0)
    }

    /// The offer that the client weighs highest. Among equals, one that it names beats one that a
    /// wildcard covers, and then the first offer wins.
    pub(super) fn choose(&self, offers: &[Media]) -> Option<Media> {
        if self.0.is_empty() {
            return offers.first().copied();
        }
        let rated = offers
            .iter()
            .rev()
            .filter_map(|offer| Some((self.rate(*offer)?, *offer)));
        let best = rated.max_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        best.map(|(_, offer)| offer)
    }

    /// The weight and the precision of the most precise range that covers the type.
    fn rate(&self, media: Media) -> Option<(f32, u8)> {
        let essence = media.essence();
        let covering = self.0.iter().filter_map(|(range, weight)| {
            let precision = match range.strip_suffix('*') {
                None if range == essence => 2,
                Some("*/" | "") => 0,
                Some(family) if essence.starts_with(family) => 1,
                _ => return None,
            };
            Some((*weight, precision))
        });
        let best = covering.max_by_key(|(_, precision)| *precision);
        best.filter(|(weight, _)| *weight > 0.0)
    }
}

fn essence(media_type: &str) -> &str {
    media_type.split(';').next().unwrap_or_default().trim()
}
