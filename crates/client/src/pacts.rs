//! Lists pacts, and the provider states in them.

use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::hal::expand;
use crate::{Client, Error, Listing, Reply};

/// Which of a provider's pacts to list.
#[derive(Debug, Clone, Default)]
pub struct PactFilter {
    pub provider: String,
    pub consumer: Option<String>,
    /// The consumers' branch. `None` is the main branch of each.
    pub branch: Option<String>,
    /// Only the head of the branch.
    pub latest: bool,
}

/// A pact in a list.
#[derive(Debug, Clone)]
pub struct ListedPact {
    pub consumer: String,
    pub version: String,
    /// For [`Client::fetch_pact`].
    pub url: String,
}

/// The consumer versions whose provider states to list.
#[derive(Debug, Clone, Copy)]
pub enum StatesOf<'a> {
    MainBranches,
    Branch(&'a str),
    Environment(&'a str),
}

impl PactFilter {
    fn relation(&self) -> Result<&'static str, Error> {
        Ok(
            match (&self.consumer, self.branch.as_deref(), self.latest) {
                // These two would make the URL of a list for the main branch.
                (None, Some(name @ "latest"), false)
                | (Some(_), Some(name @ "versions"), false) => {
                    return Err(Error::Invalid(format!(
                        "a broker can list only the latest pacts of a branch named {name}"
                    )));
                }
                (None, None, false) => "pb:provider-pacts-with-main-branch",
                (None, None, true) => "pb:latest-provider-pacts-with-main-branch",
                (None, Some(_), false) => "pb:provider-pacts-with-branch",
                (None, Some(_), true) => "pb:latest-provider-pacts-with-branch",
                (Some(_), None, false) => "pb:main-branch-pact-versions",
                (Some(_), None, true) => "pb:latest-main-branch-pact-versions",
                (Some(_), Some(_), false) => "pb:branch-pact-versions",
                (Some(_), Some(_), true) => "pb:latest-branch-pact-versions",
            },
        )
    }

    /// A list for one consumer embeds its pacts. One for all has links named for the consumers,
    /// and gives the version only as the end of each.
    fn read<'a>(&'a self, entry: &'a Value) -> Option<(&'a str, String, &'a str)> {
        let (consumer, link) = match &self.consumer {
            Some(consumer) => (consumer.as_str(), &entry["_links"]["self"]),
            None => (entry["name"].as_str()?, entry),
        };
        let href = link["href"].as_str()?;
        let version = percent_decode_str(href.rsplit('/').next()?).decode_utf8_lossy();
        Some((consumer, version.into_owned(), href))
    }
}

impl Client {
    /// The latest pact between each consumer and provider.
    pub async fn latest_pacts(&self) -> Result<Listing, Error> {
        let url = self.relation("pb:latest-pact-versions", &[]).await?;
        self.list(url, "/pacts").await
    }

    /// A provider's pacts from one branch.
    pub async fn pacts(&self, filter: &PactFilter) -> Result<Reply<Vec<ListedPact>>, Error> {
        let mut variables = vec![("provider", filter.provider.as_str())];
        variables.extend(filter.consumer.as_deref().map(|name| ("consumer", name)));
        variables.extend(filter.branch.as_deref().map(|name| ("branch", name)));
        let url = self.relation(filter.relation()?, &variables).await?;
        let pointer = match filter.consumer {
            Some(_) => "/_embedded/pacts",
            None => "/_links/pb:pacts",
        };
        let Reply { value, json } = self.list(url.clone(), pointer).await?;

        let describe = |entry| {
            let (consumer, version, href) =
                filter.read(entry).ok_or_else(|| Error::Unreadable {
                    url: url.to_string(),
                    cause: "a pact is listed without its link or its consumer".to_owned(),
                })?;
            Ok(ListedPact {
                consumer: consumer.to_owned(),
                version,
                url: self.follow(href)?.into(),
            })
        };
        let value = value.iter().map(describe).collect::<Result<_, Error>>()?;
        Ok(Reply { value, json })
    }

    /// The states that consumers expect a provider to be able to enter.
    pub async fn provider_states(
        &self,
        provider: &str,
        of: StatesOf<'_>,
    ) -> Result<Listing, Error> {
        let all = expand(
            "/pacts/provider/{provider}/provider-states",
            &[("provider", provider)],
        )?;
        let narrowed = match of {
            StatesOf::MainBranches => String::new(),
            StatesOf::Branch(name) => expand("/branch/{branch}", &[("branch", name)])?,
            StatesOf::Environment(name) => expand("/environment/{name}", &[("name", name)])?,
        };
        self.list(self.route(&(all + &narrowed)), "/providerStates")
            .await
    }
}
