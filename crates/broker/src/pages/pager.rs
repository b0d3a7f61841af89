//! Splits a long list into pages.

use handfast_store::Page;
use serde::Serialize;

use crate::http::{ApiError, Call};
use crate::links::Href;

/// What the `pager` template shows.
#[derive(Debug, Serialize)]
pub(super) struct Pager {
    first: usize,
    last: usize,
    total: usize,
    previous: Option<Href>,
    next: Option<Href>,
}

impl Pager {
    /// The page that the query asks for, in pages of `size`.
    pub(super) fn wanted(call: &Call, size: usize) -> Result<Page, ApiError> {
        let number = call.page()?.map_or(1, |page| page.number);
        Ok(Page { number, size })
    }

    pub(super) fn new(call: &Call, Page { number, size }: Page, total: usize) -> Self {
        let link = |number: usize| {
            let number = number.to_string();
            let filters = call.query.pairs().filter(|(key, _)| *key != "page");
            call.resource()
                .query(filters.chain([("page", number.as_str())]))
        };
        let pages = total.div_ceil(size).max(1);
        let before = (number - 1).saturating_mul(size);
        Self {
            first: if before < total { before + 1 } else { 0 },
            last: before.saturating_add(size).min(total),
            total,
            previous: (number > 1).then(|| link((number - 1).min(pages))),
            next: (number < pages).then(|| link(number + 1)),
        }
    }
}
