//! Reads which page a client wants, and tells it where the others are.

use handfast_store::Page;
use serde_json::{Value, json};

use super::{ApiError, Call, Problem};

const NUMBER: [&str; 2] = ["page", "pageNumber"];
const SIZE: [&str; 2] = ["size", "pageSize"];

impl Call {
    pub(crate) const FIRST_PAGE: Page = Page {
        number: 1,
        size: 100,
    };

    /// `None` if the whole collection is wanted.
    pub(crate) fn page(&self) -> Result<Option<Page>, ApiError> {
        let mut problems = Vec::new();
        let [number, size] = [NUMBER, SIZE].map(|keys| {
            let (key, text) = keys
                .iter()
                .find_map(|key| Some((key, self.query.get(key)?)))?;
            let value = text.parse::<usize>().ok().filter(|value| *value > 0);
            if value.is_none() {
                problems.push(Problem::invalid(key, "must be a whole number, at least 1"));
            }
            value
        });
        if !problems.is_empty() {
            return Err(ApiError::Invalid(problems));
        }
        Ok(number.or(size).map(|_| Page {
            number: number.unwrap_or(Self::FIRST_PAGE.number),
            size: size.unwrap_or(Self::FIRST_PAGE.size),
        }))
    }

    /// Adds `page` and the links `next` and `previous` to a collection's body, if it is paged.
    pub(crate) fn paged(&self, mut body: Value, page: Option<Page>, total: usize) -> Value {
        let Some(Page { number, size }) = page else {
            return body;
        };
        let pages = total.div_ceil(size).max(1);
        body["page"] =
            json!({"number": number, "size": size, "totalElements": total, "totalPages": pages});

        let link = |number: usize, title: &str| {
            let (number, size) = (number.to_string(), size.to_string());
            let filters = self.query.pairs();
            let filters = filters.filter(|(key, _)| !NUMBER.contains(key) && !SIZE.contains(key));
            let query = filters.chain([("size", size.as_str()), ("page", number.as_str())]);
            json!(self.resource().query(query).titled(title))
        };
        if number < pages {
            body["_links"]["next"] = link(number + 1, "Next page");
        }
        if number > 1 {
            body["_links"]["previous"] = link(number - 1, "Previous page");
        }
        body
    }
}
