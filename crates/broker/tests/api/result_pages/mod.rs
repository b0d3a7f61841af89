//! The pages about pacts, contracts and deployments, as a browser gets them.

mod contracts;
mod pacts;
mod questions;

use reqwest::Method;
use serde_json::{Value, json};

use crate::team::{Reply, Team};

const PAIR: &str = "/pacts/provider/orders/consumer/web";
const ESCAPES: [(&str, &str); 7] = [
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&quot;", "\""),
    ("&#x27;", "'"),
    ("&#x3D;", "="),
    ("&#x60;", "`"),
    ("&amp;", "&"),
];

impl Team {
    /// A page, whose `text` is what a person reads on it: no tags, and single spaces.
    pub(crate) async fn read_page(&self, target: &str) -> Reply {
        let mut page = self.markup(target).await;
        let pieces = page
            .text
            .split('<')
            .map(|it| it.split_once('>').map_or(it, |it| it.1));
        let text = Vec::from_iter(pieces).join(" ");
        page.text = unescaped(&Vec::from_iter(text.split_whitespace()).join(" "));
        page
    }

    pub(crate) async fn markup(&self, target: &str) -> Reply {
        let mut target = target.to_owned();
        loop {
            let page = Reply::to(
                self.request(Method::GET, &target)
                    .header("accept", "text/html"),
            )
            .await;
            if let Some(next) = page.headers.get("location") {
                target = next.to_str().expect("a path").to_owned();
                continue;
            }
            assert!(page.text.starts_with("<!doctype html>"), "{}", page.text);
            assert!(!page.text.contains("<script"), "{}", page.text);
            return page;
        }
    }

    /// Publishes a pact between `web` and `orders` from a branch, and gives its path.
    async fn share(&self, version: &str, branch: &str, pact: Value) -> String {
        let on_branch = format!("/pacticipants/web/branches/{branch}/versions/{version}");
        self.put(&on_branch, json!({})).await;
        let path = format!("{PAIR}/version/{version}");
        self.put(&path, pact).await.is(201);
        path
    }

    /// Publishes a result from the main branch in which the interaction at `failing`, if there is
    /// one, has a mismatch. Gives the result's URL.
    async fn report(&self, pact: &str, version: &str, failing: Option<usize>) -> String {
        let on_main = format!("/pacticipants/orders/branches/main/versions/{version}");
        self.put(&on_main, json!({})).await;
        let pact = self.get(pact).await.is(200);
        let interactions = pact.json["interactions"].as_array().expect("a list");
        let results = interactions.iter().enumerate().map(|(at, interaction)| {
            let mismatch = json!({"attribute": "body", "identifier": "$.total", "description": "got <script>1</script>"});
            let has_failed = failing == Some(at);
            json!({
                "interactionId": interaction["_id"],
                "success": !has_failed,
                "mismatches": Vec::from_iter(has_failed.then_some(mismatch)),
            })
        });
        let result = json!({
            "success": failing.is_none(),
            "providerApplicationVersion": version,
            "buildUrl": "javascript:alert(1)",
            "testResults": Value::from_iter(results),
        });
        let results = pact.link("pb:publish-verification-results");
        self.post(&results, result).await.is(201).link("self")
    }
}

impl Reply {
    #[track_caller]
    pub(crate) fn omits(self, text: &str) -> Self {
        assert!(!self.text.contains(text), "{text:?} in {}", self.text);
        self
    }

    /// The target of the first link with this label.
    #[track_caller]
    pub(crate) fn target_of(&self, label: &str) -> String {
        let (before, _) = self
            .text
            .split_once(&format!(">{label}</a>"))
            .expect("the link");
        let (_, href) = before.rsplit_once("href=\"").expect("a target");
        unescaped(href.split('"').next().unwrap_or_default())
    }
}

fn unescaped(html: &str) -> String {
    (ESCAPES.iter()).fold(html.to_owned(), |text, (from, to)| text.replace(from, to))
}

fn asking(descriptions: &[&str]) -> Value {
    let interactions = descriptions.iter().map(|description| {
        json!({
            "description": description,
            "request": {"method": "get", "path": "/orders/7"},
            "response": {"status": 200, "body": {"total": 1}},
        })
    });
    json!({"interactions": Value::from_iter(interactions)})
}
