//! Compares messages with an AsyncAPI 3 document: finds the operation, and a message that fits.

mod candidate;

use std::collections::HashSet;

use serde_json::Value;

use self::candidate::Trial;
use crate::document::{Document, Node};
use crate::pact::{Exchange, Interaction, Message};
use crate::schema::{Form, Validator};
use crate::{Finding, Severity, Unreadable};

const REFERENCE: &str = ".comments.references.AsyncAPI.operationId";

#[derive(Debug)]
pub(crate) struct AsyncApi {
    document: Document,
    validator: Validator,
}

impl AsyncApi {
    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        let document = Document::parse(text)?;
        let version = match &document.root().value["asyncapi"] {
            Value::Null => {
                let cause = "not an AsyncAPI document: it has no `asyncapi` version";
                return Err(Unreadable::new("", cause));
            }
            Value::String(version) => version.clone(),
            number => number.to_string(),
        };
        if version.split('.').next() != Some("3") {
            let cause = format!("version {version} is not supported; use AsyncAPI 3");
            return Err(Unreadable::new("[root].asyncapi", cause));
        }
        Ok(Self {
            document,
            validator: Validator::default(),
        })
    }

    pub(crate) fn covers(&self, interaction: &Interaction<'_>) -> bool {
        matches!(
            interaction.exchange,
            Exchange::Message(_) | Exchange::Call { .. }
        )
    }

    pub(crate) fn compare(&self, interaction: &Interaction<'_>) -> Vec<Finding> {
        let named = &interaction.json["comments"]["references"]["AsyncAPI"]["operationId"];
        let Some(id) = named.as_str() else {
            return self.unnamed(interaction);
        };
        let operations = self.document.root().follow("operations");
        let Some(operation) = operations.and_then(|all| all.follow(id)) else {
            let message = format!("The AsyncAPI document has no operation {id}");
            let finding = Finding::new(Severity::Error, "message.operation.unknown", message);
            let finding = finding.in_pact(interaction, REFERENCE, Some(id.into()));
            return vec![finding.in_spec("[root].operations", None)];
        };
        match &interaction.exchange {
            Exchange::Message(message) => {
                let trial = self.trial(interaction, message, "", Form::Response);
                trial.first_fit(&messages(&operation), &operation)
            }
            Exchange::Call { request, responses } => {
                let trial = self.trial(interaction, request, ".request", Form::Request);
                let mut findings = trial.first_fit(&messages(&operation), &operation);
                if !findings.iter().any(Finding::is_error) {
                    findings.extend(self.replies(interaction, responses, &operation));
                }
                findings
            }
            Exchange::Http(_) | Exchange::Unknown => Vec::new(),
        }
    }

    /// A V3 pact has no place to name an operation, so its message may be any of the document's.
    fn unnamed(&self, interaction: &Interaction<'_>) -> Vec<Finding> {
        let root = self.document.root();
        if let Exchange::Message(message) = &interaction.exchange
            && interaction.json.get("type").is_none()
        {
            let trial = self.trial(interaction, message, "", Form::Response);
            let mut all = every_message(&root);
            // One that takes anything, with a warning, must not hide one that really fits.
            all.sort_by_cached_key(|candidate| !trial.against(candidate).is_empty());
            return trial.first_fit(&all, &root);
        }
        let message = format!(
            "The interaction does not name its operation in {}",
            &REFERENCE[1..]
        );
        let finding = Finding::new(Severity::Error, "message.references.missing", message);
        let finding = finding.in_pact(interaction, REFERENCE, None);
        vec![finding.in_spec("[root].operations", None)]
    }

    fn replies(
        &self,
        interaction: &Interaction<'_>,
        responses: &[Message<'_>],
        operation: &Node<'_>,
    ) -> Vec<Finding> {
        let only = |severity, code, message: &str| {
            let finding = Finding::new(severity, code, message);
            let finding = finding.in_pact(interaction, ".response", None);
            vec![finding.in_spec(format!("{}.reply", operation.location()), None)]
        };
        let reply = operation.follow("reply").map(|it| (messages(&it), it));
        let Some((candidates, reply)) = reply.filter(|(all, _)| !all.is_empty()) else {
            let message = "The operation has no reply message";
            return only(Severity::Error, "message.reply.missing", message);
        };
        if responses.is_empty() {
            let message = "The operation has a reply, but the interaction expects none";
            return only(Severity::Warning, "message.response.missing", message);
        }
        let findings = responses.iter().enumerate().flat_map(|(index, response)| {
            let at = format!(".response[{index}]");
            let trial = self.trial(interaction, response, &at, Form::Response);
            trial.first_fit(&candidates, &reply)
        });
        findings.collect()
    }

    fn trial<'a>(
        &'a self,
        interaction: &'a Interaction<'a>,
        message: &'a Message<'a>,
        at: &'a str,
        form: Form,
    ) -> Trial<'a> {
        Trial {
            validator: &self.validator,
            interaction,
            message,
            at,
            form,
        }
    }
}

/// Those of an operation or a reply, or else of its channel, as written.
fn messages<'d>(owner: &Node<'d>) -> Vec<Node<'d>> {
    match (owner.follow("messages"), owner.follow("channel")) {
        (Some(own), _) if own.value.is_array() => own.items(),
        (_, Some(channel)) => members(&channel, "messages"),
        _ => Vec::new(),
    }
}

fn every_message<'d>(root: &Node<'d>) -> Vec<Node<'d>> {
    let resolved = |key| Vec::from_iter(members(root, key).iter().filter_map(Node::resolve));
    let (operations, channels) = (resolved("operations"), resolved("channels"));
    let of_channels = channels.iter().flat_map(|it| members(it, "messages"));
    let all = operations.iter().flat_map(messages).chain(of_channels);
    let mut seen = HashSet::new();
    all.map(|message| message.resolve().unwrap_or(message))
        .filter(|message| seen.insert(message.pointer.clone()))
        .collect()
}

fn members<'d>(owner: &Node<'d>, key: &str) -> Vec<Node<'d>> {
    let members = owner.follow(key).map(|it| it.members()).unwrap_or_default();
    members.into_iter().map(|(_, member)| member).collect()
}
