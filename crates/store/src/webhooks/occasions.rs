//! Gathers the facts that a webhook's parameters are made from.

use handfast_rules::webhooks::{Event, Occasion, Outcome, Side};
use handfast_rules::{ContentId, Party, Publication, Verification, VersionRef};

use super::Scope;
use crate::contracts::Fallback;
use crate::db::Tx;
use crate::versions::Deployments;
use crate::{Result, Store, pacts, verifications};

impl Store {
    /// For trying a webhook by hand: the latest pact that fits it, and that pact's latest result.
    pub async fn latest_occasion(&self, consumer: &Scope, provider: &Scope) -> Result<Occasion> {
        let mut tx = self.read().await?;
        let columns = pacts::COLUMNS;
        let mut select = sql!("SELECT {columns} FROM integrations i");
        pacts::join_addressed(&mut select, crate::PactAddress::Latest);
        select.push(pacts::JOINS).push("WHERE TRUE");
        for (side, field, scope) in [
            ("consumer", "consumer.name", consumer),
            ("provider", "provider.name", provider),
        ] {
            select.bind_some(
                &format!("AND i.{side}_id = ?"),
                tx.scoped(field, scope).await?,
            );
            let has_label = "IN (SELECT pacticipant_id FROM labels WHERE name = ?)";
            select.bind_some(&format!("AND i.{side}_id {has_label}"), scope.label());
        }
        select.push("ORDER BY p.id DESC LIMIT 1");
        let Some(pact) = tx.optional::<Publication>(select).await? else {
            return Ok(Occasion::sample(consumer.name(), provider.name()));
        };
        let result = tx
            .telling_result(pact.content, &pact.provider, Fallback::NoFeatureBranch)
            .await?;
        tx.occasion(&pact, result.as_ref()).await
    }
}

impl Tx {
    /// Without its event, base URL and build URL.
    pub(super) async fn occasion(
        &mut self,
        pact: &Publication,
        result: Option<&Verification>,
    ) -> Result<Occasion> {
        let mut occasion = Occasion {
            consumer: self.side(&pact.consumer, Some(&pact.version)).await?,
            sha: pact.sha.clone(),
            ..Occasion::default()
        };
        self.add_result(&mut occasion, &pact.provider, result)
            .await?;
        Ok(occasion)
    }

    pub(super) async fn add_result(
        &mut self,
        occasion: &mut Occasion,
        provider: &Party,
        result: Option<&Verification>,
    ) -> Result<()> {
        occasion.provider = self
            .side(provider, result.map(|it| &it.provider_version))
            .await?;
        occasion.result = result.map(|it| Outcome {
            number: it.number,
            success: it.success,
            is_comparison: it.is_comparison(),
        });
        Ok(())
    }

    pub(super) async fn side(
        &mut self,
        party: &Party,
        version: Option<&VersionRef>,
    ) -> Result<Side> {
        let labels = "SELECT name FROM labels WHERE pacticipant_id = $1 ORDER BY name";
        let ids = Vec::from_iter(version.map(|version| version.id));
        let places = self.places(&ids, Deployments::Live).await?;
        let mut places = places.into_values().next().unwrap_or_default();
        Ok(Side {
            name: party.name.clone(),
            labels: self.all(sql!("{labels}", party.id)).await?,
            version: version.map(|version| version.number.clone()),
            branch: places.branches.pop().map(|(name, _)| name),
            tags: places.tags.into_iter().map(|(name, _)| name).collect(),
        })
    }

    /// What the provider has to say of a content: the result of the newest version on its main
    /// branch or, lacking one, the latest that the fallback allows.
    pub(super) async fn telling_result(
        &mut self,
        content: ContentId,
        provider: &Party,
        fallback: Fallback,
    ) -> Result<Option<Verification>> {
        let (columns, joins) = (verifications::COLUMNS, verifications::JOINS);
        let results = "SELECT id, version_id FROM verifications x WHERE content_id = $1 AND is_current = TRUE";
        let on_a_branch = "EXISTS (SELECT 1 FROM branch_versions WHERE version_id = x.version_id";
        let allowed = match fallback {
            Fallback::AnyVersion => String::new(),
            Fallback::NoFeatureBranch => {
                format!("AND ((SELECT id FROM main) IS NULL OR NOT {on_a_branch}))")
            }
        };
        // Older versions verify late, as when one in production is asked to, but seldom 100 in a row.
        let select = sql!(
            "WITH main AS (SELECT b.id FROM pacticipants a
                 JOIN branches b ON b.pacticipant_id = a.id AND b.name = a.main_branch WHERE a.id = $2)
             SELECT {columns} FROM verifications r {joins} WHERE r.id = COALESCE(
                 (SELECT id FROM ({results} AND (SELECT id FROM main) IS NOT NULL
                      AND {on_a_branch} AND branch_id = (SELECT id FROM main))
                      ORDER BY id DESC LIMIT 100) recent
                  ORDER BY version_id DESC LIMIT 1),
                 (SELECT id FROM ({results} {allowed} ORDER BY id DESC LIMIT 1) latest))",
            content,
            provider.id,
        );
        let mut result = self.optional(select).await?;
        self.weigh_comparisons(vec![(content, provider.id, &mut result)], fallback)
            .await?;
        Ok(result)
    }
}

pub(super) fn during(event: Event, occasion: &Occasion) -> Occasion {
    Occasion {
        event: event.as_str().to_owned(),
        ..occasion.clone()
    }
}
