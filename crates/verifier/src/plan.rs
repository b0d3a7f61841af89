//! Decides what to replay, and what may overlap. An interaction that pacts share is one job.

use std::collections::{BTreeMap, HashMap};

use handfast_pacts::{Interaction, PactFile};
use ring::digest::{SHA256, digest};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::filter::Filter;
use crate::load::Loaded;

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
                let content = digest(&SHA256, &content);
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
    content: Vec<u8>,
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
            let mut content = Vec::from(list);
            write_object(&fields, &mut content);
            written.push(Written {
                content,
                comments: serde_json::from_str(comments).unwrap_or_default(),
            });
        }
    }
    if written.len() != pact.interactions.len() {
        // Sharing nothing is always right.
        let unique = |place| Written {
            content: format!("{number} {place}").into(),
            comments: Value::Null,
        };
        written = (0..pact.interactions.len()).map(unique).collect();
    }
    written.into_iter()
}

/// Sorted keys and no white space. Numbers stay as written, since parsing rounds large ones.
fn write_canonical(json: &RawValue, out: &mut Vec<u8>) {
    let text = json.get();
    if text.starts_with('{')
        && let Ok(fields) = serde_json::from_str(text)
    {
        write_object(&fields, out);
    } else if text.starts_with('[')
        && let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(text)
    {
        out.push(b'[');
        for (place, item) in items.into_iter().enumerate() {
            out.extend((place > 0).then_some(b','));
            write_canonical(item, out);
        }
        out.push(b']');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

fn write_object(fields: &Fields<'_>, out: &mut Vec<u8>) {
    out.push(b'{');
    for (place, (name, value)) in fields.iter().enumerate() {
        out.extend((place > 0).then_some(b','));
        serde_json::to_writer(&mut *out, name).expect("a string can be written to memory");
        out.push(b':');
        write_canonical(value, out);
    }
    out.push(b'}');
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
