//! Builds the broker's own URLs, so that every name in one is encoded.

use std::borrow::Cow;
use std::fmt;

use handfast_rules::{Publication, ResultNumber, Verification};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;

use crate::metadata::Metadata;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// An absolute URL, or a template for one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct Href(String);

impl Href {
    /// Appends text that is already fit for a URL: a fixed path, or a template.
    pub(crate) fn join(&self, path: &str) -> Self {
        Self([&self.0, path].concat())
    }

    /// Appends a fixed path, and then a user's text as one segment.
    pub(crate) fn item(&self, collection: &str, name: &str) -> Self {
        let name = Cow::from(utf8_percent_encode(name, RESERVED));
        Self([&self.0, collection, "/", &name].concat())
    }

    pub(crate) fn query<'a>(&self, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        Self(format!("{}?{}", self.0, query.extend_pairs(pairs).finish()))
    }

    /// What follows the host.
    pub(crate) fn path(&self) -> &str {
        let rest = self.0.split_once("://").map_or("", |(_, rest)| rest);
        rest.find('/').map_or("", |start| &rest[start..])
    }

    pub(crate) fn link(self) -> Link {
        Link {
            // Braces in users' text are encoded, so only a template has one.
            templated: self.0.contains('{'),
            href: self,
            title: None,
            name: None,
        }
    }

    pub(crate) fn titled(self, title: impl Into<String>) -> Link {
        Link {
            title: Some(title.into()),
            ..self.link()
        }
    }
}

impl fmt::Display for Href {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A HAL link.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Link {
    href: Href,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    templated: bool,
}

impl Link {
    pub(crate) fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    pub(crate) fn alone(self) -> SelfLink {
        SelfLink { own: self }
    }
}

/// The `_links` of a resource that links only to itself.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct SelfLink {
    #[serde(rename = "self")]
    own: Link,
}

/// The URLs of the broker's resources, under one base.
#[derive(Debug, Clone)]
pub(crate) struct Links {
    pub(crate) root: Href,
}

impl Links {
    pub(crate) fn new(base_url: String) -> Self {
        Self {
            root: Href(base_url),
        }
    }

    pub(crate) fn pacticipant(&self, name: &str) -> Href {
        self.root.item("/pacticipants", name)
    }

    pub(crate) fn pacticipant_link(&self, name: &str) -> Link {
        self.pacticipant(name).titled("Pacticipant").named(name)
    }

    pub(crate) fn version(&self, pacticipant: &str, number: &str) -> Href {
        self.pacticipant(pacticipant).item("/versions", number)
    }

    pub(crate) fn version_link(&self, pacticipant: &str, number: &str) -> Link {
        self.version(pacticipant, number)
            .titled("Version")
            .named(number)
    }

    pub(crate) fn tag_link(&self, pacticipant: &str, number: &str, tag: &str) -> Link {
        let href = self.version(pacticipant, number).item("/tags", tag);
        href.titled("Tag").named(tag)
    }

    pub(crate) fn label_link(&self, pacticipant: &str, label: &str) -> Link {
        self.pacticipant(pacticipant)
            .item("/labels", label)
            .titled("Label")
            .named(label)
    }

    pub(crate) fn branch(&self, pacticipant: &str, branch: &str) -> Href {
        self.pacticipant(pacticipant).item("/branches", branch)
    }

    pub(crate) fn branch_version_link(
        &self,
        pacticipant: &str,
        branch: &str,
        number: &str,
    ) -> Link {
        let href = self.branch(pacticipant, branch).item("/versions", number);
        href.titled("Branch version").named(branch)
    }

    /// The newest result between a version and each version that it has been checked with.
    pub(crate) fn matrix_of(&self, pacticipant: &str, number: &str) -> Href {
        self.root.join("/matrix").query([
            ("q[][pacticipant]", pacticipant),
            ("q[][version]", number),
            ("latestby", "cvpv"),
        ])
    }

    pub(crate) fn delivery(&self, uuid: &str) -> Href {
        self.root.item("/triggered-webhooks", uuid)
    }

    pub(crate) fn environment(&self, uuid: &str) -> Href {
        self.root.item("/environments", uuid)
    }

    pub(crate) fn provider_pacts(&self, provider: &str) -> Href {
        self.root.item("/pacts/provider", provider)
    }

    /// What the URLs of a consumer's pacts with a provider start with.
    pub(crate) fn integration(&self, consumer: &str, provider: &str) -> Href {
        self.provider_pacts(provider).item("/consumer", consumer)
    }

    /// A pact, by its consumer version.
    pub(crate) fn pact(&self, pact: &Publication) -> Href {
        let integration = self.integration(&pact.consumer.name, &pact.provider.name);
        integration.item("/version", &pact.version.number)
    }

    pub(crate) fn pact_link(&self, pact: &Publication) -> Link {
        self.pact(pact).titled("Pact").named(pact_name(pact))
    }

    /// A pact, by its content.
    pub(crate) fn content(&self, pact: &Publication, metadata: Option<&Metadata>) -> Href {
        self.pact_content(
            &pact.consumer.name,
            &pact.provider.name,
            &pact.sha,
            metadata,
        )
    }

    pub(crate) fn pact_content(
        &self,
        consumer: &str,
        provider: &str,
        sha: &str,
        metadata: Option<&Metadata>,
    ) -> Href {
        let content = self
            .integration(consumer, provider)
            .item("/pact-version", sha);
        match metadata
            .map(Metadata::encode)
            .filter(|text| !text.is_empty())
        {
            Some(metadata) => content.item("/metadata", &metadata),
            None => content,
        }
    }

    pub(crate) fn contract(&self, provider: &str, number: &str) -> Href {
        self.root
            .item("/contracts/provider", provider)
            .item("/version", number)
    }

    /// A pact's content against the contract of a provider version.
    pub(crate) fn comparison(
        &self,
        consumer: &str,
        sha: &str,
        provider: &str,
        number: &str,
    ) -> Href {
        let contract = self.contract(provider, number);
        contract
            .item("/consumer", consumer)
            .item("/pact-version", sha)
            .join("/comparison")
    }

    /// Where a consumer version's result is explained, however it came about.
    pub(crate) fn outcome(&self, pact: &Publication, result: &Verification) -> Href {
        if result.is_comparison() {
            let number = &result.provider_version.number;
            return self.comparison(&pact.consumer.name, &pact.sha, &pact.provider.name, number);
        }
        self.result(
            pact,
            Some(&Metadata::numbered(&pact.version.number)),
            result.number,
        )
    }

    pub(crate) fn result(
        &self,
        pact: &Publication,
        metadata: Option<&Metadata>,
        number: ResultNumber,
    ) -> Href {
        let content = self.content(pact, metadata);
        content.item("/verification-results", &number.0.to_string())
    }
}

pub(crate) fn pact_name(pact: &Publication) -> String {
    let (consumer, provider) = (&pact.consumer.name, &pact.provider.name);
    format!(
        "Pact between {consumer} ({}) and {provider}",
        pact.version.number
    )
}
