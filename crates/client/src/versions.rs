//! Versions, with their branches and tags.

use reqwest::Method;
use serde_json::Value;

use crate::{Client, Error};

/// One version of an application.
#[derive(Debug, Clone, Copy)]
pub enum WhichVersion<'a> {
    Number(&'a str),
    Latest,
    LatestTagged(&'a str),
}

impl Client {
    /// A version, if the broker has it.
    pub async fn version(
        &self,
        pacticipant: &str,
        which: WhichVersion<'_>,
    ) -> Result<Option<Value>, Error> {
        let mut variables = vec![("pacticipant", pacticipant)];
        let relation = match which {
            WhichVersion::Number(number) => {
                variables.push(("version", number));
                "pb:pacticipant-version"
            }
            WhichVersion::Latest => "pb:latest-version",
            WhichVersion::LatestTagged(tag) => {
                variables.push(("tag", tag));
                "pb:latest-tagged-version"
            }
        };
        self.find(self.relation(relation, &variables).await?).await
    }

    /// Adds a version to a branch and to tags, creating it if need be, and gives the version.
    pub async fn save_version(
        &self,
        pacticipant: &str,
        number: &str,
        branch: Option<&str>,
        tags: &[String],
    ) -> Result<Value, Error> {
        self.place_version(pacticipant, number, branch, tags)
            .await?;
        let variables = [("pacticipant", pacticipant), ("version", number)];
        let url = self.relation("pb:pacticipant-version", &variables).await?;
        // A PUT would clear the build URL of a version that exists.
        match self.find(url.clone()).await? {
            Some(version) => Ok(version),
            None => self.send(Method::PUT, url, Some("{}")).await?.resource(),
        }
    }

    /// Takes a tag off a version, and says whether it had it.
    pub async fn delete_tag(
        &self,
        pacticipant: &str,
        number: &str,
        tag: &str,
    ) -> Result<bool, Error> {
        let variables = [
            ("pacticipant", pacticipant),
            ("version", number),
            ("tag", tag),
        ];
        let url = self
            .relation("pb:pacticipant-version-tag", &variables)
            .await?;
        self.delete(url).await
    }

    /// Deletes a branch but not its versions, and says whether it existed.
    pub async fn delete_branch(&self, pacticipant: &str, branch: &str) -> Result<bool, Error> {
        let variables = [("pacticipant", pacticipant), ("branch", branch)];
        let url = self.relation("pb:pacticipant-branch", &variables).await?;
        self.delete(url).await
    }

    /// Puts a version on a branch and then tags it, creating it if need be. In the other order a
    /// broker would take the first tag for a branch.
    pub(crate) async fn place_version(
        &self,
        pacticipant: &str,
        number: &str,
        branch: Option<&str>,
        tags: &[String],
    ) -> Result<(), Error> {
        let branch = branch.map(|name| ("pb:pacticipant-branch-version", ("branch", name)));
        let tags = tags
            .iter()
            .map(|name| ("pb:pacticipant-version-tag", ("tag", name.as_str())));
        for (relation, name) in branch.into_iter().chain(tags) {
            let variables = [("pacticipant", pacticipant), ("version", number), name];
            let url = self.relation(relation, &variables).await?;
            self.send(Method::PUT, url, Some("{}")).await?;
        }
        Ok(())
    }
}
