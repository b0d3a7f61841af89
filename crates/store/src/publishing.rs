//! Publishes a consumer version's pacts.

use handfast_rules::content::{Document, MergeConflict};
use handfast_rules::name::likeness;
use handfast_rules::{
    ContentId, IntegrationId, Name, Party, Publication, PublicationId, VersionRef,
};

use crate::audit::{Deed, listed, placement};
use crate::db::Write;
use crate::{Error, Origin, Queued, Result, Saved, Store, pacts};

/// A consumer version, and the pacts that it publishes.
#[derive(Debug)]
pub struct Submission {
    pub consumer: Name,
    pub version: Name,
    pub branch: Option<Name>,
    pub tags: Vec<Name>,
    pub build_url: Option<String>,
    pub contracts: Vec<Contract>,
    pub origin: Origin,
}

#[derive(Debug)]
pub struct Contract {
    pub provider: Name,
    pub document: Document,
    pub on_conflict: OnConflict,
}

/// What to do if the version has a pact with the provider already.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnConflict {
    /// Replace it, if the policy allows.
    Overwrite,
    Merge,
}

#[derive(Debug)]
pub struct Published {
    pub consumer: Party,
    pub version: Saved<VersionRef>,
    pub pacts: Vec<PublishedPact>,
}

#[derive(Debug)]
pub struct PublishedPact {
    pub publication: Publication,
    pub change: Change,
    /// Whether any provider version has a result for this content already.
    pub has_results: bool,
    /// Whether the provider has ever verified a pact from this consumer.
    pub provider_verifies: bool,
    /// The webhooks that it fired, or `None` if none listens to this consumer and provider.
    pub queued: Option<Vec<Queued>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Created,
    Unchanged,
    Merged,
    Overwritten,
}

/// Why a submission was refused.
#[derive(Debug)]
pub enum Conflict {
    /// A new name looks like these existing ones.
    SimilarName { name: String, existing: Vec<String> },
    /// The version has a pact with other content, which may not be overwritten.
    Changed {
        stored: Box<Publication>,
        before: Document,
        after: Document,
    },
    Unmergeable {
        provider: String,
        cause: MergeConflict,
    },
}

impl Store {
    /// Writes all of the submission or, with [`Error::Conflicts`], none of it.
    pub async fn publish(&self, mut submission: Submission) -> Result<Published> {
        let mut tx = self.write().await?;
        let mut conflicts = tx.similar_names(&submission).await?;

        let consumer = tx.ensure_party(&submission.consumer).await?.value;
        let version = tx.ensure_version(&consumer, &submission.version).await?;
        let (branch, build_url) = (submission.branch.as_ref(), submission.build_url.as_ref());
        tx.place_version(
            consumer.id,
            version.value.id,
            branch,
            &submission.tags,
            build_url,
        )
        .await?;

        let mut pacts = Vec::new();
        for contract in std::mem::take(&mut submission.contracts) {
            match tx.publish_pact(&consumer, &version.value, contract).await? {
                Ok(pact) => pacts.push(pact),
                Err(conflict) => conflicts.push(conflict),
            }
        }
        if !conflicts.is_empty() {
            return Err(Error::Conflicts(conflicts));
        }
        for pact in &mut pacts {
            pact.queued = tx.announce_pact(pact, &submission).await?;
        }
        let published = Published {
            consumer,
            version,
            pacts,
        };
        tx.commit(published.deed(&submission), published).await
    }
}

impl Published {
    fn deed(&self, submission: &Submission) -> Deed {
        let providers = listed(self.pacts.iter().map(|pact| {
            let change = match pact.change {
                Change::Created => "",
                Change::Unchanged => " (unchanged)",
                Change::Merged => " (merged)",
                Change::Overwritten => " (overwritten)",
            };
            format!("{}{change}", pact.publication.provider.name)
        }));
        let (name, number) = (&self.consumer.name, &self.version.value.number);
        let place = placement(submission.branch.as_ref(), &submission.tags);
        Deed::to(
            name,
            format!("published {name} {number}{place}, with pacts for {providers}"),
        )
    }
}

impl Write {
    async fn similar_names(&mut self, submission: &Submission) -> Result<Vec<Conflict>> {
        let mut conflicts = Vec::new();
        if !self.policy.check_duplicate_names {
            return Ok(conflicts);
        }
        let providers = submission
            .contracts
            .iter()
            .map(|contract| &contract.provider);
        let mut names: Vec<String> = providers.map(Name::to_string).collect();
        names.push(submission.consumer.to_string());
        names.sort_unstable();
        names.dedup();
        let known = self.parties(&names).await?;
        for name in names.into_iter().filter(|name| !known.contains_key(name)) {
            let alike = "SELECT name FROM pacticipants WHERE likeness = $1 ORDER BY name";
            let existing: Vec<String> = self.all(sql!("{alike}", likeness(&name))).await?;
            if !existing.is_empty() {
                conflicts.push(Conflict::SimilarName { name, existing });
            }
        }
        Ok(conflicts)
    }

    async fn publish_pact(
        &mut self,
        consumer: &Party,
        version: &VersionRef,
        contract: Contract,
    ) -> Result<Result<PublishedPact, Conflict>> {
        let provider = self.ensure_party(&contract.provider).await?.value;
        let integration = self.touch_integration(consumer, &provider).await?;
        let mut current = pacts::select();
        current.bind(
            "WHERE p.integration_id = ? AND p.is_current = TRUE",
            integration,
        );
        current.bind("AND p.version_id = ?", version.id);
        let stored: Option<Publication> = self.optional(current.clone()).await?;

        let mut document = contract.document;
        let is_merge = contract.on_conflict == OnConflict::Merge;
        if let Some(stored) = stored.as_ref().filter(|_| is_merge) {
            let before = Document::from_stored(&self.body(stored.content).await?)?;
            let limit = self.policy.pact_size;
            let merged = before.merge(&document).and_then(|merged| {
                let fits = merged.json().to_string().len() <= limit.0;
                fits.then_some(merged).ok_or(MergeConflict::TooLarge(limit))
            });
            document = match merged {
                Ok(merged) => merged,
                Err(cause) => {
                    let provider = provider.name;
                    return Ok(Err(Conflict::Unmergeable { provider, cause }));
                }
            };
        }
        let sha = document.sha(self.policy.identity);

        let change = match &stored {
            None => Change::Created,
            Some(stored) if stored.sha == sha => Change::Unchanged,
            Some(_) if is_merge => Change::Merged,
            Some(_) if self.policy.allow_overwrites => Change::Overwritten,
            Some(stored) => {
                return Ok(Err(Conflict::Changed {
                    before: Document::from_stored(&self.body(stored.content).await?)?,
                    after: document,
                    stored: Box::new(stored.clone()),
                }));
            }
        };
        if change != Change::Unchanged {
            let content = self.ensure_content(integration, &sha, document).await?;
            let replaced = stored.map(|stored| (stored.id, stored.revision));
            self.add_revision(integration, version, content, replaced)
                .await?;
        }

        let publication: Publication = self.one(current).await?;
        let results = sql!(
            "SELECT EXISTS (SELECT 1 FROM verifications WHERE content_id = $1),
                    EXISTS (SELECT 1 FROM verifications WHERE integration_id = $2)",
            publication.content,
            integration,
        );
        let (has_results, provider_verifies) = self.one(results).await?;
        Ok(Ok(PublishedPact {
            publication,
            change,
            has_results,
            provider_verifies,
            queued: None,
        }))
    }

    async fn touch_integration(
        &mut self,
        consumer: &Party,
        provider: &Party,
    ) -> Result<IntegrationId> {
        let touch = sql!(
            "INSERT INTO integrations (consumer_id, provider_id, created_at, active_at)
             VALUES ($1, $2, $3, $3)
             ON CONFLICT (consumer_id, provider_id) DO UPDATE SET active_at = $3 RETURNING id",
            consumer.id,
            provider.id,
            self.now,
        );
        self.one(touch).await
    }

    /// The first body stored under a SHA is the one that is kept.
    async fn ensure_content(
        &mut self,
        integration: IntegrationId,
        sha: &str,
        document: Document,
    ) -> Result<ContentId> {
        let known = "SELECT id FROM contents WHERE integration_id = $1 AND sha = $2";
        if let Some(id) = self.optional(sql!("{known}", integration, sha)).await? {
            return Ok(id);
        }
        let insert = sql!(
            "INSERT INTO contents (integration_id, sha, created_at) VALUES ($1, $2, $3) RETURNING id",
            integration,
            sha,
            self.now,
        );
        let id = self.one(insert).await?;
        let body = "INSERT INTO content_bodies (content_id, body) VALUES ($1, $2)";
        self.run(sql!("{body}", id, document.stored_form())).await?;
        Ok(id)
    }

    async fn add_revision(
        &mut self,
        integration: IntegrationId,
        version: &VersionRef,
        content: ContentId,
        replaced: Option<(PublicationId, i64)>,
    ) -> Result<()> {
        if let Some((id, _)) = replaced {
            let retire = sql!(
                "UPDATE publications SET is_current = FALSE WHERE id = $1",
                id
            );
            self.run(retire).await?;
        }
        let insert = sql!(
            "INSERT INTO publications
                 (integration_id, version_id, revision, content_id, is_current, created_at)
             VALUES ($1, $2, $3, $4, TRUE, $5)",
            integration,
            version.id,
            replaced.map_or(1, |(_, revision)| revision + 1),
            content,
            self.now,
        );
        self.run(insert).await.map(drop)
    }
}
