//! Compares pacts with documents when a question first needs it, and remembers the answers.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use handfast_rules::contracts::{Declaration, Fit};
use handfast_rules::{ContentId, Publication, Verification, VersionId, VersionRef};
use handfast_schemas::{Contract, Finding, Kind, RULES_VERSION};
use serde_json::{Value, json};

use super::ContractAddress;
use crate::blocking::blocking;
use crate::db::{Tx, Write, distinct};
use crate::{Integration, PactAddress, Result, Store};

/// A pact against a provider version's documents.
#[derive(Debug)]
pub struct Comparison {
    pub pact: Publication,
    pub provider_version: VersionRef,
    pub has_failed_itself: bool,
    /// `None` if nothing is wrong, but the documents do not cover every interaction.
    pub result: Option<Verification>,
    /// Whether the documents cover every interaction.
    pub is_complete: bool,
    /// A JSON array.
    pub findings: String,
}

/// A comparison that is not in the cache yet.
#[derive(Debug)]
pub(crate) struct Fresh {
    content: ContentId,
    schemas: Vec<i64>,
    fit: Fit,
    findings: String,
}

record!(Fit {
    is_complete,
    problem,
    doubt
});

fn key(schemas: &[i64]) -> String {
    format!("{RULES_VERSION} {schemas:?}")
}

impl Store {
    pub async fn comparison(
        &self,
        pair: Integration<'_>,
        address: PactAddress<'_>,
        which: ContractAddress<'_>,
    ) -> Result<Comparison> {
        let mut tx = self.read().await?;
        let pact = tx.publication(pair, address).await?;
        let (_, version) = tx.contract_version(pair.provider, which).await?;
        let declarations = tx.declarations(&[version.id]).await?;
        let declaration = &declarations[0];
        let result = tx.compare(&[(pact.content, declaration)]).await?.pop();
        let (is_complete, findings) = match tx.fresh.last() {
            Some(fresh) => (fresh.fit.is_complete, fresh.findings.clone()),
            None => {
                let cached = "SELECT is_complete, findings FROM comparisons
                    WHERE content_id = $1 AND against = $2";
                tx.one(sql!("{cached}", pact.content, key(&declaration.schemas)))
                    .await?
            }
        };
        self.remember(tx);
        Ok(Comparison {
            pact,
            provider_version: version,
            has_failed_itself: declaration.has_failed,
            result,
            is_complete,
            findings,
        })
    }

    /// The results of some contents against a provider version's documents, for those that have one.
    pub async fn comparisons(
        &self,
        version: VersionId,
        contents: &[ContentId],
    ) -> Result<Vec<Verification>> {
        let mut tx = self.read().await?;
        let declarations = tx.declarations(&[version]).await?;
        let pairs = (declarations.iter()).flat_map(|it| contents.iter().map(move |id| (*id, it)));
        let results = tx.compare(&Vec::from_iter(pairs)).await?;
        self.remember(tx);
        Ok(results)
    }

    /// Ends a read, and caches what it compared. The answer does not wait for that, or depend on it.
    pub(crate) fn remember(&self, mut tx: Tx) {
        let (store, fresh) = (self.clone(), std::mem::take(&mut tx.fresh));
        if !fresh.is_empty() {
            tokio::spawn(async move {
                let mut tx = store.write().await?;
                tx.fresh = fresh;
                tx.commit_housekeeping(()).await
            });
        }
    }
}

impl Tx {
    /// The result for each pair that has one.
    pub(crate) async fn compare(
        &mut self,
        pairs: &[(ContentId, &Declaration)],
    ) -> Result<Vec<Verification>> {
        let mut wanted: BTreeMap<&[i64], BTreeSet<ContentId>> = BTreeMap::new();
        for (content, declaration) in pairs {
            wanted
                .entry(&declaration.schemas)
                .or_default()
                .insert(*content);
        }
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let cached = sql!(
            "SELECT content_id, against, is_complete, problem, doubt FROM comparisons
             WHERE content_id IN $1 AND against IN $2",
            distinct(pairs.iter().map(|pair| pair.0)),
            Vec::from_iter(wanted.keys().map(|schemas| key(schemas))),
        );
        let mut fits: HashMap<(ContentId, String), Fit> =
            self.all(cached).await?.into_iter().collect();
        fits.extend(
            self.fresh
                .iter()
                .map(|it| ((it.content, key(&it.schemas)), it.fit.clone())),
        );

        for (schemas, mut contents) in wanted {
            contents.retain(|content| !fits.contains_key(&(*content, key(schemas))));
            if contents.is_empty() {
                continue;
            }
            let contracts = Arc::new(self.contracts(schemas).await?);
            for content in contents {
                let (contracts, pact) = (Arc::clone(&contracts), self.body(content).await?);
                let (fit, findings) = blocking(move || judge(&contracts, &pact)).await?;
                fits.insert((content, key(schemas)), fit.clone());
                self.fresh.push(Fresh {
                    content,
                    schemas: schemas.to_vec(),
                    fit,
                    findings,
                });
            }
        }
        let results = pairs.iter().filter_map(|(content, declaration)| {
            declaration.result(*content, fits.get(&(*content, key(&declaration.schemas)))?)
        });
        Ok(results.collect())
    }

    /// The findings, as JSON, of those of the pairs that have been compared.
    pub(crate) async fn findings(
        &mut self,
        pairs: &[(ContentId, &Declaration)],
        most_bytes: usize,
    ) -> Result<Vec<((ContentId, VersionId), String)>> {
        if pairs.is_empty() {
            return Ok(Vec::new());
        }
        let cached = sql!(
            "SELECT content_id, against, findings FROM comparisons
             WHERE content_id IN $1 AND against IN $2 AND OCTET_LENGTH(findings) <= $3",
            Vec::from_iter(pairs.iter().map(|pair| pair.0)),
            Vec::from_iter(pairs.iter().map(|pair| key(&pair.1.schemas))),
            most_bytes,
        );
        let cached: HashMap<(ContentId, String), String> =
            self.all(cached).await?.into_iter().collect();
        let found = pairs.iter().filter_map(|(content, declaration)| {
            let mut fresh = self.fresh.iter();
            let fresh =
                fresh.find(|it| it.content == *content && it.schemas == declaration.schemas);
            let text = (fresh.map(|it| &it.findings))
                .filter(|text| text.len() <= most_bytes)
                .or_else(|| cached.get(&(*content, key(&declaration.schemas))))?;
            Some(((*content, declaration.version.id), text.clone()))
        });
        Ok(found.collect())
    }

    async fn contracts(&mut self, schemas: &[i64]) -> Result<Parsed> {
        let select = "SELECT s.kind, b.body FROM schemas s JOIN schema_bodies b ON b.schema_id = s.id WHERE s.id IN $1";
        let documents: Vec<(Kind, String)> = self.all(sql!("{select}", schemas)).await?;
        blocking(move || {
            let parsed = documents
                .iter()
                .map(|(kind, text)| Contract::parse(*kind, text));
            let parsed = parsed.collect::<Result<_, _>>();
            parsed.map_err(|cause| format!("the provider contract cannot be read: {cause}"))
        })
        .await
    }
}

/// The documents, or why they cannot be used.
type Parsed = Result<Vec<Contract>, String>;

/// What cannot be read is a failure, never a pass.
fn judge(contracts: &Parsed, pact: &str) -> (Fit, String) {
    let compared = contracts
        .as_ref()
        .map_err(Clone::clone)
        .and_then(|contracts| {
            let unreadable =
                |cause: &dyn std::fmt::Display| format!("the pact cannot be read: {cause}");
            let pact: Value = serde_json::from_str(pact).map_err(|cause| unreadable(&cause))?;
            handfast_schemas::compare(&Vec::from_iter(contracts), &pact)
                .map_err(|cause| unreadable(&cause))
        });
    let (is_complete, findings) = match compared {
        Ok(compared) => (compared.unchecked.is_empty(), compared.findings),
        Err(message) => (false, vec![Finding::unreadable(message)]),
    };
    let fit = Fit {
        is_complete,
        problem: in_words(&findings, Finding::is_error),
        doubt: in_words(&findings, Finding::is_doubt),
    };
    (fit, json!(findings).to_string())
}

/// The first of the findings of one sort, and how many follow.
fn in_words(findings: &[Finding], is_wanted: fn(&Finding) -> bool) -> Option<String> {
    let mut wanted = findings.iter().filter(|it| is_wanted(it));
    let first = wanted.next()?;
    let details = first.mock_details.as_ref();
    let text = match details.and_then(|it| it.interaction_description.as_ref()) {
        Some(description) => format!("{description}: {}", first.message),
        None => first.message.clone(),
    };
    let text: String = text
        .replace(char::is_control, " ")
        .chars()
        .take(400)
        .collect();
    Some(match wanted.count() {
        0 => text,
        more => format!("{text} (and {more} more)"),
    })
}

impl Write {
    pub(crate) async fn cache_comparisons(&mut self) -> Result<()> {
        for Fresh {
            content,
            schemas,
            fit,
            findings,
        } in std::mem::take(&mut self.fresh)
        {
            // Either side may have been deleted since it was read.
            let insert = sql!(
                "INSERT INTO comparisons (content_id, against, schema_id, is_complete, problem, findings, doubt)
                 SELECT c.id, $3, s.id, $4, $5, $6, $7 FROM contents c JOIN schemas s ON s.id = $2 WHERE c.id = $1
                 ON CONFLICT DO NOTHING",
                content,
                schemas.iter().max().copied(),
                key(&schemas),
                fit.is_complete,
                fit.problem,
                findings,
                fit.doubt,
            );
            self.run(insert).await?;
        }
        Ok(())
    }
}
