//! Listing a collection one page at a time.

use crate::Result;
use crate::db::{Record, Sql, Tx};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Page {
    /// From 1.
    pub number: usize,
    pub size: usize,
}

#[derive(Debug)]
pub struct Paged<T> {
    pub items: Vec<T>,
    /// The size of the whole collection.
    pub total: usize,
}

impl Tx {
    /// One page of the rows of `select` in that `order`, or all of them.
    pub(crate) async fn page<T: Record>(
        &mut self,
        mut select: Sql,
        order: &str,
        page: Option<Page>,
    ) -> Result<Paged<T>> {
        let count = select.within("SELECT COUNT(*) FROM ({}) counted");
        select.push("ORDER BY").push(order);
        let Some(Page { number, size }) = page else {
            let items = self.all(select).await?;
            let total = items.len();
            return Ok(Paged { items, total });
        };
        let total: usize = self.one(count).await?;
        let skipped = number.saturating_sub(1).saturating_mul(size).min(total);
        select.bind("LIMIT ?", size.min(total));
        select.bind("OFFSET ?", skipped);
        let items = self.all(select).await?;
        Ok(Paged { items, total })
    }
}
