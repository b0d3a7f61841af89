//! The opaque segment of a pact's URL, by which a verification result learns why its pact was fetched.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use handfast_rules::VersionId;
use handfast_store::VersionHint;
use url::form_urlencoded;

/// Keeps a URL within what proxies accept, when many consumer versions share a pact.
const MOST_SELECTED: usize = 50;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Metadata {
    /// The consumer versions that selectors chose, each with the tag it was chosen by.
    pub(crate) selected: Vec<(VersionId, Option<String>)>,
    pub(crate) version: Option<VersionId>,
    pub(crate) number: Option<String>,
    pub(crate) tags: Vec<String>,
    pub(crate) is_wip: bool,
}

impl Metadata {
    /// For a link that is about one consumer version.
    pub(crate) fn numbered(number: &str) -> Self {
        Self {
            number: Some(number.to_owned()),
            ..Self::default()
        }
    }

    /// What cannot be understood is left out: old links must keep working.
    pub(crate) fn decode(segment: &str) -> Self {
        let query = URL_SAFE_NO_PAD.decode(segment.trim_end_matches('='));
        let query = query.unwrap_or_default();
        let mut metadata = Self::default();
        let mut tag = None;
        for (key, value) in form_urlencoded::parse(&query).filter(|(_, v)| !v.contains('\0')) {
            let id = value.parse().ok().map(VersionId);
            match &*key {
                "s[][t]" => tag = Some(value.into_owned()),
                "s[][cv]" => metadata.selected.extend(id.map(|id| (id, tag.take()))),
                "cv" => metadata.version = id,
                "cvn" => metadata.number = Some(value.into_owned()),
                "cvt[]" => metadata.tags.push(value.into_owned()),
                "w" => metadata.is_wip = value == "true",
                _ => {}
            }
        }
        metadata
    }

    pub(crate) fn encode(&self) -> String {
        let mut selected: Vec<_> = self.selected.iter().collect();
        selected.sort_unstable_by(|a, b| b.cmp(a));
        selected.dedup();

        let mut query = form_urlencoded::Serializer::new(String::new());
        for (version, tag) in selected.into_iter().take(MOST_SELECTED) {
            query.extend_pairs(tag.iter().map(|tag| ("s[][t]", tag)));
            query.append_pair("s[][cv]", &version.0.to_string());
        }
        query.extend_pairs(self.number.iter().map(|number| ("cvn", number)));
        query.extend_pairs(self.tags.iter().map(|tag| ("cvt[]", tag)));
        query.extend_pairs(self.version.map(|id| ("cv", id.0.to_string())));
        query.extend_pairs(self.is_wip.then_some(("w", "true")));
        URL_SAFE_NO_PAD.encode(query.finish())
    }

    pub(crate) fn hint(&self) -> VersionHint {
        let selected = self.selected.iter().map(|(version, _)| *version);
        VersionHint {
            ids: selected.chain(self.version).collect(),
            number: self.number.clone(),
        }
    }
}
