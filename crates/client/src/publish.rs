//! Publishes the pacts of one consumer version.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use reqwest::Method;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{Client, Error, Notice, Reply};

const PUBLISH_CONTRACTS: &str = "pb:publish-contracts";

/// A consumer version and its pacts.
#[derive(Debug, Clone)]
pub struct Publication {
    pub consumer: String,
    pub version: String,
    pub branch: Option<String>,
    pub tags: Vec<String>,
    pub build_url: Option<String>,
    pub contracts: Vec<Contract>,
    pub on_conflict: OnConflict,
}

/// The pact with one provider.
#[derive(Debug, Clone)]
pub struct Contract {
    pub provider: String,
    /// The JSON, which is sent exactly as it is.
    pub content: String,
}

/// What to do if the version already has a pact with the provider.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum OnConflict {
    /// Replace it, if the broker allows that.
    Overwrite,
    Merge,
}

/// The broker's account of a publication.
#[derive(Debug, Clone, Deserialize)]
pub struct Published {
    pub notices: Vec<Notice>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Body<'a> {
    pacticipant_name: &'a str,
    pacticipant_version_number: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    branch: Option<&'a str>,
    tags: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    build_url: Option<&'a str>,
    contracts: Vec<ContractBody<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ContractBody<'a> {
    consumer_name: &'a str,
    provider_name: &'a str,
    specification: &'static str,
    content_type: &'static str,
    content: String,
    on_conflict: OnConflict,
}

impl Client {
    /// Publishes all of a version's pacts in one request, so that they land together or not at
    /// all. A broker too old for that gets them one by one.
    pub async fn publish(&self, publication: &Publication) -> Result<Reply<Published>, Error> {
        if self.index().await?.get(PUBLISH_CONTRACTS).is_none() {
            return self.publish_one_by_one(publication).await;
        }
        let contracts = publication.contracts.iter().map(|contract| ContractBody {
            consumer_name: &publication.consumer,
            provider_name: &contract.provider,
            specification: "pact",
            content_type: "application/json",
            content: STANDARD.encode(&contract.content),
            on_conflict: publication.on_conflict,
        });
        let body = Body {
            pacticipant_name: &publication.consumer,
            pacticipant_version_number: &publication.version,
            branch: publication.branch.as_deref(),
            tags: &publication.tags,
            build_url: publication.build_url.as_deref(),
            contracts: contracts.collect(),
        };
        let url = self.relation(PUBLISH_CONTRACTS, &[]).await?;
        self.send_json(Method::POST, url, &body).await?.read()
    }

    /// Publishes through the older API, a request for each tag and pact. It has no build URL.
    pub async fn publish_one_by_one(
        &self,
        publication: &Publication,
    ) -> Result<Reply<Published>, Error> {
        let Publication {
            consumer, version, ..
        } = publication;
        let branch = publication.branch.as_deref();
        self.place_version(consumer, version, branch, &publication.tags)
            .await?;

        let method = match publication.on_conflict {
            OnConflict::Overwrite => Method::PUT,
            OnConflict::Merge => Method::PATCH,
        };
        let mut notices = Vec::new();
        for Contract { provider, content } in &publication.contracts {
            let variables = [
                ("provider", provider.as_str()),
                ("consumer", consumer),
                ("consumerApplicationVersion", version),
            ];
            let url = self.relation("pb:publish-pact", &variables).await?;
            let response = self.send(method.clone(), url, Some(content)).await?;
            response.read::<serde::de::IgnoredAny>()?;
            notices.push(Notice {
                kind: "success".to_owned(),
                text: format!("Published the pact between {consumer} {version} and {provider}."),
            });
        }
        Ok(Reply {
            json: json!({ "notices": notices }),
            value: Published { notices },
        })
    }
}
