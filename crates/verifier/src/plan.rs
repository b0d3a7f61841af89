//! Decides what to replay, and what may overlap. An interaction that pacts share is one job.

use std::collections::{BTreeMap, HashMap};

use handfast_pacts::{Interaction, PactFile};
use ring::digest::{SHA256, digest};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::filter::Filter;
use crate::source::Loaded;

/// The fields of an interaction that change neither what is sent nor what is expected.
const LABELS: [&str; 5] = ["_id", "key", "pending", "comments", "interactionMarkup"];
const KEY_BYTES: usize = 5;

/// One interaction of one pact.
pub(crate) struct Entry {
    /// A short digest of its content, by which a user can pick it.
    pub(crate) key: String,
    /// The job that decides it, unless it is filtered out.
    pub(crate) job: Option<usize>,
    pub(crate) comments: Value,
}

pub(crate) struct Plan {
    /// For each pact, one for each of its interactions.
    pub(crate) entries: Vec<Vec<Entry>>,
    /// Where each job's interaction first appears: the pact, and the place in it.
    pub(crate) jobs: Vec<(usize, usize)>,
}

impl Plan {
    pub(crate) fn new(pacts: &[Loaded], filter: &Filter) -> Self {
        let (mut entries, mut jobs) = (Vec::new(), Vec::new());
        let mut job_of_content = HashMap::new();
        for (number, Loaded { pact, .. }) in pacts.iter().enumerate() {
            let mut own = Vec::new();
            for (place, Written { content, comments }) in as_written(pact, number).enumerate() {
                let content = digest(&SHA256, content.as_bytes());
                let key = content.as_ref().iter().take(KEY_BYTES);
                let key: String = key.map(|byte| format!("{byte:02x}")).collect();
                let is_wanted = filter.admits(&pact.consumer, &pact.interactions[place], &key);
                let job = is_wanted.then(|| {
                    let known = job_of_content.entry(content.as_ref().to_vec());
                    *known.or_insert_with(|| {
                        jobs.push((number, place));
                        jobs.len() - 1
                    })
                });
                own.push(Entry { key, job, comments });
            }
            entries.push(own);
        }
        Self { entries, jobs }
    }
}

type Fields<'a> = BTreeMap<String, &'a RawValue>;

struct Written {
    /// The same text for two interactions only if they send and expect the same.
    content: String,
    comments: Value,
}

/// Each interaction as the file has it. The models' own equality leaves out fields that matter,
/// so it cannot say which interactions are the same.
fn as_written(pact: &PactFile, number: usize) -> impl Iterator<Item = Written> {
    let lists: Fields<'_> = serde_json::from_str(&pact.json).unwrap_or_default();
    let mut written = Vec::new();
    for list in ["interactions", "messages"] {
        let items = lists.get(list).map_or("[]", |it| it.get());
        for mut fields in serde_json::from_str::<Vec<Fields<'_>>>(items).unwrap_or_default() {
            let comments = fields.get("comments").map_or("null", |it| it.get());
            fields.retain(|name, _| !LABELS.contains(&name.as_str()));
            written.push(Written {
                content: format!("{list}{}", canonical_object(&fields)),
                comments: serde_json::from_str(comments).unwrap_or_default(),
            });
        }
    }
    if written.len() != pact.interactions.len() {
        // Sharing nothing is always right.
        let unique = |place| Written {
            content: format!("{number} {place}"),
            comments: Value::Null,
        };
        written = (0..pact.interactions.len()).map(unique).collect();
    }
    written.into_iter()
}

/// Sorted keys and no white space. Numbers stay as written, since parsing rounds large ones.
fn canonical(json: &RawValue) -> String {
    let text = json.get();
    let nested = match text.as_bytes().first() {
        Some(b'{') => serde_json::from_str(text).map(|it| canonical_object(&it)),
        Some(b'[') => serde_json::from_str(text).map(|items: Vec<&RawValue>| {
            format!(
                "[{}]",
                Vec::from_iter(items.into_iter().map(canonical)).join(",")
            )
        }),
        _ => return text.to_owned(),
    };
    nested.unwrap_or_else(|_| text.to_owned())
}

fn canonical_object(fields: &Fields<'_>) -> String {
    let fields = fields.iter();
    let fields = fields.map(|(name, value)| format!("{}:{}", json!(name), canonical(value)));
    format!("{{{}}}", Vec::from_iter(fields).join(","))
}

/// Groups jobs, by their numbers, into those that can share one set-up and overlap: requests
/// that only read, with the same states and parameters.
pub(crate) fn batches(jobs: &[&Interaction], concurrency: usize) -> Vec<Vec<usize>> {
    let mut batches: Vec<Vec<usize>> = Vec::new();
    let mut batch_of_states = HashMap::new();
    for (number, interaction) in jobs.iter().enumerate() {
        let mut batch = batches.len();
        if concurrency > 1 && only_reads(interaction) {
            let states = interaction.states().iter();
            let states = states.map(|it| json!([it.name, BTreeMap::from_iter(&it.params)]));
            let states = Value::from_iter(states).to_string();
            batch = *batch_of_states.entry(states).or_insert(batch);
        }
        match batches.get_mut(batch) {
            Some(batch) => batch.push(number),
            None => batches.push(vec![number]),
        }
    }
    batches
}

fn only_reads(interaction: &Interaction) -> bool {
    let Interaction::Http(http, _) = interaction else {
        return false;
    };
    let method = http.request.method.to_ascii_uppercase();
    matches!(method.as_str(), "GET" | "HEAD" | "OPTIONS")
}
