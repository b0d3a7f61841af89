//! The audit log of a Handfast broker.

use serde_json::json;

use crate::{Client, Error, Listing};

/// The most entries that a broker gives at once.
const PAGE_SIZE: usize = 1000;

/// Which entries to list.
#[derive(Debug, Clone, Default)]
pub struct AuditFilter {
    pub who: Option<String>,
    pub application: Option<String>,
    /// A date or a time, in ISO 8601.
    pub since: Option<String>,
    pub limit: usize,
}

impl Client {
    /// The newest entries, from as many pages as it takes.
    pub async fn audit_entries(&self, filter: &AuditFilter) -> Result<Listing, Error> {
        let mut url = self.relation("hf:audit", &[]).await?;
        url.query_pairs_mut()
            .extend_pairs(filter.who.iter().map(|who| ("who", who)))
            .extend_pairs(filter.application.iter().map(|name| ("application", name)))
            .extend_pairs(filter.since.iter().map(|time| ("since", time)))
            .append_pair("size", &filter.limit.min(PAGE_SIZE).to_string());
        let mut entries = Vec::new();
        while entries.len() < filter.limit {
            let page = self.list(url, "/_embedded/entries").await?;
            let next = page.json["_links"]["next"]["href"].as_str();
            let next = next.filter(|_| !page.value.is_empty());
            entries.extend(page.value);
            match next {
                Some(href) => url = self.follow(href)?,
                None => break,
            }
        }
        entries.truncate(filter.limit);
        Ok(Listing {
            json: json!({"_embedded": {"entries": entries}}),
            value: entries,
        })
    }
}
