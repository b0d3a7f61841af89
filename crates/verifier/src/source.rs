//! Where pacts come from.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::Broker;
use crate::secrets::Secrets;

/// A place to find pacts, for [`Verifier::pacts`](crate::Verifier::pacts).
///
/// A [`Broker`] converts into one. So does a path, which may be a file or a folder, and text,
/// which is a URL if it starts with `http://` or `https://` and otherwise a path.
#[derive(Clone)]
pub struct PactSource(pub(crate) Kind);

#[derive(Clone)]
pub(crate) enum Kind {
    File(PathBuf),
    Dir(PathBuf),
    Url { host: Broker, url: String },
    Broker(Broker),
}

impl PactSource {
    /// One pact file. It is an error if it is for another provider.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Kind::File(path.into()))
    }

    /// The `.json` files directly in a folder. The report lists those for other providers as
    /// skipped.
    pub fn dir(path: impl Into<PathBuf>) -> Self {
        Self(Kind::Dir(path.into()))
    }

    /// The pact at a URL. To sign in, use [`Broker::pact_url`].
    pub fn url(url: impl Into<String>) -> Self {
        let url = url.into();
        Broker::new(&url).pact_url(url)
    }

    pub(crate) fn note_credentials(&self, secrets: &Secrets) {
        match &self.0 {
            Kind::File(_) | Kind::Dir(_) => {}
            Kind::Broker(broker) => broker.note_credentials(secrets),
            Kind::Url { host, url } => {
                host.note_credentials(secrets);
                secrets.add_url(url);
            }
        }
    }

    pub(crate) fn is_local(&self) -> bool {
        matches!(self.0, Kind::File(_) | Kind::Dir(_))
    }
}

impl From<Broker> for PactSource {
    fn from(broker: Broker) -> Self {
        Self(Kind::Broker(broker))
    }
}

impl From<PathBuf> for PactSource {
    fn from(path: PathBuf) -> Self {
        if path.is_dir() {
            Self::dir(path)
        } else {
            Self::file(path)
        }
    }
}

impl From<&Path> for PactSource {
    fn from(path: &Path) -> Self {
        path.to_owned().into()
    }
}

impl From<String> for PactSource {
    fn from(place: String) -> Self {
        if place.starts_with("http://") || place.starts_with("https://") {
            Self::url(place)
        } else {
            PathBuf::from(place).into()
        }
    }
}

impl From<&str> for PactSource {
    fn from(place: &str) -> Self {
        place.to_owned().into()
    }
}

/// Leaves out URLs, which may hold a password.
impl fmt::Debug for PactSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::File(path) => f.debug_tuple("File").field(path).finish(),
            Kind::Dir(path) => f.debug_tuple("Dir").field(path).finish(),
            Kind::Url { .. } => f.debug_tuple("Url").finish_non_exhaustive(),
            Kind::Broker(broker) => broker.fmt(f),
        }
    }
}
