//! What the steps of one scenario share.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use handfast::{NeedsRequest, Pact, Specification};
use http::HeaderMap;
use serde_json::Value;
use tempfile::TempDir;
use tokio::runtime::Runtime;

use crate::declaring::Declaring;
use crate::generating::Generating;
use crate::mocking::Mocking;
use crate::part::{Http, Part};
use crate::step::json;
use crate::verifying::Verifying;

pub(crate) const CONSUMER: &str = "consumer";
pub(crate) const PROVIDER: &str = "provider";

pub(crate) struct World {
    /// The table of the feature's background, by number.
    pub(crate) interactions: BTreeMap<usize, Http>,
    pub(crate) mocking: Mocking,
    pub(crate) declaring: Declaring,
    pub(crate) generating: Generating,
    pub(crate) verifying: Verifying,
    pub(crate) runtime: Runtime,
    pub(crate) client: reqwest::Client,
    pub(crate) folder: TempDir,
    specification: Specification,
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Vec<u8>,
}

impl World {
    pub(crate) fn new(specification: Specification) -> Self {
        #[allow(deprecated, reason = "reqwest needs a provider, even for plain HTTP")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .redirect(reqwest::redirect::Policy::none());
        Self {
            interactions: BTreeMap::new(),
            mocking: Mocking::default(),
            declaring: Declaring::default(),
            generating: Generating::default(),
            verifying: Verifying::default(),
            runtime: Runtime::new().expect("a runtime"),
            client: client.build().expect("a client"),
            folder: TempDir::new().expect("a temporary folder"),
            specification,
        }
    }

    pub(crate) fn pact(&self, consumer: &str) -> Pact {
        Pact::new(consumer, PROVIDER)
            .specification(self.specification)
            .output_dir(self.folder.path())
    }

    pub(crate) fn pact_path(&self, consumer: &str) -> PathBuf {
        let name = format!("{consumer}-{PROVIDER}.json");
        self.folder.path().join(name)
    }

    pub(crate) fn pact_file(&self, consumer: &str) -> Value {
        json(fs::read(self.pact_path(consumer)).expect("a pact file"))
    }

    pub(crate) fn send(&self, base_url: &str, part: &Part) -> Reply {
        let method = part.method().parse().expect("a method");
        let url = format!("{base_url}{}", part.target());
        let mut request = self.client.request(method, url).body(part.bytes());
        for (name, value) in part.all_headers() {
            request = request.header(name, value);
        }
        self.runtime.block_on(async {
            let response = request.send().await.expect("a response");
            Reply {
                status: response.status().as_u16(),
                headers: response.headers().clone(),
                body: response.bytes().await.expect("a body").into(),
            }
        })
    }

    /// Runs a consumer's test that passes, and so records the interaction. Gives the mock's URL
    /// and its reply.
    pub(crate) fn record(&self, heading: NeedsRequest, http: &Http) -> (String, Reply) {
        let mock = heading
            .with_request(http.request.request())
            .will_respond_with(http.response.response())
            .start();
        let (url, reply) = (mock.url().to_owned(), self.send(mock.url(), &http.request));
        mock.finish().expect("the example matches itself");
        (url, reply)
    }
}

/// Many scenarios end with a mock that refused a request, which must not fail them on its drop.
impl Drop for World {
    fn drop(&mut self) {
        self.mocking.finish();
    }
}
