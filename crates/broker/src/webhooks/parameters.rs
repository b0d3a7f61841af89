//! The value of each `${pactbroker.NAME}`.

use handfast_rules::webhooks::{Occasion, Preset};

use crate::links::{Href, Links};
use crate::metadata::Metadata;

/// `None` for an unknown name. A known one that has no value is empty.
pub(super) fn value(name: &str, occasion: &Occasion) -> Option<String> {
    let Occasion {
        consumer, provider, ..
    } = occasion;
    let optional = |text: &Option<String>| text.clone().unwrap_or_default();
    let status = |words| occasion.status(words).to_owned();
    Some(match name {
        "eventName" => occasion.event.clone(),
        "buildUrl" => optional(&occasion.build_url),
        "pactUrl" => content_url(occasion, Some(&metadata(occasion))).to_string(),
        "consumerName" => consumer.name.clone(),
        "consumerLabels" => consumer.labels.join(", "),
        "consumerVersionNumber" => optional(&consumer.version),
        "consumerVersionBranch" => optional(&consumer.branch),
        "consumerVersionTags" => consumer.tags.join(", "),
        "providerName" => provider.name.clone(),
        "providerLabels" => provider.labels.join(", "),
        "providerVersionNumber" => optional(&provider.version),
        "providerVersionBranch" => optional(&provider.branch),
        "providerVersionTags" => provider.tags.join(", "),
        "providerVersionDescriptions" => occasion.reasons.join(", "),
        "currentlyDeployedProviderVersionNumber" => optional(&occasion.deployed_version),
        "verificationResultUrl" => optional(&result_url(occasion, None)),
        "githubVerificationStatus" => status(["success", "failure", "pending"]),
        "gitlabVerificationStatus" => status(["success", "failed", "pending"]),
        "azureDevOpsVerificationStatus" => status(["succeeded", "failed", "pending"]),
        "bitbucketVerificationStatus" => status(["SUCCESSFUL", "FAILED", "INPROGRESS"]),
        _ => return None,
    })
}

/// The further parameters of a commit status, which leads to the result, or else to the pact.
pub(super) fn status_value(name: &str, occasion: &Occasion) -> Option<String> {
    let version = occasion.consumer.version.as_deref().unwrap_or_default();
    let links = Links::new(occasion.base_url.clone());
    let pair = links.integration(&occasion.consumer.name, &occasion.provider.name);
    let results = [Some(&Metadata::numbered(version)), None].map(|it| result_url(occasion, it));
    let pact = pair.item("/version", version).to_string();
    let targets = Vec::from_iter(results.into_iter().flatten().chain([pact]));
    Preset::status_parameter(name, occasion, &targets)
}

/// It says "work in progress", so that a build that a webhook starts does not take the pact out of
/// the provider's own list of those.
fn metadata(occasion: &Occasion) -> Metadata {
    Metadata {
        number: occasion.consumer.version.clone(),
        tags: occasion.consumer.tags.clone(),
        is_wip: true,
        ..Metadata::default()
    }
}

fn content_url(occasion: &Occasion, metadata: Option<&Metadata>) -> Href {
    let (consumer, provider) = (&occasion.consumer.name, &occasion.provider.name);
    Links::new(occasion.base_url.clone()).pact_content(consumer, provider, &occasion.sha, metadata)
}

fn result_url(occasion: &Occasion, metadata: Option<&Metadata>) -> Option<String> {
    let (result, provider) = (occasion.result?, &occasion.provider);
    if result.is_comparison {
        let (links, version) = (
            Links::new(occasion.base_url.clone()),
            provider.version.as_ref()?,
        );
        return Some(
            links
                .comparison(
                    &occasion.consumer.name,
                    &occasion.sha,
                    &provider.name,
                    version,
                )
                .to_string(),
        );
    }
    let number = result.number.0.to_string();
    Some(
        content_url(occasion, metadata)
            .item("/verification-results", &number)
            .to_string(),
    )
}
