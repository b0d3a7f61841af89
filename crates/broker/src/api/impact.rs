//! Who uses what a provider offers, and whom a new OpenAPI document would break.

use std::str::FromStr;

use axum::http::StatusCode;
use handfast_schemas::{
    ConsumerPact, ConsumerVersion, Contract, FieldPath, Kind, OperationName, Unreadable,
};
use handfast_store::{ContractAddress, ProviderContracts, Reliance, Reliers};
use serde::Serialize;
use serde_json::{Value, json};
use tokio::task::spawn_blocking;

use super::PROVIDER;
use crate::http::{Access, Answer, ApiError, Call, Fields, Reply, Routes, if_found};

const SCOPE: [&str; 2] = ["environment", "mainBranch"];

pub(super) fn routes(routes: &mut Routes) {
    let path = format!("{PROVIDER}/impact");
    routes
        .read(&path, usage)
        .about("List the interactions that use an operation or a field")
        .query(&["operation", "field"])
        .query(&SCOPE);
    routes
        .post(&path, proposal)
        .about("Say whom a proposed OpenAPI document would break, without storing it")
        .access(Access::Read)
        .query(&SCOPE)
        .fields("schema!");
    routes
        .read(&format!("{path}/coverage"), coverage)
        .about("Say who uses each part of the provider's OpenAPI document")
        .query(&SCOPE);
}

async fn usage(call: Call) -> Answer {
    let operation: Option<OperationName> = parsed(&call, "operation")?;
    let field: Option<FieldPath> = parsed(&call, "field")?;
    if operation.is_none() && field.is_none() {
        return Err(ApiError::bad_request("Give an operation, a field or both."));
    }
    let evidence = Evidence::load(&call).await?;
    evidence
        .answer(move |pacts, contracts| {
            let (operation, field) = (operation.as_ref(), field.as_ref());
            handfast_schemas::usage(pacts, openapi(contracts), operation, field).map_err(unusable)
        })
        .await
}

async fn proposal(call: Call) -> Answer {
    let body = call.json()?;
    let mut fields = Fields::of(&body);
    let schema = fields.require("schema").text("schema");
    let schema = fields.finish(schema)?.to_owned();
    let mut evidence = Evidence::load(&call).await?;
    if let Some(lack) = evidence.lack_of_openapi() {
        let warning = format!(
            "{lack} No changes are listed: the pacts were only compared with the new document."
        );
        evidence.warnings.push(warning);
    }
    evidence
        .answer(move |pacts, contracts| {
            let proposed = Contract::parse(Kind::OpenApi, &schema)
                .map_err(|flaw| ApiError::invalid("schema", format!("cannot be read: {flaw}")))?;
            handfast_schemas::impact(contracts, &proposed, pacts).map_err(unusable)
        })
        .await
}

async fn coverage(call: Call) -> Answer {
    let evidence = Evidence::load(&call).await?;
    let lack = evidence.lack_of_openapi().unwrap_or_default();
    let lack = format!("{lack} Publish one with broker publish-provider-contract.");
    evidence
        .answer(move |pacts, contracts| {
            let contract = openapi(contracts).ok_or_else(|| ApiError::not_found(lack))?;
            handfast_schemas::coverage(contract, pacts).map_err(unusable)
        })
        .await
}

/// What these pacts use of a version's documents, which need not be the current ones.
pub(crate) async fn coverage_of(
    contracts: ProviderContracts,
    reliance: Reliance,
) -> Result<handfast_schemas::Coverage, ApiError> {
    let evidence = Evidence {
        reliance,
        current: Some(contracts),
        warnings: Vec::new(),
    };
    let found = spawn_blocking(move || {
        let contracts = evidence.contracts()?;
        let lack = || ApiError::not_found(evidence.lack_of_openapi().unwrap_or_default());
        let contract = openapi(&contracts).ok_or_else(lack)?;
        handfast_schemas::coverage(contract, &evidence.pacts()?).map_err(unusable)
    });
    found.await?
}

/// A blank value is refused, because dropping it would answer another question.
fn parsed<T: FromStr<Err = &'static str>>(call: &Call, key: &str) -> Result<Option<T>, ApiError> {
    let value = call.query.raw(key).map(str::parse).transpose();
    value.map_err(|cause| ApiError::invalid(key, cause))
}

fn scope(call: &Call) -> Result<Reliers<'_>, ApiError> {
    match SCOPE.map(|key| call.query.raw(key)) {
        [None, None | Some("false")] => Ok(Reliers::Current),
        [None, Some("true")] => Ok(Reliers::MainBranches),
        [Some(""), _] => Err(ApiError::invalid("environment", "cannot be blank")),
        [Some(name), None | Some("false")] => Ok(Reliers::LiveIn(name)),
        [Some(_), Some("true")] => Err(ApiError::bad_request(
            "Give an environment or mainBranch, not both.",
        )),
        [_, Some(_)] => Err(ApiError::invalid("mainBranch", "must be true or false")),
    }
}

fn openapi(contracts: &[Contract]) -> Option<&Contract> {
    contracts.iter().find(|it| it.kind() == Kind::OpenApi)
}

fn unusable(flaw: Unreadable) -> ApiError {
    let message = format!("There can be no answer, because {flaw}.");
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, message)
}

/// The pacts and the contracts that an answer rests on.
struct Evidence {
    reliance: Reliance,
    current: Option<ProviderContracts>,
    warnings: Vec<String>,
}

impl Evidence {
    async fn load(call: &Call) -> Result<Self, ApiError> {
        let which = scope(call)?;
        let reliance = call.store.reliance(call.param("provider"), which).await?;
        let provider = &reliance.provider.name;
        let place = match which {
            Reliers::MainBranches => "on its main branch".to_owned(),
            Reliers::LiveIn(name) => format!("in {name}"),
            Reliers::Current => "on its main branch or in any environment".to_owned(),
        };
        let mut warnings = Vec::new();
        if reliance.reliers.is_empty() {
            warnings.push(format!(
                "No consumer has a pact with {provider} {place}, so this answer rests on no pacts."
            ));
        }
        warnings.extend(reliance.other_consumers.iter().map(|consumer| {
            format!("{consumer} is not counted: it has no pact with {provider} {place}.")
        }));

        let contracts =
            async |address| if_found(call.store.provider_contracts(provider, address).await);
        let live = match which {
            Reliers::LiveIn(name) => contracts(ContractAddress::LiveIn(name)).await?,
            _ => None,
        };
        let current = match live {
            None => contracts(ContractAddress::Leading).await?,
            live => live,
        };
        Ok(Self {
            reliance,
            current,
            warnings,
        })
    }

    fn lack_of_openapi(&self) -> Option<String> {
        let mut contracts = self.current.iter().flat_map(|it| &it.contracts);
        let provider = &self.reliance.provider.name;
        (!contracts.any(|it| it.kind == Kind::OpenApi))
            .then(|| format!("{provider} has no current OpenAPI document."))
    }

    /// Reading and comparing large documents takes long enough to hold up other requests.
    async fn answer<T: Serialize>(
        self,
        work: impl FnOnce(&[ConsumerPact], &[Contract]) -> Result<T, ApiError> + Send + 'static,
    ) -> Answer {
        let answer = spawn_blocking(move || {
            let result = work(&self.pacts()?, &self.contracts()?)?;
            Ok::<_, ApiError>(self.around(serde_json::to_value(result)?))
        });
        Reply::json(answer.await??)
    }

    fn pacts(&self) -> Result<Vec<ConsumerPact>, ApiError> {
        let (mut pacts, mut contents) = (Vec::<ConsumerPact>::new(), Vec::new());
        for pact in self.reliance.reliers.iter().map(|it| &it.pact) {
            let by = ConsumerVersion {
                consumer: pact.consumer.name.clone(),
                version: pact.version.number.clone(),
            };
            if let Some(at) = contents.iter().position(|it| *it == pact.content) {
                pacts[at].versions.push(by);
                continue;
            }
            let body = self
                .reliance
                .bodies
                .get(&pact.content)
                .map_or("", String::as_str);
            let json = serde_json::from_str(body).map_err(|cause| {
                let (place, cause) = (
                    format!("the pact of {by} cannot be read"),
                    cause.to_string(),
                );
                unusable(Unreadable { place, cause })
            })?;
            contents.push(pact.content);
            pacts.push(ConsumerPact {
                versions: vec![by],
                pact: json,
            });
        }
        Ok(pacts)
    }

    fn contracts(&self) -> Result<Vec<Contract>, ApiError> {
        let stored = self.current.iter().flat_map(|it| &it.contracts);
        let parsed = stored.map(|it| {
            Contract::parse(it.kind, &it.body).map_err(|flaw| {
                let place = "the provider's current contract cannot be read".to_owned();
                let cause = flaw.to_string();
                unusable(Unreadable { place, cause })
            })
        });
        parsed.collect()
    }

    /// Adds to a result what it rests on.
    fn around(&self, mut result: Value) -> Value {
        let versions = self.reliance.reliers.iter().map(|it| {
            json!({
                "consumer": it.pact.consumer.name,
                "version": it.pact.version.number,
                "mainBranch": it.is_on_main_branch,
                "environments": it.environments,
            })
        });
        let own = result["warnings"].as_array().into_iter().flatten().cloned();
        result["warnings"] = self
            .warnings
            .iter()
            .map(|it| json!(it))
            .chain(own)
            .collect();
        result["provider"] = json!(self.reliance.provider.name);
        result["providerVersion"] = json!(self.current.as_ref().map(|it| &it.version.number));
        result["consumerVersions"] = versions.collect();
        result
    }
}
