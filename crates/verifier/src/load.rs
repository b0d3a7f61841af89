//! Loads pacts from their sources, without ever mistaking a failure for an absence.

use std::collections::BTreeSet;
use std::path::Path;

use handfast_client::{Client, Links, ProviderVersion, VerificationNotice};
use handfast_pacts::{PactFile, pact_files};

use crate::PactSource;
use crate::source::Kind;

/// A pact, with what its source said about it.
pub(crate) struct Loaded {
    pub(crate) pact: PactFile,
    /// A broker's name for it, which has the consumer's version.
    pub(crate) name: Option<String>,
    pub(crate) pending: bool,
    pub(crate) notices: Vec<VerificationNotice>,
    pub(crate) remote: Option<Remote>,
}

impl From<PactFile> for Loaded {
    fn from(pact: PactFile) -> Self {
        Self {
            pact,
            name: None,
            pending: false,
            notices: Vec::new(),
            remote: None,
        }
    }
}

/// The way back to the server that a pact came from, for its result.
pub(crate) struct Remote {
    pub(crate) client: Client,
    pub(crate) links: Links,
}

/// Why there is no pact for a URL.
pub(crate) enum Unavailable {
    NotFetched(String),
    /// The fault is the consumer's, so being pending excuses it.
    Unreadable(String),
}

impl From<Unavailable> for String {
    fn from(
        (Unavailable::NotFetched(error) | Unavailable::Unreadable(error)): Unavailable,
    ) -> Self {
        error
    }
}

impl Remote {
    pub(crate) async fn fetch(client: &Client, url: &str) -> Result<Loaded, Unavailable> {
        let fetched = client.fetch_pact(url).await;
        let fetched = fetched
            .map_err(|error| Unavailable::NotFetched(format!("cannot fetch a pact: {error}")))?;
        // The query of a signed URL is a secret, and the origin is printed.
        let origin = fetched.url.split('?').next().unwrap_or_default();
        let pact = PactFile::from_bytes(origin, &fetched.body)
            .map_err(|error| Unavailable::Unreadable(error.to_string()))?;
        Ok(Loaded {
            remote: Some(Self {
                client: client.clone(),
                links: fetched.links,
            }),
            ..pact.into()
        })
    }
}

/// All that the sources gave.
#[derive(Default)]
pub(crate) struct Found {
    pub(crate) pacts: Vec<Loaded>,
    pub(crate) warnings: Vec<String>,
    pub(crate) errors: Vec<String>,
    has_excused: bool,
}

impl Found {
    /// Loads every source, and keeps only pacts that are for the provider.
    pub(crate) async fn load(
        sources: &[PactSource],
        provider: Option<&str>,
        version: &ProviderVersion,
    ) -> Self {
        let mut found = Self::default();
        for PactSource(source) in sources {
            match (source, provider) {
                (Kind::File(path), _) => found.add(read(path)),
                (Kind::Dir(path), _) => found.add_folder(path, provider),
                (Kind::Url { host, url }, _) => found.add(host.fetch_one(url).await),
                (Kind::Broker(broker), Some(provider)) => {
                    let fetched = broker.fetch_selected(provider, version, &mut found).await;
                    found.errors.extend(fetched.err());
                }
                (Kind::Broker(_), None) => {
                    found.add(Err("a broker needs the provider's name".to_owned()));
                }
            }
        }
        match provider {
            Some(provider) => found.refuse_strangers(provider),
            None => found.require_one_provider(),
        }
        found
    }

    pub(crate) fn add(&mut self, pact: Result<Loaded, String>) {
        match pact {
            Ok(pact) => self.pacts.push(pact),
            Err(error) => self.errors.push(error),
        }
    }

    /// Passes over a pending pact that cannot be read. It gets no result.
    pub(crate) fn excuse(&mut self, error: &str) {
        self.has_excused = true;
        self.warn(format!("a pending pact was not verified: {error}"));
    }

    /// Whether the sources truly hold no pact.
    pub(crate) fn is_nothing(&self) -> bool {
        self.pacts.is_empty() && self.errors.is_empty() && !self.has_excused
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// A consumer keeps all of its pacts in one folder, so strangers are expected there.
    fn add_folder(&mut self, folder: &Path, provider: Option<&str>) {
        let paths = match pact_files(folder) {
            Ok(paths) => paths,
            Err(error) => return self.errors.push(error.to_string()),
        };
        if paths.is_empty() {
            self.warn(format!("{} has no .json files", folder.display()));
        }
        for path in paths {
            let read = read(&path);
            let stranger = read.as_ref().ok().zip(provider);
            match stranger.and_then(|(loaded, provider)| for_another(&loaded.pact, provider)) {
                Some(reason) => self.warn(format!("skipped: {reason}")),
                None => self.add(read),
            }
        }
    }

    fn refuse_strangers(&mut self, provider: &str) {
        self.pacts.retain(|loaded| {
            let reason = for_another(&loaded.pact, provider);
            let is_ours = reason.is_none();
            self.errors.extend(reason);
            is_ours
        });
    }

    fn require_one_provider(&mut self) {
        let names: BTreeSet<_> = self.pacts.iter().map(|it| &it.pact.provider).collect();
        if names.len() > 1 {
            self.errors.push(format!(
                "the pacts are for several providers, {names:?}: name the one to verify"
            ));
            self.pacts.clear();
        }
    }
}

fn read(path: &Path) -> Result<Loaded, String> {
    PactFile::from_path(path)
        .map(Loaded::from)
        .map_err(|error| error.to_string())
}

/// Case is ignored, as a broker may be set to ignore it.
fn for_another(pact: &PactFile, provider: &str) -> Option<String> {
    (pact.provider.to_lowercase() != provider.to_lowercase()).then(|| {
        let (origin, theirs) = (&pact.origin, &pact.provider);
        format!("{origin} is a pact with {theirs:?}, not {provider:?}")
    })
}
