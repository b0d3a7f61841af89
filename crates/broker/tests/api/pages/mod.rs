//! The web pages, as a browser asks for them.

mod admin;
mod frame;
mod overviews;

use reqwest::Method;

use crate::team::{Reply, Team};

const BROWSER: &str = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";

impl Team {
    async fn visit(&self, target: &str) -> Reply {
        Reply::to(self.request(Method::GET, target).header("accept", BROWSER)).await
    }
}

impl Reply {
    fn header_text(&self, name: &str) -> &str {
        let value = self.headers.get(name).and_then(|it| it.to_str().ok());
        value.unwrap_or_default()
    }

    /// The markup of each row in the page's tables, without their headings.
    fn table_rows(&self) -> Vec<&str> {
        let rows = self.text.split("<tr>").skip(1);
        let rows = rows.filter_map(|rest| Some(rest.split_once("</tr>")?.0));
        rows.filter(|row| row.contains("<td")).collect()
    }

    #[track_caller]
    fn lacks(self, text: &str) -> Self {
        assert!(!self.text.contains(text), "{text:?} in {}", self.text);
        self
    }
}
